% PRISM's flags. A value that was set is kept in a global variable.

% '$prism_flag'(Name, Default, Kind). The Kind of values is a type, or `ignored` where the flag changes no result here,
% or `only(Values)` where PRISM's other values ask for what is not supported.
'$prism_flag'(epsilon, 1.0e-4, between(0, inf)).
'$prism_flag'(max_iterate, default, iterations).
'$prism_flag'(restart, 1, positive_integer).
'$prism_flag'(init, random, oneof([random, noisy_u, none])).
'$prism_flag'(default_sw_d, 0, between(0, inf)).
'$prism_flag'(default_sw_a, 1, hyperparameter).
'$prism_flag'(data_source, data/1, nonvar).
'$prism_flag'(learn_message, all, nonvar).
'$prism_flag'(log_scale, off, oneof([on, off])).
'$prism_flag'(sort_hindsight, by_goal, oneof([by_goal, by_prob])).
'$prism_flag'(learn_mode, ml, only([ml, params, ml_vt, vb, both])).
'$prism_flag'(reset_hparams, on, oneof([on, off])).
'$prism_flag'(viterbi_mode, ml, only([ml, params])).
'$prism_flag'(default_sw, uniform, only([uniform])).
'$prism_flag'(daem, off, only([off])).
'$prism_flag'(explicit_empty_expls, on, only([on])).
'$prism_flag'(error_on_cycle, on, ignored).
'$prism_flag'(clean_table, on, ignored).
'$prism_flag'(force_gc, on, ignored).
'$prism_flag'(fix_init_order, on, ignored).
'$prism_flag'(em_progress, 10, ignored).
'$prism_flag'(search_progress, 10, ignored).
'$prism_flag'(std_ratio, 0.2, ignored).
'$prism_flag'(verb, none, ignored).
'$prism_flag'(warn, off, ignored).

get_prism_flag(Name, Value) :-
    '$prism_flag'(Name, Default, _),
    atom_concat('$prism_flag ', Name, Key),
    ( nb_current(Key, Current) -> Value = Current ; Value = Default ).

set_prism_flag(Name, Value) :-
    must_be(atom, Name),
    must_be(ground, Value),
    (   '$prism_flag'(Name, _, Kind) -> '$check_prism_flag'(Kind, Name, Value)
    ;   '$unsupported'(['the PRISM flag ', [Name]], 'show_prism_flags lists the flags')
    ),
    atom_concat('$prism_flag ', Name, Key),
    nb_setval(Key, Value),
    '$tie_prism_flags'(Name, Value).

% A hyperparameter is a pseudo-count plus one.
'$tie_prism_flags'(default_sw_a, Alpha) :- !, Count is Alpha - 1, nb_setval('$prism_flag default_sw_d', Count).
'$tie_prism_flags'(default_sw_d, Count) :- !, Alpha is Count + 1, nb_setval('$prism_flag default_sw_a', Alpha).
'$tie_prism_flags'(_, _).

'$check_prism_flag'(Kind, Name, Value) :-
    (   '$prism_flag_allows'(Kind, Value) -> true
    ;   Kind = only([Usual|_])
    ->  '$unsupported'(['the value ', [Value], ' of the PRISM flag ', [Name]], ['use ', [Usual]])
    ;   domain_error(prism_flag_value(Name), Value)
    ).

'$prism_flag_allows'(ignored, _) :- !.
'$prism_flag_allows'(only(Values), Value) :- !, memberchk(Value, Values).
'$prism_flag_allows'(hyperparameter, Value) :- !, number(Value), Value > 0.
'$prism_flag_allows'(iterations, Value) :- !, ( memberchk(Value, [default, inf]) -> true ; is_of_type(nonneg, Value) ).
'$prism_flag_allows'(Type, Value) :- is_of_type(Type, Value).

'$on_prism_scale'(Mass, Log, Value) :- ( nb_current('$prism_flag log_scale', on) -> Value = Log ; Value = Mass ).

reset_prism_flags :- forall('$prism_flag'(Name, Default, _), set_prism_flag(Name, Default)).

show_prism_flags :- forall(get_prism_flag(Name, Value), format('~w~t~22|: ~q~n', [Name, Value])).

show_flags :- show_prism_flags.
