% All the solutions of a goal: as a list, grouped by its free variables, or aggregated.
:- iso([bagof/3, setof/3]).

findall(Template, Goal, List, Tail) :-
    (   '$is_template_goal'(List)
    ->  '$unsupported'(['findall/4 with a goal as its third argument'], 'call findall(Template, Goal, List, Tail)')
    ;   findall(Template, Goal, Found), append(Found, Tail, List)
    ).

% A solution that used a random choice is an error that names Caller, as its weight would be dropped.
'$plain_solution'(Goal, Caller) :- '$factor_height'(Height), call(Goal), '$refuse_factors'(Height, Caller).

'$plain_solutions'(Template, Goal, Caller, List) :- findall(Template, '$plain_solution'(Goal, Caller), List).

'^'(_, Goal) :- call(Goal).

bagof(Template, Goal, Bag) :- must_be(list_or_partial_list, Bag), '$bagof'(Template, Goal, bagof, Bag).

setof(Template, Goal, Set) :- must_be(list_or_partial_list, Set), '$bagof'(Template, Goal, setof, Bag), sort(Bag, Set).

'$bagof'(Template, Quantified, Caller, Bag) :-
    '$strip_quantifiers'(Quantified, Goal, Template, Bound),
    '$free_variables'(Goal, Bound, Free),
    (   Free == [] -> '$plain_solutions'(Template, Goal, Caller, Bag), Bag \== []
    ;   '$plain_solutions'(Free-Template, Goal, Caller, Pairs),
        '$share_key_variables'(Pairs, _),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        member(Free-Bag, Groups)
    ).

'$strip_quantifiers'(Quantified, Goal, Bound0, Bound) :-
    (   nonvar(Quantified), Quantified = Variables^Inner -> '$strip_quantifiers'(Inner, Goal, Variables-Bound0, Bound)
    ;   Goal = Quantified, Bound = Bound0
    ).

% The variables of Term that are not in Bound.
'$free_variables'(Term, Bound, Free) :-
    term_variables(Bound, Known, Free), term_variables(Bound-Term, Known).

% Keys that are variants become identical: the first variable of each is the first of Shared, and so on.
'$share_key_variables'([], _).
'$share_key_variables'([Key-_|Pairs], Shared) :- term_variables(Key, Shared, _), '$share_key_variables'(Pairs, Shared).

aggregate_all(Template, Goal, Result) :-
    (   Template == count -> '$sum_over'(1, Goal, Result)
    ;   nonvar(Template), Template = sum(Expression) -> '$sum_over'(Expression, Goal, Result)
    ;   '$check_aggregate'(Template),
        '$strip_quantifiers'(Goal, Inner, [], _),
        '$plain_solutions'(Template, Inner, aggregate_all, Rows),
        '$aggregate'(Template, Rows, Result)
    ).

'$sum_over'(Expression, Goal, Sum) :-
    '$new_total'(Total),
    '$factor_height'(Height),
    \+ ( call(Goal), '$refuse_factors'(Height, aggregate_all), '$add_to_total'(Total, Expression), fail ),
    '$take_total'(Total, Sum).

aggregate_all(Template, Discriminator, Goal, Result) :-
    '$check_aggregate'(Template),
    '$plain_solutions'(Discriminator-Template, Goal, aggregate_all, Pairs),
    '$aggregate_distinct'(Template, Pairs, Result).

aggregate(Template, Goal, Result) :-
    '$check_aggregate'(Template), '$bagof'(Template, Goal, aggregate, Rows), '$aggregate'(Template, Rows, Result).

aggregate(Template, Discriminator, Goal, Result) :-
    '$check_aggregate'(Template),
    '$bagof'(Discriminator-Template, Goal, aggregate, Pairs),
    '$aggregate_distinct'(Template, Pairs, Result).

'$aggregate_distinct'(Template, Pairs, Result) :-
    sort(Pairs, Distinct), pairs_values(Distinct, Rows), '$aggregate'(Template, Rows, Result).

'$check_aggregate'(Template) :-
    (   var(Template) -> instantiation_error(Template)
    ;   '$is_aggregate'(Template) -> true
    ;   Template =.. [_, Part|Parts] -> maplist('$check_aggregate', [Part|Parts])
    ;   domain_error(aggregate_template, Template)
    ).

'$is_aggregate'(Template) :- memberchk(Template, [count, sum(_), bag(_), set(_), max(_), min(_), max(_, _), min(_, _)]).

% Rows are the instances of Template. Any compound term of aggregates gives the same term of their results.
'$aggregate'(Template, Rows, Result) :-
    (   '$is_aggregate'(Template) -> '$aggregate_one'(Template, Rows, Result)
    ;   Template =.. [Name|Parts], '$aggregate_parts'(Parts, 1, Rows, Results), Result =.. [Name|Results]
    ).

'$aggregate_parts'([], _, _, []).
'$aggregate_parts'([Part|Parts], Position, Rows, [Result|Results]) :-
    '$column'(Rows, Position, Column),
    '$aggregate'(Part, Column, Result),
    Next is Position + 1,
    '$aggregate_parts'(Parts, Next, Rows, Results).

'$aggregate_one'(count, Rows, Count) :- length(Rows, Count).
'$aggregate_one'(sum(_), Rows, Sum) :- '$column'(Rows, 1, Xs), sum_list(Xs, Sum).
'$aggregate_one'(bag(_), Rows, Bag) :- '$column'(Rows, 1, Bag).
'$aggregate_one'(set(_), Rows, Set) :- '$column'(Rows, 1, Bag), sort(Bag, Set).
'$aggregate_one'(max(_), Rows, Max) :- '$column'(Rows, 1, Xs), max_list(Xs, Max).
'$aggregate_one'(min(_), Rows, Min) :- '$column'(Rows, 1, Xs), min_list(Xs, Min).
'$aggregate_one'(max(_, _), [Row|Rows], max(Max, Witness)) :- '$best_row'(Rows, Row, >, Max, Witness).
'$aggregate_one'(min(_, _), [Row|Rows], min(Min, Witness)) :- '$best_row'(Rows, Row, <, Min, Witness).

'$best_row'([], Best, _, Value, Witness) :- Best =.. [_, Expression, Witness], Value is Expression.
'$best_row'([Row|Rows], Best, Beats, Value, Witness) :-
    arg(1, Row, New), arg(1, Best, Old),
    ( call(Beats, New, Old) -> Next = Row ; Next = Best ),
    '$best_row'(Rows, Next, Beats, Value, Witness).

'$column'([], _, []).
'$column'([Row|Rows], Position, [X|Xs]) :- '$arg'(Position, Row, X), '$column'(Rows, Position, Xs).
