% The entry point of a script.

:- module(main, [main/0]).

%! main is nondet.
%  Calls the program's main/1 with the list of command-line arguments.
main :-
    main_in(user).

% A program without a main/1 most likely meant to define main/0, so that is what the error names.
main_in(Module) :-
    (   '$is_defined'(Module:main(_))
    ->  current_prolog_flag(argv, Arguments),
        call(Module:main, Arguments)
    ;   throw(error(existence_error(procedure, main/0), main/0))
    ).
