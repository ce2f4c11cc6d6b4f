% Backtracking search with small-integer arithmetic.
place([], Placed, Placed).
place([R|Rs], Placed, Board) :-
    take([R|Rs], Q, Rest), clear(Placed, Q, 1), place(Rest, [Q|Placed], Board).

take([X|Xs], X, Xs).
take([X|Xs], Y, [X|Ys]) :- take(Xs, Y, Ys).

clear([], _, _).
clear([P|Ps], Q, D) :- P + D =\= Q, P - D =\= Q, E is D + 1, clear(Ps, Q, E).

main :- findall(B, place([1,2,3,4,5,6,7,8,9,10,11,12], [], B), Bs), length(Bs, N), write(N), nl.

% Prints: 14200
% Work times 6: 11,12] => 11,12,13]
