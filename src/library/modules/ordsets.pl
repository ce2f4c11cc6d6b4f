% Sets as lists in the standard order, without duplicates.

:- module(ordsets, [
    is_ordset/1, list_to_ord_set/2, ord_add_element/3, ord_del_element/3, ord_disjoint/2, ord_empty/1, ord_insert/3,
    ord_intersect/2, ord_intersect/3, ord_intersection/2, ord_intersection/3, ord_intersection/4, ord_memberchk/2,
    ord_selectchk/3, ord_seteq/2, ord_subset/2, ord_subtract/3, ord_symdiff/3, ord_union/2, ord_union/3, ord_union/4
]).

%! is_ordset(@Term) is semidet.
%  Term is a sorted list without duplicates.
is_ordset(Term) :-
    is_list(Term),
    sort(Term, Set),
    Set == Term.

%! list_to_ord_set(+List, -Set) is det.
%  Set has the elements of List, sorted and without duplicates.
list_to_ord_set(List, Set) :-
    sort(List, Set).

%! ord_empty(?Set) is semidet.
%  Set has no elements.
ord_empty([]).

%! ord_seteq(+Left, +Right) is semidet.
%  The two sets have the same elements.
ord_seteq(Left, Right) :-
    Left == Right.

%! ord_memberchk(@Element, +Set) is semidet.
%  Set has an element that is identical to Element.
ord_memberchk(Element, [Head|Tail]) :-
    (   Element == Head
    ->  true
    ;   Element @> Head,
        ord_memberchk(Element, Tail)
    ).

%! ord_add_element(+Set, @Element, -Larger) is det.
%  Larger is Set with Element.
ord_add_element([], Element, [Element]).
ord_add_element([Head|Tail], Element, Set) :-
    (   Head @< Element
    ->  Set = [Head|Rest],
        ord_add_element(Tail, Element, Rest)
    ;   Head == Element
    ->  Set = [Head|Tail]
    ;   Set = [Element, Head|Tail]
    ).

%! ord_insert(+Set, @Element, -Larger) is det.
%  The same as ord_add_element/3.
ord_insert(Set, Element, Larger) :-
    ord_add_element(Set, Element, Larger).

%! ord_del_element(+Set, @Element, -Smaller) is det.
%  Smaller is Set without Element.
ord_del_element([], _, []).
ord_del_element([Head|Tail], Element, Set) :-
    (   Head @< Element
    ->  Set = [Head|Rest],
        ord_del_element(Tail, Element, Rest)
    ;   Head == Element
    ->  Set = Tail
    ;   Set = [Head|Tail]
    ).

%! ord_selectchk(@Element, ?Set, ?Rest) is semidet.
%  Element is in Set, and Rest has the other elements. One of the two sets must be given.
ord_selectchk(Element, Set, Rest) :-
    (   var(Set)
    ->  \+ ord_memberchk(Element, Rest),
        ord_add_element(Rest, Element, Set)
    ;   ord_memberchk(Element, Set),
        ord_del_element(Set, Element, Rest)
    ).

%! ord_union(+As, +Bs, -Set) is det.
%  Set has the elements that are in As or in Bs.
ord_union([], Bs, Bs).
ord_union([A|As], Bs, Set) :-
    union(Bs, A, As, Set).

% union(+Bs, +A, +As, -Set): merges [A|As] with Bs. The helpers of the other merges take their arguments the same way.
union([], A, As, [A|As]).
union([B|Bs], A, As, Set) :-
    (   A @< B
    ->  Set = [A|Rest],
        union(As, B, Bs, Rest)
    ;   A == B
    ->  Set = [A|Rest],
        ord_union(As, Bs, Rest)
    ;   Set = [B|Rest],
        union(Bs, A, As, Rest)
    ).

%! ord_union(+Sets, -Set) is det.
%  Set has the elements that are in any of Sets.
ord_union(Sets, Set) :-
    append(Sets, All),
    sort(All, Set).

%! ord_union(+As, +Bs, -Set, -New) is det.
%  Like ord_union/3, and New has the elements that only Bs has.
ord_union(As, Bs, Set, New) :-
    ord_union(As, Bs, Set),
    ord_subtract(Bs, As, New).

%! ord_intersection(+As, +Bs, -Set) is det.
%  Set has the elements that are in both As and Bs.
ord_intersection([], _, []).
ord_intersection([A|As], Bs, Set) :-
    intersection(Bs, A, As, Set).

intersection([], _, _, []).
intersection([B|Bs], A, As, Set) :-
    (   A @< B
    ->  intersection(As, B, Bs, Set)
    ;   A == B
    ->  Set = [A|Rest],
        ord_intersection(As, Bs, Rest)
    ;   intersection(Bs, A, As, Set)
    ).

%! ord_intersection(+Sets, -Set) is det.
%  Set has the elements that are in all of Sets.
ord_intersection([], []).
ord_intersection([First|Sets], Set) :-
    common(Sets, First, Set).

common([], Set, Set).
common([Next|Sets], SoFar, Set) :-
    ord_intersection(SoFar, Next, Smaller),
    common(Sets, Smaller, Set).

%! ord_intersection(+As, +Bs, -Common, -OnlyInBs) is det.
%  Splits Bs into the elements that As has too, and the others.
ord_intersection(As, Bs, Common, OnlyInBs) :-
    ord_intersection(As, Bs, Common),
    ord_subtract(Bs, As, OnlyInBs).

%! ord_intersect(+As, +Bs, -Set) is det.
%  The same as ord_intersection/3.
ord_intersect(As, Bs, Set) :-
    ord_intersection(As, Bs, Set).

%! ord_intersect(+As, +Bs) is semidet.
%  The two sets have an element in common.
ord_intersect(As, Bs) :-
    \+ ord_disjoint(As, Bs).

%! ord_disjoint(+As, +Bs) is semidet.
%  The two sets have no element in common.
ord_disjoint(As, Bs) :-
    ord_intersection(As, Bs, []).

%! ord_subtract(+As, +Bs, -Set) is det.
%  Set has the elements of As that are not in Bs.
ord_subtract([], _, []).
ord_subtract([A|As], Bs, Set) :-
    difference(Bs, A, As, Set).

difference([], A, As, [A|As]).
difference([B|Bs], A, As, Set) :-
    (   A @< B
    ->  Set = [A|Rest],
        ord_subtract(As, [B|Bs], Rest)
    ;   A == B
    ->  ord_subtract(As, Bs, Set)
    ;   difference(Bs, A, As, Set)
    ).

%! ord_subset(+As, +Bs) is semidet.
%  Every element of As is in Bs.
ord_subset(As, Bs) :-
    ord_subtract(As, Bs, []).

%! ord_symdiff(+As, +Bs, -Set) is det.
%  Set has the elements that are in exactly one of As and Bs.
ord_symdiff(As, Bs, Set) :-
    ord_subtract(As, Bs, Left),
    ord_subtract(Bs, As, Right),
    ord_union(Left, Right, Set).
