% A join of three relations in a cycle, with few answers and no recursion.
:- table triangle/3.
:- dynamic edge/2.

triangle(X, Y, Z) :- edge(X, Y), X < Y, edge(Y, Z), edge(Z, X).

main :- pairs(edge, 200000, 0, 4000), aggregate_all(count, triangle(_, _, _), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 63436
