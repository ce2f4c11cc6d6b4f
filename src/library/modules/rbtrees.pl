% The interface of red-black trees, on the balanced trees of library(assoc).

:- module(rbtrees, [
    is_rbtree/1, list_to_rbtree/2, ord_list_to_rbtree/2, rb_apply/4, rb_clone/3, rb_del_max/4, rb_del_min/4,
    rb_delete/3, rb_delete/4, rb_empty/1, rb_fold/4, rb_in/3, rb_insert/4, rb_insert_new/4, rb_keys/2, rb_lookup/3,
    rb_map/2, rb_map/3, rb_max/3, rb_min/3, rb_new/1, rb_next/4, rb_partial_map/4, rb_previous/4, rb_size/2,
    rb_update/4, rb_update/5, rb_visit/2
]).

:- meta_predicate rb_apply(+, +, 2, -), rb_fold(3, +, +, -), rb_map(+, 1), rb_map(+, 2, -), rb_partial_map(+, +, 2, -).

%! rb_new(-Tree) is det.
%  Tree is a tree without entries.
rb_new(Tree) :-
    empty_assoc(Tree).

%! rb_empty(?Tree) is semidet.
%  Tree has no entries.
rb_empty(Tree) :-
    empty_assoc(Tree).

%! is_rbtree(@Term) is semidet.
%  Term is a balanced tree whose keys are in order.
is_rbtree(Tree) :-
    is_assoc(Tree).

%! list_to_rbtree(+Pairs, -Tree) is det.
%  Tree has the entries Key-Value of Pairs. A repeated key keeps its last value.
list_to_rbtree(Pairs, Tree) :-
    must_be(list(pair), Pairs),
    empty_assoc(Empty),
    foldl(put_pair, Pairs, Empty, Tree).

put_pair(Key-Value, Tree, NewTree) :-
    put_assoc(Key, Tree, Value, NewTree).

%! ord_list_to_rbtree(+Pairs, -Tree) is det.
%  Like list_to_rbtree/2, for pairs whose keys are in ascending order.
ord_list_to_rbtree(Pairs, Tree) :-
    ord_list_to_assoc(Pairs, Tree).

%! rb_lookup(+Key, -Value, +Tree) is semidet.
%  Tree has Value for Key.
rb_lookup(Key, Value, Tree) :-
    get_assoc(Key, Tree, Value).

%! rb_in(?Key, ?Value, +Tree) is nondet.
%  Key and Value are an entry of Tree. Entries come in the order of their keys.
rb_in(Key, Value, Tree) :-
    gen_assoc(Key, Tree, Value).

%! rb_min(+Tree, -Key, -Value) is semidet.
%  Key is the least key of Tree, and has Value.
rb_min(Tree, Key, Value) :-
    min_assoc(Tree, Key, Value).

%! rb_max(+Tree, -Key, -Value) is semidet.
%  Key is the greatest key of Tree, and has Value.
rb_max(Tree, Key, Value) :-
    max_assoc(Tree, Key, Value).

%! rb_next(+Tree, +Key, -Next, -Value) is semidet.
%  Next is the key after Key in Tree, and has Value.
rb_next(Tree, Key, Next, Value) :-
    neighbour(Tree, <, Key, none, Next-Value).

%! rb_previous(+Tree, +Key, -Previous, -Value) is semidet.
%  Previous is the key before Key in Tree, and has Value.
rb_previous(Tree, Key, Previous, Value) :-
    neighbour(Tree, >, Key, none, Previous-Value).

% neighbour(+Tree, +Wanted, +Key, +Nearest, -Entry): Entry is next to Key, on the side where compare(Wanted, Key, Other)
% holds. Nearest is the closest entry on that side among the ancestors of Tree.
neighbour(Tree, Wanted, Key, Nearest, Entry) :-
    Tree \== t,
    (   nonvar(Tree),
        Tree = t(Here, Value, _, Left, Right)
    ->  true
    ;   must_be(nonvar, Tree),
        type_error(assoc, Tree)
    ),
    compare(Order, Key, Here),
    (   Order \== (=)
    ->  (   Order == (<)
        ->  Below = Left
        ;   Below = Right
        ),
        (   Order == Wanted
        ->  Nearer = Here-Value
        ;   Nearer = Nearest
        ),
        neighbour(Below, Wanted, Key, Nearer, Entry)
    ;   (   Wanted == (<)
        ->  min_assoc(Right, K, V)
        ;   max_assoc(Left, K, V)
        )
    ->  Entry = K-V
    ;   Entry = Nearest
    ).

%! rb_insert(+Tree, +Key, ?Value, -NewTree) is det.
%  NewTree is Tree with Value for Key, in place of any value that it had.
rb_insert(Tree, Key, Value, NewTree) :-
    put_assoc(Key, Tree, Value, NewTree).

%! rb_insert_new(+Tree, +Key, ?Value, -NewTree) is semidet.
%  Like rb_insert/4, but fails if Tree has Key.
rb_insert_new(Tree, Key, Value, NewTree) :-
    \+ get_assoc(Key, Tree, _),
    put_assoc(Key, Tree, Value, NewTree).

%! rb_update(+Tree, +Key, ?New, -NewTree) is semidet.
%  Like rb_insert/4, but fails unless Tree has Key.
rb_update(Tree, Key, New, NewTree) :-
    get_assoc(Key, Tree, _, NewTree, New).

%! rb_update(+Tree, +Key, ?Old, ?New, -NewTree) is semidet.
%  Tree has Old for Key, and NewTree is the same with New in its place.
rb_update(Tree, Key, Old, New, NewTree) :-
    get_assoc(Key, Tree, Old, NewTree, New).

%! rb_apply(+Tree, +Key, :Goal, -NewTree) is nondet.
%  Like rb_update/5, where Goal(Old, New) holds.
rb_apply(Tree, Key, Goal, NewTree) :-
    get_assoc(Key, Tree, Old, NewTree, New),
    call(Goal, Old, New).

%! rb_delete(+Tree, +Key, -NewTree) is semidet.
%  NewTree is Tree without its entry for Key.
rb_delete(Tree, Key, NewTree) :-
    del_assoc(Key, Tree, _, NewTree).

%! rb_delete(+Tree, +Key, ?Value, -NewTree) is semidet.
%  NewTree is Tree without its entry of Key and Value.
rb_delete(Tree, Key, Value, NewTree) :-
    del_assoc(Key, Tree, Value, NewTree).

%! rb_del_min(+Tree, ?Key, ?Value, -NewTree) is semidet.
%  NewTree is Tree without its first entry, which is Key and Value.
rb_del_min(Tree, Key, Value, NewTree) :-
    del_min_assoc(Tree, Key, Value, NewTree).

%! rb_del_max(+Tree, ?Key, ?Value, -NewTree) is semidet.
%  NewTree is Tree without its last entry, which is Key and Value.
rb_del_max(Tree, Key, Value, NewTree) :-
    del_max_assoc(Tree, Key, Value, NewTree).

%! rb_visit(+Tree, -Pairs) is det.
%  Pairs has the entries of Tree as Key-Value, in order.
rb_visit(Tree, Pairs) :-
    assoc_to_list(Tree, Pairs).

%! rb_keys(+Tree, -Keys) is det.
%  Keys has the keys of Tree, in order.
rb_keys(Tree, Keys) :-
    assoc_to_keys(Tree, Keys).

%! rb_size(+Tree, -Size) is det.
%  Tree has Size entries.
rb_size(Tree, Size) :-
    assoc_to_list(Tree, Pairs),
    length(Pairs, Size).

%! rb_map(+Tree, :Goal) is nondet.
%  Goal holds for each value of Tree.
rb_map(Tree, Goal) :-
    map_assoc(Goal, Tree).

%! rb_map(+Tree, :Goal, -NewTree) is nondet.
%  NewTree has the keys of Tree, and Goal(Value, NewValue) holds for each.
rb_map(Tree, Goal, NewTree) :-
    map_assoc(Goal, Tree, NewTree).

%! rb_fold(:Goal, +Tree, ?First, ?Last) is nondet.
%  Calls Goal(Key-Value, Before, After) on each entry in order, and so passes a value from First to Last.
rb_fold(Goal, Tree, First, Last) :-
    assoc_to_list(Tree, Pairs),
    foldl(Goal, Pairs, First, Last).

%! rb_partial_map(+Tree, +Keys, :Goal, -NewTree) is nondet.
%  Like rb_map/3 for the entries of Keys, which Tree must have. The others stay as they are.
rb_partial_map(Tree, Keys, Goal, NewTree) :-
    foldl(apply_at(Goal), Keys, Tree, NewTree).

apply_at(Goal, Key, Tree, NewTree) :-
    rb_apply(Tree, Key, Goal, NewTree).

%! rb_clone(+Tree, -NewTree, -Pairs) is det.
%  NewTree has the keys of Tree, with a fresh variable for each value. Pairs has its entries, in order.
rb_clone(Tree, NewTree, Pairs) :-
    map_assoc(unrelated, Tree, NewTree),
    assoc_to_list(NewTree, Pairs).

unrelated(_, _).
