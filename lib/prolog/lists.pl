% Lists. A predicate whose list is not its first argument hands over to a helper that has it first, and that looks one
% item ahead, so that the last solution leaves no choice point.

length(List, Length) :-
    '$skip_list'(List, Length, Known, Tail),
    (   nonvar(Tail) -> Length = Known
    ;   nonvar(Length) -> Missing is Length - Known, Missing >= 0, '$fresh_list'(Missing, Tail)
    ;   Tail \== Length, '$longer_list'(Tail, Known, Length)
    ).

'$fresh_list'(Length, List) :-
    (   Length =:= 0 -> List = []
    ;   List = [_|Tail], Left is Length - 1, '$fresh_list'(Left, Tail)
    ).

'$longer_list'([], Length, Length).
'$longer_list'([_|Tail], Known, Length) :- Next is Known + 1, '$longer_list'(Tail, Next, Length).

proper_length(List, Length) :- is_list(List), length(List, Length).

same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

member(X, [Y|Ys]) :- '$member'(Ys, Y, X).

'$member'(_, X, X).
'$member'([Y|Ys], _, X) :- '$member'(Ys, Y, X).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).

append(Lists, Joined) :- must_be(list, Lists), '$append_all'(Lists, Joined).

'$append_all'([], []).
'$append_all'([List|Lists], Joined) :- append(List, Rest, Joined), '$append_all'(Lists, Rest).

prefix(Part, Whole) :- append(Part, _, Whole).

select(X, [Y|Ys], Rest) :- '$select'(Ys, Y, X, Rest).

'$select'(Ys, X, X, Ys).
'$select'([Next|Ys], Y, X, [Y|Rest]) :- '$select'(Ys, Next, X, Rest).

select(X, Xs, Y, Ys) :- '$replace'(Xs, X, Y, Ys).

'$replace'([X|Rest], X, Y, [Y|Rest]).
'$replace'([Z|Xs], X, Y, [Z|Ys]) :- '$replace'(Xs, X, Y, Ys).

selectchk(X, List, Rest) :- select(X, List, Found), !, Rest = Found.

selectchk(X, Xs, Y, Ys) :- '$replace'(Xs, X, Y, Ys), !.

nextto(X, Y, List) :- append(_, [X, Y|_], List).

delete([], _, []).
delete([Y|Ys], X, Kept) :- ( Y \= X -> Kept = [Y|Rest] ; Kept = Rest ), delete(Ys, X, Rest).

nth0(Index, List, X) :- '$nth'(0, Index, List, X).

nth1(Index, List, X) :- '$nth'(1, Index, List, X).

'$nth'(First, Index, List, X) :-
    (   var(Index) -> List = [Y|Ys], '$member_at'(Ys, Y, X, First, Index)
    ;   '$offset'(First, Index, Offset),
        '$list_tail'(Offset, List, Missing, Tail),
        (   Missing =:= 0 -> Tail = [X|_]
        ;   var(Tail), '$split_at'(Missing, Tail, [X|_], _, _)
        )
    ).

'$offset'(First, Index, Offset) :-
    ( integer(Index) -> Offset is Index - First, Offset >= 0 ; type_error(integer, Index) ).

'$member_at'(_, X, X, Index, Index).
'$member_at'([Y|Ys], _, X, Here, Index) :- There is Here + 1, '$member_at'(Ys, Y, X, There, Index).

nth0(Index, List, X, Rest) :- '$nth'(0, Index, List, X, Rest).

nth1(Index, List, X, Rest) :- '$nth'(1, Index, List, X, Rest).

'$nth'(First, Index, List, X, Rest) :-
    (   var(Index) -> '$select_at'(List, X, Rest, First, Index)
    ;   '$offset'(First, Index, Offset), '$split_at'(Offset, List, [X|Back], Rest, Back)
    ).

'$select_at'([X|Rest], X, Rest, Index, Index).
'$select_at'([Y|Ys], X, [Y|Rest], Here, Index) :- There is Here + 1, '$select_at'(Ys, X, Rest, There, Index).

% Back follows the first Count items of List, and Front holds them before its Tail.
'$split_at'(Count, List, Back, Front, Tail) :-
    (   Count =:= 0 -> List = Back, Front = Tail
    ;   List = [X|Xs], Front = [X|Ys], Left is Count - 1, '$split_at'(Left, Xs, Back, Ys, Tail)
    ).

last([X|Xs], Last) :- '$last'(Xs, X, Last).

'$last'([], Last, Last).
'$last'([X|Xs], _, Last) :- '$last'(Xs, X, Last).

% With only the second list known, it is the one that is walked, so that the search ends.
reverse(Xs, Ys) :- ( var(Xs), is_list(Ys) -> '$reverse'(Ys, [], Xs) ; '$reverse'(Xs, [], Ys) ).

'$reverse'([], Ys, Ys).
'$reverse'([X|Xs], Seen, Ys) :- '$reverse'(Xs, [X|Seen], Ys).

permutation(Xs, Ys) :- ( is_list(Ys) -> same_length(Ys, Xs) ; same_length(Xs, Ys) ), '$permutation'(Ys, Xs).

'$permutation'([], []).
'$permutation'([Y|Ys], Xs) :- select(Y, Xs, Rest), '$permutation'(Ys, Rest).

flatten(Nested, Flat) :- '$flatten'(Nested, Items, []), Flat = Items.

'$flatten'(Term, Items, Tail) :-
    (   var(Term) -> Items = [Term|Tail]
    ;   Term = [] -> Items = Tail
    ;   Term = [X|Xs] -> '$flatten'(X, Items, Middle), '$flatten'(Xs, Middle, Tail)
    ;   Items = [Term|Tail]
    ).

clumped([], []).
clumped([X|Xs], [X-Count|Runs]) :- '$run_of'(Xs, X, 1, Count, Rest), clumped(Rest, Runs).

'$run_of'(Xs, X, Seen, Count, Rest) :-
    (   Xs = [Y|Ys], Y == X -> More is Seen + 1, '$run_of'(Ys, X, More, Count, Rest)
    ;   Count = Seen, Rest = Xs
    ).

% Lists of numbers.

numlist(Low, High, Numbers) :-
    must_be(integer, Low), must_be(integer, High), Low =< High, '$numbers'(Low, High, Numbers).

'$numbers'(Low, High, Numbers) :-
    (   Low > High -> Numbers = []
    ;   Numbers = [Low|Rest], Next is Low + 1, '$numbers'(Next, High, Rest)
    ).

sum_list(Xs, Sum) :- '$sum_list'(Xs, 0, Sum).

sumlist(Xs, Sum) :- '$sum_list'(Xs, 0, Sum).

'$sum_list'([], Sum, Sum).
'$sum_list'([X|Xs], Partial, Sum) :- Next is Partial + X, '$sum_list'(Xs, Next, Sum).

max_list([X|Xs], Max) :- First is X, '$max_list'(Xs, First, Max).

'$max_list'([], Max, Max).
'$max_list'([X|Xs], Best, Max) :- Next is max(Best, X), '$max_list'(Xs, Next, Max).

min_list([X|Xs], Min) :- First is X, '$min_list'(Xs, First, Min).

'$min_list'([], Min, Min).
'$min_list'([X|Xs], Best, Min) :- Next is min(Best, X), '$min_list'(Xs, Next, Min).

max_member(Max, Xs) :- max_member(@=<, Max, Xs).

min_member(Min, Xs) :- min_member(@=<, Min, Xs).

max_member(AtMost, Max, [X|Xs]) :- foldl('$later_of'(AtMost), Xs, X, Max).

min_member(AtMost, Min, [X|Xs]) :- foldl('$earlier_of'(AtMost), Xs, X, Min).

'$later_of'(AtMost, X, Best, Next) :- ( call(AtMost, X, Best) -> Next = Best ; Next = X ).

'$earlier_of'(AtMost, X, Best, Next) :- ( call(AtMost, Best, X) -> Next = Best ; Next = X ).

% Lists as sets.

is_set(List) :- is_list(List), sort(List, Sorted), same_length(List, Sorted).

list_to_set(List, Set) :-
    must_be(list, List),
    '$with_positions'(List, 1, Numbered),
    sort(1, @<, Numbered, Firsts),
    sort(2, @<, Firsts, InOrder),
    pairs_keys(InOrder, Set).

'$with_positions'([], _, []).
'$with_positions'([X|Xs], Here, [X-Here|Pairs]) :- There is Here + 1, '$with_positions'(Xs, There, Pairs).

subset([], _).
subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).

intersection([], _, []).
intersection([X|Xs], Ys, Both) :- ( memberchk(X, Ys) -> Both = [X|Rest] ; Both = Rest ), intersection(Xs, Ys, Rest).

subtract(Xs, Ys, Only) :- '$not_in'(Xs, Ys, Only, []).

union(Xs, Ys, Either) :- '$not_in'(Xs, Ys, Either, Ys).

'$not_in'([], _, Tail, Tail).
'$not_in'([X|Xs], Ys, Only, Tail) :-
    ( memberchk(X, Ys) -> Only = Rest ; Only = [X|Rest] ), '$not_in'(Xs, Ys, Rest, Tail).

% A merge sort that drops an item which compares as = with an earlier one.
predsort(Compare, List, Sorted) :-
    must_be(list, List), length(List, Length), '$predsort'(Length, Compare, List, _, Result), !, Sorted = Result.

'$predsort'(Length, Compare, List, Rest, Sorted) :-
    (   Length < 2 -> '$split_at'(Length, List, Rest, Sorted, [])
    ;   Half is Length // 2, Others is Length - Half,
        '$predsort'(Half, Compare, List, Middle, Xs),
        '$predsort'(Others, Compare, Middle, Rest, Ys),
        '$predmerge'(Xs, Ys, Compare, Sorted)
    ).

'$predmerge'([], Ys, _, Ys).
'$predmerge'([X|Xs], Others, Compare, Merged) :-
    (   Others = [Y|Ys]
    ->  call(Compare, Order, X, Y),
        (   Order = (<) -> Merged = [X|Rest], '$predmerge'(Xs, Others, Compare, Rest)
        ;   Order = (>) -> Merged = [Y|Rest], '$predmerge'([X|Xs], Ys, Compare, Rest)
        ;   Order = (=), '$predmerge'([X|Xs], Ys, Compare, Merged)
        )
    ;   Merged = [X|Xs]
    ).

% Lists of Key-Value pairs.

pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- pairs_keys_values(Pairs, Keys, Values).

pairs_keys([], []).
pairs_keys([Key-_|Pairs], [Key|Keys]) :- pairs_keys(Pairs, Keys).

pairs_values([], []).
pairs_values([_-Value|Pairs], [Value|Values]) :- pairs_values(Pairs, Values).

transpose_pairs(Pairs, Transposed) :-
    pairs_keys_values(Pairs, Keys, Values), pairs_keys_values(Flipped, Values, Keys), keysort(Flipped, Transposed).

map_list_to_pairs(KeyOf, Values, Pairs) :- maplist(KeyOf, Values, Keys), pairs_keys_values(Pairs, Keys, Values).

group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    '$values_of_key'(Pairs, Key, Values, Rest), group_pairs_by_key(Rest, Groups).

'$values_of_key'(Pairs, Key, Values, Rest) :-
    (   Pairs = [Next-Value|Later], Next == Key -> Values = [Value|More], '$values_of_key'(Later, Key, More, Rest)
    ;   Values = [], Rest = Pairs
    ).
