% AVL trees. A tree is `t` or t(Key, Value, Balance, Left, Right); Balance compares the height of Left with Right's.

:- module(assoc, [
    assoc_to_keys/2, assoc_to_list/2, assoc_to_values/2, del_assoc/4, del_max_assoc/4, del_min_assoc/4, empty_assoc/1,
    gen_assoc/3, get_assoc/3, get_assoc/5, is_assoc/1, list_to_assoc/2, map_assoc/2, map_assoc/3, max_assoc/3,
    min_assoc/3, ord_list_to_assoc/2, put_assoc/4
]).

:- meta_predicate map_assoc(1, ?), map_assoc(2, ?, ?).

%! empty_assoc(?Tree) is semidet.
%  Tree has no entries.
empty_assoc(t).

must_be_assoc(Tree) :-
    (   var(Tree)
    ->  instantiation_error(Tree)
    ;   Tree = t(_, _, _, _, _)
    ->  true
    ;   Tree = t
    ->  true
    ;   type_error(assoc, Tree)
    ).

%! get_assoc(+Key, +Tree, -Value) is semidet.
%  Tree has Value for Key.
get_assoc(Key, Tree, Value) :-
    must_be_assoc(Tree),
    lookup(Tree, Key, Value).

lookup(t(Here, Found, _, Left, Right), Key, Value) :-
    (   Key == Here
    ->  Value = Found
    ;   Key @< Here
    ->  lookup(Left, Key, Value)
    ;   lookup(Right, Key, Value)
    ).

%! get_assoc(+Key, +Tree, -Old, -NewTree, ?New) is semidet.
%  Tree has Old for Key, and NewTree is the same with New in its place.
get_assoc(Key, Tree, Old, NewTree, New) :-
    must_be_assoc(Tree),
    replace(Tree, Key, Old, New, NewTree).

replace(t(K, V, B, L, R), Key, Old, New, Tree) :-
    (   Key == K
    ->  Old = V,
        Tree = t(K, New, B, L, R)
    ;   Key @< K
    ->  Tree = t(K, V, B, L1, R),
        replace(L, Key, Old, New, L1)
    ;   Tree = t(K, V, B, L, R1),
        replace(R, Key, Old, New, R1)
    ).

%! gen_assoc(?Key, +Tree, ?Value) is nondet.
%  Key and Value are an entry of Tree. Entries come in the order of their keys.
gen_assoc(Key, Tree, Value) :-
    must_be_assoc(Tree),
    (   ground(Key)
    ->  lookup(Tree, Key, Value)
    ;   entry(Tree, Key, Value)
    ).

entry(t(K, V, _, Left, Right), Key, Value) :-
    (   entry(Left, Key, Value)
    ;   Key = K,
        Value = V
    ;   entry(Right, Key, Value)
    ).

%! put_assoc(+Key, +Tree, ?Value, -NewTree) is det.
%  NewTree is Tree with Value for Key, in place of any value that it had.
put_assoc(Key, Tree, Value, NewTree) :-
    must_be_assoc(Tree),
    insert(Tree, Key, Value, Inserted, _),
    NewTree = Inserted.

% insert(+Tree, +Key, +Value, -NewTree, -Grew): Grew is yes if NewTree is higher than Tree, and else no.
insert(t, Key, Value, t(Key, Value, =, t, t), yes).
insert(t(K, V, B, L, R), Key, Value, Tree, Grew) :-
    (   Key == K
    ->  Tree = t(K, Value, B, L, R),
        Grew = no
    ;   Key @< K
    ->  insert(L, Key, Value, L1, Taller),
        (   Taller == no
        ->  Tree = t(K, V, B, L1, R),
            Grew = no
        ;   lean_left(B, K, V, L1, R, Tree),
            grew(B, Grew)
        )
    ;   insert(R, Key, Value, R1, Taller),
        (   Taller == no
        ->  Tree = t(K, V, B, L, R1),
            Grew = no
        ;   lean_right(B, K, V, L, R1, Tree),
            grew(B, Grew)
        )
    ).

grew(=, yes).
grew(<, no).
grew(>, no).

% lean_left(+OldBalance, +Key, +Value, +Left, +Right, -Tree): rebalances a node whose left side has gained one level on
% its right side.
lean_left(<, K, V, L, R, t(K, V, =, L, R)).
lean_left(=, K, V, L, R, t(K, V, >, L, R)).
lean_left(>, K, V, t(LK, LV, LB, LL, LR), R, Tree) :-
    rotate_right(LB, LK, LV, LL, LR, K, V, R, Tree).

lean_right(>, K, V, L, R, t(K, V, =, L, R)).
lean_right(=, K, V, L, R, t(K, V, <, L, R)).
lean_right(<, K, V, L, t(RK, RV, RB, RL, RR), Tree) :-
    rotate_left(RB, RK, RV, RL, RR, K, V, L, Tree).

rotate_right(>, LK, LV, LL, LR, K, V, R, t(LK, LV, =, LL, t(K, V, =, LR, R))).
rotate_right(=, LK, LV, LL, LR, K, V, R, t(LK, LV, <, LL, t(K, V, >, LR, R))).
rotate_right(<, LK, LV, LL, t(MK, MV, MB, ML, MR), K, V, R, t(MK, MV, =, t(LK, LV, B1, LL, ML), t(K, V, B2, MR, R))) :-
    halves(MB, B1, B2).

rotate_left(<, RK, RV, RL, RR, K, V, L, t(RK, RV, =, t(K, V, =, L, RL), RR)).
rotate_left(=, RK, RV, RL, RR, K, V, L, t(RK, RV, >, t(K, V, <, L, RL), RR)).
rotate_left(>, RK, RV, t(MK, MV, MB, ML, MR), RR, K, V, L, t(MK, MV, =, t(K, V, B1, L, ML), t(RK, RV, B2, MR, RR))) :-
    halves(MB, B1, B2).

% halves(+Middle, -Left, -Right): in a double rotation, a node of balance Middle becomes the root, and its new children
% have the balances Left and Right.
halves(<, >, =).
halves(=, =, =).
halves(>, =, <).

%! del_assoc(+Key, +Tree, ?Value, -NewTree) is semidet.
%  NewTree is Tree without its entry of Key and Value.
del_assoc(Key, Tree, Value, NewTree) :-
    must_be_assoc(Tree),
    remove(Tree, Key, Value, Rest, _),
    NewTree = Rest.

%! del_min_assoc(+Tree, ?Key, ?Value, -NewTree) is semidet.
%  NewTree is Tree without its first entry, which is Key and Value.
del_min_assoc(Tree, Key, Value, NewTree) :-
    must_be_assoc(Tree),
    remove_min(Tree, Key, Value, Rest, _),
    NewTree = Rest.

%! del_max_assoc(+Tree, ?Key, ?Value, -NewTree) is semidet.
%  NewTree is Tree without its last entry, which is Key and Value.
del_max_assoc(Tree, Key, Value, NewTree) :-
    must_be_assoc(Tree),
    remove_max(Tree, Key, Value, Rest, _),
    NewTree = Rest.

% remove(+Tree, +Key, ?Value, -NewTree, -Shrank): Shrank is yes if NewTree is lower than Tree, and else no.
remove(t(K, V, B, L, R), Key, Value, Tree, Shrank) :-
    (   Key @< K
    ->  remove(L, Key, Value, L1, Lower),
        after_left(Lower, B, K, V, L1, R, Tree, Shrank)
    ;   Key @> K
    ->  remove(R, Key, Value, R1, Lower),
        after_right(Lower, B, K, V, L, R1, Tree, Shrank)
    ;   R == t
    ->  Value = V,
        Tree = L,
        Shrank = yes
    ;   Value = V,
        remove_min(R, K1, V1, R1, Lower),
        after_right(Lower, B, K1, V1, L, R1, Tree, Shrank)
    ).

remove_min(t(K, V, B, L, R), Key, Value, Tree, Shrank) :-
    (   L == t
    ->  Key = K,
        Value = V,
        Tree = R,
        Shrank = yes
    ;   remove_min(L, Key, Value, L1, Lower),
        after_left(Lower, B, K, V, L1, R, Tree, Shrank)
    ).

remove_max(t(K, V, B, L, R), Key, Value, Tree, Shrank) :-
    (   R == t
    ->  Key = K,
        Value = V,
        Tree = L,
        Shrank = yes
    ;   remove_max(R, Key, Value, R1, Lower),
        after_right(Lower, B, K, V, L, R1, Tree, Shrank)
    ).

after_left(no, B, K, V, L, R, t(K, V, B, L, R), no).
after_left(yes, B, K, V, L, R, Tree, Shrank) :-
    lean_right(B, K, V, L, R, Tree),
    shrank(Tree, Shrank).

after_right(no, B, K, V, L, R, t(K, V, B, L, R), no).
after_right(yes, B, K, V, L, R, Tree, Shrank) :-
    lean_left(B, K, V, L, R, Tree),
    shrank(Tree, Shrank).

shrank(t(_, _, Balance, _, _), Shrank) :-
    grew(Balance, Shrank).

%! min_assoc(+Tree, -Key, -Value) is semidet.
%  Key is the least key of Tree, and has Value.
min_assoc(Tree, Key, Value) :-
    must_be_assoc(Tree),
    Tree = t(K, V, _, Left, _),
    (   Left == t
    ->  Key = K,
        Value = V
    ;   min_assoc(Left, Key, Value)
    ).

%! max_assoc(+Tree, -Key, -Value) is semidet.
%  Key is the greatest key of Tree, and has Value.
max_assoc(Tree, Key, Value) :-
    must_be_assoc(Tree),
    Tree = t(K, V, _, _, Right),
    (   Right == t
    ->  Key = K,
        Value = V
    ;   max_assoc(Right, Key, Value)
    ).

%! assoc_to_list(+Tree, -Pairs) is det.
%  Pairs has the entries of Tree as Key-Value, in order.
assoc_to_list(Tree, Pairs) :-
    must_be_assoc(Tree),
    pairs(Tree, Pairs, []).

%! assoc_to_keys(+Tree, -Keys) is det.
%  Keys has the keys of Tree, in order.
assoc_to_keys(Tree, Keys) :-
    assoc_to_list(Tree, Pairs),
    pairs_keys(Pairs, Keys).

%! assoc_to_values(+Tree, -Values) is det.
%  Values has the values of Tree, in the order of their keys.
assoc_to_values(Tree, Values) :-
    assoc_to_list(Tree, Pairs),
    pairs_values(Pairs, Values).

pairs(t, Pairs, Pairs).
pairs(t(Key, Value, _, Left, Right), Pairs, Rest) :-
    pairs(Left, Pairs, [Key-Value|Middle]),
    pairs(Right, Middle, Rest).

%! list_to_assoc(+Pairs, -Tree) is det.
%  Tree has the entries Key-Value of Pairs. A repeated key is an error.
list_to_assoc(Pairs, Tree) :-
    must_be(list, Pairs),
    keysort(Pairs, Sorted),
    (   keys_ascend(Sorted)
    ->  build(Sorted, Tree)
    ;   domain_error(unique_key_pairs, Pairs)
    ).

%! ord_list_to_assoc(+Pairs, -Tree) is det.
%  Like list_to_assoc/2, for pairs whose keys are in ascending order.
ord_list_to_assoc(Pairs, Tree) :-
    must_be(list, Pairs),
    (   keys_ascend(Pairs)
    ->  build(Pairs, Tree)
    ;   domain_error(key_ordered_pairs, Pairs)
    ).

keys_ascend([]).
keys_ascend([Key-_|Pairs]) :-
    keys_above(Pairs, Key).

keys_above([], _).
keys_above([Key-_|Pairs], Previous) :-
    Previous @< Key,
    keys_above(Pairs, Key).

build(Pairs, Tree) :-
    length(Pairs, Count),
    build(Count, Pairs, [], _, Tree).

build(Count, Pairs, Rest, Height, Tree) :-
    (   Count =:= 0
    ->  Rest = Pairs,
        Height = 0,
        Tree = t
    ;   RightCount is (Count - 1) // 2,
        LeftCount is Count - 1 - RightCount,
        build(LeftCount, Pairs, [Key-Value|Middle], LeftHeight, Left),
        build(RightCount, Middle, Rest, RightHeight, Right),
        compare(Balance, LeftHeight, RightHeight),
        Height is LeftHeight + 1,
        Tree = t(Key, Value, Balance, Left, Right)
    ).

%! is_assoc(@Term) is semidet.
%  Term is a balanced tree whose keys are in order.
is_assoc(Tree) :-
    height(Tree, _),
    pairs(Tree, Pairs, []),
    keys_ascend(Pairs).

height(Tree, Height) :-
    nonvar(Tree),
    (   Tree = t
    ->  Height = 0
    ;   Tree = t(_, _, Balance, Left, Right),
        height(Left, LeftHeight),
        height(Right, RightHeight),
        abs(LeftHeight - RightHeight) =< 1,
        compare(Order, LeftHeight, RightHeight),
        Balance == Order,
        Height is max(LeftHeight, RightHeight) + 1
    ).

%! map_assoc(:Goal, +Tree) is nondet.
%  Goal holds for each value of Tree.
map_assoc(Goal, Tree) :-
    must_be_assoc(Tree),
    map(Tree, Goal).

%! map_assoc(:Goal, +Tree, ?NewTree) is nondet.
%  NewTree has the keys of Tree, and Goal(Value, NewValue) holds for each.
map_assoc(Goal, Tree, NewTree) :-
    must_be_assoc(Tree),
    map(Tree, Goal, NewTree).

map(t, _).
map(t(_, Value, _, Left, Right), Goal) :-
    map(Left, Goal),
    call(Goal, Value),
    map(Right, Goal).

map(t, _, t).
map(t(K, V, B, L, R), Goal, t(K, V1, B, L1, R1)) :-
    map(L, Goal, L1),
    call(Goal, V, V1),
    map(R, Goal, R1).
