% Formatted output in the style of Edinburgh Prolog.

:- module(writef, [swritef/2, swritef/3, writef/1, writef/2]).

%! swritef(-String, +Template) is det.
%  String is what writef/1 would write.
swritef(String, Template) :-
    swritef(String, Template, []).

%! swritef(-String, +Template, +Arguments) is det.
%  String is what writef/2 would write.
swritef(String, Template, Arguments) :-
    with_output_to(string(String), writef(Template, Arguments)).

%! writef(+Template) is det.
%  Like writef/2, without arguments.
writef(Template) :-
    writef(Template, []).

%! writef(+Template, +Arguments) is det.
%  Writes Template, with the next of Arguments in place of each directive such as %w, %s or %8L.
writef(Template, Arguments) :-
    text_to_string(Template, String),
    string_chars(String, Chars),
    fill(Chars, Arguments).

% What is no directive, or has no argument left, is written as it stands.
fill([], _).
fill([Char|Chars], Arguments) :-
    (   Char == '%',
        directive(Arguments, Left, Chars, Rest)
    ->  fill(Rest, Left)
    ;   Char == (\),
        escape(Meant, Chars, Rest)
    ->  put_char(Meant),
        fill(Rest, Arguments)
    ;   put_char(Char),
        fill(Chars, Arguments)
    ).

directive([Term|Left], Left) -->
    [w],
    { write(Term) }.
directive([Term|Left], Left) -->
    [d],
    { write(Term) }.
directive([Term|Left], Left) -->
    [p],
    { print(Term) }.
directive([Term|Left], Left) -->
    [t],
    { print(Term) }.
directive([Text|Left], Left) -->
    [s],
    { format('~s', [Text]) }.
directive([Code|Left], Left) -->
    [n],
    { put_code(Code) }.
directive([Term, Count|Left], Left) -->
    [r],
    { forall(between(1, Count, _), write(Term)) }.
directive(Left, Left) -->
    [f],
    { ttyflush }.
directive([Term|Left], Left) -->
    decimal(Width),
    [Letter],
    {   downcase_atom(Letter, Side),
        aligned(Side, Format),
        format(atom(Field), Format, [Term, Width]),
        write(Field)
    }.

aligned(l, '~w~t~*|').
aligned(r, '~t~w~*|').
aligned(c, '~t~w~t~*|').

escape('\n') -->
    [Letter],
    { memberchk(Letter, [n, l, r]) }.
escape('\t') -->
    [t].
escape(Char) -->
    [Char],
    { memberchk(Char, ['%', \]) }.
escape(Char) -->
    decimal(Code),
    { char_code(Char, Code) }.

decimal(Number) -->
    digit(First),
    decimal(First, Number).

decimal(Sum, Number) -->
    (   digit(Next)
    ->  { More is 10 * Sum + Next },
        decimal(More, Number)
    ;   { Number = Sum }
    ).

digit(Weight) -->
    [Char],
    { char_type(Char, digit(Weight)) }.
