% The value of a goal as a number. '$complete'/3 evaluates the goal on the machine's own stacks, so these nest to any depth.

prob(Goal, Probability) :-
    '$probability'(Goal, Mass, Log),
    '$on_prism_scale'(Mass, Log, Probability).

log_prob(Goal, Log) :-
    '$probability'(Goal, _, Log).

viterbi(Goal, Probability) :-
    '$suited_semiring'(best_derivations, Semiring),
    '$mass'(Semiring, Goal, Mass, Log),
    '$on_prism_scale'(Mass, Log, Probability).

value(Semiring, Goal, Value) :-
    '$start_inference'([Goal]),
    '$started_table'(Semiring, Goal, summed, Table),
    '$table_value'(Table, Value).

'$probability'(Goal, Probability, Log) :-
    '$probability_semiring'(Goal, Semiring),
    '$mass'(Semiring, Goal, Probability, Log).

'$mass'(Semiring, Goal, Mass, Log) :-
    '$start_inference'([Goal]),
    (   '$sliced_mass'(Semiring, Goal, Sliced)
    ->  Sliced = Mass-Log
    ;   '$started_table'(Semiring, Goal, summed, Table),
        '$table_mass'(Table, Mass, Log)
    ).

'$table_for'(Need, Goal, Table) :-
    '$suited_semiring'(Need, Semiring),
    '$start_inference'([Goal]),
    '$started_table'(Semiring, Goal, shown, Table).

% The context changes if the first run shows that dropping dead arguments was not safe.
'$started_table'(Semiring, Goal, Answers, Table) :-
    '$value_context'(Semiring, Goal, Answers, First),
    '$complete'(Goal, First, FirstTable),
    '$value_context'(Semiring, Goal, Answers, Context),
    ( Context == First -> Table = FirstTable ; '$complete'(Goal, Context, Table) ).

% Why the goal cannot be evaluated in that context. Fails if it can.
'$refusal'(Goal, Context, Cause) :-
    catch('$complete'(Goal, Context, _), error(model_error(Cause), _), true),
    nonvar(Cause).
