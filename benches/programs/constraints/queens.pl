% All placements of ten queens: disequalities, and labelling in order.
% Prints: 724
:- use_module(library(clpfd)).

queens(N, Qs) :- length(Qs, N), ins(Qs, '..'(1, N)), safe(Qs), labeling([], Qs).

safe([]).
safe([Q|Qs]) :- apart(Qs, Q, 1), safe(Qs).

apart([], _, _).
apart([R|Rs], Q, D) :- Q #\= R, Q #\= R + D, R #\= Q + D, E is D + 1, apart(Rs, Q, E).

main :- findall(x, queens(10, _), Xs), length(Xs, N), write(N), nl.
