% Value flow and aliasing: three relations that call each other, twice in one body.
:- table flow/2, memory_alias/2, value_alias/2.
:- dynamic assign/2, deref/2.

flow(X, Y) :- assign(X, Y).
flow(X, X) :- assign(X, _).
flow(X, X) :- assign(_, X).
flow(X, Y) :- assign(X, Z), memory_alias(Z, Y).
flow(X, Y) :- flow(X, Z), flow(Z, Y).

memory_alias(X, W) :- deref(Y, X), value_alias(Y, Z), deref(Z, W).

value_alias(X, Y) :- flow(Z, X), flow(Z, Y).

main :- pairs(assign, 1100, 0, 1500), pairs(deref, 600, 10000, 1500), aggregate_all(count, value_alias(_, _), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 901731
