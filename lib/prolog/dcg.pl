% Grammar rules. A translated body is steadfast: it binds the rest of the list only after its cuts and goals have run.

dcg_translate_rule(Rule, _) :-
    var(Rule), !,
    throw(error(instantiation_error, context(dcg_translate_rule/2, _))).
dcg_translate_rule((Left --> Body), (Head :- Goal)) :-
    (   nonvar(Left), Left = (Name, Pushback)
    ->  '$dcg_head'(Name, S0, S, Head),
        '$dcg_body'(Body, S0, S1, Consume),
        '$dcg_terminals'(Pushback, S, S1, Restore),
        Goal = (Consume, Restore)
    ;   '$dcg_head'(Left, S0, S, Head),
        '$dcg_body'(Body, S0, S, Goal)
    ).

% An annotation passes to the head of the clause.
'$dcg_head'(Left, S0, S, Head) :-
    (   var(Left) -> '$dcg_nonterminal'(Left, S0, S, Head)
    ;   Left = (Annotation::Name) -> Head = (Annotation::Goal), '$dcg_nonterminal'(Name, S0, S, Goal)
    ;   Left = (Name:Annotation), \+ atom(Annotation) -> Head = (Goal:Annotation), '$dcg_nonterminal'(Name, S0, S, Goal)
    ;   Left = (A ; B) -> Head = (HeadA ; HeadB), '$dcg_head'(A, S0, S, HeadA), '$dcg_head'(B, S0, S, HeadB)
    ;   '$dcg_nonterminal'(Left, S0, S, Head)
    ).

expand_term(Term, Expanded) :-
    (   var(Term)
    ->  Result = Term
    ;   current_predicate(term_expansion/2), call(term_expansion, Term, Own)
    ->  Result = Own
    ;   Term = (_ --> _)
    ->  dcg_translate_rule(Term, Result)
    ;   Result = Term
    ),
    Expanded = Result.

phrase(Body, List) :-
    phrase(Body, List, []).

phrase(Body, _, _) :-
    var(Body), !,
    throw(error(instantiation_error, context(phrase/3, _))).
phrase(Body, List, Rest) :-
    '$dcg_check_list'(List),
    '$dcg_check_list'(Rest),
    '$dcg_body'(Body, List, Rest, Goal),
    call(Goal).

'$dcg_check_list'(List) :-
    (   var(List) -> true
    ;   List = [_|_] -> true
    ;   List == [] -> true
    ;   throw(error(type_error(list, List), context(phrase/3, _)))
    ).

'$dcg_body'(Body, S0, S, phrase(Body, S0, S)) :-
    var(Body), !.
'$dcg_body'((A, B), S0, S, (GoalA, GoalB)) :- !,
    '$dcg_body'(A, S0, S1, GoalA),
    '$dcg_body'(B, S1, S, GoalB).
'$dcg_body'((A ; B), S0, S, (GoalA ; GoalB)) :- !,
    '$dcg_body'(A, S0, S, GoalA),
    '$dcg_body'(B, S0, S, GoalB).
'$dcg_body'('|'(A, B), S0, S, Goal) :- !,
    '$dcg_body'((A ; B), S0, S, Goal).
'$dcg_body'((A -> B), S0, S, (GoalA -> GoalB)) :- !,
    '$dcg_body'((A, B), S0, S, (GoalA, GoalB)).
'$dcg_body'((A *-> B), S0, S, (GoalA *-> GoalB)) :- !,
    '$dcg_body'((A, B), S0, S, (GoalA, GoalB)).
'$dcg_body'(\+ A, S0, S, (\+ Goal, S0 = S)) :- !,
    '$dcg_body'(A, S0, _, Goal).
'$dcg_body'({Goal}, S0, S, (Goal, S0 = S)) :- !.
'$dcg_body'(!, S0, S, (!, S0 = S)) :- !.
'$dcg_body'({}, S0, S, S0 = S) :- !.
'$dcg_body'([], S0, S, S0 = S) :- !.
'$dcg_body'([Item|Items], S0, S, Goal) :- !,
    '$dcg_terminals'([Item|Items], S0, S, Goal).
'$dcg_body'(Name, S0, S, Goal) :-
    '$dcg_nonterminal'(Name, S0, S, Goal).

'$dcg_terminals'(Items, S0, S, S0 = List) :-
    (   is_list(Items)
    ->  append(Items, S, List)
    ;   throw(error(type_error(list, Items), _))
    ).

'$dcg_nonterminal'(Name, S0, S, Goal) :-
    (   var(Name)
    ->  throw(error(instantiation_error, _))
    ;   callable(Name), Name \= [_|_]
    ->  Name =.. Parts,
        append(Parts, [S0, S], Extended),
        Goal =.. Extended
    ;   throw(error(type_error(callable, Name), _))
    ).
