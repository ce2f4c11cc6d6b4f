% The cheapest route between two towns.
main :- cheapest(york, bath, Route, Cost), print(Route-Cost), nl.

road(york, leeds, 25).
road(leeds, derby, 70).
road(york, hull, 38).
road(hull, derby, 90).
road(bath, derby, 130).

linked(From, To, Cost) :- road(From, To, Cost).
linked(From, To, Cost) :- road(To, From, Cost).

route(Goal, Goal, Visited, Route, 0) :- reverse(Visited, Route).
route(From, Goal, Visited, Route, Cost) :-
    linked(From, Next, Step),
    \+ member(Next, Visited),
    route(Next, Goal, [Next|Visited], Route, Rest),
    Cost is Step + Rest.

cheapest(From, To, Route, Cost) :-
    findall(found(C, R), route(From, To, [From], R, C), [First|Others]),
    least(Others, First, found(Cost, Route)).

least([], Best, Best).
least([found(Cost, Route)|Others], found(Cost0, Route0), Best) :-
    (   Cost < Cost0
    ->  least(Others, found(Cost, Route), Best)
    ;   least(Others, found(Cost0, Route0), Best)
    ).
