% Calls that are watched while they run.

:- module(calls, [call_with_depth_limit/3, setup_call_catcher_cleanup/4]).

:- meta_predicate call_with_depth_limit(0, +, -), setup_call_catcher_cleanup(0, 0, ?, 0).

setup_call_catcher_cleanup(Setup, Goal, Catcher, Cleanup) :-
    '$accumulator'(fail, Ending),
    setup_call_cleanup(Setup, watched(Goal, Ending), clean_up(Ending, Catcher, Cleanup)).

% Ending always says how the goal would end if it ended now.
watched(Goal, Ending) :-
    catch(call_cleanup(Goal, IsLast = true), Ball, ( '$accumulate'(Ending, exception(Ball)), throw(Ball) )),
    (   IsLast == true -> '$accumulate'(Ending, exit)
    ;   ( '$accumulate'(Ending, !) ; '$accumulate'(Ending, fail), fail )
    ).

clean_up(Ending, Catcher, Cleanup) :- '$accumulated'(Ending, Catcher), call(Cleanup).

% The machine does not know how deep it is, so the program's clauses are interpreted.
call_with_depth_limit(Goal, Limit, Result) :-
    must_be(integer, Limit),
    '$accumulator'(1, Deepest),
    (   prove_all([Goal], at(1, Limit, Deepest)),
        '$accumulated'(Deepest, Depth),
        ( Result = Depth ; '$accumulate'(Deepest, 1), fail )
    ;   '$accumulated'(Deepest, Depth), Depth > Limit, Result = depth_limit_exceeded
    ).

% Goals are Module:Goal. Their cuts are local.
prove_all(Goals, At) :- up_to_cut(Goals, At, Rest), ( Rest = after_cut(More) -> !, prove_all(More, At) ; true ).

up_to_cut([], _, done).
up_to_cut([Qualified|Goals], At, Rest) :-
    strip_module(Qualified, Module, Goal),
    must_be(callable, Goal),
    (   Goal == ! -> Rest = after_cut(Goals)
    ;   is_control(Goal) -> branch(Goal, Module, At, Goals, Next), up_to_cut(Next, At, Rest)
    ;   prove(Module, Goal, At), up_to_cut(Goals, At, Rest)
    ).

is_control(true).
is_control((_, _)).
is_control((_ ; _)).
is_control((_ -> _)).
is_control((_ *-> _)).

branch(true, _, _, Goals, Goals).
branch((First, Second), Module, _, Goals, [Module:First, Module:Second|Goals]).
branch((If -> Then), Module, At, Goals, [Module:Then|Goals]) :- prove_all([Module:If], At), !.
branch((If *-> Then), Module, At, Goals, [Module:Then|Goals]) :- prove_all([Module:If], At).
branch((Either ; Or), Module, At, Goals, Next) :-
    (   nonvar(Either), ( Either = (_ -> _) ; Either = (_ *-> _) )
    ->  ( branch(Either, Module, At, Goals, Next) *-> true ; Next = [Module:Or|Goals] )
    ;   ( Next = [Module:Either|Goals] ; Next = [Module:Or|Goals] )
    ).

prove(Module, Goal, at(Depth, Limit, Deepest)) :-
    '$accumulated'(Deepest, SoFar),
    ( Depth > SoFar -> '$accumulate'(Deepest, Depth) ; true ),
    Depth =< Limit,
    Below is Depth + 1,
    Inside = at(Below, Limit, Deepest),
    (   Goal =.. [call, Closure|Extra] -> extended(Module:Closure, Extra, Called), prove_all([Called], Inside)
    ;   goal_arguments(Module, Goal, Kinds)
    ->  mapargs_by(Kinds, Module, Inside, Goal, Limited), call(Module:Limited)
    ;   ( predicate_property(Module:Goal, built_in) ; predicate_property(Module:Goal, tabled) ) -> call(Module:Goal)
    ;   '$home'(Module:Goal, Home) -> resolve(Module, Home, Goal, Inside)
    ;   call(Module:Goal)
    ).

resolve(Module, Home, Goal, Inside) :-
    (   predicate_property(Module:Goal, meta_predicate(Kinds)) -> mapargs_by(Kinds, Module, none, Goal, Head)
    ;   Head = Goal
    ),
    clause(Home:Head, Body),
    up_to_cut([Home:Body], Inside, Rest),
    ( Rest = after_cut(More) -> !, prove_all(More, Inside) ; true ).

extended(Qualified, Extra, Module:Goal) :-
    strip_module(Qualified, Module, Closure),
    must_be(callable, Closure),
    Closure =.. Parts,
    append(Parts, Extra, All),
    Goal =.. All.

% Of a built-in whose arguments are goals.
goal_arguments(_, catch(_, _, _), catch(0, ?, 0)).
goal_arguments(Module, Goal, Kinds) :-
    predicate_property(Module:Goal, built_in), predicate_property(Module:Goal, meta_predicate(Kinds)).

mapargs_by(Kinds, Module, At, Goal, Changed) :-
    Kinds =.. [_|EachKind],
    Goal =.. [Name|Arguments],
    maplist(argument(Module, At), EachKind, Arguments, Passed),
    Changed =.. [Name|Passed].

argument(Module, At, Kind, Argument, Passed) :-
    (   Kind == 0, At \== none -> context_module(Here), Passed = Here:prove_all([Module:Argument], At)
    ;   ( integer(Kind) ; memberchk(Kind, [:, ^, //]) )
    ->  strip_module(Module:Argument, Inner, Bare), Passed = Inner:Bare
    ;   Passed = Argument
    ).
