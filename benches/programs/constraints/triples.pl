% Right triangles with whole sides up to 400: products.
% Prints: 294
:- use_module(library(clpfd)).

triple(Vs) :- Vs = [A, B, C], ins(Vs, '..'(1, 400)), A #< B, B #< C, A * A + B * B #= C * C, labeling([], Vs).

main :- findall(x, triple(_), Xs), length(Xs, N), write(N), nl.
