% The complement of a closure: a negation that is asked about every pair of nodes.
:- table path/2, node/1, apart/2.
:- dynamic edge/2.

node(X) :- edge(X, _) ; edge(_, X).

path(X, Y) :- edge(X, Y).
path(X, Y) :- path(X, Z), edge(Z, Y).

apart(X, Y) :- node(X), node(Y), \+ path(X, Y).

main :- pairs(edge, 2400, 0, 1600), aggregate_all(count, apart(_, _), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 1386177
