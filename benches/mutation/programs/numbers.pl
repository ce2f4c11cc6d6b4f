% Primes, factorials, a greatest common divisor and a mean.
main :-
    range(2, 30, Candidates), sieve(Candidates, Primes), print(Primes), nl,
    factorial(6, Factorial), print(Factorial), nl,
    gcd(84, 36, Divisor), print(Divisor), nl,
    mean(Primes, Mean), print(Mean), nl.

range(High, High, [High]).
range(Low, High, [Low|Rest]) :- Low < High, Next is Low + 1, range(Next, High, Rest).

sieve([], []).
sieve([Prime|Numbers], [Prime|Primes]) :- strike(Numbers, Prime, Left), sieve(Left, Primes).

strike([], _, []).
strike([N|Ns], Prime, Left) :- N mod Prime =:= 0, !, strike(Ns, Prime, Left).
strike([N|Ns], Prime, [N|Left]) :- strike(Ns, Prime, Left).

factorial(0, 1).
factorial(N, F) :- N > 0, M is N - 1, factorial(M, G), F is N * G.

gcd(X, 0, X) :- !.
gcd(X, Y, Divisor) :- Rest is X mod Y, gcd(Y, Rest, Divisor).

mean(Numbers, Mean) :- total(Numbers, 0, Sum), length(Numbers, Count), Mean is Sum / Count.

total([], Sum, Sum).
total([N|Ns], Sum0, Sum) :- Sum1 is Sum0 + N, total(Ns, Sum1, Sum).
