% A series whose element I counts the occurrences of I: reification and long sums.
% Prints: [26,2,1]
:- use_module(library(clpfd)).

series(N, Xs) :- length(Xs, N), Top is N - 1, ins(Xs, '..'(0, Top)), counts(Xs, 0, Xs), sum(Xs, #=, N), labeling([], Xs).

counts([], _, _).
counts([X|Rest], I, Xs) :- matches(Xs, I, Bs), sum(Bs, #=, X), J is I + 1, counts(Rest, J, Xs).

matches([], _, []).
matches([X|Xs], I, [B|Bs]) :- '#<==>'(X #= I, B), matches(Xs, I, Bs).

main :- findall(Xs, series(30, Xs), [[A, B, C|_]]), write([A, B, C]), nl.
