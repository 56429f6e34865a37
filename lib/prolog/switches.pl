% The parts of switches and annotated clauses that backtrack or have several forms.

'$msw_of_named'(Switch, Value) :- '$named_switches'(Switch, Names), member(Switch, Names), msw(Switch, Value).
'$msw_of_named'(Switch, Trial, Value) :-
    '$named_switches'(Switch, Names), member(Switch, Names), msw(Switch, Trial, Value).

set_sw(Switch) :- set_sw(Switch, default).

fix_sw(Switch, Setting) :-
    (   Setting == mean -> '$fix_mean'(Switch)
    ;   Setting == var -> '$fix_variance'(Switch)
    ;   set_sw(Switch, Setting), fix_sw(Switch)
    ).

% The third argument of values/3, for each solution of the declaration's body.
'$declare_distribution'(Switch, Settings, Body) :- forall(Body, '$apply_settings'(Settings, Switch)).

'$apply_settings'(Settings, Switch) :-
    must_be(nonvar, Settings),
    (   Settings = (First, Rest) -> '$apply_settings'(First, Switch), '$apply_settings'(Rest, Switch)
    ;   Settings = fix@Distribution -> fix_sw(Switch, Distribution)
    ;   Settings = set@Distribution -> set_sw(Switch, Distribution)
    ;   ( Settings = d@Counts ; Settings = set_d@Counts ) -> set_sw_d(Switch, Counts)
    ;   Settings = Kind@_ -> '$model_error'(['the setting ', [Kind], '@ of values/3 is not supported'])
    ;   set_sw(Switch, Settings)
    ).

% cplint's uniform(X, Values) and discrete(X, [Value:Probability, ...]): one head for each value.
'$choose_value'(Place, Open-Head, Annotation, Grounding) :-
    '$weighted_values'(Annotation, Chosen, Pairs),
    findall(Head, member(Open:_, Pairs), Heads),
    findall(Probability, member(_:Probability, Pairs), Probabilities),
    nth0(Index, Pairs, Chosen:_),
    '$choose'('$rule'(Place, Heads, Probabilities), Index, Grounding).

'$weighted_values'(discrete(Chosen, Pairs), Chosen, Pairs) :- must_be(list, Pairs).
'$weighted_values'(uniform(Chosen, Values), Chosen, Pairs) :-
    must_be(list, Values),
    length(Values, Count),
    findall(Value:1/Count, member(Value, Values), Pairs).
