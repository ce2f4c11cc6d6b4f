% The goals that the attributes of variables stand for, and the lists of suspensions that dif/2 and when/2 keep.

:- module(attributes, [copy_term/3, frozen/2, '$release'/2, '$suspend'/3]).

%! copy_term(@Term, -Copy, -Goals) is det.
%  Copy is a copy of Term without attributes, and calling Goals would give it the constraints of Term.
copy_term(Term, Copy, Goals) :-
    term_attvars(Term, Variables),
    (   Variables == []
    ->  Goals = [],
        copy_term(Term, Copy)
    ;   findall(Plain,
                (   goals_of(Variables, Found, [])
                ->  copy_term_nat(Term-Found, Plain)
                ),
                [Copy-Goals])
    ).

%! frozen(@Term, -Goal) is det.
%  Goal is the conjunction of the goals that are pending on the variables of Term, or true.
frozen(Term, Goal) :-
    term_attvars(Term, Variables),
    term_variables(Term-Variables, All),
    copy_term(All, Copies, Goals),
    (   Goals == []
    ->  Goal = true
    ;   Copies = All,
        conjunction(Goals, Goal)
    ).

conjunction([First|Goals], Goal) :-
    (   Goals == []
    ->  Goal = First
    ;   Goal = (First, Rest),
        conjunction(Goals, Rest)
    ).

% A module's attribute_goals//1 may bind variables and delete attributes, so that it describes each constraint once.
goals_of([]) --> [].
goals_of([Variable|Variables]) -->
    (   { get_attrs(Variable, Attributes) }
    ->  attribute_goals(Attributes, Variable)
    ;   []
    ),
    goals_of(Variables).

attribute_goals([], _) --> [].
attribute_goals(att(Module, _, Attributes), Variable) -->
    (   { \+ get_attr(Variable, Module, _) }
    ->  []
    ;   { '$is_defined'(Module:attribute_goals(_, _, _)) },
        call(Module:attribute_goals, Variable)
    ->  []
    ;   { get_attr(Variable, Module, Value) },
        [put_attr(Variable, Module, Value)]
    ),
    attribute_goals(Attributes, Variable).

% Like copy_term/3, without the prefixes `user:` and `clpfd:`. The engine calls this for the goals of an answer.
for_display(Term, Copy, Goals) :-
    copy_term(Term, Copy, Found),
    maplist(unqualified, Found, Goals).

unqualified(Goal, Plain) :-
    (   subsumes_term(freeze(_, user:_), Goal)
    ->  Goal = freeze(Variable, _:Body),
        Plain = freeze(Variable, Body)
    ;   subsumes_term(when(_, user:_), Goal)
    ->  Goal = when(Condition, _:Body),
        Plain = when(Condition, Body)
    ;   (   subsumes_term(user:_, Goal)
        ;   subsumes_term(clpfd:_, Goal)
        )
    ->  Goal = _:Plain
    ;   Plain = Goal
    ).

%! '$suspend'(?Term, +Module, +Suspension) is det.
%  Adds Suspension to the list that is the attribute of Term in Module, if Term is a variable. The first argument of a
%  suspension is unbound until it is done.
'$suspend'(Term, Module, Suspension) :-
    (   nonvar(Term)
    ->  true
    ;   get_attr(Term, Module, Earlier)
    ->  put_attr(Term, Module, [Suspension|Earlier])
    ;   put_attr(Term, Module, [Suspension])
    ).

%! '$release'(?Term, +Module) is det.
%  Drops the newest suspensions of Term while they are done, and the attribute once all are.
'$release'(Term, Module) :-
    (   get_attr(Term, Module, [Newest|Earlier]),
        is_done(Newest)
    ->  without_done(Earlier, Waiting),
        (   Waiting == []
        ->  del_attr(Term, Module)
        ;   put_attr(Term, Module, Waiting)
        )
    ;   true
    ).

without_done(Suspensions, Waiting) :-
    (   Suspensions = [Newest|Earlier],
        is_done(Newest)
    ->  without_done(Earlier, Waiting)
    ;   Waiting = Suspensions
    ).

is_done(Suspension) :-
    arg(1, Suspension, Done),
    nonvar(Done).
