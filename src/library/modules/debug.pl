:- module(debug, [assertion/1, debug/1, debug/3, debugging/1, nodebug/1]).

:- meta_predicate assertion(0).

:- dynamic is_on/1.

debug(Topic) :- nodebug(Topic), assertz(is_on(Topic)).

nodebug(Topic) :- retractall(is_on(Topic)).

debugging(Topic) :- is_on(Topic).

debug(Topic, Format, Arguments) :-
    ( \+ is_on(Topic) -> true ; format(user_error, '% ~@~n', [format(Format, Arguments)]) ).

assertion(Goal) :- ( \+ \+ catch(Goal, error(_, _), fail) -> true ; throw(error(assertion_failed(Goal), _)) ).
