% The list predicates and stores of hProlog, which programs from the CHR and tabling literature use.

:- module(hprolog, [
    drop/3, get_store/2, init_store/2, intersect_eq/3, list_difference_eq/3, memberchk_eq/2, or_list/2, split_at/4,
    sublist/2, substitute_eq/4, take/3, update_store/2
]).

%! memberchk_eq(@Item, +List) is semidet.
%  List has an element that is identical to Item.
memberchk_eq(Item, [First|Rest]) :-
    (   Item == First
    ->  true
    ;   memberchk_eq(Item, Rest)
    ).

is_in(List, Item) :-
    memberchk_eq(Item, List).

%! intersect_eq(+List, +Others, -Common) is det.
%  Common has the elements of List that are identical to one of Others.
intersect_eq(List, Others, Common) :-
    include(is_in(Others), List, Common).

%! list_difference_eq(+List, +Others, -Rest) is det.
%  Rest has the elements of List that are identical to none of Others.
list_difference_eq(List, Others, Rest) :-
    exclude(is_in(Others), List, Rest).

%! substitute_eq(@Old, +List, ?New, -Result) is det.
%  Result is List with New in place of each element that is identical to Old.
substitute_eq(Old, List, New, Result) :-
    maplist(substituted(Old, New), List, Result).

substituted(Old, New, Item, Result) :-
    (   Item == Old
    ->  Result = New
    ;   Result = Item
    ).

%! split_at(+Count, +List, -Front, -Back) is semidet.
%  Front has the first Count elements of List, and Back the others. It fails if there are too few.
split_at(Count, List, Front, Back) :-
    must_be(nonneg, Count),
    length(Front, Count),
    append(Front, Back, List).

%! take(+Count, +List, -Front) is semidet.
%  Front has the first Count elements of List.
take(Count, List, Front) :-
    split_at(Count, List, Front, _).

%! drop(+Count, +List, -Back) is semidet.
%  Back is List without its first Count elements.
drop(Count, List, Back) :-
    split_at(Count, List, _, Back).

%! sublist(?Part, +List) is nondet.
%  Part has some of the elements of List, in their order.
sublist([], []).
sublist([Item|Part], [Item|List]) :-
    sublist(Part, List).
sublist(Part, [_|List]) :-
    sublist(Part, List).

%! or_list(+Integers, -Bits) is det.
%  Bits is the bitwise disjunction of Integers.
or_list(Integers, Bits) :-
    foldl(add_bits, Integers, 0, Bits).

add_bits(Integer, Before, After) :-
    After is Before \/ Integer.

%! init_store(+Name, +Value) is det.
%  The same as nb_setval/2.
init_store(Name, Value) :-
    nb_setval(Name, Value).

%! get_store(+Name, -Value) is det.
%  The same as nb_getval/2.
get_store(Name, Value) :-
    nb_getval(Name, Value).

%! update_store(+Name, +Value) is det.
%  The same as b_setval/2.
update_store(Name, Value) :-
    b_setval(Name, Value).
