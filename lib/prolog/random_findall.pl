% findall/3 and its relatives over random goals. Under bdd they succeed once for each list that some world gives.
% The proofs are collected first, each with the factors that it needs; then each in turn is assumed or denied.

'$random_findall'(Template, Goal, List) :-
    '$worlds_context'(Context),
    !,
    must_be(list_or_partial_list, List),
    '$complete'(Goal, Context, _),  % refuses a recursion through findall, which would unfold for ever
    findall(Template-[Factors], '$proof'('$unfold'(Goal, []), Factors), Proofs),
    '$possible_list'(Proofs, Context, [], List).
'$random_findall'(Template, Goal, List) :-
    findall(Template, Goal, List).

all(Template, Goal, List) :-
    List = [_|_],
    all_or_none(Template, Goal, List).

all_or_none(Template, Goal, List) :-
    '$worlds_context'(Context),
    !,
    findall(Template-Factors, '$proof'('$call_compiled'(Goal), Factors), Proofs),
    '$group_in_order'(Proofs, Groups),
    '$possible_list'(Groups, Context, [], List).
all_or_none(Template, Goal, List) :-
    findall(Template, Goal, All),
    list_to_set(All, List).

% Each key with all its values, in the order of first occurrence. Keys are sorted by their text, since one may hold a
% continuous value, which has no order.
'$group_in_order'(Pairs, Groups) :-
    findall(Text-(Place-Key-Value), ( nth1(Place, Pairs, Key-Value), format(atom(Text), "~k", [Key]) ), Keyed),
    keysort(Keyed, Sorted),
    group_pairs_by_key(Sorted, Grouped),
    findall(Place-(Key-Values),
            ( member(_-Members, Grouped), Members = [Place-Key-_|_], pairs_values(Members, Values) ),
            Placed),
    keysort(Placed, InOrder),
    pairs_values(InOrder, Groups).

'$proof'(Goal, Factors) :-
    '$factor_height'(Height),
    call(Goal),
    '$pop_factors'(Height, Factors).

% Calls a goal without the tables of random predicates, which would merge the proofs of an answer.
% Each ancestor is AsCalled-AsNow.
'$unfold'(Goal, _) :-
    ( var(Goal) ; '$has_cut'(Goal) ),
    !,
    call(Goal).
'$unfold'((First, Second), Ancestors) :-
    !,
    '$unfold'(First, Ancestors),
    '$unfold'(Second, Ancestors).
'$unfold'((Left ; Right), Ancestors) :-
    !,
    (   nonvar(Left), Left = (Condition -> Then)
    ->  '$call_compiled'((Condition -> Branch = then ; Branch = else)),
        ( Branch == then -> '$unfold'(Then, Ancestors) ; '$unfold'(Right, Ancestors) )
    ;   nonvar(Left), Left = (_ *-> _)
    ->  '$call_compiled'((Left ; Right))
    ;   ( '$unfold'(Left, Ancestors) ; '$unfold'(Right, Ancestors) )
    ).
'$unfold'((Condition -> Then), Ancestors) :-
    !,
    '$unfold'((Condition -> Then ; fail), Ancestors).
'$unfold'(Goal, _) :-
    \+ \+ member(Goal, [\+ _, not(_), problog_not(_), findall(_, _, _)]),
    !,
    '$call_compiled'(Goal).
'$unfold'(Call, Ancestors) :-
    Call =.. [call, Closure|Extra],
    callable(Closure),
    !,
    Closure =.. Parts,
    append(Parts, Extra, All),
    Goal =.. All,
    '$unfold'(Goal, Ancestors).
% A goal that is being unfolded already takes its answers from its table, and no answer may prove itself.
'$unfold'(Goal, Ancestors) :-
    member(Called-_, Ancestors),
    Called =@= Goal,
    !,
    call(Goal),
    \+ ( member(_-Ancestor, Ancestors), Ancestor == Goal ).
'$unfold'(Goal, Ancestors) :-
    '$random_clauses'(Goal, Clauses),
    !,
    copy_term(Goal, Called),
    Goal =.. [_|Arguments],
    member(Arguments-Body, Clauses),
    '$unfold'(Body, [Called-Goal|Ancestors]).
'$unfold'(Goal, _) :-
    call(Goal).

% Like call/1, but a negation, condition or findall in the goal may be random, as in a clause.
'$call_compiled'(Goal) :-
    '$worlds_context'(Context),
    !,
    '$complete'(Goal, Context, Table),
    '$weighed_answers'(Table, Answers),
    member(Goal-Factors, Answers),
    '$push_factors'(Factors).
'$call_compiled'(Goal) :-
    call(Goal).

% Each candidate is Element-Alternatives, and it is in the list if all the factors of one alternative hold.
'$possible_list'([], _, _, []).
'$possible_list'([Element-Alternatives|Candidates], Context, Assumed, List) :-
    (   memberchk([], Alternatives)
    ->  List = [Element|Rest],
        Now = Assumed
    ;   '$complete'('$any_of'(Alternatives), Context, Table),
        (   memberchk(Table-Holds, Assumed) -> Now = Assumed ; Now = [Table-Holds|Assumed] ),
        (   Holds = true, List = [Element|Rest] ; Holds = false, List = Rest ),
        (   Now == Assumed -> true ; '$assume'(Now) )
    ),
    '$possible_list'(Candidates, Context, Now, Rest).

'$any_of'(Alternatives) :-
    member(Factors, Alternatives),
    '$push_factors'(Factors).
