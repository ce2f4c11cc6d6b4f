% The attribute is a list of suspensions when(Done, Variables, Condition, Goal), newest first. A suspension is on each
% of its Variables, so Done is bound when the first of them wakes it.

:- module(when, [when/2]).

:- meta_predicate when(+, 0).

%! when(+Condition, :Goal) is nondet.
%  Calls Goal as soon as Condition holds. It is made of nonvar/1, ground/1 and ?=/2, joined by commas and semicolons.
when(Condition, Goal) :-
    must_be(acyclic, Condition),
    check_condition(Condition),
    run_or_wait(Condition, Goal).

check_condition(Condition) :-
    var(Condition),
    !,
    instantiation_error(Condition).
check_condition(nonvar(_)) :-
    !.
check_condition(ground(_)) :-
    !.
check_condition(?=(_, _)) :-
    !.
check_condition((Left, Right)) :-
    !,
    check_condition(Left),
    check_condition(Right).
check_condition((Left ; Right)) :-
    !,
    check_condition(Left),
    check_condition(Right).
check_condition(Condition) :-
    domain_error(when_condition, Condition).

run_or_wait(Condition, Goal) :-
    (   triggers(Condition, Variables, [])
    ->  watch(Variables, when(_, Variables, Condition, Goal))
    ;   call(Goal)
    ).

% triggers(+Condition)// lists variables of which one must be bound before Condition can hold. It fails if it holds.
triggers(nonvar(Term)) -->
    { var(Term) },
    [Term].
triggers(ground(Term)) -->
    { term_variables(Term, [Variable|_]) },
    [Variable].
triggers(?=(Left, Right)) -->
    { unifiable(Left, Right, [Equation|Equations]) },
    sides([Equation|Equations]).
triggers((Left, Right)) -->
    (   triggers(Left)
    ->  []
    ;   triggers(Right)
    ).
triggers((Left ; Right)) -->
    triggers(Left),
    triggers(Right).

sides([]) --> [].
sides([Variable = Value|Equations]) -->
    [Variable],
    (   { var(Value) }
    ->  [Value]
    ;   []
    ),
    sides(Equations).

watch([], _).
watch([Variable|Variables], Suspension) :-
    '$suspend'(Variable, when, Suspension),
    watch(Variables, Suspension).

release([]).
release([Variable|Variables]) :-
    '$release'(Variable, when),
    release(Variables).

attr_unify_hook(Suspensions, _) :-
    reverse(Suspensions, InOrder),
    wake(InOrder).

wake([]).
wake([when(Done, Variables, Condition, Goal)|Suspensions]) :-
    (   var(Done)
    ->  Done = true,
        release(Variables),
        run_or_wait(Condition, Goal)
    ;   true
    ),
    wake(Suspensions).

attribute_goals(Variable) -->
    {   get_attr(Variable, when, Suspensions),
        reverse(Suspensions, InOrder)
    },
    pending(InOrder).

pending([]) --> [].
pending([when(Done, _, Condition, Goal)|Suspensions]) -->
    (   { var(Done) }
    ->  { Done = true },
        [when(Condition, Goal)]
    ;   []
    ),
    pending(Suspensions).
