% Goals that wait for a variable. Its attribute is a goal, or both(Earlier, Later) of two such attributes.

:- module(freeze, [freeze/2]).

:- meta_predicate freeze(?, 0).

%! freeze(?Variable, :Goal) is nondet.
%  Calls Goal as soon as Variable is bound.
freeze(Variable, Goal) :-
    (   var(Variable)
    ->  delay(Variable, Goal)
    ;   call(Goal)
    ).

delay(Variable, Goals) :-
    (   get_attr(Variable, freeze, Earlier)
    ->  put_attr(Variable, freeze, both(Earlier, Goals))
    ;   put_attr(Variable, freeze, Goals)
    ).

attr_unify_hook(Goals, Value) :-
    (   var(Value)
    ->  delay(Value, Goals)
    ;   run(Goals)
    ).

run(both(Earlier, Later)) :-
    run(Earlier),
    run(Later).
run(Module:Goal) :-
    call(Module:Goal).

attribute_goals(Variable) -->
    { get_attr(Variable, freeze, Goals) },
    frozen_goals(Goals, Variable).

frozen_goals(both(Earlier, Later), Variable) -->
    frozen_goals(Earlier, Variable),
    frozen_goals(Later, Variable).
frozen_goals(Module:Goal, Variable) -->
    [freeze(Variable, Module:Goal)].
