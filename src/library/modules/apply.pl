% Applying a closure to the elements of lists.

:- module(apply, [
    convlist/3, exclude/3, foldl/4, foldl/5, foldl/6, foldl/7, include/3, maplist/2, maplist/3, maplist/4, maplist/5,
    maplist/6, maplist/7, partition/4, partition/5, scanl/4, scanl/5, scanl/6, scanl/7
]).

:- meta_predicate
    convlist(2, +, -), exclude(1, +, -), include(1, +, -), partition(1, +, -, -), partition(2, +, -, -, -),
    foldl(3, +, +, -), foldl(4, +, +, +, -), foldl(5, +, +, +, +, -), foldl(6, +, +, +, +, +, -),
    maplist(1, ?), maplist(2, ?, ?), maplist(3, ?, ?, ?), maplist(4, ?, ?, ?, ?), maplist(5, ?, ?, ?, ?, ?),
    maplist(6, ?, ?, ?, ?, ?, ?), scanl(3, +, +, -), scanl(4, +, +, +, -), scanl(5, +, +, +, +, -),
    scanl(6, +, +, +, +, +, -).

%! maplist(:Goal, ?As) is nondet.
%  Goal holds for each element of As.
maplist(Goal, As) :-
    map(As, Goal).

%! maplist(:Goal, ?As, ?Bs) is nondet.
%  Goal holds for the corresponding elements of two lists.
maplist(Goal, As, Bs) :-
    map(As, Bs, Goal).

%! maplist(:Goal, ?As, ?Bs, ?Cs) is nondet.
%  Goal holds for the corresponding elements of three lists.
maplist(Goal, As, Bs, Cs) :-
    map(As, Bs, Cs, Goal).

%! maplist(:Goal, ?As, ?Bs, ?Cs, ?Ds) is nondet.
%  Goal holds for the corresponding elements of four lists.
maplist(Goal, As, Bs, Cs, Ds) :-
    map(As, Bs, Cs, Ds, Goal).

%! maplist(:Goal, ?As, ?Bs, ?Cs, ?Ds, ?Es) is nondet.
%  Goal holds for the corresponding elements of five lists.
maplist(Goal, As, Bs, Cs, Ds, Es) :-
    map(As, Bs, Cs, Ds, Es, Goal).

%! maplist(:Goal, ?As, ?Bs, ?Cs, ?Ds, ?Es, ?Fs) is nondet.
%  Goal holds for the corresponding elements of six lists.
maplist(Goal, As, Bs, Cs, Ds, Es, Fs) :-
    map(As, Bs, Cs, Ds, Es, Fs, Goal).

map([], _).
map([A|As], Goal) :-
    call(Goal, A),
    map(As, Goal).

map([], [], _).
map([A|As], [B|Bs], Goal) :-
    call(Goal, A, B),
    map(As, Bs, Goal).

map([], [], [], _).
map([A|As], [B|Bs], [C|Cs], Goal) :-
    call(Goal, A, B, C),
    map(As, Bs, Cs, Goal).

map([], [], [], [], _).
map([A|As], [B|Bs], [C|Cs], [D|Ds], Goal) :-
    call(Goal, A, B, C, D),
    map(As, Bs, Cs, Ds, Goal).

map([], [], [], [], [], _).
map([A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], Goal) :-
    call(Goal, A, B, C, D, E),
    map(As, Bs, Cs, Ds, Es, Goal).

map([], [], [], [], [], [], _).
map([A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], [F|Fs], Goal) :-
    call(Goal, A, B, C, D, E, F),
    map(As, Bs, Cs, Ds, Es, Fs, Goal).

%! foldl(:Goal, ?As, ?First, ?Last) is nondet.
%  Calls Goal(A, Before, After) on each element from the left, and so passes a value from First to Last.
foldl(Goal, As, First, Last) :-
    fold(As, Goal, First, Last).

%! foldl(:Goal, ?As, ?Bs, ?First, ?Last) is nondet.
%  Like foldl/4, on the corresponding elements of two lists.
foldl(Goal, As, Bs, First, Last) :-
    fold(As, Bs, Goal, First, Last).

%! foldl(:Goal, ?As, ?Bs, ?Cs, ?First, ?Last) is nondet.
%  Like foldl/4, on the corresponding elements of three lists.
foldl(Goal, As, Bs, Cs, First, Last) :-
    fold(As, Bs, Cs, Goal, First, Last).

%! foldl(:Goal, ?As, ?Bs, ?Cs, ?Ds, ?First, ?Last) is nondet.
%  Like foldl/4, on the corresponding elements of four lists.
foldl(Goal, As, Bs, Cs, Ds, First, Last) :-
    fold(As, Bs, Cs, Ds, Goal, First, Last).

fold([], _, Last, Last).
fold([A|As], Goal, Now, Last) :-
    call(Goal, A, Now, Next),
    fold(As, Goal, Next, Last).

fold([], [], _, Last, Last).
fold([A|As], [B|Bs], Goal, Now, Last) :-
    call(Goal, A, B, Now, Next),
    fold(As, Bs, Goal, Next, Last).

fold([], [], [], _, Last, Last).
fold([A|As], [B|Bs], [C|Cs], Goal, Now, Last) :-
    call(Goal, A, B, C, Now, Next),
    fold(As, Bs, Cs, Goal, Next, Last).

fold([], [], [], [], _, Last, Last).
fold([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, Now, Last) :-
    call(Goal, A, B, C, D, Now, Next),
    fold(As, Bs, Cs, Ds, Goal, Next, Last).

%! scanl(:Goal, ?As, ?First, -Values) is nondet.
%  Like foldl/4, but Values has First and every value after it.
scanl(Goal, As, First, [First|Values]) :-
    scan(As, Goal, First, Values).

%! scanl(:Goal, ?As, ?Bs, ?First, -Values) is nondet.
%  Like scanl/4, on the corresponding elements of two lists.
scanl(Goal, As, Bs, First, [First|Values]) :-
    scan(As, Bs, Goal, First, Values).

%! scanl(:Goal, ?As, ?Bs, ?Cs, ?First, ?Values) is nondet.
%  Like scanl/4, on the corresponding elements of three lists.
scanl(Goal, As, Bs, Cs, First, [First|Values]) :-
    scan(As, Bs, Cs, Goal, First, Values).

%! scanl(:Goal, ?As, ?Bs, ?Cs, ?Ds, ?First, ?Values) is nondet.
%  Like scanl/4, on the corresponding elements of four lists.
scanl(Goal, As, Bs, Cs, Ds, First, [First|Values]) :-
    scan(As, Bs, Cs, Ds, Goal, First, Values).

scan([], _, _, []).
scan([A|As], Goal, Now, [Next|Values]) :-
    call(Goal, A, Now, Next),
    scan(As, Goal, Next, Values).

scan([], [], _, _, []).
scan([A|As], [B|Bs], Goal, Now, [Next|Values]) :-
    call(Goal, A, B, Now, Next),
    scan(As, Bs, Goal, Next, Values).

scan([], [], [], _, _, []).
scan([A|As], [B|Bs], [C|Cs], Goal, Now, [Next|Values]) :-
    call(Goal, A, B, C, Now, Next),
    scan(As, Bs, Cs, Goal, Next, Values).

scan([], [], [], [], _, _, []).
scan([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, Now, [Next|Values]) :-
    call(Goal, A, B, C, D, Now, Next),
    scan(As, Bs, Cs, Ds, Goal, Next, Values).

%! include(:Test, +List, -Included) is det.
%  Included has the elements of List that pass Test.
include(Test, List, Included) :-
    passing(List, Test, Included).

passing([], _, []).
passing([Head|Tail], Test, Kept) :-
    (   call(Test, Head)
    ->  Kept = [Head|Rest]
    ;   Kept = Rest
    ),
    passing(Tail, Test, Rest).

%! exclude(:Test, +List, -Kept) is det.
%  Kept has the elements of List that fail Test.
exclude(Test, List, Kept) :-
    failing(List, Test, Kept).

failing([], _, []).
failing([Head|Tail], Test, Kept) :-
    (   call(Test, Head)
    ->  Kept = Rest
    ;   Kept = [Head|Rest]
    ),
    failing(Tail, Test, Rest).

%! convlist(:Goal, +List, -Converted) is det.
%  Converted has the result of Goal(Element, Result) for each element of List on which that succeeds.
convlist(Goal, List, Converted) :-
    converted(List, Goal, Converted).

converted([], _, []).
converted([Head|Tail], Goal, Results) :-
    (   call(Goal, Head, Result)
    ->  Results = [Result|Rest]
    ;   Results = Rest
    ),
    converted(Tail, Goal, Rest).

%! partition(:Test, +List, -Included, -Excluded) is det.
%  Splits List into the elements that pass Test and those that fail it.
partition(Test, List, Included, Excluded) :-
    split(List, Test, Included, Excluded).

split([], _, [], []).
split([Head|Tail], Test, Included, Excluded) :-
    (   call(Test, Head)
    ->  Included = [Head|Rest],
        split(Tail, Test, Rest, Excluded)
    ;   Excluded = [Head|Rest],
        split(Tail, Test, Included, Rest)
    ).

%! partition(:Compare, +List, -Less, -Equal, -Greater) is nondet.
%  Splits List by whether Compare(Element, Order) gives <, = or >.
partition(Compare, List, Less, Equal, Greater) :-
    split(List, Compare, Less, Equal, Greater).

split([], _, [], [], []).
split([Head|Tail], Compare, Less, Equal, Greater) :-
    call(Compare, Head, Order),
    (   Order == (<)
    ->  Less = [Head|Rest],
        split(Tail, Compare, Rest, Equal, Greater)
    ;   Order == (=)
    ->  Equal = [Head|Rest],
        split(Tail, Compare, Less, Rest, Greater)
    ;   Order == (>)
    ->  Greater = [Head|Rest],
        split(Tail, Compare, Less, Equal, Rest)
    ;   must_be(oneof([<, =, >]), Order),
        fail
    ).
