:- module(ansi_term, [ansi_format/3]).

% Only a terminal gets the attributes.
ansi_format(Attributes, Format, Arguments) :-
    (   current_output(Stream), stream_property(Stream, tty(true))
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
parameter(fg(Colour), Number) :- colour(30, Colour, Number).
parameter(bg(Colour), Number) :- colour(40, Colour, Number).
parameter(hfg(Colour), Number) :- colour(90, Colour, Number).
parameter(hbg(Colour), Number) :- colour(100, Colour, Number).

colour(Base, Colour, Number) :-
    nth0(Offset, [black, red, green, yellow, blue, magenta, cyan, white], Colour),
    Number is Base + Offset.
