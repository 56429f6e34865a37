% Clauses laid out for people, one goal on a line. What is printed reads back as the same clause.

listing(Spec) :-
    var(Spec), !,
    throw(error(instantiation_error, context(listing/1, _))).
listing([]) :- !.
listing([Spec|Specs]) :- !,
    listing(Spec),
    listing(Specs).
listing(Spec) :-
    (   Spec = Name/Arity -> true
    ;   Spec = Name//Arguments -> Arity is Arguments + 2
    ;   Name = Spec
    ),
    forall(current_predicate(Name/Arity), '$list_predicate'(Name, Arity)).

'$list_predicate'(Name, Arity) :-
    functor(Head, Name, Arity),
    (   predicate_property(Head, dynamic)
    ->  format(':- dynamic ~q.~n~n', [Name/Arity])
    ;   true
    ),
    forall(clause(Head, Body), ( '$as_written'(Head, Body, Clause), portray_clause(Clause) )),
    nl.

portray_clause(Clause) :-
    current_output(Stream),
    portray_clause(Stream, Clause).

portray_clause(Stream, Clause) :-
    '$variable_names'(Clause, Names),
    Options = [quoted(true), numbervars(true), spacing(next_argument), variable_names(Names)],
    with_output_to(atom(Text), '$portray_clause'(Clause, Options)),
    write_term(Stream, Text, [fullstop(true), nl(true)]).

'$portray_clause'(Clause, Options) :-
    var(Clause), !,
    write_term(Clause, Options).
'$portray_clause'((Head :- Body), Options) :-
    Body == true, !,
    write_term(Head, [priority(1199)|Options]).
'$portray_clause'((:- Body), Options) :- !,
    write(':- '),
    '$portray_body'(Body, 3, Options).
'$portray_clause'(Clause, Options) :-
    Clause =.. [Neck, Head, Body],
    ( Neck == (:-) ; Neck == (-->) ), !,
    write_term(Head, [priority(1199)|Options]),
    format(' ~a~n    ', [Neck]),
    '$portray_body'(Body, 4, Options).
'$portray_clause'(Clause, Options) :-
    write_term(Clause, Options).

% The output stands at column Indent, where the first goal goes.
'$portray_body'(Goal, _, Options) :-
    var(Goal), !,
    write_term(Goal, Options).
'$portray_body'((First, Rest), Indent, Options) :- !,
    '$portray_goal'(First, Indent, Options),
    format(',~n~*c', [Indent, 32]),
    '$portray_body'(Rest, Indent, Options).
'$portray_body'(Goal, Indent, Options) :-
    '$portray_goal'(Goal, Indent, Options).

'$portray_goal'(Goal, Indent, Options) :-
    (   '$is_control'(Goal)
    ->  write('(   '),
        '$portray_branches'(Goal, Indent, Options),
        format('~n~*c)', [Indent, 32])
    ;   nonvar(Goal), Goal = (\+ Negated)
    ->  write('\\+ '),
        Inner is Indent + 3,
        '$portray_goal'(Negated, Inner, Options)
    ;   write_term(Goal, [priority(900)|Options])
    ).

'$is_control'(Goal) :-
    nonvar(Goal),
    ( Goal = (_, _) ; Goal = (_ ; _) ; Goal = (_ -> _) ; Goal = (_ *-> _) ), !.

'$portray_branches'(Goal, Indent, Options) :-
    (   nonvar(Goal), Goal = (Either ; Or)
    ->  '$portray_branch'(Either, Indent, Options),
        format('~n~*c;   ', [Indent, 32]),
        '$portray_branches'(Or, Indent, Options)
    ;   '$portray_branch'(Goal, Indent, Options)
    ).

'$portray_branch'(Goal, Indent, Options) :-
    Inner is Indent + 4,
    (   nonvar(Goal),
        ( Goal = (Condition -> Then), Arrow = '->  ' ; Goal = (Condition *-> Then), Arrow = '*-> ' )
    ->  '$portray_body'(Condition, Inner, Options),
        format('~n~*c~a', [Indent, 32, Arrow]),
        '$portray_body'(Then, Inner, Options)
    ;   '$portray_body'(Goal, Inner, Options)
    ).
