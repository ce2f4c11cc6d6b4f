% Calls that are watched while they run.

:- module(calls, [call_with_depth_limit/3, setup_call_catcher_cleanup/4]).

:- meta_predicate call_with_depth_limit(0, +, -), setup_call_catcher_cleanup(0, 0, ?, 0).

%! setup_call_catcher_cleanup(:Setup, :Goal, ?Catcher, :Cleanup) is nondet.
%  Like setup_call_cleanup/3, but Cleanup runs only if Catcher unifies with how Goal ended: exit, fail, ! or
%  exception(Ball).
setup_call_catcher_cleanup(Setup, Goal, Catcher, Cleanup) :-
    '$accumulator'(fail, Ending),
    setup_call_cleanup(Setup,
                       watched(Goal, Ending),
                       clean_up(Ending, Catcher, Cleanup)).

% Ending always says how the goal would end if it ended now.
watched(Goal, Ending) :-
    catch(call_cleanup(Goal, IsLast = true),
          Ball,
          (   '$accumulate'(Ending, exception(Ball)),
              throw(Ball)
          )),
    (   IsLast == true
    ->  '$accumulate'(Ending, exit)
    ;   (   '$accumulate'(Ending, !)
        ;   '$accumulate'(Ending, fail),
            fail
        )
    ).

clean_up(Ending, Catcher, Cleanup) :-
    '$accumulated'(Ending, Catcher),
    call(Cleanup).

%! call_with_depth_limit(:Goal, +Limit, -Result) is nondet.
%  Calls Goal, and fails the calls that are nested more than Limit deep. Result is the greatest depth that was tried
%  since the last answer, or depth_limit_exceeded if Goal has no more answers and some call was too deep.
call_with_depth_limit(Goal, Limit, Result) :-
    '$accumulator'(1, Deepest),
    (   call_cleanup('$call_within_depth'(Goal, Limit, Deepest), IsLast = true),
        '$counted'(Deepest, Depth),
        (   IsLast == true
        ->  !
        ;   (   true
            ;   '$accumulate'(Deepest, 1),
                fail
            )
        ),
        Result = Depth
    ;   '$counted'(Deepest, Depth),
        Depth > Limit,
        Result = depth_limit_exceeded
    ).
