% Priority queues, as pairing heaps: heap(Tree, Size), where Tree is `nil` or t(Key, Priority, Subtrees).

:- module(heaps, [
    add_to_heap/4, delete_from_heap/4, empty_heap/1, get_from_heap/4, heap_size/2, heap_to_list/2, is_heap/1,
    list_to_heap/2, merge_heaps/3, min_of_heap/3, min_of_heap/5, singleton_heap/3
]).

%! empty_heap(?Heap) is semidet.
%  Heap has no entries.
empty_heap(heap(nil, 0)).

%! singleton_heap(?Heap, ?Priority, ?Key) is semidet.
%  Heap has just this entry.
singleton_heap(heap(t(Key, Priority, []), 1), Priority, Key).

%! heap_size(+Heap, -Size) is det.
%  Heap has Size entries.
heap_size(heap(_, Size), Size).

%! add_to_heap(+Heap, +Priority, ?Key, -Larger) is det.
%  Larger is Heap with one more entry.
add_to_heap(Heap, Priority, Key, Larger) :-
    merge_heaps(Heap, heap(t(Key, Priority, []), 1), Larger).

%! merge_heaps(+Left, +Right, -Heap) is det.
%  Heap has the entries of both Left and Right.
merge_heaps(heap(Left, LeftSize), heap(Right, RightSize), heap(Tree, Size)) :-
    link(Left, Right, Tree),
    Size is LeftSize + RightSize.

link(nil, Tree, Tree).
link(t(Key, Priority, Subtrees), Other, Tree) :-
    (   Other = t(OtherKey, OtherPriority, Others)
    ->  (   Priority @< OtherPriority
        ->  Tree = t(Key, Priority, [Other|Subtrees])
        ;   Tree = t(OtherKey, OtherPriority, [t(Key, Priority, Subtrees)|Others])
        )
    ;   Tree = t(Key, Priority, Subtrees)
    ).

%! get_from_heap(+Heap, ?Priority, ?Key, -Rest) is semidet.
%  Rest is Heap without its entry of the least Priority.
get_from_heap(heap(t(Key, Priority, Subtrees), Size), Priority, Key, heap(Tree, Smaller)) :-
    link_all(Subtrees, Tree),
    Smaller is Size - 1.

link_all([], nil).
link_all([First|Trees], Tree) :-
    (   Trees = [Second|Rest]
    ->  link(First, Second, Pair),
        link_all(Rest, Later),
        link(Pair, Later, Tree)
    ;   Tree = First
    ).

%! min_of_heap(+Heap, ?Priority, ?Key) is semidet.
%  Key has the least Priority in Heap.
min_of_heap(heap(t(Key, Priority, _), _), Priority, Key).

%! min_of_heap(+Heap, ?Priority, ?Key, ?NextPriority, ?NextKey) is semidet.
%  These are the two entries of Heap with the least priorities.
min_of_heap(Heap, Priority, Key, NextPriority, NextKey) :-
    get_from_heap(Heap, Priority, Key, Rest),
    min_of_heap(Rest, NextPriority, NextKey).

%! delete_from_heap(+Heap, ?Priority, ?Key, -Smaller) is semidet.
%  Smaller is Heap without the first entry that unifies with Priority and Key.
delete_from_heap(Heap, Priority, Key, Smaller) :-
    get_from_heap(Heap, FirstPriority, FirstKey, Rest),
    (   FirstPriority-FirstKey = Priority-Key
    ->  Smaller = Rest
    ;   delete_from_heap(Rest, Priority, Key, Without),
        add_to_heap(Without, FirstPriority, FirstKey, Smaller)
    ).

%! heap_to_list(+Heap, -Pairs) is det.
%  Pairs has the entries of Heap as Priority-Key, the least priority first.
heap_to_list(Heap, Pairs) :-
    (   get_from_heap(Heap, Priority, Key, Rest)
    ->  Pairs = [Priority-Key|Later],
        heap_to_list(Rest, Later)
    ;   Pairs = []
    ).

%! list_to_heap(+Pairs, -Heap) is det.
%  Heap has the entries Priority-Key of Pairs.
list_to_heap(Pairs, Heap) :-
    must_be(list, Pairs),
    add_all(Pairs, heap(nil, 0), Heap).

add_all([], Heap, Heap).
add_all([Priority-Key|Pairs], SoFar, Heap) :-
    add_to_heap(SoFar, Priority, Key, Larger),
    add_all(Pairs, Larger, Heap).

%! is_heap(@Term) is semidet.
%  Term is a well-formed heap.
is_heap(Term) :-
    nonvar(Term),
    Term = heap(Tree, Size),
    integer(Size),
    (   Tree == nil
    ->  Size =:= 0
    ;   Tree = t(_, Least, _),
        count_above(Least, Tree, 0, Size)
    ).

count_above(Least, Tree, SoFar, Count) :-
    nonvar(Tree),
    Tree = t(_, Priority, Subtrees),
    Least @=< Priority,
    is_list(Subtrees),
    Next is SoFar + 1,
    foldl(count_above(Priority), Subtrees, Next, Count).
