% Paths that stay within one of many sparse networks: a ternary relation, recursive twice in one body.
:- table path/3.
:- dynamic edge/2.

path(X, Y, Network) :- edge(A, B), Network is A mod 40, X is A // 40, Y is B // 40.
path(X, Y, Network) :- path(X, Z, Network), path(Z, Y, Network).

main :- pairs(edge, 100000, 0, 120000), aggregate_all(count, path(_, _, _), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 604036
