% The attribute is a list of when(Done, Condition, Goal), newest first. Done is bound once the entry has been dealt
% with, since it may be on several variables.

:- module(when, [when/2]).

:- meta_predicate when(+, 0).

when(Condition, Goal) :- must_be(acyclic, Condition), check_condition(Condition), run_or_wait(Condition, Goal).

check_condition(Condition) :- var(Condition), !, instantiation_error(Condition).
check_condition(nonvar(_)) :- !.
check_condition(ground(_)) :- !.
check_condition(?=(_, _)) :- !.
check_condition((Left, Right)) :- !, check_condition(Left), check_condition(Right).
check_condition((Left ; Right)) :- !, check_condition(Left), check_condition(Right).
check_condition(Condition) :- domain_error(when_condition, Condition).

run_or_wait(Condition, Goal) :-
    ( triggers(Condition, Variables, []) -> watch(Variables, when(_, Condition, Goal)) ; call(Goal) ).

% The condition cannot come true until one of these variables is bound. It fails if the condition is true.
triggers(nonvar(Term)) --> { var(Term) }, [Term].
triggers(ground(Term)) --> { term_variables(Term, [Variable|_]) }, [Variable].
triggers(?=(Left, Right)) --> { unifiable(Left, Right, [Equation|Equations]) }, sides([Equation|Equations]).
triggers((Left, Right)) --> ( triggers(Left) -> [] ; triggers(Right) ).
triggers((Left ; Right)) --> triggers(Left), triggers(Right).

sides([]) --> [].
sides([Variable = Value|Equations]) --> [Variable], ( { var(Value) } -> [Value] ; [] ), sides(Equations).

watch([], _).
watch([Variable|Variables], Entry) :-
    ( get_attr(Variable, when, Entries) -> true ; Entries = [] ),
    put_attr(Variable, when, [Entry|Entries]),
    watch(Variables, Entry).

attr_unify_hook(Entries, _) :- reverse(Entries, InOrder), wake(InOrder).

wake([]).
wake([when(Done, Condition, Goal)|Entries]) :-
    ( var(Done) -> Done = true, run_or_wait(Condition, Goal) ; true ),
    wake(Entries).

attribute_goals(Variable) --> { get_attr(Variable, when, Entries), reverse(Entries, InOrder) }, pending(InOrder).

pending([]) --> [].
pending([when(Done, Condition, Goal)|Entries]) -->
    ( { var(Done) } -> { Done = true }, [when(Condition, Goal)] ; [] ),
    pending(Entries).
