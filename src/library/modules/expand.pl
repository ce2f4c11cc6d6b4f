% Term and goal expansion. The hooks of the module being loaded come first, and then those of `user`.

:- module(expand, [call_dcg/3, expand_goal/2, expand_term/2]).

:- meta_predicate call_dcg(//, ?, ?).

call_dcg(Body, Before, After) :-
    strip_module(Body, Module, Plain),
    must_be(callable, Plain),
    dcg_translate_rule((body --> Plain), (body(Before, After) :- Goal)),
    call(Module:Goal).

expand_term(Term, Expanded) :-
    source_module(Module),
    ( changed_terms(Module, Term, Terms) -> true ; Terms = [Term] ),
    maplist(translated(Module), Terms, Clauses),
    ( Clauses = [Clause] -> Expanded = Clause ; Expanded = Clauses ).

translated(Module, Term, Clause) :-
    ( dcg_translate_rule(Term, Rule) -> true ; Rule = Term ),
    ( changed_goals(Module, Rule, Clause) -> true ; Clause = Rule ).

expand_goal(Goal, Expanded) :- source_module(Module), goal(Goal, Module, [], _, Result), Expanded = Result.

source_module(Module) :- ( prolog_load_context(module, Loading) -> Module = Loading ; Module = user ).

% hook(+Module, +Name, +Term, -Result): the first answer of a hook that Module has, and does not just inherit.
hook(Module, Name, Term, Result) :-
    (   '$has_hook'(Module, Name, 4), call(Module:Name, Term, _, Result, _) -> true
    ;   '$has_hook'(Module, Name, 2), call(Module:Name, Term, Result) -> true
    ).

% The loader calls this and changed_goals/3. They fail if no hook applies.
changed_terms(Module, Term, Terms) :-
    ( Module == user -> Own = [Term] ; terms([Term], Module, Changed, Own) ),
    terms(Own, user, Changed, Terms),
    Changed == true.

terms([], _, _, []).
terms([Term|Terms], Module, Changed, Results) :-
    (   nonvar(Term), hook(Module, term_expansion, Term, Result)
    ->  Changed = true,
        ( is_list(Result) -> append(Result, Rest, Results) ; Results = [Result|Rest] )
    ;   Results = [Term|Rest]
    ),
    terms(Terms, Module, Changed, Rest).

changed_goals(Module, Clause, Expanded) :-
    nonvar(Clause),
    with_body(Clause, Body, Expanded, NewBody),
    goal(Body, Module, [], Changed, NewBody),
    Changed == true.

with_body((Head :- Body), Body, (Head :- New), New).
with_body((:- Body), Body, (:- New), New).
with_body((?- Body), Body, (?- New), New).

% A goal is not expanded again inside its own expansion, which is what Ancestors is for.
goal(Goal, Module, Ancestors, Changed, Result) :-
    (   \+ callable(Goal) -> Result = Goal
    ;   Goal = Inner:Plain
    ->  ( atom(Inner) -> Result = Inner:New, goal(Plain, Inner, Ancestors, Changed, New) ; Result = Goal )
    ;   \+ ( member(Ancestor, Ancestors), Ancestor =@= Goal ),
        ( hook(Module, goal_expansion, Goal, New) -> true ; Module \== user, hook(user, goal_expansion, Goal, New) )
    ->  Changed = true,
        goal(New, Module, [Goal|Ancestors], Changed, Result)
    ;   goal_arguments(Goal, Module, Specification)
    ->  Goal =.. [Name|Arguments],
        Specification =.. [_|Kinds],
        maplist(argument(Module, Ancestors, Changed), Kinds, Arguments, Results),
        Result =.. [Name|Results]
    ;   Result = Goal
    ).

argument(Module, Ancestors, Changed, Kind, Argument, Result) :-
    (   Kind == (^), nonvar(Argument), Argument = Variables^Goal
    ->  Result = Variables^New,
        argument(Module, Ancestors, Changed, Kind, Goal, New)
    ;   ( Kind == 0 ; Kind == (^) ) -> goal(Argument, Module, Ancestors, Changed, Result)
    ;   Result = Argument
    ).

goal_arguments(Goal, Module, Specification) :-
    ( built_in(Goal, Specification) -> true ; predicate_property(Module:Goal, meta_predicate(Specification)) ).

built_in((_, _), (0, 0)).
built_in((_ ; _), (0 ; 0)).
built_in((_ -> _), (0 -> 0)).
built_in((_ *-> _), (0 *-> 0)).
built_in(call(_), call(0)).
built_in(catch(_, _, _), catch(0, ?, 0)).
built_in(bagof(_, _, _), bagof(?, ^, ?)).
built_in(setof(_, _, _), setof(?, ^, ?)).
