% Predicates of Quintus Prolog and SICStus Prolog.

:- module(quintus, [
    abs/2, acos/2, asin/2, atan/2, atan2/3, atom_char/2, ceiling/2, compile/1, cos/2, current_stream/3, date/1, floor/2,
    genarg/3, log/2, log10/2, midstring/3, midstring/4, midstring/5, midstring/6, no_style_check/1, pow/3,
    prolog_flag/2, require/1, round/2, sign/2, simple/1, sin/2, skip_line/0, skip_line/1, sqrt/2, stream_position/3,
    tan/2, unix/1
]).

:- meta_predicate compile(:), require(:).

%! abs(+X, -Value) is det.
%  Value is abs(X).
abs(X, Value) :-
    Value is abs(X).

%! acos(+X, -Value) is det.
%  Value is acos(X).
acos(X, Value) :-
    Value is acos(X).

%! asin(+X, -Value) is det.
%  Value is asin(X).
asin(X, Value) :-
    Value is asin(X).

%! atan(+X, -Value) is det.
%  Value is atan(X).
atan(X, Value) :-
    Value is atan(X).

%! atan2(+X, +Y, -Value) is det.
%  Value is atan2(X, Y).
atan2(X, Y, Value) :-
    Value is atan2(X, Y).

%! ceiling(+X, -Value) is det.
%  Value is ceiling(X).
ceiling(X, Value) :-
    Value is ceiling(X).

%! cos(+X, -Value) is det.
%  Value is cos(X).
cos(X, Value) :-
    Value is cos(X).

%! floor(+X, -Value) is det.
%  Value is floor(X).
floor(X, Value) :-
    Value is floor(X).

%! log(+X, -Value) is det.
%  Value is log(X).
log(X, Value) :-
    Value is log(X).

%! log10(+X, -Value) is det.
%  Value is log10(X).
log10(X, Value) :-
    Value is log10(X).

%! pow(+X, +Y, -Value) is det.
%  Value is X ** Y.
pow(X, Y, Value) :-
    Value is X ** Y.

%! round(+X, -Value) is det.
%  Value is round(X).
round(X, Value) :-
    Value is round(X).

%! sign(+X, -Value) is det.
%  Value is sign(X).
sign(X, Value) :-
    Value is sign(X).

%! sin(+X, -Value) is det.
%  Value is sin(X).
sin(X, Value) :-
    Value is sin(X).

%! sqrt(+X, -Value) is det.
%  Value is sqrt(X).
sqrt(X, Value) :-
    Value is sqrt(X).

%! tan(+X, -Value) is det.
%  Value is tan(X).
tan(X, Value) :-
    Value is tan(X).

%! atom_char(?Character, ?Code) is semidet.
%  The same as char_code/2.
atom_char(Character, Code) :-
    char_code(Character, Code).

%! compile(:Files) is det.
%  The same as consult/1.
compile(Files) :-
    consult(Files).

%! current_stream(?Object, ?Mode, ?Stream) is nondet.
%  Stream is open to `read` or to `write`. Object is its file, the number of a standard stream, or else [].
current_stream(Object, Mode, Stream) :-
    stream_property(Stream, mode(Opened)),
    (   Opened == read
    ->  Mode = read
    ;   Mode = write
    ),
    (   stream_property(Stream, file_name(File))
    ->  Object = File
    ;   Stream = '$stream'(Number),
        Number =< 2
    ->  Object = Number
    ;   Object = []
    ).

%! date(-Date) is det.
%  Date is today, as date(Year, Month, Day).
date(date(Year, Month, Day)) :-
    get_time(Now),
    stamp_date_time(Now, date(Year, Month, Day, _, _, _, _, _, _), local).

%! genarg(?Position, +Term, ?Argument) is nondet.
%  The same as arg/3.
genarg(Position, Term, Argument) :-
    arg(Position, Term, Argument).

%! midstring(?Whole, ?Middle, ?Fringes) is nondet.
%  Like midstring/6, without the lengths.
midstring(Whole, Middle, Fringes) :-
    midstring(Whole, Middle, Fringes, _, _, _).

%! midstring(?Whole, ?Middle, ?Fringes, ?Before) is nondet.
%  Like midstring/6, with the first length only.
midstring(Whole, Middle, Fringes, Before) :-
    midstring(Whole, Middle, Fringes, Before, _, _).

%! midstring(?Whole, ?Middle, ?Fringes, ?Before, ?Length) is nondet.
%  Like midstring/6, without the last length.
midstring(Whole, Middle, Fringes, Before, Length) :-
    midstring(Whole, Middle, Fringes, Before, Length, _).

%! midstring(?Whole, ?Middle, ?Fringes, ?Before, ?Length, ?After) is nondet.
%  Like sub_atom/5, where Fringes is Whole without Middle. Either Whole or both of the other atoms must be given.
midstring(Whole, Middle, Fringes, Before, Length, After) :-
    (   var(Whole)
    ->  atom_length(Middle, Length),
        sub_atom(Fringes, 0, Before, After, Front),
        sub_atom(Fringes, Before, After, 0, Back),
        atomic_list_concat([Front, Middle, Back], Whole)
    ;   sub_atom(Whole, Before, Length, After, Middle),
        sub_atom(Whole, 0, Before, _, Front),
        sub_atom(Whole, _, After, 0, Back),
        atom_concat(Front, Back, Fringes)
    ).

%! no_style_check(+Style) is det.
%  Turns off the warnings about `single_var`, `discontiguous` or `multiple`.
no_style_check(Style) :-
    must_be(atom, Style),
    (   Style == single_var
    ->  style_check(-singleton)
    ;   Style == (discontiguous)
    ->  style_check(-(discontiguous))
    ;   Style == multiple
    ->  true
    ;   domain_error(style_name, Style)
    ).

%! prolog_flag(?Flag, ?Value) is nondet.
%  The same as current_prolog_flag/2.
prolog_flag(Flag, Value) :-
    current_prolog_flag(Flag, Value).

%! require(:Indicators) is det.
%  Prints an error for each predicate in a list or a conjunction that is neither defined nor in a library.
require(Qualified) :-
    strip_module(Qualified, Module, Indicators),
    (   is_list(Indicators)
    ->  List = Indicators
    ;   comma_list(Indicators, List)
    ),
    maplist(require(Module), List).

require(Module, Indicator) :-
    must_be(nonvar, Indicator),
    (   \+ memberchk(Indicator, [_/_, _//_, _:_])
    ->  type_error(predicate_indicator, Indicator)
    ;   pi_head(Indicator, Head),
        '$is_defined'(Module:Head)
    ->  true
    ;   print_message(error, error(existence_error(procedure, Indicator), _))
    ).

%! simple(@Term) is semidet.
%  Term is atomic or a variable.
simple(Term) :-
    \+ compound(Term).

%! skip_line is det.
%  Reads the rest of the line from the current input.
skip_line :-
    skip(0'\n).

%! skip_line(+Stream) is det.
%  Reads the rest of the line from Stream.
skip_line(Stream) :-
    skip(Stream, 0'\n).

%! stream_position(+Stream, -Old, ?New) is det.
%  Stream was at the position Old, and is moved to New.
stream_position(Stream, Old, New) :-
    once(stream_property(Stream, position(Old))),
    set_stream_position(Stream, New).

%! unix(+Request) is semidet.
%  Carries out argv(Arguments), args(Arguments), access(File, 0), cd(Folder) or cd. system/1 and shell/1 are errors.
unix(Request) :-
    must_be(nonvar, Request),
    system_request(Request).

system_request(access(File, 0)) :-
    access_file(File, read).
system_request(args(Arguments)) :-
    current_prolog_flag(argv, Arguments).
system_request(argv(Arguments)) :-
    current_prolog_flag(argv, Atoms),
    maplist(number_or_atom, Atoms, Arguments).
system_request(cd) :-
    getenv('HOME', Home),
    working_directory(_, Home).
system_request(cd(Folder)) :-
    working_directory(_, Folder).
system_request(shell(_)) :-
    existence_error(procedure, shell/1).
system_request(system(_)) :-
    existence_error(procedure, shell/1).

number_or_atom(Atom, Value) :-
    (   atom_number(Atom, Number)
    ->  Value = Number
    ;   Value = Atom
    ).
