% Input and output on lists of codes. The predicates of library(charsio) are on codes too, in spite of their names.

:- module(codesio, [
    atom_to_chars/2, atom_to_chars/3, format_to_chars/3, format_to_chars/4, format_to_codes/3, format_to_codes/4,
    number_to_chars/2, number_to_chars/3, open_chars_stream/2, open_codes_stream/2, read_from_chars/2,
    read_from_codes/2, read_term_from_chars/3, read_term_from_codes/3, with_output_to/3, with_output_to_chars/2,
    with_output_to_chars/3, with_output_to_codes/2, with_output_to_codes/3, write_length/3, write_term_to_codes/3,
    write_term_to_codes/4, write_to_chars/2, write_to_chars/3, write_to_codes/2, write_to_codes/3
]).

:- meta_predicate
    with_output_to(+, 0, +), with_output_to_chars(0, -), with_output_to_chars(0, -, ?), with_output_to_codes(0, -),
    with_output_to_codes(0, -, ?).

%! format_to_codes(+Format, +Arguments, -Codes) is det.
%  Codes is what format/2 would write.
format_to_codes(Format, Arguments, Codes) :-
    format(codes(Codes), Format, Arguments).

%! format_to_codes(+Format, +Arguments, -Codes, ?Tail) is det.
%  Like format_to_codes/3, but Codes ends in Tail.
format_to_codes(Format, Arguments, Codes, Tail) :-
    format(codes(Codes, Tail), Format, Arguments).

%! open_codes_stream(+Codes, -Stream) is det.
%  Opens a stream that reads Codes.
open_codes_stream(Codes, Stream) :-
    open_string(Codes, Stream).

%! read_from_codes(+Codes, -Term) is det.
%  Reads Term from Codes, which need no full stop.
read_from_codes(Codes, Term) :-
    read_term_from_codes(Codes, Term, []).

%! read_term_from_codes(+Codes, -Term, +Options) is semidet.
%  Like read_from_codes/2, with the options of read_term/2.
read_term_from_codes(Codes, Term, Options) :-
    text_to_string(Codes, String),
    term_string(Term, String, Options).

%! with_output_to_codes(:Goal, -Codes) is semidet.
%  Calls Goal once. Codes is what it writes.
with_output_to_codes(Goal, Codes) :-
    with_output_to(codes(Codes), Goal).

%! write_term_to_codes(@Term, -Codes, +Options) is det.
%  Codes is what write_term/2 would write.
write_term_to_codes(Term, Codes, Options) :-
    format(codes(Codes), '~W', [Term, Options]).

%! write_to_codes(@Term, -Codes) is det.
%  Codes is what write/1 would write.
write_to_codes(Term, Codes) :-
    format(codes(Codes), '~w', [Term]).

%! format_to_chars(+Format, +Arguments, -Codes) is det.
%  The same as format_to_codes/3.
format_to_chars(Format, Arguments, Codes) :-
    format_to_codes(Format, Arguments, Codes).

%! open_chars_stream(+Codes, -Stream) is det.
%  The same as open_codes_stream/2.
open_chars_stream(Codes, Stream) :-
    open_codes_stream(Codes, Stream).

%! read_from_chars(+Codes, -Term) is det.
%  The same as read_from_codes/2.
read_from_chars(Codes, Term) :-
    read_from_codes(Codes, Term).

%! read_term_from_chars(+Codes, -Term, +Options) is semidet.
%  The same as read_term_from_codes/3.
read_term_from_chars(Codes, Term, Options) :-
    read_term_from_codes(Codes, Term, Options).

%! with_output_to_chars(:Goal, -Codes) is semidet.
%  The same as with_output_to_codes/2.
with_output_to_chars(Goal, Codes) :-
    with_output_to_codes(Goal, Codes).

%! write_to_chars(@Term, -Codes) is det.
%  The same as write_to_codes/2.
write_to_chars(Term, Codes) :-
    write_to_codes(Term, Codes).

%! with_output_to_codes(:Goal, -Codes, ?Tail) is semidet.
%  Like with_output_to_codes/2, but Codes ends in Tail.
with_output_to_codes(Goal, Codes, Tail) :-
    with_output_to(codes(Codes, Tail), Goal).

%! write_term_to_codes(@Term, -Codes, ?Tail, +Options) is det.
%  Like write_term_to_codes/3, but Codes ends in Tail.
write_term_to_codes(Term, Codes, Tail, Options) :-
    format(codes(Codes, Tail), '~W', [Term, Options]).

%! write_to_codes(@Term, -Codes, ?Tail) is det.
%  Like write_to_codes/2, but Codes ends in Tail.
write_to_codes(Term, Codes, Tail) :-
    format(codes(Codes, Tail), '~w', [Term]).

%! atom_to_chars(+Atom, -Codes) is det.
%  The same as write_to_codes/2.
atom_to_chars(Atom, Codes) :-
    write_to_codes(Atom, Codes).

%! atom_to_chars(+Atom, -Codes, ?Tail) is det.
%  The same as write_to_codes/3.
atom_to_chars(Atom, Codes, Tail) :-
    write_to_codes(Atom, Codes, Tail).

%! number_to_chars(+Number, -Codes) is det.
%  The same as write_to_codes/2.
number_to_chars(Number, Codes) :-
    write_to_codes(Number, Codes).

%! number_to_chars(+Number, -Codes, ?Tail) is det.
%  The same as write_to_codes/3.
number_to_chars(Number, Codes, Tail) :-
    write_to_codes(Number, Codes, Tail).

%! format_to_chars(+Format, +Arguments, -Codes, ?Tail) is det.
%  The same as format_to_codes/4.
format_to_chars(Format, Arguments, Codes, Tail) :-
    format_to_codes(Format, Arguments, Codes, Tail).

%! with_output_to_chars(:Goal, -Codes, ?Tail) is semidet.
%  The same as with_output_to_codes/3.
with_output_to_chars(Goal, Codes, Tail) :-
    with_output_to_codes(Goal, Codes, Tail).

%! write_to_chars(@Term, -Codes, ?Tail) is det.
%  The same as write_to_codes/3.
write_to_chars(Term, Codes, Tail) :-
    write_to_codes(Term, Codes, Tail).

%! with_output_to(+Sink, :Goal, +Options) is semidet.
%  Like with_output_to/2. With capture(Aliases), Sink also gets what is written to user_output or user_error.
with_output_to(Sink, Goal, Options) :-
    option(capture(Aliases), Options, []),
    must_be(list(oneof([user_output, user_error])), Aliases),
    with_output_to(Sink, redirected(Aliases, Goal)).

redirected([], Goal) :-
    once(Goal).
redirected([Alias|Aliases], Goal) :-
    current_output(Capture),
    once(stream_property(Usual, alias(Alias))),
    setup_call_cleanup(set_stream(Capture, alias(Alias)),
                       redirected(Aliases, Goal),
                       set_stream(Usual, alias(Alias))).

%! write_length(@Term, -Length, +Options) is semidet.
%  write_term/2 would write Length characters. It fails if they are more than the option max_length(Limit) allows.
write_length(Term, Length, Options) :-
    select_option(max_length(Limit), Options, WriteOptions, inf),
    format(string(Text), '~W', [Term, WriteOptions]),
    string_length(Text, Found),
    Found =< Limit,
    Length = Found.
