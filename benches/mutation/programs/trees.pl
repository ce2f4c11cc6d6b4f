% A binary search tree of keys and values.
main :-
    from_pairs([5-five, 2-two, 8-eight, 1-one, 9-nine], leaf, Tree),
    lookup(8, Tree, Value), print(Value), nl,
    keys(Tree, Keys), print(Keys), nl,
    depth(Tree, Depth), print(Depth), nl.

from_pairs([], Tree, Tree).
from_pairs([Key-Value|Pairs], Tree0, Tree) :- put(Tree0, Key, Value, Tree1), from_pairs(Pairs, Tree1, Tree).

put(leaf, Key, Value, node(leaf, Key, Value, leaf)).
put(node(Left, K, V, Right), Key, Value, node(NewLeft, K, V, Right)) :- Key < K, put(Left, Key, Value, NewLeft).
put(node(Left, K, V, Right), Key, Value, node(Left, K, V, NewRight)) :- Key >= K, put(Right, Key, Value, NewRight).

lookup(Key, node(_, Key, Value, _), Value).
lookup(Key, node(Left, K, _, _), Value) :- Key < K, lookup(Key, Left, Value).
lookup(Key, node(_, K, _, Right), Value) :- Key > K, lookup(Key, Right, Value).

keys(leaf, []).
keys(node(Left, Key, _, Right), Keys) :- keys(Left, Low), keys(Right, High), append(Low, [Key|High], Keys).

depth(leaf, 0).
depth(node(Left, _, _, Right), Depth) :- depth(Left, L), depth(Right, R), Depth is max(L, R) + 1.
