% Reading a line as tokens.

:- module(readln, [readln/1]).

%! readln(-Tokens) is det.
%  Reads a line of the current input as a list of words, numbers and single marks.
readln(Tokens) :-
    current_input(Stream),
    read_line_to_codes(Stream, Line),
    (   Line == end_of_file
    ->  Found = []
    ;   tokens(Found, Line, [])
    ),
    Tokens = Found.

tokens(Tokens) -->
    blanks,
    (   token(Token)
    ->  { Tokens = [Token|More] },
        tokens(More)
    ;   { Tokens = [] }
    ).

token(Number) -->
    digit(First),
    digits(Digits),
    fraction(Fraction),
    \+ csym(_),
    {   append([First|Digits], Fraction, Codes),
        number_codes(Number, Codes)
    }.
token(Word) -->
    csym(First),
    word(Codes),
    { atom_codes(Word, [First|Codes]) }.
token(Mark) -->
    [Code],
    { char_code(Mark, Code) }.

fraction(Codes) -->
    (   ".",
        digit(First)
    ->  digits(Digits),
        { Codes = [0'., First|Digits] }
    ;   { Codes = [] }
    ).

word(Codes) -->
    (   csym(Code)
    ->  { Codes = [Code|More] },
        word(More)
    ;   { Codes = [] }
    ).
