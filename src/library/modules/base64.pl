% The Base64 encoding of RFC 4648.

:- module(base64, [base64/2, base64//1, base64_encoded/3, base64url/2, base64url//1]).

%! base64(?Plain, ?Encoded) is semidet.
%  Encoded is the Base64 of Plain, each of whose characters is one byte. The one that is not given becomes an atom.
base64(Plain, Encoded) :-
    base64_encoded(Plain, Encoded, [as(atom), encoding(iso_latin_1)]).

%! base64url(?Plain, ?Encoded) is semidet.
%  Like base64/2, with `-` and `_` for `+` and `/`, and with Plain in UTF-8.
base64url(Plain, Encoded) :-
    base64_encoded(Plain, Encoded, [as(atom), charset(url)]).

%! base64_encoded(?Plain, ?Encoded, +Options) is semidet.
%  Like base64/2. The options, with their defaults, are charset(classic), padding(true), encoding(utf8) and as(string).
base64_encoded(Plain, Encoded, Options) :-
    option(charset(Charset), Options, classic),
    must_be(oneof([classic, url]), Charset),
    option(padding(IsPadded), Options, true),
    must_be(boolean, IsPadded),
    option(encoding(Encoding), Options, utf8),
    option(as(Type), Options, string),
    must_be(oneof([atom, string]), Type),
    (   nonvar(Plain)
    ->  string_bytes(Plain, Bytes, Encoding),
        phrase(encoded(Bytes, Charset, IsPadded), Codes),
        text_as(Type, Codes, Encoded)
    ;   text_to_string(Encoded, String),
        string_codes(String, Codes),
        phrase(decoded(Bytes, Charset, IsPadded), Codes, Rest),
        (   member(Code, Rest),
            Code \== 0'=,
            \+ digit_value(Charset, Code, _)
        ->  syntax_error(base64_char(Code))
        ;   Rest == []
        ),
        string_bytes(Text, Bytes, Encoding),
        text_as(Type, Text, Plain)
    ).

text_as(Type, Text, Result) :-
    text_to_string(Text, String),
    (   var(Result),
        Type == atom
    ->  atom_string(Result, String)
    ;   var(Result)
    ->  Result = String
    ;   text_to_string(Result, String)
    ).

%! base64(?Bytes)// is semidet.
%  The Base64 codes of Bytes. They are parsed if Bytes is unbound.
base64(Bytes) -->
    either_way(Bytes, classic).

%! base64url(?Bytes)// is semidet.
%  Like base64//1, with `-` and `_` for `+` and `/`.
base64url(Bytes) -->
    either_way(Bytes, url).

either_way(Bytes, Charset) -->
    (   { var(Bytes) }
    ->  decoded(Bytes, Charset, true)
    ;   { must_be(list(between(0, 255)), Bytes) },
        encoded(Bytes, Charset, true)
    ).

alphabet(classic, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/").
alphabet(url, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_").

digit_value(Charset, Code, Value) :-
    alphabet(Charset, Alphabet),
    char_code(Character, Code),
    sub_string(Alphabet, Value, 1, _, Character),
    !.

% Each three bytes give four digits. One or two bytes at the end give two or three.
encoded([], _, _) -->
    [].
encoded([A|Bytes], Charset, IsPadded) -->
    (   { Bytes = [B, C|Rest] }
    ->  digits([18, 12, 6, 0], (A << 16) \/ (B << 8) \/ C, Charset),
        encoded(Rest, Charset, IsPadded)
    ;   { Bytes = [B] }
    ->  digits([18, 12, 6], (A << 16) \/ (B << 8), Charset),
        padding(IsPadded, `=`)
    ;   digits([18, 12], A << 16, Charset),
        padding(IsPadded, `==`)
    ).

digits([], _, _) -->
    [].
digits([Shift|Shifts], Bits, Charset) -->
    { alphabet(Charset, Alphabet) },
    { Position is (Bits >> Shift /\ 63) + 1 },
    { string_code(Position, Alphabet, Code) },
    [Code],
    digits(Shifts, Bits, Charset).

padding(true, Codes) -->
    Codes.
padding(false, _) -->
    [].

decoded(Bytes, Charset, IsPadded) -->
    (   value(Charset, P),
        value(Charset, Q)
    ->  { A is P << 2 \/ Q >> 4 },
        (   value(Charset, R)
        ->  { B is (Q /\ 15) << 4 \/ R >> 2 },
            (   value(Charset, S)
            ->  { C is (R /\ 3) << 6 \/ S },
                { Bytes = [A, B, C|Rest] },
                decoded(Rest, Charset, IsPadded)
            ;   { Bytes = [A, B] },
                padding(IsPadded, `=`)
            )
        ;   { Bytes = [A] },
            padding(IsPadded, `==`)
        )
    ;   { Bytes = [] }
    ).

value(Charset, Value) -->
    [Code],
    { digit_value(Charset, Code, Value) }.
