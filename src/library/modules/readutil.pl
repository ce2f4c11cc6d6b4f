% Reading lines, streams and files whole. read_line_to_string/2 and read_line_to_codes/2 are built in.

:- module(readutil, [
    read_line_to_string/2, read_line_to_codes/2, read_line_to_codes/3, read_stream_to_codes/2, read_stream_to_codes/3,
    read_file_to_string/3, read_file_to_codes/3, read_file_to_terms/3
]).

%! read_line_to_codes(+Stream, -Codes, ?Tail) is det.
%  Codes has the next line, with its line end, followed by Tail. At the end of the stream, Tail is [].
read_line_to_codes(Stream, Codes, Tail) :-
    read_string(Stream, "\n", "", End, Line),
    (   End =:= -1
    ->  Tail = [],
        string_codes(Line, Codes)
    ;   format(codes(Codes, Tail), "~s~n", [Line])
    ).

%! read_stream_to_codes(+Stream, -Codes) is det.
%  Codes has the rest of Stream.
read_stream_to_codes(Stream, Codes) :-
    read_stream_to_codes(Stream, Codes, []).

%! read_stream_to_codes(+Stream, -Codes, ?Tail) is det.
%  Codes has the rest of Stream, followed by Tail.
read_stream_to_codes(Stream, Codes, Tail) :-
    read_string(Stream, _, String),
    format(codes(Codes, Tail), "~s", [String]).

%! read_file_to_string(+File, -String, +Options) is det.
%  String has all of File. The options are encoding, type and bom, as in open/4.
read_file_to_string(File, String, Options) :-
    sort_options(Options, Opening, _, _),
    setup_call_cleanup(open(File, read, Stream, Opening),
                       read_string(Stream, _, String),
                       close(Stream)).

%! read_file_to_codes(+File, -Codes, +Options) is det.
%  Like read_file_to_string/3, for a list of codes. The option tail(Tail) gives its end.
read_file_to_codes(File, Codes, Options) :-
    sort_options(Options, Opening, _, Tail),
    setup_call_cleanup(open(File, read, Stream, Opening),
                       read_stream_to_codes(Stream, Codes, Tail),
                       close(Stream)).

%! read_file_to_terms(+File, -Terms, +Options) is det.
%  Terms has each term of File. It takes the options of read_file_to_codes/3, and those of read_term/2 on syntax.
read_file_to_terms(File, Terms, Options) :-
    sort_options(Options, Opening, Reading, Tail),
    setup_call_cleanup(open(File, read, Stream, Opening),
                       read_terms(Stream, Reading, Read, Tail),
                       close(Stream)),
    Terms = Read.

read_terms(Stream, Options, Terms, Tail) :-
    read_term(Stream, Term, Options),
    (   Term == end_of_file
    ->  Terms = Tail
    ;   Terms = [Term|More],
        read_terms(Stream, Options, More, Tail)
    ).

% sort_options(+Options, -ForOpen, -ForRead, -Tail): picks out the options of open/4, those of read_term/3, and tail/1.
sort_options(Options, Opening, Reading, Tail) :-
    must_be(list, Options),
    (   memberchk(tail(Given), Options)
    ->  Tail = Given
    ;   Tail = []
    ),
    findall(Option,
            (   member(Option, Options),
                for_open(Option)
            ),
            Opening),
    findall(Option,
            (   member(Option, Options),
                for_read(Option)
            ),
            Reading).

for_open(encoding(_)).
for_open(type(_)).
for_open(bom(_)).

for_read(double_quotes(_)).
for_read(back_quotes(_)).
for_read(syntax_errors(_)).
for_read(cycles(_)).
