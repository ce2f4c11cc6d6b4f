% A large incremental table, asked again after each small change to its facts.
:- table path/2 as incremental.
:- dynamic edge/2 as incremental.

path(X, Y) :- edge(X, Y).
path(X, Y) :- path(X, Z), edge(Z, Y).

% Adds an edge to a new node, asks, takes every fourth edge away again, and asks.
change(I, Seen) :-
    pick(I, 40000, X), New is 40000 + I, assertz(edge(X, New)), reaches(New, Before),
    ( I mod 4 =:= 0 -> retract(edge(X, New)) ; true ), reaches(New, After), Seen is Before + After.

reaches(Node, Count) :- aggregate_all(count, ( path(1, Y), Y == Node ), Count).

main :- pairs(edge, 120000, 0, 40000), aggregate_all(sum(Seen), ( between(1, 60, I), change(I, Seen) ), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 101
