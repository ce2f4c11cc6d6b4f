% Merge sort and insertion sort.
main :-
    Numbers = [31, 4, 15, 9, 26, 5, 35, 8],
    merge_sort(Numbers, Merged), print(Merged), nl,
    insertion_sort(Numbers, Inserted), print(Inserted), nl.

merge_sort([], []).
merge_sort([X], [X]).
merge_sort([X, Y|Rest], Sorted) :-
    halve([X, Y|Rest], Left, Right),
    merge_sort(Left, SortedLeft),
    merge_sort(Right, SortedRight),
    merge_lists(SortedLeft, SortedRight, Sorted).

halve([], [], []).
halve([X|Xs], [X|Left], Right) :- halve(Xs, Right, Left).

merge_lists([], Ys, Ys).
merge_lists([X|Xs], [], [X|Xs]).
merge_lists([X|Xs], [Y|Ys], [X|Zs]) :- X =< Y, merge_lists(Xs, [Y|Ys], Zs).
merge_lists([X|Xs], [Y|Ys], [Y|Zs]) :- X > Y, merge_lists([X|Xs], Ys, Zs).

insertion_sort([], []).
insertion_sort([X|Xs], Sorted) :- insertion_sort(Xs, Rest), insert(X, Rest, Sorted).

insert(X, [], [X]).
insert(X, [Y|Ys], [X, Y|Ys]) :- X =< Y.
insert(X, [Y|Ys], [Y|Zs]) :- X > Y, insert(X, Ys, Zs).
