% Reading PRISM's switches, and learning them.

% Each declaration that matches, where msw takes only the first.
get_values(Name, Values) :- call(values, Name, Declared), '$expand_values'(Declared, Values).

get_values0(Name, Values) :- get_values(Name, First), !, Values = First.

get_values1(Name, Values) :- get_sw(Name, _, Values, _).

expand_values(Declared, Values) :- '$expand_values'(Declared, Values).

expand_probs(Distribution, Count, Probabilities) :- '$expand_probabilities'(Distribution, Count, Probabilities).

get_sw(switch(Name, Status, Values, Distribution)) :- get_sw(Name, Status, Values, Distribution).

get_sw(Name, [Status, Values, Distribution]) :- get_sw(Name, Status, Values, Distribution).

% A name with variables ranges over the switches that have been named or used.
get_sw(Name, Status, Values, Distribution) :-
    ( ground(Name) -> true ; get_reg_sw(Name) ), '$switch'(Name, Status, Values, Distribution).

get_reg_sw(Name) :- get_reg_sw_list(Names), member(Name, Names).

get_reg_sw_list(Names) :- '$switch_names'(Found), msort(Found, Names).

set_sw_all :- set_sw_all(_).

set_sw_all(Pattern) :- set_sw_all(Pattern, default).

set_sw_all(Pattern, Distribution) :- forall(get_reg_sw(Pattern), set_sw(Pattern, Distribution)).

set_sw_all_d(Pattern, Counts) :- forall(get_reg_sw(Pattern), set_sw_d(Pattern, Counts)).

set_sw_a(Name, Alphas) :- set_sw_d(Name, '$alphas'(Alphas)).

get_sw_a(Name, [Status, Values, Alphas]) :-
    get_sw(Name, Status, Values, _),
    must_be(list, Values),
    '$pseudo_counts'(Name, Own),
    get_prism_flag(default_sw_d, Default),
    ( Own == [] -> findall(Default, member(_, Values), Counts) ; Counts = Own ),
    findall(Alpha, ( member(Count, Counts), Alpha is Count + 1.0 ), Alphas).

show_sw :- show_sw(_).

show_sw(Name) :-
    forall(get_sw(Name, Status, Values, Distribution), '$show_switch'(Name, Status, Values, Distribution)).

'$show_switch'(Name, Status, Values, Distribution) :-
    format('Switch ~w: ~w_p:', [Name, Status]),
    ( atom(Values), Values \== [] -> format(' ~q', [Distribution]) ; '$maplist'(Values, Distribution, '$show_outcome') ),
    nl.

'$show_outcome'(Value, Probability) :- format(' ~w (p: ~9f)', [Value, Probability]).

show_values :-
    write('Outcome spaces:'), nl, forall(get_sw(Name, _, Values, _), format('  ~w: ~w~n', [Name, Values])).

save_sw :- save_sw('Saved_SW').

save_sw(File) :-
    setup_call_cleanup(open(File, write, Stream), '$write_switches'(Stream), close(Stream)).

'$write_switches'(Stream) :- forall(get_sw(Switch), format(Stream, '~q.~n', [Switch])).

restore_sw :- restore_sw('Saved_SW').

restore_sw(File) :- setup_call_cleanup(open(File, read, Stream), '$read_switches'(Stream), close(Stream)).

'$read_switches'(Stream) :-
    read(Stream, Term),
    (   Term == end_of_file -> true
    ;   Term = switch(Name, Status, _, Distribution)
    ->  unfix_sw(Name), set_sw(Name, Distribution), ( Status == fixed -> fix_sw(Name) ; true ), '$read_switches'(Stream)
    ;   type_error(saved_switch, Term)
    ).

learn :-
    get_prism_flag(data_source, Source),
    (   Source = file(_) -> '$learn_from'(Source)
    ;   Source == data/1, current_predicate(data/1), call(data, File) -> '$learn_from'(file(File))
    ;   '$model_error'(['learn/0 has no data: call set_prism_flag(data_source, file(File)), or learn(Goals)'])
    ).

learn(Goals) :-
    must_be(list(callable), Goals),
    (   memberchk(failure, Goals) -> '$unsupported'(['learning a failure program'], 'learn/1 takes only observed goals')
    ;   '$learn_from'(Goals)
    ).

'$learn_from'(Source) :-
    ( get_prism_flag(init, none) -> KeepsStart = true ; KeepsStart = false ),
    get_prism_flag(max_iterate, Limit),
    ( Limit == default -> Iterations = 10000 ; Limit == inf -> Iterations is max_tagged_integer ; Iterations = Limit ),
    get_prism_flag(epsilon, Tolerance),
    get_prism_flag(restart, Restarts),
    get_prism_flag(default_sw_d, PseudoCount),
    get_prism_flag(learn_mode, Mode),
    get_prism_flag(reset_hparams, Resets),
    '$learn'(Source, settings(KeepsStart, Iterations, Tolerance, Restarts, PseudoCount, Mode, Resets), Statistics),
    nb_setval('$learn_statistics', Statistics),
    ( get_prism_flag(learn_message, none) -> true ; '$report_learning' ).

'$report_learning' :-
    nb_current('$learn_statistics', [Score = Value|_]),
    ( Score == free_energy -> Name = 'free energy' ; Name = 'log-likelihood' ),
    learn_statistics(num_iterations, Iterations),
    ( learn_statistics(converged, true) -> End = converged ; End = 'stopped at max_iterate' ),
    format(user_error, 'learn: ~w ~9f after ~d iterations (~w)~n', [Name, Value, Iterations, End]).

learn_statistics :-
    write('Statistics on learning:'), nl,
    forall(learn_statistics(Name, Value), format('  ~w~t~24|: ~w~n', [Name, Value])).

learn_statistics(Name, Value) :-
    nb_current('$learn_statistics', Statistics),
    (   var(Name) -> member(Name = Value, Statistics)
    ;   memberchk(Name = Found, Statistics) -> Value = Found
    ;   '$unsupported'(['the statistic ', [Name]], 'learn_statistics/0 lists those there are')
    ).
