% Input and output on lists of codes. The predicates of library(charsio) are on codes too, in spite of their names.

:- module(codesio, [
    format_to_chars/3, format_to_codes/3, format_to_codes/4, open_chars_stream/2, open_codes_stream/2,
    read_from_chars/2, read_from_codes/2, read_term_from_chars/3, read_term_from_codes/3, with_output_to_chars/2,
    with_output_to_codes/2, write_term_to_codes/3, write_to_chars/2, write_to_codes/2
]).

:- meta_predicate with_output_to_chars(0, -), with_output_to_codes(0, -).

format_to_codes(Format, Arguments, Codes) :- format(codes(Codes), Format, Arguments).
format_to_codes(Format, Arguments, Codes, Tail) :- format(codes(Codes, Tail), Format, Arguments).

open_codes_stream(Codes, Stream) :- open_string(Codes, Stream).

read_from_codes(Codes, Term) :- read_term_from_codes(Codes, Term, []).

read_term_from_codes(Codes, Term, Options) :- text_to_string(Codes, String), term_string(Term, String, Options).

with_output_to_codes(Goal, Codes) :- with_output_to(codes(Codes), Goal).

write_term_to_codes(Term, Codes, Options) :- format(codes(Codes), '~W', [Term, Options]).

write_to_codes(Term, Codes) :- format(codes(Codes), '~w', [Term]).

format_to_chars(Format, Arguments, Codes) :- format_to_codes(Format, Arguments, Codes).
open_chars_stream(Codes, Stream) :- open_codes_stream(Codes, Stream).
read_from_chars(Codes, Term) :- read_from_codes(Codes, Term).
read_term_from_chars(Codes, Term, Options) :- read_term_from_codes(Codes, Term, Options).
with_output_to_chars(Goal, Codes) :- with_output_to_codes(Goal, Codes).
write_to_chars(Term, Codes) :- write_to_codes(Term, Codes).
