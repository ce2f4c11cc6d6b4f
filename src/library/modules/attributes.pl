% The goals that the attributes of variables stand for.

:- module(attributes, [copy_term/3, frozen/2]).

copy_term(Term, Copy, Goals) :-
    term_attvars(Term, Variables),
    (   Variables == [] -> Goals = [], copy_term(Term, Copy)
    ;   findall(Plain, ( goals_of(Variables, Found, []) -> copy_term_nat(Term-Found, Plain) ), [Copy-Goals])
    ).

frozen(Term, Goal) :-
    term_attvars(Term, Variables),
    term_variables(Term-Variables, All),
    copy_term(All, Copies, Goals),
    (   Goals == [] -> Goal = true
    ;   Copies = All, conjunction(Goals, Goal)
    ).

conjunction([First|Goals], Goal) :- ( Goals == [] -> Goal = First ; Goal = (First, Rest), conjunction(Goals, Rest) ).

% A module's attribute_goals//1 may bind variables and delete attributes, so that it describes each constraint once.
goals_of([]) --> [].
goals_of([Variable|Variables]) -->
    ( { get_attrs(Variable, Attributes) } -> attribute_goals(Attributes, Variable) ; [] ),
    goals_of(Variables).

attribute_goals([], _) --> [].
attribute_goals(att(Module, _, Attributes), Variable) -->
    (   { \+ get_attr(Variable, Module, _) } -> []
    ;   { '$is_defined'(Module:attribute_goals(_, _, _)) }, call(Module:attribute_goals, Variable) -> []
    ;   { get_attr(Variable, Module, Value) }, [put_attr(Variable, Module, Value)]
    ),
    attribute_goals(Attributes, Variable).

% For answers, where `user:` goes without saying.
for_display(Term, Copy, Goals) :- copy_term(Term, Copy, Found), maplist(unqualified, Found, Goals).

unqualified(Goal, Plain) :-
    (   subsumes_term(freeze(_, user:_), Goal) -> Goal = freeze(Variable, _:Body), Plain = freeze(Variable, Body)
    ;   subsumes_term(when(_, user:_), Goal) -> Goal = when(Condition, _:Body), Plain = when(Condition, Body)
    ;   subsumes_term(user:_, Goal) -> Goal = _:Plain
    ;   Plain = Goal
    ).
