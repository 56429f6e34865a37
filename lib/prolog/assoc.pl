% Maps from keys to values, as AVL trees: t is empty, and t(Key, Value, Height, Left, Right) is a node whose subtrees
% differ in height by at most 1.

empty_assoc(t).

is_assoc(Assoc) :- nonvar(Assoc), ( Assoc = t -> true ; Assoc = t(_, _, _, _, _) ).

'$must_be_assoc'(Assoc) :-
    ( is_assoc(Assoc) -> true ; var(Assoc) -> instantiation_error(Assoc) ; type_error(assoc, Assoc) ).

get_assoc(Key, Assoc, Value) :- '$must_be_assoc'(Assoc), '$avl_get'(Assoc, Key, Value).

'$avl_get'(t(K, V, _, Left, Right), Key, Value) :-
    compare(Order, Key, K),
    (   Order == (<) -> '$avl_get'(Left, Key, Value)
    ;   Order == (>) -> '$avl_get'(Right, Key, Value)
    ;   Value = V
    ).

get_assoc(Key, Assoc, Old, Changed, New) :- get_assoc(Key, Assoc, Old), put_assoc(Key, Assoc, New, Changed).

put_assoc(Key, Assoc, Value, Changed) :- '$must_be_assoc'(Assoc), '$avl_put'(Assoc, Key, Value, Changed).

'$avl_put'(t, Key, Value, t(Key, Value, 1, t, t)).
'$avl_put'(t(K, V, Height, Left, Right), Key, Value, Tree) :-
    compare(Order, Key, K),
    (   Order == (<) -> '$avl_put'(Left, Key, Value, New), '$avl_balance'(K, V, New, Right, Tree)
    ;   Order == (>) -> '$avl_put'(Right, Key, Value, New), '$avl_balance'(K, V, Left, New, Tree)
    ;   Tree = t(K, Value, Height, Left, Right)
    ).

del_assoc(Key, t(K, V, _, Left, Right), Value, Tree) :-
    compare(Order, Key, K),
    (   Order == (<) -> del_assoc(Key, Left, Value, New), '$avl_balance'(K, V, New, Right, Tree)
    ;   Order == (>) -> del_assoc(Key, Right, Value, New), '$avl_balance'(K, V, Left, New, Tree)
    ;   Value = V,
        (   del_min_assoc(Right, NextKey, NextValue, New) -> '$avl_balance'(NextKey, NextValue, Left, New, Tree)
        ;   Tree = Left
        )
    ).

del_min_assoc(t(K, V, _, Left, Right), Key, Value, Tree) :-
    (   Left == t -> Key = K, Value = V, Tree = Right
    ;   del_min_assoc(Left, Key, Value, New), '$avl_balance'(K, V, New, Right, Tree)
    ).

del_max_assoc(Assoc, Key, Value, Tree) :- max_assoc(Assoc, Key, Value), del_assoc(Key, Assoc, _, Tree).

min_assoc(t(K, V, _, Left, _), Key, Value) :- ( Left == t -> Key = K, Value = V ; min_assoc(Left, Key, Value) ).

max_assoc(t(K, V, _, _, Right), Key, Value) :- ( Right == t -> Key = K, Value = V ; max_assoc(Right, Key, Value) ).

'$avl_height'(t, 0).
'$avl_height'(t(_, _, Height, _, _), Height).

'$avl_node'(K, V, Left, Right, t(K, V, Height, Left, Right)) :-
    '$avl_height'(Left, L), '$avl_height'(Right, R), Height is max(L, R) + 1.

% A node from subtrees that differ in height by at most 2.
'$avl_balance'(K, V, Left, Right, Tree) :-
    '$avl_height'(Left, L), '$avl_height'(Right, R),
    (   L > R + 1 -> '$avl_lift_left'(Left, K, V, Right, Tree)
    ;   R > L + 1 -> '$avl_lift_right'(Right, K, V, Left, Tree)
    ;   Height is max(L, R) + 1, Tree = t(K, V, Height, Left, Right)
    ).

'$avl_lift_left'(t(LK, LV, _, Outer, Inner), K, V, Right, Tree) :-
    '$avl_height'(Outer, O), '$avl_height'(Inner, I),
    (   O >= I -> '$avl_node'(K, V, Inner, Right, Lowered), '$avl_node'(LK, LV, Outer, Lowered, Tree)
    ;   Inner = t(IK, IV, _, A, B),
        '$avl_node'(LK, LV, Outer, A, Small),
        '$avl_node'(K, V, B, Right, Large),
        '$avl_node'(IK, IV, Small, Large, Tree)
    ).

'$avl_lift_right'(t(RK, RV, _, Inner, Outer), K, V, Left, Tree) :-
    '$avl_height'(Outer, O), '$avl_height'(Inner, I),
    (   O >= I -> '$avl_node'(K, V, Left, Inner, Lowered), '$avl_node'(RK, RV, Lowered, Outer, Tree)
    ;   Inner = t(IK, IV, _, A, B),
        '$avl_node'(K, V, Left, A, Small),
        '$avl_node'(RK, RV, B, Outer, Large),
        '$avl_node'(IK, IV, Small, Large, Tree)
    ).

list_to_assoc(Pairs, Assoc) :-
    keysort(Pairs, Sorted),
    ( '$has_ordered_keys'(Sorted) -> '$avl_from_pairs'(Sorted, Assoc) ; domain_error(unique_key_pairs, Pairs) ).

ord_list_to_assoc(Pairs, Assoc) :-
    ( '$has_ordered_keys'(Pairs) -> '$avl_from_pairs'(Pairs, Assoc) ; domain_error(key_ordered_pairs, Pairs) ).

'$has_ordered_keys'(Pairs) :- must_be(list, Pairs), pairs_keys(Pairs, Keys), is_ordset(Keys).

'$avl_from_pairs'(Pairs, Tree) :- length(Pairs, Count), '$avl_build'(Count, Pairs, [], Tree).

'$avl_build'(Count, Pairs, Rest, Tree) :-
    (   Count =:= 0 -> Rest = Pairs, Tree = t
    ;   Before is Count // 2, After is Count - Before - 1,
        '$avl_build'(Before, Pairs, [K-V|Later], Left),
        '$avl_build'(After, Later, Rest, Right),
        '$avl_node'(K, V, Left, Right, Tree)
    ).

assoc_to_list(Assoc, Pairs) :- '$must_be_assoc'(Assoc), '$avl_pairs'(Assoc, Pairs, []).

'$avl_pairs'(t, Tail, Tail).
'$avl_pairs'(t(K, V, _, Left, Right), Pairs, Tail) :-
    '$avl_pairs'(Left, Pairs, [K-V|Later]), '$avl_pairs'(Right, Later, Tail).

assoc_to_keys(Assoc, Keys) :- assoc_to_list(Assoc, Pairs), pairs_keys(Pairs, Keys).

assoc_to_values(Assoc, Values) :- assoc_to_list(Assoc, Pairs), pairs_values(Pairs, Values).

gen_assoc(Key, Assoc, Value) :-
    ( ground(Key) -> get_assoc(Key, Assoc, Value) ; assoc_to_list(Assoc, Pairs), member(Key-Value, Pairs) ).

map_assoc(Goal, Assoc) :- assoc_to_values(Assoc, Values), maplist(Goal, Values).

map_assoc(Goal, Assoc, Mapped) :- '$avl_map'(Assoc, Goal, Mapped).

'$avl_map'(t, _, t).
'$avl_map'(t(K, V, Height, Left, Right), Goal, t(K, W, Height, NewLeft, NewRight)) :-
    '$avl_map'(Left, Goal, NewLeft), call(Goal, V, W), '$avl_map'(Right, Goal, NewRight).
