% Colours and styles on a terminal.

:- module(ansi_term, [ansi_format/3]).

%! ansi_format(+Attributes, +Format, +Arguments) is det.
%  Like format/2, with attributes such as bold and fg(red) if the output is a terminal.
ansi_format(Attributes, Format, Arguments) :-
    (   current_output(Stream),
        stream_property(Stream, tty(true))
    ->  flatten(Attributes, All),
        convlist(parameter, All, Parameters),
        atomic_list_concat(Parameters, ;, Sequence),
        format(string(Text), Format, Arguments),
        format('\e[~wm~w\e[0m', [Sequence, Text])
    ;   format(Format, Arguments)
    ).

parameter(bold, 1).
parameter(faint, 2).
parameter(italic, 3).
parameter(underline, 4).
parameter(negative, 7).
parameter(crossed_out, 9).
parameter(fg(Colour), Number) :-
    colour(30, Colour, Number).
parameter(bg(Colour), Number) :-
    colour(40, Colour, Number).
parameter(hfg(Colour), Number) :-
    colour(90, Colour, Number).
parameter(hbg(Colour), Number) :-
    colour(100, Colour, Number).

colour(Base, Colour, Number) :-
    nth0(Offset, [black, red, green, yellow, blue, magenta, cyan, white], Colour),
    Number is Base + Offset.
