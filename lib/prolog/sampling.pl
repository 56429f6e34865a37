% Sampling. Between the way into a world and the way out, the machine draws each choice instead of weighing it.

sample(Goal) :-
    '$sample'(Goal).

'$sample'(Goal) :-
    '$enter_world'(Outer, Height),
    call(Goal),
    '$leave_world'(Goal, Outer, Height).

% One try of pvm sample: it fails if the world contradicts the evidence, a list of goals.
'$sample_given'(Evidence, Goal) :-
    '$enter_world'(Outer, Height),
    '$all_hold'(Evidence),
    call(Goal),
    '$leave_world'(Goal, Outer, Height).

'$all_hold'([]).
'$all_hold'([Goal|Goals]) :-
    call(Goal),
    !,
    '$all_hold'(Goals).

% What became of each of several queries in this world, as a conjunction of instances and negations.
'$world_of'([Query], Outcome) :-
    !,
    '$outcome_of'(Query, Outcome).
'$world_of'([Query|Queries], (Outcome, Outcomes)) :-
    '$outcome_of'(Query, Outcome),
    '$world_of'(Queries, Outcomes).

'$outcome_of'(Query, Query) :-
    call(Query),
    !.
'$outcome_of'(\+ Goal, Goal) :-
    !.
'$outcome_of'(Query, \+ Query).
