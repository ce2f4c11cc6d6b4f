% Predicates of Edinburgh Prolog's top level and debugger, so that programs which call them still run.

:- module(edinburgh, [
    abort/0, debug/0, display/1, display/2, get_single_char/1, leash/1, nodebug/0, nospy/1, nospyall/0, notrace/0,
    reconsult/1, spy/1, trace/0
]).

:- meta_predicate reconsult(:).

%! abort is failure.
%  Ends the query, by throwing '$aborted'.
abort :-
    throw('$aborted').

%! display(@Term) is det.
%  Writes Term without operators or quotes.
display(Term) :-
    current_output(Stream),
    display(Stream, Term).

%! display(+Stream, @Term) is det.
%  Writes Term to Stream without operators or quotes.
display(Stream, Term) :-
    write_term(Stream, Term, [ignore_ops(true)]).

%! reconsult(:Files) is det.
%  An old name for consult/1.
reconsult(Files) :-
    consult(Files).

%! get_single_char(-Code) is det.
%  Reads a line of user_input. Code is its first code that is not layout, or -1 at the end of the input.
get_single_char(Code) :-
    read_line_to_codes(user_input, Line),
    (   Line == end_of_file
    ->  Code = -1
    ;   member(First, Line),
        \+ code_type(First, space)
    ->  Code = First
    ;   Code = 0'\n
    ).

%! trace is det.
%  Warns that it does nothing. The REPL has `:trace Goal` instead.
trace :-
    no_debugger(trace/0).

%! spy(@Predicate) is det.
%  Warns that it does nothing. The REPL has `:trace Goal` instead.
spy(_) :-
    no_debugger(spy/1).

no_debugger(Predicate) :-
    print_message(warning, format('~w does nothing; in the REPL, `:trace GOAL` shows each step', [Predicate])).

%! debug is det.
%  Does nothing, since there is no debug mode.
debug.

%! leash(@Ports) is det.
%  Does nothing, since the tracer never waits.
leash(_).

%! nodebug is det.
%  Does nothing, since there is no debug mode.
nodebug.

%! nospy(@Predicate) is det.
%  Does nothing, since there are no spy points.
nospy(_).

%! nospyall is det.
%  Does nothing, since there are no spy points.
nospyall.

%! notrace is det.
%  Does nothing, like trace/0.
notrace.
