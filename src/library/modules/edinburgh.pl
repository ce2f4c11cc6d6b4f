% What Edinburgh Prolog's programs say to their environment.

:- module(edinburgh, [
    abort/0, debug/0, display/1, display/2, get_single_char/1, leash/1, nodebug/0, nospy/1, nospyall/0, notrace/0,
    reconsult/1, spy/1, trace/0
]).

:- meta_predicate reconsult(:).

abort :- throw('$aborted').

display(Term) :- current_output(Stream), display(Stream, Term).
display(Stream, Term) :- write_term(Stream, Term, [ignore_ops(true)]).

reconsult(Files) :- consult(Files).

% A terminal hands over whole lines, so the rest of the line is dropped.
get_single_char(Code) :-
    read_line_to_codes(user_input, Line),
    (   Line == end_of_file -> Code = -1
    ;   member(First, Line), \+ code_type(First, space) -> Code = First
    ;   Code = 0'\n
    ).

% A program that was left with a call to the debugger in it should still run.
trace :- no_debugger(trace/0).
spy(_) :- no_debugger(spy/1).

no_debugger(Predicate) :-
    print_message(warning, format('~w does nothing; in the REPL, `:trace GOAL` shows each step', [Predicate])).

debug.
leash(_).
nodebug.
nospy(_).
nospyall.
notrace.
