:- module(main, [main/0]).

main :- main_in(user).

% Without a main/1, it is main/0 that the caller is missing.
main_in(Module) :-
    (   '$is_defined'(Module:main(_)) -> current_prolog_flag(argv, Arguments), call(Module:main, Arguments)
    ;   throw(error(existence_error(procedure, main/0), main/0))
    ).
