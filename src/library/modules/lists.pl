% Lists, and sets as unordered lists.

:- module(lists, [
    append/2, append/3, clumped/2, delete/3, flatten/2, intersection/3, is_set/1, last/2, list_to_set/2, max_list/2,
    max_member/2, max_member/3, member/2, memberchk/2, min_list/2, min_member/2, min_member/3, nextto/3, nth0/3, nth0/4,
    nth1/3, nth1/4, numlist/3, permutation/2, prefix/2, proper_length/2, reverse/2, same_length/2, select/3, select/4,
    selectchk/3, selectchk/4, subseq/3, subset/2, subtract/3, sum_list/2, sumlist/2, union/3
]).

:- meta_predicate max_member(2, -, +), min_member(2, -, +).

%! append(?Front, ?Back, ?Whole) is nondet.
%  Whole is the list Front followed by Back.
append([], List, List).
append([Head|Tail], List, [Head|Rest]) :-
    append(Tail, List, Rest).

%! append(+Lists, ?List) is nondet.
%  List is all of Lists, joined in order.
append(Lists, List) :-
    must_be(list, Lists),
    concatenation(Lists, List).

concatenation([], []).
concatenation([List|Lists], All) :-
    append(List, Rest, All),
    concatenation(Lists, Rest).

%! prefix(?Part, ?Whole) is nondet.
%  The list Whole starts with the list Part.
prefix(Part, Whole) :-
    append(Part, _, Whole).

%! member(?Element, ?List) is nondet.
%  Element is in List. The last element leaves no choice point.
member(Element, [Head|Tail]) :-
    member_(Tail, Element, Head).

member_(_, Element, Element).
member_([Head|Tail], Element, _) :-
    member_(Tail, Element, Head).

%! memberchk(?Element, ?List) is semidet.
%  Unifies Element with the first element of List that allows it.
memberchk(Element, [Head|Tail]) :-
    (   Element = Head
    ->  true
    ;   memberchk(Element, Tail)
    ).

%! select(?Element, ?List, ?Rest) is nondet.
%  Rest is List without one occurrence of Element.
select(Element, [Head|Tail], Rest) :-
    select_(Tail, Head, Element, Rest).

select_(Tail, Element, Element, Tail).
select_([Next|Tail], Head, Element, [Head|Rest]) :-
    select_(Tail, Next, Element, Rest).

%! selectchk(?Element, +List, -Rest) is semidet.
%  Rest is List without the first element that unifies with Element.
selectchk(Element, List, Rest) :-
    select(Element, List, Others),
    !,
    Rest = Others.

%! select(?Old, ?Olds, ?New, ?News) is nondet.
%  News is Olds with New in place of one occurrence of Old.
select(Old, Olds, New, News) :-
    replacement(Olds, Old, New, News).

replacement([Old|Tail], Old, New, [New|Tail]).
replacement([Head|Olds], Old, New, [Head|News]) :-
    replacement(Olds, Old, New, News).

%! selectchk(?Old, ?Olds, ?New, ?News) is semidet.
%  The first answer of select/4.
selectchk(Old, Olds, New, News) :-
    replacement(Olds, Old, New, News),
    !.

%! nextto(?Left, ?Right, ?List) is nondet.
%  Right comes directly after Left in List.
nextto(Left, Right, [Left, Right|_]).
nextto(Left, Right, [_|Tail]) :-
    nextto(Left, Right, Tail).

%! delete(+List, @Pattern, -Kept) is det.
%  Kept has the elements of List that do not unify with Pattern.
delete([], _, []).
delete([Head|Tail], Pattern, Kept) :-
    (   Head \= Pattern
    ->  Kept = [Head|Rest]
    ;   Kept = Rest
    ),
    delete(Tail, Pattern, Rest).

%! nth0(?Index, ?List, ?Element) is nondet.
%  Element is at Index in List, counting from 0.
nth0(Index, List, Element) :-
    nth(Index, 0, List, Element).

%! nth1(?Index, ?List, ?Element) is nondet.
%  Element is at Index in List, counting from 1.
nth1(Index, List, Element) :-
    nth(Index, 1, List, Element).

nth(Index, Base, List, Element) :-
    (   var(Index)
    ->  List = [Head|Tail],
        position(Tail, Head, Element, Base, Index)
    ;   integer(Index)
    ->  Index >= Base,
        Skip is Index - Base,
        element_after(Skip, List, Element)
    ;   type_error(integer, Index)
    ).

element_after(Skip, [Head|Tail], Element) :-
    (   Skip =:= 0
    ->  Element = Head
    ;   Fewer is Skip - 1,
        element_after(Fewer, Tail, Element)
    ).

position(_, Element, Element, Index, Index).
position([Head|Tail], _, Element, Here, Index) :-
    Next is Here + 1,
    position(Tail, Head, Element, Next, Index).

%! nth0(?Index, ?List, ?Element, ?Rest) is nondet.
%  Element is at Index in List, counting from 0, and Rest has the other elements.
nth0(Index, List, Element, Rest) :-
    nth(Index, 0, List, Element, Rest).

%! nth1(?Index, ?List, ?Element, ?Rest) is nondet.
%  Element is at Index in List, counting from 1, and Rest has the other elements.
nth1(Index, List, Element, Rest) :-
    nth(Index, 1, List, Element, Rest).

nth(Index, Base, List, Element, Rest) :-
    (   var(Index)
    ->  position_without(List, Element, Rest, Base, Index)
    ;   integer(Index),
        Index >= Base
    ->  Skip is Index - Base,
        without_after(Skip, List, Element, Rest)
    ;   Base =:= 0
    ->  type_error(nonneg, Index)
    ;   type_error(positive_integer, Index)
    ).

without_after(Skip, [Head|Tail], Element, Rest) :-
    (   Skip =:= 0
    ->  Element = Head,
        Rest = Tail
    ;   Fewer is Skip - 1,
        Rest = [Head|Others],
        without_after(Fewer, Tail, Element, Others)
    ).

position_without([Element|Tail], Element, Tail, Index, Index).
position_without([Head|Tail], Element, [Head|Rest], Here, Index) :-
    Next is Here + 1,
    position_without(Tail, Element, Rest, Next, Index).

%! last(?List, ?Last) is nondet.
%  Last is the last element of List.
last([Head|Tail], Last) :-
    last_(Tail, Head, Last).

last_([], Last, Last).
last_([Head|Tail], _, Last) :-
    last_(Tail, Head, Last).

%! proper_length(@List, -Length) is semidet.
%  List is a proper list of Length elements.
proper_length(List, Length) :-
    is_list(List),
    length(List, Length).

%! same_length(?Left, ?Right) is nondet.
%  The two lists are equally long.
same_length([], []).
same_length([_|Left], [_|Right]) :-
    same_length(Left, Right).

%! reverse(?List, ?Reversed) is nondet.
%  Reversed has the elements of List in the opposite order. It has one answer if either is a proper list.
reverse(List, Reversed) :-
    % If only Reversed is known, take the length from it, so that the search ends.
    (   is_list(Reversed),
        \+ is_list(List)
    ->  same_length(Reversed, List)
    ;   true
    ),
    reverse_onto(List, [], Reversed).

reverse_onto([], Reversed, Reversed).
reverse_onto([Head|Tail], Done, Reversed) :-
    reverse_onto(Tail, [Head|Done], Reversed).

%! permutation(?List, ?Permuted) is nondet.
%  Permuted has the elements of List in some order.
permutation(List, Permuted) :-
    (   is_list(Permuted)
    ->  must_be(list_or_partial_list, List),
        same_length(Permuted, List)
    ;   must_be(list_or_partial_list, List),
        must_be(list_or_partial_list, Permuted),
        same_length(List, Permuted)
    ),
    arrangement(List, Permuted).

arrangement([], []).
arrangement([Head|Tail], [First|Others]) :-
    select_(Tail, Head, First, Rest),
    arrangement(Rest, Others).

%! flatten(@Nested, -Flat) is det.
%  Flat has the leaves of nested lists, from left to right.
flatten(Nested, Flat) :-
    leaves(Nested, Leaves, []),
    Flat = Leaves.

leaves(Term, Leaves, Rest) :-
    (   var(Term)
    ->  Leaves = [Term|Rest]
    ;   Term = []
    ->  Leaves = Rest
    ;   Term = [Head|Tail]
    ->  leaves(Head, Leaves, Middle),
        leaves(Tail, Middle, Rest)
    ;   Leaves = [Term|Rest]
    ).

%! clumped(+Items, -Runs) is det.
%  Runs has Item-Count for each run of identical Items.
clumped([], []).
clumped([Item|Items], Runs) :-
    run(Items, Item, 1, Runs).

run([], Item, Count, [Item-Count]).
run([Next|Items], Item, Count, Runs) :-
    (   Next == Item
    ->  More is Count + 1,
        run(Items, Item, More, Runs)
    ;   Runs = [Item-Count|Later],
        run(Items, Next, 1, Later)
    ).

%! subseq(?List, ?Taken, ?Left) is nondet.
%  Each element of List is in either Taken or Left, and both keep its order.
subseq([], [], []).
subseq([Head|Tail], Taken, [Head|Left]) :-
    subseq(Tail, Taken, Left).
subseq([Head|Tail], [Head|Taken], Left) :-
    subseq(Tail, Taken, Left).

%! max_member(-Greatest, +List) is semidet.
%  Greatest is the element of List that comes last in the standard order.
max_member(Greatest, List) :-
    max_member(@=<, Greatest, List).

%! min_member(-Least, +List) is semidet.
%  Least is the element of List that comes first in the standard order.
min_member(Least, List) :-
    min_member(@=<, Least, List).

%! max_member(:Precedes, -Greatest, +List) is semidet.
%  Like max_member/2, in the order of Precedes, which is a test like =<.
max_member(Precedes, Greatest, [Head|Tail]) :-
    greatest(Tail, Precedes, Head, Greatest).

%! min_member(:Precedes, -Least, +List) is semidet.
%  Like min_member/2, in the order of Precedes, which is a test like =<.
min_member(Precedes, Least, [Head|Tail]) :-
    least(Tail, Precedes, Head, Least).

greatest([], _, Best, Best).
greatest([Head|Tail], Precedes, SoFar, Best) :-
    (   call(Precedes, Head, SoFar)
    ->  Better = SoFar
    ;   Better = Head
    ),
    greatest(Tail, Precedes, Better, Best).

least([], _, Best, Best).
least([Head|Tail], Precedes, SoFar, Best) :-
    (   call(Precedes, SoFar, Head)
    ->  Better = SoFar
    ;   Better = Head
    ),
    least(Tail, Precedes, Better, Best).

%! sum_list(+Numbers, -Sum) is det.
%  Sum is the sum of Numbers.
sum_list(Numbers, Sum) :-
    sum(Numbers, 0, Sum).

%! sumlist(+Numbers, -Sum) is det.
%  An old name for sum_list/2.
sumlist(Numbers, Sum) :-
    sum(Numbers, 0, Sum).

sum([], Sum, Sum).
sum([Number|Numbers], SoFar, Sum) :-
    Next is SoFar + Number,
    sum(Numbers, Next, Sum).

%! max_list(+Numbers, -Maximum) is semidet.
%  Maximum is the greatest of Numbers.
max_list([First|Numbers], Maximum) :-
    maximum(Numbers, First, Maximum).

maximum([], Maximum, Maximum).
maximum([Number|Numbers], SoFar, Maximum) :-
    Next is max(SoFar, Number),
    maximum(Numbers, Next, Maximum).

%! min_list(+Numbers, -Minimum) is semidet.
%  Minimum is the least of Numbers.
min_list([First|Numbers], Minimum) :-
    minimum(Numbers, First, Minimum).

minimum([], Minimum, Minimum).
minimum([Number|Numbers], SoFar, Minimum) :-
    Next is min(SoFar, Number),
    minimum(Numbers, Next, Minimum).

%! numlist(+Low, +High, -Numbers) is semidet.
%  Numbers has the integers from Low to High. It fails if Low is greater.
numlist(Low, High, Numbers) :-
    (   integer(Low),
        integer(High)
    ->  Low =< High,
        range(Low, High, Numbers)
    ;   must_be(integer, Low),
        must_be(integer, High),
        fail
    ).

range(Low, High, [Low|Rest]) :-
    (   Low < High
    ->  Next is Low + 1,
        range(Next, High, Rest)
    ;   Rest = []
    ).

%! is_set(@List) is semidet.
%  List is a proper list in which no two elements are identical.
is_set(List) :-
    is_list(List),
    sort(List, Set),
    same_length(List, Set).

%! list_to_set(+List, -Set) is det.
%  Set is List without the elements that are identical to an earlier one.
list_to_set(List, Set) :-
    must_be(list, List),
    with_marks(List, Marked),
    keysort(Marked, Sorted),
    mark_firsts(Sorted),
    marked(Marked, Set).

% Pairs each element with a variable that will say whether to keep it. The sort is stable, so the one to keep comes
% first in its run of identical elements.
with_marks([], []).
with_marks([Head|Tail], [Head-_|Marked]) :-
    with_marks(Tail, Marked).

mark_firsts([]).
mark_firsts([Element-first|Sorted]) :-
    mark_others(Sorted, Element).

mark_others([], _).
mark_others([Element-Mark|Sorted], Previous) :-
    (   Element == Previous
    ->  Mark = again
    ;   Mark = first
    ),
    mark_others(Sorted, Element).

marked([], []).
marked([Element-Mark|Marked], Set) :-
    (   Mark == first
    ->  Set = [Element|Rest]
    ;   Set = Rest
    ),
    marked(Marked, Rest).

%! intersection(+List, +Other, -Common) is det.
%  Common has the elements of List that unify with one of Other.
intersection([], _, []).
intersection([Head|Tail], Other, Common) :-
    (   memberchk(Head, Other)
    ->  Common = [Head|Rest]
    ;   Common = Rest
    ),
    intersection(Tail, Other, Rest).

%! union(+List, +Other, -All) is det.
%  All has the elements of List that unify with none of Other, and then Other.
union([], Other, Other).
union([Head|Tail], Other, All) :-
    (   memberchk(Head, Other)
    ->  All = Rest
    ;   All = [Head|Rest]
    ),
    union(Tail, Other, Rest).

%! subtract(+List, +Unwanted, -Kept) is det.
%  Kept has the elements of List that unify with none of Unwanted.
subtract([], _, []).
subtract([Head|Tail], Unwanted, Kept) :-
    (   memberchk(Head, Unwanted)
    ->  Kept = Rest
    ;   Kept = [Head|Rest]
    ),
    subtract(Tail, Unwanted, Rest).

%! subset(+List, +Set) is semidet.
%  Each element of List unifies with one of Set.
subset([], _).
subset([Head|Tail], Set) :-
    memberchk(Head, Set),
    subset(Tail, Set).
