% Same generation in a random graph: a join on each side of the recursive call.
:- table cousin/2.
:- dynamic parent/2.

cousin(X, Y) :- parent(X, P), parent(Y, P), X \== Y.
cousin(X, Y) :- parent(X, P), cousin(P, Q), parent(Y, Q).

main :- pairs(parent, 4000, 0, 2000), aggregate_all(count, cousin(_, _), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 2543039
