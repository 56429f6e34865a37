% Sets as lists in the standard order, without duplicates.

is_ordset(Set) :- is_list(Set), sort(Set, Sorted), Sorted == Set.

list_to_ord_set(List, Set) :- sort(List, Set).

ord_empty([]).

ord_seteq(Xs, Ys) :- Xs == Ys.

ord_memberchk(X, [Y|Ys]) :- ( X @> Y -> ord_memberchk(X, Ys) ; X == Y ).

ord_add_element(Set, X, Larger) :- ord_union(Set, [X], Larger).

ord_del_element(Set, X, Smaller) :- ord_subtract(Set, [X], Smaller).

ord_selectchk(X, Set, Rest) :- ord_memberchk(X, Set), ord_del_element(Set, X, Rest).

ord_subset(Xs, Ys) :- ord_subtract(Xs, Ys, []).

ord_disjoint(Xs, Ys) :- ord_intersection(Xs, Ys, []).

ord_intersect(Xs, Ys) :- \+ ord_disjoint(Xs, Ys).

ord_intersect(Xs, Ys, Both) :- ord_intersection(Xs, Ys, Both).

ord_intersection([Set|Sets], Common) :- foldl('$ord_intersection', Sets, Set, Common).

'$ord_intersection'(Xs, Ys, Both) :- ord_intersection(Xs, Ys, Both).

ord_intersection(Xs, Ys, Both) :- '$ord_merge'(Xs, Ys, drop, keep, drop, Both).

ord_intersection(Xs, Ys, Both, OnlyInYs) :- ord_intersection(Xs, Ys, Both), ord_subtract(Ys, Xs, OnlyInYs).

ord_subtract(Xs, Ys, Only) :- '$ord_merge'(Xs, Ys, keep, drop, drop, Only).

ord_symdiff(Xs, Ys, One) :- '$ord_merge'(Xs, Ys, keep, drop, keep, One).

ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).

ord_union(Xs, Ys, Union) :- '$ord_merge'(Xs, Ys, keep, keep, keep, Union).

ord_union(Xs, Ys, Union, New) :- ord_union(Xs, Ys, Union), ord_subtract(Ys, Xs, New).

% Left, Both and Right say whether to keep or drop an item that is only in Xs, in both sets, or only in Ys.
'$ord_merge'([], Ys, _, _, Right, Merged) :- ( Right == keep -> Merged = Ys ; Merged = [] ).
'$ord_merge'([X|Xs], Others, Left, Both, Right, Merged) :-
    (   Others = [Y|Ys]
    ->  compare(Order, X, Y),
        (   Order == (<) -> '$ord_item'(Left, X, Merged, Rest), '$ord_merge'(Xs, Others, Left, Both, Right, Rest)
        ;   Order == (=) -> '$ord_item'(Both, X, Merged, Rest), '$ord_merge'(Xs, Ys, Left, Both, Right, Rest)
        ;   '$ord_item'(Right, Y, Merged, Rest), '$ord_merge'([X|Xs], Ys, Left, Both, Right, Rest)
        )
    ;   Left == keep -> Merged = [X|Xs]
    ;   Merged = []
    ).

'$ord_item'(keep, X, [X|Rest], Rest).
'$ord_item'(drop, _, Rest, Rest).
