% Timing, counters and random numbers. The numbers come from the generator that --seed starts; they are no random
% choices, so inference does not sum over them.

time(Goal) :-
    Cpu is cputime, get_time(Wall),
    (   call(Goal) *-> '$report_time'(Cpu, Wall)
    ;   '$report_time'(Cpu, Wall), fail
    ).

'$report_time'(Cpu0, Wall0) :-
    Cpu is cputime - Cpu0, get_time(Now), Wall is Now - Wall0,
    format(user_error, '% ~3f CPU in ~3f seconds~n', [Cpu, Wall]).

% The machine collects by itself, whenever the heap has grown.
garbage_collect.

flag(Key, Old, Expression) :-
    format(atom(Name), '$flag ~q', [Key]),
    ( nb_current(Name, Value) -> Old = Value ; Old = 0 ),
    ( atom(Expression) -> New = Expression ; New is Expression ),
    nb_setval(Name, New).

gensym(Base, Atom) :- flag(gensym(Base), Last, Last + 1), Number is Last + 1, atom_concat(Base, Number, Atom).

set_random(Option) :- ( Option = seed(Seed) -> '$seed'(Seed) ; domain_error(random_option, Option) ).

random(X) :- X is random_float.

random_between(Low, High, X) :-
    must_be(integer, Low), must_be(integer, High), Low =< High, X is Low + random(High - Low + 1).

random(Low, High, X) :-
    (   integer(Low), integer(High) -> Last is High - 1, random_between(Low, Last, X)
    ;   X is Low + (High - Low) * random_float
    ).

maybe :- maybe(0.5).

maybe(Probability) :- must_be(between(0, 1), Probability), random_float < Probability.

random_member(X, List) :- '$random_index'(List, Index), nth1(Index, List, X).

'$random_index'(List, Index) :- must_be(list, List), length(List, Length), random_between(1, Length, Index).

random_permutation(List, Shuffled) :-
    must_be(list, List),
    map_list_to_pairs('$random_key', List, Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Shuffled).

'$random_key'(_, Key) :- Key is random(max_tagged_integer).
