% The rules of RDF Schema: one ternary relation, with constants in heads and bodies.
:- table triple/3.
:- dynamic instance/2, link/2.

triple(Class, subclass, Parent) :- between(1, 1999, Class), Parent is Class // 2.
triple(Thing, type, Class) :- instance(Thing, N), Class is N mod 2000.
triple(X, part_of, Y) :- link(X, Y).
triple(part_of, subproperty, related).
triple(related, domain, 7).
triple(A, subclass, C) :- triple(A, subclass, B), triple(B, subclass, C).
triple(X, type, C) :- triple(X, type, B), triple(B, subclass, C).
triple(X, Q, Y) :- triple(P, subproperty, Q), triple(X, P, Y).
triple(X, type, C) :- triple(P, domain, C), triple(X, P, _).

main :- pairs(instance, 100000, 0, 100000), pairs(link, 50000, 200000, 100000), aggregate_all(count, triple(_, _, _), N), writeln(N).

% A fixed pseudo-random number in 0..N-1 for each Seed.
pick(Seed, N, X) :- A is (Seed * 7919 + 13) mod 1000003, X is (A * A) mod 999983 mod N.

pairs(Name, Count, Base, N) :-
    forall(between(1, Count, I),
           ( A is Base + I, B is A + 50021, pick(A, N, X), pick(B, N, Y), Fact =.. [Name, X, Y], assertz(Fact) )).
% Prints: 1195684
