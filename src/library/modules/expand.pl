% Term and goal expansion. The hooks of the module being loaded come first, and those of `user` last.

:- module(expand, [call_dcg/3, expand_goal/2, expand_term/2]).

:- meta_predicate call_dcg(//, ?, ?).

%! call_dcg(:Body, ?Before, ?After) is nondet.
%  Like phrase/3, but Before and After need not be lists.
call_dcg(Body, Before, After) :-
    strip_module(Body, Module, Plain),
    must_be(callable, Plain),
    dcg_translate_rule((body --> Plain), (body(Before, After) :- Goal)),
    call(Module:Goal).

%! expand_term(@Term, -Expanded) is det.
%  Expanded is the clause, or the list of clauses, that loading Term would add.
expand_term(Term, Expanded) :-
    source_module(Module),
    (   changed_terms(Module, Term, Terms)
    ->  true
    ;   Terms = [Term]
    ),
    maplist(translated(Module), Terms, Clauses),
    (   Clauses = [Clause]
    ->  Expanded = Clause
    ;   Expanded = Clauses
    ).

translated(Module, Term, Clause) :-
    (   dcg_translate_rule(Term, Rule)
    ->  true
    ;   Rule = Term
    ),
    '$expand_dicts'(Module, Rule, Plain),
    (   changed_goals(Module, Plain, Clause)
    ->  true
    ;   Clause = Plain
    ).

%! expand_goal(@Goal, -Expanded) is det.
%  Expanded is Goal after goal_expansion/2 has been applied to it and to its subgoals.
expand_goal(Goal, Expanded) :-
    source_module(Module),
    '$expand_dicts'(Module, (:- Goal), (:- Plain)),
    goal(Plain, Module, [], _, Result),
    Expanded = Result.

source_module(Module) :-
    (   prolog_load_context(module, Loading)
    ->  Module = Loading
    ;   Module = user
    ).

% hook(+Module, +Name, +Term, -Result): the first answer of the hook Name, if Module itself defines or imports it.
hook(Module, Name, Term, Result) :-
    (   '$has_hook'(Module, Name, 4),
        call(Module:Name, Term, _, Result, _)
    ->  true
    ;   '$has_hook'(Module, Name, 2),
        call(Module:Name, Term, Result)
    ->  true
    ).

% The loader calls this and changed_goals/3. They fail if no hook applies.
changed_terms(Module, Term, Terms) :-
    '$ancestry'(Module, Modules),
    foldl(expand_in(Changed), Modules, [Term], Terms),
    Changed == true.

expand_in(Changed, Module, Terms, Results) :-
    terms(Terms, Module, Changed, Results).

terms([], _, _, []).
terms([Term|Terms], Module, Changed, Results) :-
    (   nonvar(Term),
        hook(Module, term_expansion, Term, Result)
    ->  Changed = true,
        (   is_list(Result)
        ->  append(Result, Rest, Results)
        ;   Results = [Result|Rest]
        )
    ;   Results = [Term|Rest]
    ),
    terms(Terms, Module, Changed, Rest).

changed_goals(Module, Clause, Expanded) :-
    nonvar(Clause),
    with_body(Clause, Body, Expanded, NewBody),
    !,
    goal(Body, Module, [], Changed, Result),
    Changed == true,
    NewBody = Result.

with_body((Head :- Body), Body, (Head :- New), New).
with_body((Left => Body), Goals, (NewLeft => New), NewGoals) :-
    (   nonvar(Left),
        Left = (Head, Guard)
    ->  Goals = (Guard, Body),
        NewLeft = (Head, NewGuard),
        NewGoals = (NewGuard, New)
    ;   Goals = Body,
        NewLeft = Left,
        NewGoals = New
    ).
with_body((:- Body), Body, (:- New), New).
with_body((?- Body), Body, (?- New), New).

% goal(?Goal, +Module, +Ancestors, -Changed, -Result): expands Goal, and binds Changed to true if a hook applies.
% Ancestors has the goals from whose expansion Goal comes. None of them is expanded again, since that would not end.
goal(Goal, Module, Ancestors, Changed, Result) :-
    (   \+ callable(Goal)
    ->  Result = Goal
    ;   Goal = Inner:Plain
    ->  (   atom(Inner)
        ->  Result = Inner:New,
            goal(Plain, Inner, Ancestors, Changed, New)
        ;   Result = Goal
        )
    ;   \+ (   member(Ancestor, Ancestors),
               Ancestor =@= Goal
           ),
        '$ancestry'(Module, Modules),
        member(Owner, Modules),
        hook(Owner, goal_expansion, Goal, New)
    ->  Changed = true,
        goal(New, Module, [Goal|Ancestors], Changed, Result)
    ;   '$has_hook'(prolog, '$evaluable', 2),
        'library(arithmetic)':expand_functions(Goal, Module, New)
    ->  Changed = true,
        goal(New, Module, [Goal|Ancestors], Changed, Result)
    ;   subgoals(Goal, Module, Ancestors, Changed, Result)
    ).

% Like goal/5, for the arguments of Goal that are goals.
subgoals(Goal, Module, Ancestors, Changed, Result) :-
    (   disjunction(Goal, Either, Or, Result, NewEither, NewOr)
    ->  left_branch(Either, Module, Ancestors, Changed, NewEither),
        goal(Or, Module, Ancestors, Changed, NewOr)
    ;   goal_arguments(Goal, Module, Specification)
    ->  Goal =.. [Name|Arguments],
        Specification =.. [_|Kinds],
        maplist(argument(Module, Ancestors, Changed), Kinds, Arguments, Results),
        Result =.. [Name|Results]
    ;   Result = Goal
    ).

disjunction((Either ; Or), Either, Or, (NewEither ; NewOr), NewEither, NewOr).
disjunction('|'(Either, Or), Either, Or, '|'(NewEither, NewOr), NewEither, NewOr).

% An if-then on the left makes a disjunction an if-then-else, so expansion must neither remove one there nor add one.
left_branch(Goal, Module, Ancestors, Changed, Result) :-
    (   is_if_then(Goal)
    ->  subgoals(Goal, Module, Ancestors, Changed, Result)
    ;   goal(Goal, Module, Ancestors, Changed, New),
        (   is_if_then(New)
        ->  Result = (New, true)
        ;   Result = New
        )
    ).

is_if_then(Goal) :-
    nonvar(Goal),
    (   Goal = (_ -> _)
    ->  true
    ;   Goal = (_ *-> _)
    ).

argument(Module, Ancestors, Changed, Kind, Argument, Result) :-
    (   Kind == (^),
        nonvar(Argument),
        Argument = Variables^Goal
    ->  Result = Variables^New,
        argument(Module, Ancestors, Changed, Kind, Goal, New)
    ;   (   Kind == 0
        ;   Kind == (^)
        )
    ->  goal(Argument, Module, Ancestors, Changed, Result)
    ;   is_full_lambda(Argument, Kind)
    ->  Argument = Parameters>>Body,
        Result = Parameters>>New,
        goal(Body, Module, Ancestors, Changed, New)
    ;   Result = Argument
    ).

% The closure is a lambda with a parameter for each of Count arguments, so that its body is a whole goal.
is_full_lambda(Closure, Count) :-
    integer(Count),
    nonvar(Closure),
    Closure = Left>>_,
    nonvar(Left),
    (   Left = _/Parameters
    ->  true
    ;   Parameters = Left
    ),
    is_list(Parameters),
    length(Parameters, Count).

goal_arguments(Goal, Module, Specification) :-
    (   built_in(Goal, Specification)
    ->  true
    ;   predicate_property(Module:Goal, meta_predicate(Specification))
    ).

built_in((_, _), (0, 0)).
built_in((_ -> _), (0 -> 0)).
built_in((_ *-> _), (0 *-> 0)).
built_in(call(_), call(0)).
built_in(catch(_, _, _), catch(0, ?, 0)).
built_in(bagof(_, _, _), bagof(?, ^, ?)).
built_in(setof(_, _, _), setof(?, ^, ?)).
