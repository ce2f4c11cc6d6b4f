% Constraints in place of is/2 on known integers, as modern teaching has it: this should cost nothing extra.
% Prints: 753486
:- use_module(library(clpfd)).

steps(1, 0).
steps(N, Steps) :- N #> 1, Odd #= N rem 2, next(Odd, N, M), steps(M, Rest), Steps #= Rest + 1.

next(0, N, M) :- M #= N // 2.
next(1, N, M) :- M #= 3 * N + 1.

main :- findall(S, (between(1, 9000, N), once(steps(N, S))), Ss), sum_list(Ss, Sum), write(Sum), nl.
