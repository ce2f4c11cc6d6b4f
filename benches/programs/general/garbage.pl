% A deterministic loop that allocates 45 million list cells and keeps almost none.
join([], Ys, Ys).
join([X|Xs], Ys, [X|Zs]) :- join(Xs, Ys, Zs).

flip([], []).
flip([X|Xs], Ys) :- flip(Xs, Zs), join(Zs, [X], Ys).

spin(0, Xs, Xs) :- !.
spin(N, Xs, Zs) :- flip(Xs, Ys), M is N - 1, spin(M, Ys, Zs).

main :- findall(I, between(1, 300, I), Xs), spin(1001, Xs, [First|_]), write(First), nl.

% Prints: 300
% Work times 10: 1001 => 10010
