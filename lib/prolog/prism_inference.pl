% PRISM's inference beyond prob/2: the best derivations, explanations and hindsight. The forms without a result print.

prob(Goal) :-
    prob(Goal, Value),
    ( get_prism_flag(log_scale, on) -> Name = 'Log-probability' ; Name = 'Probability' ),
    format('~w of ~w is: ~15f~n', [Name, Goal, Value]).

log_prob(Goal) :- log_prob(Goal, Log), format('Log-probability of ~w is: ~15f~n', [Goal, Log]).

lin_prob(Goal) :- prob(Goal).
lin_prob(Goal, Value) :- prob(Goal, Value).

nonlin_prob(Goal) :- prob(Goal).
nonlin_prob(Goal, Value) :- prob(Goal, Value).

'$explained_table'(Semiring, KeepsGraph, Goal, Table) :-
    '$start_inference'([Goal]),
    '$explaining_context'(Semiring, KeepsGraph, Context),
    '$complete'(Goal, Context, Table).

% The first node stands for the query. It is dropped where it would only lead to the node of the same ground goal.
'$rooted'([node(_, Paths)|Nodes], Goal, Explanation) :-
    (   Paths = [path([Only], [])], ground(Goal), Only == Goal -> Explanation = Nodes
    ;   Explanation = [node(Goal, Paths)|Nodes]
    ).

probf(Goal) :- probf(Goal, Explanation), print_graph(Explanation, [lr('<=>')]).

probf(Goal, Explanation) :-
    '$probability_semiring'(Goal, Semiring),
    '$explained_table'(Semiring, true, Goal, Table),
    '$all_explanations'(Table, Nodes),
    '$rooted'(Nodes, Goal, Explanation).

% The best derivations.

% Up to Count terms best(Rank, Instance, Value, Explanation), and at least one.
'$best'(Count, Goal, WithNodes, [Best|Others]) :-
    must_be(positive_integer, Count),
    ( Count > 1 -> KeepsGraph = true ; KeepsGraph = false ),
    '$suited_semiring'(best_derivations, Semiring),
    '$explained_table'(Semiring, KeepsGraph, Goal, Table),
    '$best_of_table'(Table, Count, WithNodes, Found),
    '$foldl'(Found, [Best|Others], '$ranked'(Goal), 0, _).

'$ranked'(Goal, best(Instance, Mass, Log, Nodes), best(Rank, Instance, Value, Explanation), Rank, Next) :-
    '$on_prism_scale'(Mass, Log, Value),
    ( Nodes == [] -> Explanation = [] ; '$rooted'(Nodes, Goal, Explanation) ),
    Next is Rank + 1.

viterbi(Goal) :- viterbi(Goal, Value), nl, '$print_best_value'(Value).

viterbif(Goal) :- viterbif(Goal, Value, Explanation), nl, '$print_best'(Value, Explanation).

viterbif(Goal, Value, Explanation) :- '$best'(1, Goal, true, [best(_, _, Value, Explanation)]).

viterbit(Goal) :- viterbit(Goal, Value, Tree), nl, '$print_best_tree'(Value, Tree).

viterbit(Goal, Value, Tree) :- viterbif(Goal, Value, Explanation), viterbi_tree(Explanation, Tree).

viterbig(Goal) :- viterbig(Goal, _).

viterbig(Goal, Value) :- n_viterbig(1, Goal, Value).

viterbig(Goal, Value, Explanation) :- n_viterbig(1, Goal, Value, Explanation).

n_viterbi(Count, Goal) :-
    n_viterbi(Count, Goal, Values),
    forall(nth0(Rank, Values, Value), ( format('#~d: ', [Rank]), '$print_best_value'(Value) )).

n_viterbi(Count, Goal, Values) :- '$best'(Count, Goal, false, Bests), '$column'(Bests, 3, Values).

n_viterbif(Count, Goal) :-
    n_viterbif(Count, Goal, Results),
    forall(member(v_expl(Rank, Value, Nodes), Results), ( format('~n#~d~n', [Rank]), '$print_best'(Value, Nodes) )).

n_viterbif(Count, Goal, Results) :- '$best'(Count, Goal, true, Bests), '$maplist'(Bests, Results, '$as_explanation').

'$as_explanation'(best(Rank, _, Value, Explanation), v_expl(Rank, Value, Explanation)).

n_viterbit(Count, Goal) :-
    n_viterbit(Count, Goal, Results),
    forall(member(v_tree(Rank, Value, Tree), Results), ( format('~n#~d~n', [Rank]), '$print_best_tree'(Value, Tree) )).

n_viterbit(Count, Goal, Results) :- '$best'(Count, Goal, true, Bests), '$maplist'(Bests, Results, '$as_tree').

'$as_tree'(best(Rank, _, Value, Explanation), v_tree(Rank, Value, Tree)) :- viterbi_tree(Explanation, Tree).

n_viterbig(Count, Goal) :- n_viterbig(Count, Goal, _).

n_viterbig(Count, Goal, Value) :- '$best'(Count, Goal, false, Bests), member(best(_, Goal, Value, _), Bests).

n_viterbig(Count, Goal, Value, Explanation) :-
    '$best'(Count, Goal, true, Bests), member(best(_, Goal, Value, Explanation), Bests).

viterbi_subgoals(Explanation, Subgoals) :- '$parts_of_paths'(Explanation, 1, Subgoals).

viterbi_switches(Explanation, Switches) :- '$parts_of_paths'(Explanation, 2, Switches).

'$parts_of_paths'([], _, []).
'$parts_of_paths'([node(_, [Path])|Nodes], Position, Parts) :-
    arg(Position, Path, Own), append(Own, Rest, Parts), '$parts_of_paths'(Nodes, Position, Rest).

viterbi_tree(Explanation, Tree) :- '$take_tree'(_, Tree, Explanation, []).

% The nodes are in depth-first order, so those of each subgoal follow in one run.
'$take_tree'(_, [Goal|Children], [node(Goal, [path(Subgoals, Switches)])|Nodes], Rest) :-
    '$foldl'(Subgoals, Trees, '$take_tree', Nodes, Rest), append(Trees, Switches, Children).

% Printing explanations.

'$print_best'(Value, Explanation) :- print_graph(Explanation, [lr('<=')]), nl, '$print_best_value'(Value).

'$print_best_tree'(Value, Tree) :- print_tree(Tree), nl, '$print_best_value'(Value).

'$print_best_value'(Value) :-
    ( get_prism_flag(log_scale, on) -> Name = 'log(Viterbi_P)' ; Name = 'Viterbi_P' ),
    format('~w = ~15f~n', [Name, Value]).

print_graph(Explanation) :- print_graph(Explanation, []).

% The options give the signs: lr(Sign) between a goal and its paths, or(Sign) between paths, and(Sign) within one.
print_graph(Explanation, Options) :- must_be(list, Explanation), '$maplist'(Explanation, '$print_node'(Options)).

'$print_node'(Options, node(Goal, Paths)) :-
    (   ( Paths == [] ; Paths == [path([], [])] ) -> format('~w~n', [Goal])
    ;   ( memberchk(lr(Sign), Options) -> format('~w~n', [Goal]) ; Sign = ' ', format('~w:~n', [Goal]) ),
        ( memberchk(or(Or), Options) -> true ; Or = v ),
        ( memberchk(and(And), Options) -> true ; And = '&' ),
        atom_length(Sign, Width),
        Column is Width + 3,
        '$foldl'(Paths, '$print_path'(Column, Or, And), Sign, _)
    ).

'$print_path'(Column, Or, And, path(Subgoals, Switches), Sign, Or) :-
    append(Subgoals, Switches, Parts),
    format('~t~w~*|', [Sign, Column]),
    (   Parts = [First|Others]
    ->  format(' ~w', [First]), forall(member(Part, Others), format(' ~w ~w', [And, Part]))
    ;   write(' true')
    ),
    nl.

print_tree(Tree) :- '$print_tree'(0, Tree).

'$print_tree'(Depth, Tree) :-
    forall(between(1, Depth, _), write('|  ')),
    (   Tree = [Goal|Children]
    ->  format('~w~n', [Goal]), Deeper is Depth + 1, '$maplist'(Children, '$print_tree'(Deeper))
    ;   format('~w~n', [Tree])
    ).
