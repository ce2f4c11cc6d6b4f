% The predicates of Edinburgh Prolog's top level and debugger.

:- module(edinburgh, [
    abort/0, debug/0, debugging/0, display/1, display/2, get_single_char/1, leash/1, nodebug/0, nospy/1, nospyall/0,
    notrace/0, notrace/1, reconsult/1, spy/1, trace/0, tracing/0, visible/1
]).

:- meta_predicate nospy(:), notrace(0), reconsult(:), spy(:).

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
%  Turns the tracer on, so that each port of each later call is shown.
trace :-
    '$set_debugger'(trace).

%! notrace is det.
%  Turns the tracer off. Spy points still work.
notrace :-
    '$set_debugger'(notrace).

%! notrace(:Goal) is semidet.
%  Calls Goal once, and the tracer shows nothing of it.
notrace(Goal) :-
    once(Goal).

%! tracing is semidet.
%  The tracer is on.
tracing :-
    '$tracing'.

%! debug is det.
%  Turns the debugger on, so that it stops at spy points.
debug :-
    '$set_debugger'(debug).

%! nodebug is det.
%  Turns the debugger and the tracer off. Spy points are kept for the next debug/0.
nodebug :-
    '$set_debugger'(nodebug).

%! debugging is det.
%  Prints whether the debugger is on, its spy points and its ports.
debugging :-
    '$show_debugger'.

%! spy(:Predicates) is det.
%  Sets a spy point on Name, Name/Arity or Name//Arity, or on each of a list, and turns the debugger on.
spy(Predicates) :-
    set_spy_points(Predicates, true).

%! nospy(:Predicates) is det.
%  Removes the spy points that spy/1 would set.
nospy(Predicates) :-
    set_spy_points(Predicates, false).

set_spy_points(Qualified, IsSet) :-
    strip_module(Qualified, Module, Predicates),
    (   is_list(Predicates)
    ->  forall(member(Predicate, Predicates), '$set_spy_point'(Module:Predicate, IsSet))
    ;   '$set_spy_point'(Module:Predicates, IsSet)
    ).

%! nospyall is det.
%  Removes all spy points.
nospyall :-
    '$set_debugger'(nospyall).

%! leash(+Ports) is det.
%  Chooses the ports at which the tracer waits for a command: +Port adds, -Port removes, and a list does each in turn.
leash(Ports) :-
    set_ports(leash, Ports).

%! visible(+Ports) is det.
%  Chooses the ports that the tracer shows, in the way of leash/1.
visible(Ports) :-
    set_ports(visible, Ports).

% A name without a sign, or a list of such names, stands for exactly those ports, as in Edinburgh Prolog.
set_ports(Setting, Ports) :-
    (   is_list(Ports)
    ->  Changes = Ports
    ;   Changes = [Ports]
    ),
    maplist(port_change, Changes, Steps),
    (   maplist(atom, Changes)
    ->  port_change(-all, Reset),
        AllSteps = [Reset|Steps]
    ;   AllSteps = Steps
    ),
    forall(( member(IsOn-Names, AllSteps),
             member(Name, Names)
           ),
           '$set_port'(Setting, Name, IsOn)).

port_change(Change, IsOn-Ports) :-
    must_be(nonvar, Change),
    (   Change = -Name
    ->  IsOn = false
    ;   Change = +Name
    ->  IsOn = true
    ;   Name = Change,
        IsOn = true
    ),
    must_be(atom, Name),
    (   ports_named(Name, Ports)
    ->  true
    ;   domain_error(port, Name)
    ),
    (   Name == unify,
        IsOn == true
    ->  print_message(warning, format('the tracer has no unify port', []))
    ;   true
    ).

ports_named(call, [call]).
ports_named(exit, [exit]).
ports_named(redo, [redo]).
ports_named(fail, [fail]).
ports_named(exception, [exception]).
ports_named(unify, []).
ports_named(none, []).
ports_named(off, []).
ports_named(loose, [call]).
ports_named(half, [call, redo]).
ports_named(tight, [call, redo, fail, exception]).
ports_named(full, [call, exit, redo, fail, exception]).
ports_named(all, [call, exit, redo, fail, exception]).
