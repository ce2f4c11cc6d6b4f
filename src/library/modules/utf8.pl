% Between text and bytes.

:- module(utf8, [hex_bytes/2, string_bytes/3, utf8_codes//1]).

%! string_bytes(?String, ?Bytes, +Encoding) is det.
%  Bytes is the text String in Encoding. One of the two must be given.
string_bytes(String, Bytes, Encoding) :-
    must_be(atom, Encoding),
    (   nonvar(String)
    ->  text_to_string(String, Text),
        setup_call_cleanup('$open_memory'(Out),
                           (   set_stream(Out, encoding(Encoding)),
                               write(Out, Text)
                           ),
                           (   close(Out),
                               '$take_written'(Out, Written)
                           )),
        string_codes(Written, Bytes)
    ;   must_be(list(between(0, 255)), Bytes),
        setup_call_cleanup('$open_bytes'(Bytes, In),
                           (   set_stream(In, encoding(Encoding)),
                               read_string(In, _, String)
                           ),
                           close(In))
    ).

%! utf8_codes(?Codes)// is semidet.
%  The bytes of Codes in UTF-8. If Codes is not given, it is decoded from as many bytes as are valid.
utf8_codes(Codes) -->
    (   { ground(Codes) }
    ->  { string_bytes(Codes, Bytes, utf8) },
        Bytes
    ;   decoded(Codes)
    ).

decoded(Codes) -->
    (   [First],
        { lead(First, Count, Bits) },
        continuation(Count, Bits, Code)
    ->  { Codes = [Code|Rest] },
        decoded(Rest)
    ;   { Codes = [] }
    ).

% lead(+Byte, -Count, -Bits): Byte starts a character with Count more bytes, and gives its highest Bits.
lead(Byte, Count, Bits) :-
    member(Count-Low-High, [0-0-0x7F, 1-0xC0-0xDF, 2-0xE0-0xEF, 3-0xF0-0xF7]),
    Byte >= Low,
    Byte =< High,
    Bits is Byte - Low.

continuation(Count, Bits, Code) -->
    (   { Count =:= 0 }
    ->  { Code = Bits }
    ;   [Byte],
        { Byte >> 6 =:= 2 },
        { More is Bits << 6 \/ (Byte /\ 0x3F) },
        { Left is Count - 1 },
        continuation(Left, More, Code)
    ).

%! hex_bytes(?Hex, ?Bytes) is det.
%  The text Hex has two hexadecimal digits for each of Bytes. One of the two must be given.
hex_bytes(Hex, Bytes) :-
    (   nonvar(Hex)
    ->  text_to_string(Hex, String),
        string_codes(String, Digits),
        (   phrase(hex_pairs(Found), Digits)
        ->  Bytes = Found
        ;   domain_error(hex_encoding, Hex)
        )
    ;   must_be(list(between(0, 255)), Bytes),
        with_output_to(atom(Hex), maplist(write_hex, Bytes))
    ).

hex_pairs([Byte|Bytes]) -->
    xdigit(High),
    xdigit(Low),
    { Byte is 16 * High + Low },
    hex_pairs(Bytes).
hex_pairs([]) -->
    [].

write_hex(Byte) :-
    divmod(Byte, 16, High, Low),
    format('~16r~16r', [High, Low]).
