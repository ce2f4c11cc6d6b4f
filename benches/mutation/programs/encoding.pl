% Run-length encoding, its inverse, and unary numbers.
main :-
    encode([a, a, a, b, c, c], Runs), print(Runs), nl,
    decode(Runs, Items), print(Items), nl,
    unary(3, Three), times(Three, Three, Nine), value(Nine, Value), print(Value), nl.

encode([], []).
encode([Item|Items], [run(Item, Count)|Runs]) :- count(Item, Items, Rest, 1, Count), encode(Rest, Runs).

count(Item, [Item|Items], Rest, Count0, Count) :- !, Count1 is Count0 + 1, count(Item, Items, Rest, Count1, Count).
count(_, Rest, Rest, Count, Count).

decode([], []).
decode([run(Item, Count)|Runs], Items) :- copies(Count, Item, Front), decode(Runs, Back), append(Front, Back, Items).

copies(0, _, []).
copies(Count, Item, [Item|Items]) :- Count > 0, Fewer is Count - 1, copies(Fewer, Item, Items).

unary(0, zero).
unary(N, succ(Unary)) :- N > 0, M is N - 1, unary(M, Unary).

value(zero, 0).
value(succ(Unary), N) :- value(Unary, M), N is M + 1.

add(zero, Y, Y).
add(succ(X), Y, succ(Z)) :- add(X, Y, Z).

times(zero, _, zero).
times(succ(X), Y, Z) :- times(X, Y, Partial), add(Partial, Y, Z).
