% Nonterminals over lists of codes. Those for numbers and atoms also generate, when their argument is given.

:- module(dcg_basics, [
    alpha_to_lower//1, atom//1, blank//0, blanks//0, blanks_to_nl//0, csym//1, csymf//1, digit//1, digits//1, eol//0,
    eos//0, float//1, integer//1, nonblank//1, nonblanks//1, number//1, prolog_symbol//1, prolog_var_name//1,
    remainder//1, string//1, string_without//2, white//0, whites//0, xdigit//1, xdigits//1, xinteger//1
]).

eos([], []).

remainder(Rest, Rest, []).

eol --> ( `\n` -> [] ; `\r\n` -> [] ; eos ).

string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

string_without(Stops, Codes) --> { string(Stops) -> string_codes(Stops, List) ; List = Stops }, until(List, Codes).

until(Stops, Codes) -->
    ( [Code], { \+ memberchk(Code, Stops) } -> { Codes = [Code|Rest] }, until(Stops, Rest) ; { Codes = [] } ).

of_type(Type, Code) --> [Code], { nonvar(Code), code_type(Code, Type) }.

all_of_type(Type, Codes) -->
    ( of_type(Type, Code) -> { Codes = [Code|Rest] }, all_of_type(Type, Rest) ; { Codes = [] } ).

white --> of_type(white, _).
whites --> ( white -> whites ; [] ).

blank --> of_type(space, _).
blanks --> ( blank -> blanks ; [] ).

blanks_to_nl --> ( [0'\n] -> [] ; blank -> blanks_to_nl ; eos ).

nonblank(Code) --> [Code], { code_type(Code, graph) }.
nonblanks(Codes) --> all_of_type(graph, Codes).

csym(Code) --> of_type(csym, Code).
csymf(Code) --> of_type(csymf, Code).

alpha_to_lower(Lower) -->
    [Code],
    { nonvar(Code) -> code_type(Code, alpha), char_code(Char, Code), downcase_atom(Char, Small), char_code(Small, Lower)
    ; Code = Lower
    }.

digit(Code) --> [Code], { var(Code) -> between(0'0, 0'9, Code) ; integer(Code), Code >= 0'0, Code =< 0'9 }.

digits([Code|Codes]) --> digit(Code), !, digits(Codes).
digits([]) --> [].

xdigit(Weight) --> [Code], { code_type(Code, xdigit(Weight)) }.

xdigits([Weight|Weights]) --> xdigit(Weight), !, xdigits(Weights).
xdigits([]) --> [].

xinteger(Value) --> { integer(Value) }, !, { format(codes(Codes), '~16r', [Value]) }, string(Codes).
xinteger(Value) -->
    sign(Sign), xdigit(First), xdigits(Rest), { hexadecimal(Rest, First, Size), signed(Sign, Size, Value) }.

hexadecimal([], Value, Value).
hexadecimal([Weight|Weights], SoFar, Value) :- Next is SoFar * 16 + Weight, hexadecimal(Weights, Next, Value).

sign(Sign) --> ( `-` -> { Sign = `-` } ; `+` -> { Sign = [] } ; { Sign = [] } ).

signed([], Value, Value).
signed([_], Size, Value) :- Value is -Size.

integer(Value) --> { nonvar(Value) }, !, { must_be(integer, Value) }, atom(Value).
integer(Value) --> signed_digits(Codes), { number_codes(Value, Codes) }.

signed_digits(Codes) --> sign(Sign), digit(First), digits(Rest), { append(Sign, [First|Rest], Codes) }.

float(Value) --> { nonvar(Value) }, !, { must_be(float, Value) }, atom(Value).
float(Value) --> number(Number), { float(Number), Value = Number }.

number(Value) --> { nonvar(Value) }, !, { must_be(number, Value) }, atom(Value).
number(Value) -->
    signed_digits(Whole),
    ( `.`, digit(First) -> digits(Rest), { Fraction = [0'., First|Rest] } ; { Fraction = [] } ),
    (   ( `e` ; `E` ), signed_digits(Power)
    ->  { Fraction == [] -> append([Whole, `.0e`, Power], Codes) ; append([Whole, Fraction, `e`, Power], Codes) }
    ;   { append(Whole, Fraction, Codes) }
    ),
    { number_codes(Value, Codes) }.

atom(Atomic) --> { nonvar(Atomic), format(codes(Codes), '~w', [Atomic]) }, string(Codes).

prolog_var_name(Name) -->
    of_type(prolog_var_start, First),
    all_of_type(prolog_identifier_continue, Rest),
    { atom_codes(Name, [First|Rest]) }.

prolog_symbol(Symbol) --> all_of_type(prolog_symbol, [First|Rest]), { atom_codes(Symbol, [First|Rest]) }.
