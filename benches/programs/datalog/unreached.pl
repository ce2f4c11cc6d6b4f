% Stratified negation over a closure: the pairs with a way there and no way back.
:- table path/2, one_way/2.
:- dynamic edge/2.

path(X, Y) :- edge(X, Y).
path(X, Y) :- edge(X, Z), path(Z, Y).

one_way(X, Y) :- path(X, Y), \+ path(Y, X).

main :- pairs(edge, 3600, 0, 2400), aggregate_all(count, one_way(_, _), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 1255807
