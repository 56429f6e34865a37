% PRISM's hindsight: the probability of each subgoal together with the goal (joint), or given it (conditional).

hindsight(Goal) :- hindsight(Goal, _).
hindsight(Goal, Pattern) :- hindsight(Goal, Pattern, Rows), '$print_hindsight'(joint, [Rows]).
hindsight(Goal, Pattern, Rows) :- '$hindsight'(joint, Goal, Pattern, Rows).

chindsight(Goal) :- chindsight(Goal, _).
chindsight(Goal, Pattern) :- chindsight(Goal, Pattern, Rows), '$print_hindsight'(conditional, [Rows]).
chindsight(Goal, Pattern, Rows) :- '$hindsight'(conditional, Goal, Pattern, Rows).

hindsight_agg(Goal, Control) :- hindsight_agg(Goal, Control, Groups), '$print_hindsight'(joint, Groups).
hindsight_agg(Goal, Control, Groups) :- '$hindsight_groups'(joint, Goal, Control, Groups).

chindsight_agg(Goal, Control) :- chindsight_agg(Goal, Control, Groups), '$print_hindsight'(conditional, Groups).
chindsight_agg(Goal, Control, Groups) :- '$hindsight_groups'(conditional, Goal, Control, Groups).

'$hindsight'(Kind, Goal, Pattern, Rows) :-
    '$uses_of_subgoals'(Kind, Goal, Pattern, Pairs, Scale), '$hindsight_rows'(Scale, Pairs, Rows).

% Subgoal-Uses for each instance of Pattern but the goal itself. Scale is Mass-Log, by which to multiply the uses.
'$uses_of_subgoals'(Kind, Goal, Pattern, Pairs, Scale) :-
    '$probability_semiring'(Goal, Semiring),
    '$explained_table'(Semiring, true, Goal, Table),
    '$subgoal_uses'(Table, Pattern, All, Mass, Log),
    include('$is_asked_for'(Goal, Pattern), All, Pairs),
    ( Kind == joint -> Scale = Mass-Log ; Scale = 1.0-0.0 ).

'$is_asked_for'(Goal, Pattern, Subgoal-_) :- Subgoal \== Goal, subsumes_term(Pattern, Subgoal).

'$hindsight_rows'(Scale, Pairs, Rows) :-
    '$sum_by_key'(Pairs, Sums),
    ( get_prism_flag(sort_hindsight, by_prob) -> sort(2, @>=, Sums, Sorted) ; Sorted = Sums ),
    '$maplist'(Sorted, Rows, '$hindsight_row'(Scale)).

'$hindsight_row'(Mass-Log, Subgoal-Uses, [Subgoal, Value]) :-
    Product is Mass * Uses,
    ( Uses > 0 -> Sum is Log + log(Uses) ; Sum is -inf ),
    '$on_prism_scale'(Product, Sum, Value).

'$hindsight_groups'(Kind, Goal, Control, Groups) :-
    must_be(callable, Control),
    functor(Control, Name, Arity),
    functor(Pattern, Name, Arity),
    '$uses_of_subgoals'(Kind, Goal, Pattern, Pairs, Scale),
    convlist('$summarised'(Control), Pairs, Keyed),
    keysort(Keyed, Sorted),
    group_pairs_by_key(Sorted, Grouped),
    pairs_values(Grouped, Parts),
    '$maplist'(Parts, Groups, '$hindsight_rows'(Scale)).

'$summarised'(Control, Subgoal-Uses, Group-(Summary-Uses)) :-
    Control =.. [Name|Controls],
    Subgoal =.. [Name|Arguments],
    '$maplist'(Controls, Arguments, Shown, Group, '$summarised_argument'),
    Summary =.. [Name|Shown].

% What a row shows of an argument, and what it adds to the key of the row's group. Fails if the row is left out.
'$summarised_argument'(Control, Argument, Shown, Key) :-
    (   var(Control) -> Shown = (*), Key = []
    ;   Control == query -> Shown = Argument, Key = []
    ;   Control == length -> proper_length(Argument, Key), Shown = 'L'-Key
    ;   Control == d_length -> nonvar(Argument), Argument = Whole-Rest,
        proper_length(Whole, All), proper_length(Rest, Left), Key is All - Left, Shown = 'DL'-Key
    ;   Control == depth -> '$unsupported'(['the control depth of hindsight_agg'], 'use hindsight/3')
    ;   memberchk(Control, [integer, atom, compound]) -> is_of_type(Control, Argument), Shown = Argument, Key = Argument
    ;   subsumes_term(Control, Argument), Shown = Argument, Key = Argument
    ).

'$print_hindsight'(Kind, Groups) :-
    ( Kind == joint -> true ; write('conditional ') ),
    write('hindsight probabilities:'), nl,
    forall(( member(Rows, Groups), member(Row, Rows) ), format('  ~w: ~15f~n', Row)).
