:- use_module(library(clpfd)).

pigeons(Count) :-
    length(Holes, Count),
    Last is Count - 1,
    Holes ins 1..Last,
    all_different(Holes),
    label(Holes).

% A sum of 2 ^ Depth terms that takes little room.
shared_sum(0, Sum, Sum) :- !.
shared_sum(Depth, Part, Sum) :-
    Lower is Depth - 1,
    shared_sum(Lower, Part + Part, Sum).

grow(X, Earlier) :-
    X #\= Y,
    grow(Y, [X|Earlier]).

% Each constraint is posted on unknown values, and settled at once.
count_down(0, _) :- !.
count_down(N, Limit) :-
    Next #= Current - 1,
    Limit #\= Below,
    Below #= -Current,
    Current = N,
    count_down(Next, Limit).

counted([], 0).
counted([_|Items], Count) :-
    Count #> 0,
    Count #= Fewer + 1,
    counted(Items, Fewer).

added(X, Sum, Sum + X).

negated(_, Formula, #\ Formula).
