% All magic squares of order four with 1 in a corner: linear sums and all_different.
% Prints: 416
:- use_module(library(clpfd)).

square(Vs) :-
    Vs = [A,B,C,D, E,F,G,H, I,J,K,L, M,N,O,P], ins(Vs, '..'(1, 16)), all_different(Vs), A = 1,
    A+B+C+D #= 34, E+F+G+H #= 34, I+J+K+L #= 34, M+N+O+P #= 34,
    A+E+I+M #= 34, B+F+J+N #= 34, C+G+K+O #= 34, D+H+L+P #= 34,
    A+F+K+P #= 34, D+G+J+M #= 34,
    labeling([ff], Vs).

main :- findall(x, square(_), Xs), length(Xs, N), write(N), nl.
