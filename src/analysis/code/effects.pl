% Models of the library predicates that overwrite terms of their own, which the program never gets to see.

:- meta_predicate
    distinct(?, 0),
    findnsols(+, ?, 0, -, ?),
    intercept_all(?, 0, ?, -),
    nb_intercept_all(?, 0, ?, -),
    reduced(?, 0, +).

distinct(_, Goal) :-
    call(Goal).

reduced(_, Goal, _) :-
    call(Goal).

findnsols(Count, Template, Goal, Chunk, Tail) :-
    integer(Count),
    findall(Template, Goal, Answers),
    '$append'(Answers, Tail, Chunk).

intercept_all(Template, Goal, Signal, List) :-
    '$intercepting'(Template-Signal, Goal, List).

nb_intercept_all(Template, Goal, Signal, List) :-
    '$intercepting'(Template-Signal, Goal, List).

'$intercepting'(Handler, Goal, List) :-
    '$some'(list, Items),
    '$expose'(Handler-Goal-Items),
    call(Goal),
    List = Items.

% The search of labeling/2 for the best value of an objective. It undoes its bindings.
least_cost(_, _, _, Least) :-
    '$some'(int, Least).
