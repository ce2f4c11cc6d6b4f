% Random numbers, and random choices from lists.

:- module(random, [
    maybe/0, maybe/1, maybe/2, random/1, random/3, random_between/3, random_member/2, random_numlist/4, random_perm2/4,
    random_permutation/2, random_select/3, random_subseq/3, randseq/3, randset/3
]).

%! random(-Float) is det.
%  Float is a random number between 0 and 1.
random(Float) :-
    Float is random_float.

%! random_between(+Low, +High, -Integer) is semidet.
%  Integer is a random integer from Low to High, both included.
random_between(Low, High, Integer) :-
    must_be(integer, Low),
    must_be(integer, High),
    Low =< High,
    Integer is Low + random(High - Low + 1).

%! random(+Low, +High, -Number) is semidet.
%  Number is random, from Low up to but not including High. It is an integer if both of them are.
random(Low, High, Number) :-
    (   integer(Low),
        integer(High)
    ->  Low < High,
        Number is Low + random(High - Low)
    ;   must_be(number, Low),
        must_be(number, High),
        Number is Low + (High - Low) * random_float
    ).

%! maybe is semidet.
%  Succeeds half of the time.
maybe :-
    random(2) =:= 0.

%! maybe(+Probability) is semidet.
%  Succeeds with this Probability.
maybe(Probability) :-
    must_be(between(0.0, 1.0), Probability),
    random_float < Probability.

%! maybe(+Times, +OutOf) is semidet.
%  Succeeds with the probability Times/OutOf.
maybe(Times, OutOf) :-
    must_be(nonneg, Times),
    must_be(nonneg, OutOf),
    random(OutOf) < Times.

%! random_member(-Element, +List) is semidet.
%  Element is a random element of List.
random_member(Element, List) :-
    must_be(list, List),
    length(List, Length),
    Length > 0,
    Index is random(Length),
    nth0(Index, List, Element).

%! random_select(?Element, ?List, ?Rest) is semidet.
%  Takes a random Element out of List, or puts Element into Rest at a random place.
random_select(Element, List, Rest) :-
    (   is_list(List)
    ->  length(List, Length)
    ;   must_be(list, Rest),
        length([_|Rest], Length)
    ),
    Length > 0,
    Index is random(Length),
    nth0(Index, List, Element, Rest).

%! random_subseq(+List, -Taken, -Left) is det.
%  Each element of List goes at random to Taken or to Left.
random_subseq([], [], []).
random_subseq([Head|Tail], Taken, Left) :-
    (   maybe
    ->  Taken = [Head|Rest],
        random_subseq(Tail, Rest, Left)
    ;   Left = [Head|Rest],
        random_subseq(Tail, Taken, Rest)
    ).

%! random_permutation(?List, ?Permuted) is det.
%  The two lists have the same elements, one of them in a random order. Either may be given.
random_permutation(List, Permuted) :-
    (   is_list(Permuted),
        \+ is_list(List)
    ->  shuffled(Permuted, List)
    ;   must_be(list, List),
        shuffled(List, Permuted)
    ).

shuffled(List, Shuffled) :-
    with_random_keys(List, Keyed),
    keysort(Keyed, Sorted),
    pairs_values(Sorted, Shuffled).

with_random_keys([], []).
with_random_keys([Head|Tail], [Key-Head|Keyed]) :-
    Key is random_float,
    with_random_keys(Tail, Keyed).

%! random_numlist(+Probability, +Low, +High, -Numbers) is det.
%  Numbers has each integer from Low to High with this Probability.
random_numlist(Probability, Low, High, Numbers) :-
    findall(Number,
            (   between(Low, High, Number),
                maybe(Probability)
            ),
            Numbers).

%! randset(+Count, +High, -Set) is semidet.
%  Set has Count distinct random integers from 1 to High, sorted.
randset(Count, High, Set) :-
    must_be(nonneg, Count),
    must_be(integer, High),
    Count =< High,
    First is High - Count + 1,
    empty_assoc(None),
    sample(First, High, None, Chosen),
    assoc_to_keys(Chosen, Set).

% Floyd's sampling: one draw for each number chosen, however large the range is.
sample(Limit, High, SoFar, Chosen) :-
    (   Limit > High
    ->  Chosen = SoFar
    ;   Drawn is 1 + random(Limit),
        (   get_assoc(Drawn, SoFar, _)
        ->  New = Limit
        ;   New = Drawn
        ),
        put_assoc(New, SoFar, [], More),
        Next is Limit + 1,
        sample(Next, High, More, Chosen)
    ).

%! randseq(+Count, +High, -Sequence) is semidet.
%  Like randset/3, in a random order.
randseq(Count, High, Sequence) :-
    randset(Count, High, Set),
    shuffled(Set, Sequence).

%! random_perm2(?A, ?B, ?X, ?Y) is semidet.
%  X and Y are A and B, in a random order.
random_perm2(A, B, X, Y) :-
    (   maybe
    ->  X-Y = A-B
    ;   X-Y = B-A
    ).
