% The distribution of a goal's real variables, given that the goal holds. Neither predicate binds anything in the goal.

density(Goal, Variables, Components) :-
    '$table_under'(gauss, Goal, shown, Table),
    '$density'(Table, Goal, Variables, Components).

cdf(Goal, Variable, At, Probability) :-
    '$table_under'(gauss, Goal, shown, Table),
    '$cdf'(Table, Goal, Variable, At, Probability).
