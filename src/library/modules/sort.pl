% Sorting by a predicate.

:- module(sort, [predsort/3]).

:- meta_predicate predsort(3, +, -).

%! predsort(:Compare, +List, -Sorted) is semidet.
%  Sorts List by Compare(Order, X, Y), which gives <, = or >. An element that is = to an earlier one is dropped.
predsort(Compare, List, Sorted) :-
    (   is_list(List)
    ->  length(List, Length)
    ;   msort(List, _)
    ),
    sort_prefix(Length, Compare, List, _, Result),
    !,
    Sorted = Result.

% sort_prefix(+Length, :Compare, +List, -Rest, -Sorted): a merge sort of the first Length elements of List.
sort_prefix(0, _, Rest, Rest, []) :-
    !.
sort_prefix(1, _, [Only|Rest], Rest, [Only]) :-
    !.
sort_prefix(Length, Compare, List, Rest, Sorted) :-
    Half is Length >> 1,
    Other is Length - Half,
    sort_prefix(Half, Compare, List, Middle, Left),
    sort_prefix(Other, Compare, Middle, Rest, Right),
    merge(Left, Right, Compare, Sorted).

merge([], Right, _, Right) :-
    !.
merge(Left, [], _, Left) :-
    !.
merge([X|Xs], [Y|Ys], Compare, Merged) :-
    call(Compare, Order, X, Y),
    (   Order == (<)
    ->  Merged = [X|Rest],
        merge(Xs, [Y|Ys], Compare, Rest)
    ;   Order == (>)
    ->  Merged = [Y|Rest],
        merge([X|Xs], Ys, Compare, Rest)
    ;   Order == (=)
    ->  merge([X|Xs], Ys, Compare, Merged)
    ).
