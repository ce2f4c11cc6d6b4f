% The shortest ruler with eight marks whose distances all differ: search that must prove a bound.
% Prints: [0,1,4,9,15,22,32,34]
:- use_module(library(clpfd)).

ruler(Count, Length, Marks) :-
    length(Marks, Count), Marks = [0|_], last(Marks, Length), ins(Marks, '..'(0, Length)),
    rising(Marks), distances(Marks, Ds), ins(Ds, '..'(1, Length)), all_different(Ds), labeling([], Marks).

rising([_]).
rising([A, B|Ms]) :- A #< B, rising([B|Ms]).

distances([], []).
distances([M|Ms], Ds) :- from(Ms, M, Ds, Rest), distances(Ms, Rest).

from([], _, Ds, Ds).
from([N|Ns], M, [D|Ds], Rest) :- D + M #= N, from(Ns, M, Ds, Rest).

main :- between(28, 100, Length), ruler(8, Length, Marks), !, write(Marks), nl.
