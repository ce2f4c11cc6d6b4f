% The interface of red-black trees, on the balanced trees of library(assoc).

:- module(rbtrees, [
    is_rbtree/1, list_to_rbtree/2, ord_list_to_rbtree/2, rb_apply/4, rb_del_max/4, rb_del_min/4, rb_delete/3,
    rb_delete/4, rb_empty/1, rb_fold/4, rb_in/3, rb_insert/4, rb_insert_new/4, rb_keys/2, rb_lookup/3, rb_map/2,
    rb_map/3, rb_max/3, rb_min/3, rb_new/1, rb_next/4, rb_previous/4, rb_size/2, rb_update/4, rb_update/5, rb_visit/2
]).

:- meta_predicate rb_apply(+, +, 2, -), rb_fold(3, +, +, -), rb_map(+, 1), rb_map(+, 2, -).

rb_new(Tree) :- empty_assoc(Tree).
rb_empty(Tree) :- empty_assoc(Tree).
is_rbtree(Tree) :- is_assoc(Tree).

list_to_rbtree(Pairs, Tree) :- must_be(list(pair), Pairs), empty_assoc(Empty), foldl(put_pair, Pairs, Empty, Tree).

put_pair(Key-Value, Tree, NewTree) :- put_assoc(Key, Tree, Value, NewTree).

ord_list_to_rbtree(Pairs, Tree) :- ord_list_to_assoc(Pairs, Tree).

rb_lookup(Key, Value, Tree) :- get_assoc(Key, Tree, Value).
rb_in(Key, Value, Tree) :- gen_assoc(Key, Tree, Value).
rb_min(Tree, Key, Value) :- min_assoc(Tree, Key, Value).
rb_max(Tree, Key, Value) :- max_assoc(Tree, Key, Value).

rb_next(Tree, Key, Next, Value) :- neighbour(Tree, <, Key, none, Next-Value).
rb_previous(Tree, Key, Previous, Value) :- neighbour(Tree, >, Key, none, Previous-Value).

% Nearest is the closest entry passed so far to which Key stands in this order.
neighbour(t(Here, Value, _, Left, Right), Wanted, Key, Nearest, Entry) :-
    compare(Order, Key, Here),
    (   Order \== (=)
    ->  ( Order == (<) -> Below = Left ; Below = Right ),
        ( Order == Wanted -> Nearer = Here-Value ; Nearer = Nearest ),
        neighbour(Below, Wanted, Key, Nearer, Entry)
    ;   ( Wanted == (<) -> min_assoc(Right, K, V) ; max_assoc(Left, K, V) ) -> Entry = K-V
    ;   Entry = Nearest
    ).

rb_insert(Tree, Key, Value, NewTree) :- put_assoc(Key, Tree, Value, NewTree).
rb_insert_new(Tree, Key, Value, NewTree) :- \+ get_assoc(Key, Tree, _), put_assoc(Key, Tree, Value, NewTree).

rb_update(Tree, Key, New, NewTree) :- get_assoc(Key, Tree, _, NewTree, New).
rb_update(Tree, Key, Old, New, NewTree) :- get_assoc(Key, Tree, Old, NewTree, New).
rb_apply(Tree, Key, Goal, NewTree) :- get_assoc(Key, Tree, Old, NewTree, New), call(Goal, Old, New).

rb_delete(Tree, Key, NewTree) :- del_assoc(Key, Tree, _, NewTree).
rb_delete(Tree, Key, Value, NewTree) :- del_assoc(Key, Tree, Value, NewTree).
rb_del_min(Tree, Key, Value, NewTree) :- del_min_assoc(Tree, Key, Value, NewTree).
rb_del_max(Tree, Key, Value, NewTree) :- del_max_assoc(Tree, Key, Value, NewTree).

rb_visit(Tree, Pairs) :- assoc_to_list(Tree, Pairs).
rb_keys(Tree, Keys) :- assoc_to_keys(Tree, Keys).
rb_size(Tree, Size) :- assoc_to_list(Tree, Pairs), length(Pairs, Size).

rb_map(Tree, Goal) :- map_assoc(Goal, Tree).
rb_map(Tree, Goal, NewTree) :- map_assoc(Goal, Tree, NewTree).
rb_fold(Goal, Tree, First, Last) :- assoc_to_list(Tree, Pairs), foldl(Goal, Pairs, First, Last).
