% Nonterminals over lists of codes or of characters. Those for numbers and atoms also generate codes, when their
% argument is given.

:- module(dcg_basics, [
    alpha_to_lower//1, atom//1, blank//0, blanks//0, blanks_to_nl//0, csym//1, csymf//1, digit//1, digits//1, eol//0,
    eos//0, float//1, integer//1, nonblank//1, nonblanks//1, number//1, prolog_symbol//1, prolog_var_name//1,
    remainder//1, string//1, string_without//2, white//0, whites//0, xdigit//1, xdigits//1, xinteger//1
]).

%! eos// is semidet.
%  The input is at its end.
eos([], []).

%! remainder(-Rest)// is det.
%  Rest is all that is left of the input.
remainder(Rest, Rest, []).

%! eol// is semidet.
%  Matches the end of a line, or of the input.
eol -->
    (   code(0'\n)
    ->  []
    ;   code(0'\r),
        code(0'\n)
    ->  []
    ;   eos
    ).

% Matches one item, which is Code or its character.
code(Code) -->
    [Item],
    { code_of(Item, Code) }.

code_of(Item, Code) :-
    (   atom(Item)
    ->  atom_codes(Item, [Code])
    ;   Item = Code
    ).

%! string(?Codes)// is nondet.
%  Matches any codes, the fewest first.
string([]) --> [].
string([Code|Codes]) -->
    [Code],
    string(Codes).

%! string_without(+Stops, -Codes)// is det.
%  Matches all codes before the first that is in Stops, which is a list or a string.
string_without(Stops, Codes) -->
    {   string(Stops)
    ->  string_codes(Stops, StopCodes),
        string_chars(Stops, Chars),
        append(StopCodes, Chars, List)
    ;   List = Stops
    },
    until(List, Codes).

until(Stops, Codes) -->
    (   [Code],
        { \+ memberchk(Code, Stops) }
    ->  { Codes = [Code|Rest] },
        until(Stops, Rest)
    ;   { Codes = [] }
    ).

of_type(Type, Code) -->
    [Code],
    {   nonvar(Code),
        code_type(Code, Type)
    }.

all_of_type(Type, Codes) -->
    (   of_type(Type, Code)
    ->  { Codes = [Code|Rest] },
        all_of_type(Type, Rest)
    ;   { Codes = [] }
    ).

%! white// is semidet.
%  Matches a space or a tab.
white -->
    of_type(white, _).

%! whites// is det.
%  Skips spaces and tabs.
whites -->
    (   white
    ->  whites
    ;   []
    ).

%! blank// is semidet.
%  Matches one layout character.
blank -->
    of_type(space, _).

%! blanks// is det.
%  Skips layout.
blanks -->
    (   blank
    ->  blanks
    ;   []
    ).

%! blanks_to_nl// is semidet.
%  Skips layout up to and including a line feed, or up to the end of the input.
blanks_to_nl -->
    (   code(0'\n)
    ->  []
    ;   blank
    ->  blanks_to_nl
    ;   eos
    ).

%! nonblank(?Code)// is semidet.
%  Matches a code that makes a visible mark.
nonblank(Code) -->
    [Code],
    { code_type(Code, graph) }.

%! nonblanks(-Codes)// is det.
%  Matches all codes before the next layout.
nonblanks(Codes) -->
    all_of_type(graph, Codes).

%! csym(?Code)// is semidet.
%  Matches a letter, a digit or an underscore.
csym(Code) -->
    of_type(csym, Code).

%! csymf(?Code)// is semidet.
%  Matches a letter or an underscore.
csymf(Code) -->
    of_type(csymf, Code).

%! alpha_to_lower(?Lower)// is semidet.
%  Matches a letter, a digit or an underscore. Lower is its small form.
alpha_to_lower(Lower) -->
    code(Code),
    {   nonvar(Code)
    ->  code_type(Code, alpha),
        char_code(Char, Code),
        downcase_atom(Char, Small),
        char_code(Small, Lower)
    ;   Code = Lower
    }.

%! digit(?Code)// is nondet.
%  Matches a decimal digit.
digit(Code) -->
    [Code],
    {   integer(Code)
    ->  Code >= 0'0,
        Code =< 0'9
    ;   var(Code)
    ->  between(0'0, 0'9, Code)
    ;   atom(Code),
        atom_codes(Code, [Own]),
        Own >= 0'0,
        Own =< 0'9
    }.

% Like digits//1, but there is at least one, and they are given as codes.
digit_codes(Codes) -->
    digit(First),
    digits(Rest),
    {   integer(First)
    ->  Codes = [First|Rest]
    ;   maplist(code_of, [First|Rest], Codes)
    }.

%! digits(?Codes)// is semidet.
%  Matches as many decimal digits as there are, which may be none.
digits([Code|Codes]) -->
    digit(Code),
    !,
    digits(Codes).
digits([]) --> [].

%! xdigit(?Weight)// is nondet.
%  Matches a hexadecimal digit of this Weight.
xdigit(Weight) -->
    [Code],
    { code_type(Code, xdigit(Weight)) }.

%! xdigits(-Weights)// is det.
%  Matches as many hexadecimal digits as there are, which may be none.
xdigits([Weight|Weights]) -->
    xdigit(Weight),
    !,
    xdigits(Weights).
xdigits([]) --> [].

%! xinteger(?Value)// is semidet.
%  Matches a hexadecimal integer with an optional sign, or generates one.
xinteger(Value) -->
    { integer(Value) },
    !,
    { format(codes(Codes), '~16r', [Value]) },
    string(Codes).
xinteger(Value) -->
    sign(Sign),
    xdigit(First),
    xdigits(Rest),
    {   hexadecimal(Rest, First, Size),
        signed(Sign, Size, Value)
    }.

hexadecimal([], Value, Value).
hexadecimal([Weight|Weights], SoFar, Value) :-
    Next is SoFar * 16 + Weight,
    hexadecimal(Weights, Next, Value).

sign(Sign) -->
    (   code(0'-)
    ->  { Sign = `-` }
    ;   code(0'+)
    ->  { Sign = [] }
    ;   { Sign = [] }
    ).

signed([], Value, Value).
signed([_], Size, Value) :-
    Value is -Size.

%! integer(?Value)// is semidet.
%  Matches a decimal integer with an optional sign, or generates one.
integer(Value) -->
    { nonvar(Value) },
    !,
    { must_be(integer, Value) },
    atom(Value).
integer(Value) -->
    signed_digits(Codes),
    {   number_codes(Value, Codes),
        integer(Value)
    }.

signed_digits(Codes) -->
    sign(Sign),
    digit_codes(Digits),
    { append(Sign, Digits, Codes) }.

%! float(?Value)// is semidet.
%  Matches a float, or generates one.
float(Value) -->
    { nonvar(Value) },
    !,
    { must_be(float, Value) },
    atom(Value).
float(Value) -->
    number(Number),
    {   float(Number),
        Value = Number
    }.

%! number(?Value)// is semidet.
%  Matches an integer or a float, or generates one.
number(Value) -->
    { nonvar(Value) },
    !,
    { must_be(number, Value) },
    atom(Value).
number(Value) -->
    signed_digits(Whole),
    (   code(0'.),
        digit_codes(Digits)
    ->  { Fraction = [0'.|Digits] }
    ;   { Fraction = [] }
    ),
    (   (   code(0'e)
        ;   code(0'E)
        ),
        signed_digits(Power)
    ->  {   Fraction == []
        ->  append([Whole, `.0e`, Power], Codes)
        ;   append([Whole, Fraction, `e`, Power], Codes)
        }
    ;   { append(Whole, Fraction, Codes) }
    ),
    { number_codes(Value, Codes) }.

%! atom(+Atomic)// is semidet.
%  Matches or generates the text of Atomic.
atom(Atomic) -->
    {   nonvar(Atomic),
        format(codes(Codes), '~w', [Atomic])
    },
    string(Codes).

%! prolog_var_name(-Name)// is semidet.
%  Matches the name of a variable. Name is an atom.
prolog_var_name(Name) -->
    of_type(prolog_var_start, First),
    all_of_type(prolog_identifier_continue, Rest),
    { atom_codes(Name, [First|Rest]) }.

%! prolog_symbol(-Symbol)// is semidet.
%  Matches a run of symbol characters. Symbol is an atom.
prolog_symbol(Symbol) -->
    all_of_type(prolog_symbol, [First|Rest]),
    { atom_codes(Symbol, [First|Rest]) }.
