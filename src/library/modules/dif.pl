% dif/2 keeps the unifier of its two terms as a set of equations, each suspended on its variables. The terms are
% identical once every equation holds. The constraint is settled, and leaves its variables, once they cannot all hold.
%
% A constraint is dif(Origin, First, Last, Watched):
%
%   Origin       origin(Shown, Left, Right). Shown is bound once attribute_goals//1 has described the constraint.
%   First, Last  the ends of a chain of variables, with a link for each equation. An equation that holds unifies the
%                ends of its link, so First == Last when all hold. This is the short-circuit technique.
%   Watched      a term watched(Next, Variable, Value) for each equation. Next is unbound while the equation waits, and
%                then is the list of those that replaced it.
%
% A suspension is equation(Next, Variable, Value, In, Out, Constraint), where In and Out are the ends of its link.

:- module(dif, [dif/2]).

%! dif(@Left, @Right) is semidet.
%  Left and Right never become identical. A later unification that would make them so fails.
dif(Left, Right) :-
    constrain(Left, Right, origin(_, Left, Right)).

constrain(Left, Right, Origin) :-
    (   unifiable(Left, Right, Equations)
    ->  Equations \== [],
        watch(Equations, First, Last, dif(Origin, First, Last, Watched), Watched)
    ;   true
    ).

% watch(+Equations, ?In, ?Out, +Constraint, -Watched): suspends the equations, with links that lead from In to Out.
watch([Variable = Value|Equations], In, Out, Constraint, [watched(Next, Variable, Value)|Watched]) :-
    Suspension = equation(Next, Variable, Value, In, Middle, Constraint),
    '$suspend'(Variable, dif, Suspension),
    '$suspend'(Value, dif, Suspension),
    (   Equations == []
    ->  Middle = Out,
        Watched = []
    ;   watch(Equations, Middle, Out, Constraint, Watched)
    ).

attr_unify_hook(Suspensions, _) :-
    wake_all(Suspensions).

wake_all([]).
wake_all([equation(Next, Variable, Value, In, Out, Constraint)|Suspensions]) :-
    (   nonvar(Next)
    ->  true
    ;   unifiable(Variable, Value, Equations)
    ->  replace(Equations, Next, In, Out, Constraint),
        release(Variable, Value)
    ;   withdraw(Constraint, _, _)
    ),
    wake_all(Suspensions).

% replace(+Equations, -Next, ?In, ?Out, +Constraint): an equation has been reduced to Equations.
%
% The equations of a constraint can all hold as long as no variable is the left side of two. Where one is, they are
% solved again together. For a small constraint that is quicker than finding out.
replace([], [], Link, Link, dif(_, First, Last, _)) :-
    First \== Last.
replace([Equation|Equations], Next, In, Out, Constraint) :-
    Constraint = dif(Origin, _, _, Watched),
    (   Watched = [_, _, _, _, _, _, _, _|_],
        \+ clashes([Equation|Equations], Next, Origin)
    ->  watch([Equation|Equations], In, Out, Constraint, Next)
    ;   withdraw(Constraint, Variables, Values),
        constrain(Variables, Values, Origin)
    ).

% The variable of one of Equations is the left side of another equation of the constraint that still waits.
clashes(Equations, Replaced, origin(Shown, _, _)) :-
    member(Variable = _, Equations),
    get_attr(Variable, dif, Suspensions),
    member(equation(Next, Other, _, _, _, dif(origin(OtherShown, _, _), _, _, _)), Suspensions),
    OtherShown == Shown,
    Other == Variable,
    var(Next),
    Next \== Replaced.

% withdraw(+Constraint, -Variables, -Values): ends the equations that still wait, and gives their two sides.
withdraw(dif(_, _, _, Watched), Variables, Values) :-
    withdraw(Watched, Variables, [], Values, []).

withdraw([], Variables, Variables, Values, Values).
withdraw([watched(Next, Variable, Value)|Watched], Variables, VariablesEnd, Values, ValuesEnd) :-
    (   var(Next)
    ->  Next = [],
        release(Variable, Value),
        Variables = [Variable|MoreVariables],
        Values = [Value|MoreValues]
    ;   withdraw(Next, Variables, MoreVariables, Values, MoreValues)
    ),
    withdraw(Watched, MoreVariables, VariablesEnd, MoreValues, ValuesEnd).

release(Variable, Value) :-
    '$release'(Variable, dif),
    '$release'(Value, dif).

attribute_goals(Variable) -->
    {   get_attr(Variable, dif, Suspensions),
        reverse(Suspensions, InOrder)
    },
    pending(InOrder).

pending([]) --> [].
pending([equation(Next, _, _, _, _, dif(origin(Shown, Left, Right), _, _, _))|Suspensions]) -->
    (   {   var(Next),
            var(Shown),
            unifiable(Left, Right, Equations)
        }
    ->  {   Shown = true,
            reverse(Equations, InOrder),
            as_goal(InOrder, Left, Goal)
        },
        [Goal]
    ;   []
    ),
    pending(Suspensions).

as_goal([Variable = Value], Left, Goal) :-
    !,
    (   Value == Left
    ->  Goal = dif(Value, Variable)
    ;   Goal = dif(Variable, Value)
    ).
as_goal(Equations, _, dif(Left, Right)) :-
    maplist(sides, Equations, Variables, Values),
    Left =.. [f|Variables],
    Right =.. [f|Values].

sides(Variable = Value, Variable, Value).
