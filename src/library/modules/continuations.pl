% The parts of delimited control that are written in Prolog. reset/3 and shift/1 are built in.

:- module(continuations, [call_continuation/1, shift_for_copy/1]).

%! call_continuation(+Goals) is nondet.
%  Runs a continuation that reset/3 has given. A program calls the continuation itself, as a goal.
call_continuation(Goals) :-
    must_be(nonvar, Goals),
    call_each(Goals).

% The last is a last call, so that a loop which shifts does not grow its continuation.
call_each([]).
call_each([Goal|Goals]) :-
    (   Goals == []
    ->  call(Goal)
    ;   call(Goal),
        call_each(Goals)
    ).

%! shift_for_copy(?Ball) is nondet.
%  The same as shift/1: every continuation may be copied.
shift_for_copy(Ball) :-
    shift(Ball).
