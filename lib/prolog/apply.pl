% Calling a goal on the items of lists, and lambda expressions.

maplist(Goal, As) :- '$maplist'(As, Goal).

% With a goal where SWI-Prolog has a list, these two are PRISM's, which take templates.
maplist(First, Second, Third) :-
    (   '$is_template_goal'(Second) -> '$map_template'(Third, First-Second)
    ;   '$maplist'(Second, Third, First)
    ).

maplist(Goal, As, Bs, Cs) :- '$maplist'(As, Bs, Cs, Goal).

maplist(First, Second, Third, Fourth, Fifth) :-
    (   '$is_template_goal'(Third) -> '$map_template'(Fourth, Fifth, First-Second-Third)
    ;   '$maplist'(Second, Third, Fourth, Fifth, First)
    ).

'$is_template_goal'(Term) :- callable(Term), Term \= [], Term \= [_|_].

'$maplist'([], _).
'$maplist'([A|As], Goal) :- call(Goal, A), '$maplist'(As, Goal).

'$maplist'([], [], _).
'$maplist'([A|As], [B|Bs], Goal) :- call(Goal, A, B), '$maplist'(As, Bs, Goal).

'$maplist'([], [], [], _).
'$maplist'([A|As], [B|Bs], [C|Cs], Goal) :- call(Goal, A, B, C), '$maplist'(As, Bs, Cs, Goal).

'$maplist'([], [], [], [], _).
'$maplist'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal) :- call(Goal, A, B, C, D), '$maplist'(As, Bs, Cs, Ds, Goal).

include(Test, Xs, Included) :- '$partition'(Xs, Test, Included, _).

exclude(Test, Xs, Excluded) :- '$partition'(Xs, Test, _, Excluded).

partition(Test, Xs, Included, Excluded) :- '$partition'(Xs, Test, Included, Excluded).

'$partition'([], _, [], []).
'$partition'([X|Xs], Test, Included, Excluded) :-
    (   call(Test, X) -> Included = [X|Rest], '$partition'(Xs, Test, Rest, Excluded)
    ;   Excluded = [X|Rest], '$partition'(Xs, Test, Included, Rest)
    ).

partition(Compare, Xs, Less, Equal, Greater) :- '$partition'(Xs, Compare, Less, Equal, Greater).

'$partition'([], _, [], [], []).
'$partition'([X|Xs], Compare, Less, Equal, Greater) :-
    call(Compare, X, Order),
    (   Order == (<) -> Less = [X|Rest], '$partition'(Xs, Compare, Rest, Equal, Greater)
    ;   Order == (=) -> Equal = [X|Rest], '$partition'(Xs, Compare, Less, Rest, Greater)
    ;   Order == (>) -> Greater = [X|Rest], '$partition'(Xs, Compare, Less, Equal, Rest)
    ;   domain_error(order, Order)
    ).

convlist(Goal, Xs, Ys) :- '$convlist'(Xs, Goal, Ys).

'$convlist'([], _, []).
'$convlist'([X|Xs], Goal, Ys) :- ( call(Goal, X, Y) -> Ys = [Y|Rest] ; Ys = Rest ), '$convlist'(Xs, Goal, Rest).

foldl(Goal, As, V0, V) :- '$foldl'(As, Goal, V0, V).

foldl(Goal, As, Bs, V0, V) :- '$foldl'(As, Bs, Goal, V0, V).

foldl(Goal, As, Bs, Cs, V0, V) :- '$foldl'(As, Bs, Cs, Goal, V0, V).

foldl(Goal, As, Bs, Cs, Ds, V0, V) :- '$foldl'(As, Bs, Cs, Ds, Goal, V0, V).

'$foldl'([], _, V, V).
'$foldl'([A|As], Goal, V0, V) :- call(Goal, A, V0, V1), '$foldl'(As, Goal, V1, V).

'$foldl'([], [], _, V, V).
'$foldl'([A|As], [B|Bs], Goal, V0, V) :- call(Goal, A, B, V0, V1), '$foldl'(As, Bs, Goal, V1, V).

'$foldl'([], [], [], _, V, V).
'$foldl'([A|As], [B|Bs], [C|Cs], Goal, V0, V) :- call(Goal, A, B, C, V0, V1), '$foldl'(As, Bs, Cs, Goal, V1, V).

'$foldl'([], [], [], [], _, V, V).
'$foldl'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, V0, V) :-
    call(Goal, A, B, C, D, V0, V1), '$foldl'(As, Bs, Cs, Ds, Goal, V1, V).

scanl(Goal, As, V0, [V0|Vs]) :- '$foldl'(As, Vs, '$scan'(Goal), V0, _).

scanl(Goal, As, Bs, V0, [V0|Vs]) :- '$foldl'(As, Bs, Vs, '$scan'(Goal), V0, _).

scanl(Goal, As, Bs, Cs, V0, [V0|Vs]) :- '$foldl'(As, Bs, Cs, Vs, '$scan'(Goal), V0, _).

'$scan'(Goal, A, V, V0, V) :- call(Goal, A, V0, V).

'$scan'(Goal, A, B, V, V0, V) :- call(Goal, A, B, V0, V).

'$scan'(Goal, A, B, C, V, V0, V) :- call(Goal, A, B, C, V0, V).

apply(Goal, Arguments) :- must_be(list, Arguments), '$with_arguments'(Arguments, Goal, Full), call(Full).

'$with_arguments'([], Goal, Goal).
'$with_arguments'([Argument|Arguments], Goal, Full) :-
    must_be(callable, Goal), Goal =.. Parts, append(Parts, [Argument|Arguments], All), Full =.. All.

% Parameters>>Body is copied before each call, but for the variables of Shared in Shared/Parameters>>Body.
'>>'(Parameters, Body) :- '$lambda'(Parameters, Body, []).
'>>'(Parameters, Body, A) :- '$lambda'(Parameters, Body, [A]).
'>>'(Parameters, Body, A, B) :- '$lambda'(Parameters, Body, [A, B]).
'>>'(Parameters, Body, A, B, C) :- '$lambda'(Parameters, Body, [A, B, C]).
'>>'(Parameters, Body, A, B, C, D) :- '$lambda'(Parameters, Body, [A, B, C, D]).
'>>'(Parameters, Body, A, B, C, D, E) :- '$lambda'(Parameters, Body, [A, B, C, D, E]).
'>>'(Parameters, Body, A, B, C, D, E, F) :- '$lambda'(Parameters, Body, [A, B, C, D, E, F]).

'$lambda'(Head, Body, Arguments) :-
    (   nonvar(Head), Head = Shared/_ -> copy_term(Head-Body, Shared/Parameters-Goal)
    ;   copy_term(Head-Body, Parameters-Goal)
    ),
    must_be(list, Parameters),
    '$bind_parameters'(Parameters, Arguments, Extra),
    '$with_arguments'(Extra, Goal, Full),
    call(Full).

'$bind_parameters'([], Extra, Extra).
'$bind_parameters'([Parameter|Parameters], Arguments, Extra) :-
    (   Arguments = [Argument|Rest] -> Parameter = Argument, '$bind_parameters'(Parameters, Rest, Extra)
    ;   domain_error(lambda_parameters, [Parameter|Parameters])
    ).
