% Calls that are watched while they run.

:- module(calls, [
    ($)/1, call_residue_vars/2, call_with_depth_limit/3, call_with_inference_limit/3, setup_call_catcher_cleanup/4
]).

:- meta_predicate $(0), call_residue_vars(0, -), call_with_depth_limit(0, +, -), call_with_inference_limit(0, +, -),
    setup_call_catcher_cleanup(0, 0, ?, 0).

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

%! call_with_inference_limit(:Goal, +Limit, -Result) is nondet.
%  Calls Goal, and stops it if the next answer takes more than Limit inferences. Result is ! for its last answer, true
%  for another, or inference_limit_exceeded.
call_with_inference_limit(Goal, Limit, Result) :-
    must_be(nonneg, Limit),
    '$inference_limit'(Outer),
    catch(catch(limited(Goal, Limit, Outer, Outcome),
                Ball,
                (   restore_limit(Outer),
                    throw(Ball)
                )),
          inference_limit_exceeded,
          (   restore_limit(Outer),
              Outcome = inference_limit_exceeded
          )),
    Result = Outcome.

limited(Goal, Limit, Outer, Outcome) :-
    (   call_cleanup(next_answer(Goal, Limit, Outer), IsLast = true),
        (   IsLast == true
        ->  !,
            Outcome = !
        ;   (   Outcome = true
            ;   '$limit_inferences'(Limit, Outer),
                fail
            )
        )
    ;   restore_limit(Outer),
        fail
    ).

next_answer(Goal, Limit, Outer) :-
    '$limit_inferences'(Limit, Outer),
    call(Goal),
    '$limit_inferences'(inf, Outer).

restore_limit(Outer) :-
    '$limit_inferences'(inf, Outer).

%! call_residue_vars(:Goal, -Variables) is nondet.
%  Calls Goal. Variables are those that it gave attributes to and that still have some, also if no term holds them.
call_residue_vars(Goal, Variables) :-
    (   nb_current('$residue', Outer)
    ->  true
    ;   Outer = none
    ),
    b_setval('$residue', []),
    call(Goal),
    b_getval('$residue', Touched),
    include(attvar, Touched, Attributed),
    sort(Attributed, Own),
    (   Outer == none
    ->  b_setval('$residue', none)
    ;   append(Own, Outer, All),
        b_setval('$residue', All)
    ),
    Variables = Own.

%! '$'(:Goal) is det.
%  Calls Goal, and raises an error if that fails or leaves a choice point.
'$'(Goal) :-
    (   call_cleanup(Goal, IsDone = true),
        (   IsDone == true
        ->  Found = det
        ;   Found = nondet
        )
    ->  true
    ;   Found = fail
    ),
    (   Found == det
    ->  true
    ;   strip_module(Goal, _, Plain),
        throw(error(determinism_error(Plain, det, Found, goal), _))
    ).
