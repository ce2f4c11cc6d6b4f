% Andersen's points-to analysis, asked for all variables at once.
:- table points_to/2, heap/2.
:- dynamic new/2, move/2, load/2, store/2.

points_to(V, O) :- new(V, O).
points_to(V, O) :- move(V, W), points_to(W, O).
points_to(V, O) :- load(V, W), points_to(W, P), heap(P, O).

heap(P, O) :- store(V, W), points_to(V, P), points_to(W, O).

main :-
    pairs(new, 500, 0, 2000), pairs(move, 2300, 10000, 2000), pairs(load, 330, 20000, 2000), pairs(store, 330, 30000, 2000),
    aggregate_all(count, points_to(_, _), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 233100
