% The distribution of a goal's real variables, given that the goal holds. Neither predicate binds anything in the goal.

density(Goal, Variables, Components) :-
    '$table_for'(real_variables, Goal, Table),
    '$density'(Table, Goal, Variables, Components).

cdf(Goal, Variable, At, Probability) :-
    '$table_for'(real_variables, Goal, Table),
    '$cdf'(Table, Goal, Variable, At, Probability).

% For what a real switch may draw: see compiler/analysis/drawn_arguments.h.
'$same_value'(X, Y) :-
    (   number(X), number(Y)
    ->  X =:= Y
    ;   compound(X), compound(Y)
    ->  X =.. [Name|Xs],
        Y =.. [Name|Ys],
        '$same_values'(Xs, Ys)
    ;   X = Y
    ).

'$same_values'([], []).
'$same_values'([X|Xs], [Y|Ys]) :-
    '$same_value'(X, Y),
    '$same_values'(Xs, Ys).
