% Two terms can only become identical if every equation of their unifier comes true, so it is enough to watch one.
%
% The attribute is a list of dif(Done, Shown, Left, Right), newest first. An entry may be on several variables, so Done
% is bound once it has been woken, and Shown once its constraint has been described. The variables of the other
% equations get an entry that is done from the start, so that answers about them show the constraint too.

:- module(dif, [dif/2]).

dif(Left, Right) :-
    (   unifiable(Left, Right, Equations)
    ->  Equations = [Watched|Others],
        watch(dif(_, Shown, Left, Right), Watched),
        watch_all(Others, dif(true, Shown, Left, Right))
    ;   true
    ).

watch_all([], _).
watch_all([Equation|Equations], Entry) :- watch(Entry, Equation), watch_all(Equations, Entry).

watch(Entry, Variable = Value) :- add(Variable, Entry), ( var(Value) -> add(Value, Entry) ; true ).

add(Variable, Entry) :-
    ( get_attr(Variable, dif, Entries) -> put_attr(Variable, dif, [Entry|Entries]) ; put_attr(Variable, dif, [Entry]) ).

attr_unify_hook(Entries, _) :- check(Entries).

check([]).
check([dif(Done, Shown, Left, Right)|Entries]) :-
    (   var(Done), unifiable(Left, Right, Equations)
    ->  Done = true,
        Equations = [Watched|_],
        watch(dif(_, Shown, Left, Right), Watched)
    ;   true
    ),
    check(Entries).

attribute_goals(Variable) --> { get_attr(Variable, dif, Entries), reverse(Entries, InOrder) }, pending(InOrder).

pending([]) --> [].
pending([dif(_, Shown, Left, Right)|Entries]) -->
    (   { var(Shown), unifiable(Left, Right, Equations) }
    ->  { Shown = true, reverse(Equations, InOrder), as_goal(InOrder, Left, Goal) },
        [Goal]
    ;   []
    ),
    pending(Entries).

as_goal([Variable = Value], Left, Goal) :- !,
    ( Value == Left -> Goal = dif(Value, Variable) ; Goal = dif(Variable, Value) ).
as_goal(Equations, _, dif(Left, Right)) :-
    maplist(sides, Equations, Variables, Values),
    Left =.. [f|Variables],
    Right =.. [f|Values].

sides(Variable = Value, Variable, Value).
