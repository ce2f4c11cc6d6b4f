% Comma-separated values, as in RFC 4180.

:- module(csv, [
    csv//1, csv//2, csv_options/2, csv_read_file/2, csv_read_file/3, csv_read_file_row/3, csv_read_row/3,
    csv_read_stream/3, csv_write_file/2, csv_write_file/3, csv_write_stream/3
]).

%! csv_read_file(+File, -Rows) is det.
%  Rows has a term row(Field, ...) for each line of File.
csv_read_file(File, Rows) :-
    csv_read_file(File, Rows, []).

%! csv_read_file(+File, -Rows, +Options) is det.
%  Like csv_read_file/2, with the options of csv//2 and of open/4. A file named *.tsv is separated by tabs.
csv_read_file(File, Rows, Options) :-
    for_file(File, Options, All),
    read_file_to_codes(File, Codes, Options),
    read_rows(Found, All, Codes, []),
    Rows = Found.

%! csv_read_stream(+Stream, -Rows, +Options) is det.
%  Like csv_read_file/3, for the rest of a stream.
csv_read_stream(Stream, Rows, Options) :-
    read_stream_to_codes(Stream, Codes),
    read_rows(Found, Options, Codes, []),
    Rows = Found.

%! csv_read_file_row(+File, -Row, +Options) is nondet.
%  Enumerates the rows of File, which may differ in width. The option line(Line) gives the line on which Row starts.
csv_read_file_row(File, Row, Options) :-
    for_file(File, Options, All),
    csv_options(Compiled, [match_arity(false)|All]),
    option(encoding(Encoding), Options, utf8),
    setup_call_cleanup(open(File, read, Stream, [encoding(Encoding)]),
                       each_row(Stream, Compiled, Line, Found),
                       close(Stream)),
    option(line(Line), Options, _),
    Row = Found.

each_row(Stream, Compiled, Line, Row) :-
    repeat,
    line_count(Stream, Line),
    csv_read_row(Stream, Row, Compiled),
    (   Row == end_of_file
    ->  !,
        fail
    ;   true
    ).

%! csv_options(-Compiled, +Options) is det.
%  Compiled stands for the options of csv//2, in calls of csv_read_row/3.
csv_options(csv_options(Name, Arity, style(Separator, Strips, Converts, IgnoresQuotes)), Options) :-
    option(separator(Separator), Options, 0',),
    option(strip(Strips), Options, false),
    option(convert(Converts), Options, true),
    option(ignore_quotes(IgnoresQuotes), Options, false),
    option(functor(Name), Options, row),
    (   option(match_arity(false), Options)
    ->  Arity = any
    ;   option(arity(Arity), Options, _)
    ).

%! csv_read_row(+Stream, -Row, +Compiled) is det.
%  Reads the next row, or gives end_of_file. Compiled is from csv_options/2.
csv_read_row(Stream, Row, Compiled) :-
    (   subsumes_term(csv_options(_, _, _), Compiled)
    ->  Compiled = csv_options(Name, Arity, Style)
    ;   type_error(csv_options, Compiled)
    ),
    line_count(Stream, Number),
    read_line_to_codes(Stream, Line),
    (   Line == end_of_file
    ->  Row = end_of_file
    ;   whole_row(Line, start, Stream, Style, Codes),
        fields(Values, Style, Codes, _),
        check_width(Values, Arity, Number),
        Row =.. [Name|Values]
    ).

% Codes is the rest of a line, with the lines after it for as long as a quoted field is open.
whole_row([], State, Stream, Style, Codes) :-
    (   State == quoted,
        read_line_to_codes(Stream, Line),
        Line \== end_of_file
    ->  Codes = [0'\n|More],
        whole_row(Line, quoted, Stream, Style, More)
    ;   Codes = []
    ).
whole_row([Code|Line], State, Stream, Style, [Code|Codes]) :-
    state_after(State, Code, Style, Next),
    whole_row(Line, Next, Stream, Style, Codes).

% A quote opens a field only at its start. A closing quote leads back to `start`, since a second one may follow.
state_after(State, Code, style(Separator, Strips, _, IgnoresQuotes), Next) :-
    (   State == quoted
    ->  (   Code == 0'"
        ->  Next = start
        ;   Next = quoted
        )
    ;   Code == Separator
    ->  Next = start
    ;   State == start,
        Code == 0'",
        IgnoresQuotes \== true
    ->  Next = quoted
    ;   Strips == true,
        code_type(Code, white)
    ->  Next = State
    ;   Next = plain
    ).

%! csv_write_stream(+Stream, +Rows, +Options) is det.
%  Like csv_write_file/3, to a stream.
csv_write_stream(Stream, Rows, Options) :-
    write_rows(Rows, Options, Codes, []),
    format(Stream, '~s', [Codes]).

%! csv_write_file(+File, +Rows) is det.
%  Writes a line to File for each compound term of Rows.
csv_write_file(File, Rows) :-
    csv_write_file(File, Rows, []).

%! csv_write_file(+File, +Rows, +Options) is det.
%  Like csv_write_file/2, with the options separator(Code) and encoding(Encoding).
csv_write_file(File, Rows, Options) :-
    for_file(File, Options, All),
    write_rows(Rows, All, Codes, []),
    option(encoding(Encoding), Options, utf8),
    setup_call_cleanup(open(File, write, Stream, [encoding(Encoding)]),
                       format(Stream, '~s', [Codes]),
                       close(Stream)).

for_file(File, Options, All) :-
    must_be(list, Options),
    (   file_name_extension(_, tsv, File)
    ->  append(Options, [separator(0'\t)], All)
    ;   All = Options
    ).

%! csv(?Rows)// is semidet.
%  Parses comma-separated values into terms row(Field, ...), or generates them if Rows is ground.
csv(Rows) -->
    csv(Rows, []).

%! csv(?Rows, +Options)// is semidet.
%  Like csv//1, with the options separator, functor, arity, match_arity, strip, convert and ignore_quotes.
csv(Rows, Options) -->
    (   { ground(Rows) }
    ->  write_rows(Rows, Options)
    ;   read_rows(Found, Options),
        { Rows = Found }
    ).

read_rows(Rows, Options) -->
    { csv_options(csv_options(Name, Arity, Style), Options) },
    rows(Rows, 1, Name, Arity, Style).

rows([], _, _, _, _) -->
    eos,
    !.
rows(Rows, Number, Name, Arity, Style) -->
    {   integer(Arity),
        Arity > 1
    },
    whites,
    line_end,
    !,
    rows(Rows, Number, Name, Arity, Style).
rows([Row|Rows], Number, Name, Arity, Style) -->
    fields(Values, Style),
    {   check_width(Values, Arity, Number),
        Row =.. [Name|Values],
        Next is Number + 1
    },
    rows(Rows, Next, Name, Arity, Style).

check_width(Values, Arity, Number) :-
    length(Values, Count),
    (   (   Arity == any
        ;   Arity = Count
        )
    ->  true
    ;   format(atom(Remark), 'row ~d has ~d fields, and not ~w', [Number, Count, Arity]),
        throw(error(domain_error(row_arity(Arity), Count), context(_, Remark)))
    ).

line_end -->
    (   "\r\n"
    ->  []
    ;   "\n"
    ->  []
    ;   "\r"
    ->  []
    ;   eos
    ).

fields([Value|Values], Style) -->
    { Style = style(Separator, Strips, Converts, IgnoresQuotes) },
    padding(Strips, Separator),
    (   { IgnoresQuotes \== true },
        "\""
    ->  quoted(Codes),
        padding(Strips, Separator)
    ;   string_without([Separator, 0'\r, 0'\n], Padded),
        { trimmed(Strips, Padded, Codes) }
    ),
    {   Converts == true
    ->  name(Value, Codes)
    ;   atom_codes(Value, Codes)
    },
    (   [Separator]
    ->  fields(Values, Style)
    ;   line_end
    ->  { Values = [] }
    ;   { syntax_error('a quoted field must end at its closing quote') }
    ).

padding(Strips, Separator) -->
    (   { Strips == true },
        [Code],
        {   Code \== Separator,
            code_type(Code, white)
        }
    ->  padding(Strips, Separator)
    ;   []
    ).

trimmed(Strips, Padded, Codes) :-
    (   Strips == true
    ->  string_codes(String, Padded),
        split_string(String, "", " \t", [Bare]),
        string_codes(Bare, Codes)
    ;   Codes = Padded
    ).

quoted(Codes) -->
    (   "\"\""
    ->  { Codes = [0'"|More] },
        quoted(More)
    ;   "\""
    ->  { Codes = [] }
    ;   [Code]
    ->  { Codes = [Code|More] },
        quoted(More)
    ;   { syntax_error('a quoted field is never closed') }
    ).

write_rows(Rows, Options) -->
    {   must_be(list(compound), Rows),
        option(separator(Separator), Options, 0',)
    },
    foldl(write_row(Separator), Rows).

write_row(Separator, Row) -->
    { Row =.. [_, First|Values] },
    write_field(Separator, First),
    foldl(write_next(Separator), Values),
    "\r\n".

write_next(Separator, Value) -->
    [Separator],
    write_field(Separator, Value).

write_field(Separator, Value) -->
    { format(codes(Codes), '~w', [Value]) },
    (   {   member(Code, Codes),
            memberchk(Code, [Separator, 0'", 0'\r, 0'\n])
        }
    ->  "\"",
        foldl(write_code, Codes),
        "\""
    ;   foldl(write_code, Codes)
    ).

write_code(Code) -->
    (   { Code == 0'" }
    ->  "\"\""
    ;   [Code]
    ).
