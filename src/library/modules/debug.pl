% Messages that can be turned on by topic, and assertions.

:- module(debug, [assertion/1, debug/1, debug/3, debugging/1, debugging/2, nodebug/1]).

:- meta_predicate assertion(0), debug(+, +, :).

:- dynamic is_on/1.

%! debug(+Topic) is det.
%  Turns on the messages of debug/3 about Topic.
debug(Topic) :-
    nodebug(Topic),
    assertz(is_on(Topic)).

%! nodebug(?Topic) is det.
%  Turns off the messages about every topic that unifies with Topic.
nodebug(Topic) :-
    retractall(is_on(Topic)).

%! debugging(?Topic) is nondet.
%  The messages about Topic are on.
debugging(Topic) :-
    is_on(Topic).

%! debug(+Topic, +Format, :Arguments) is det.
%  Prints a line to user_error, as format/2 would, if Topic is on.
debug(Topic, Format, Qualified) :-
    (   \+ is_on(Topic)
    ->  true
    ;   strip_module(Qualified, Module, Arguments),
        format(user_error, '% ~@~n', [Module:format(Format, Arguments)])
    ).

%! assertion(:Goal) is det.
%  Raises assertion_failed(Goal) if Goal fails or raises an error. It binds nothing.
assertion(Goal) :-
    (   \+ \+ catch(Goal, error(_, _), fail)
    ->  true
    ;   throw(error(assertion_failed(Goal), _))
    ).

%! debugging(?Topic, ?IsOn) is nondet.
%  IsOn is true for each topic that is on, and false for a ground Topic that is not.
debugging(Topic, IsOn) :-
    (   is_on(Topic)
    *-> IsOn = true
    ;   ground(Topic),
        IsOn = false
    ).
