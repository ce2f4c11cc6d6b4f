% assert, lookup on the second argument, retract.
:- dynamic stock/3.

main :-
    forall(between(1, 400000, I), (Shelf is I mod 5003, assertz(stock(I, Shelf, 1)))),
    forall(between(1, 400000, I),
           (retract(stock(I, Shelf, N)), M is N + I mod 3, assertz(stock(I, Shelf, M)))),
    aggregate_all(sum(N), (between(0, 5002, Shelf), stock(_, Shelf, N)), Total),
    write(Total), nl.

% Prints: 800000
% Work times 10: 400000 => 4000000; 5003 => 50021; 5002, => 50020,
