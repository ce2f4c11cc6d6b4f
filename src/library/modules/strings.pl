% Strings as lines and words.

:- module(strings, [normalize_space/2, string_lines/2]).

%! normalize_space(+Output, +Input) is semidet.
%  Writes the words of Input with single spaces between them. Output is a stream, or a sink such as atom(A).
normalize_space(Output, Input) :-
    (   Input == []
    ->  Text = ''
    ;   Text = Input
    ),
    atom_string(Text, String),
    Blanks = ' \t\n\r\v\f\xA0\',
    split_string(String, Blanks, Blanks, Words),
    atomic_list_concat(Words, ' ', Normal),
    format(Output, '~a', [Normal]).

%! string_lines(?String, ?Lines) is semidet.
%  Lines has the lines of String, without their line feeds. It splits String if that is given, and else ends each of
%  Lines with a line feed.
string_lines(String, Lines) :-
    (   var(String)
    ->  must_be(list(nonvar), Lines),
        with_output_to(string(String), maplist(writeln, Lines))
    ;   split_string(String, "\n", "", Parts),
        (   append(Ended, [""], Parts),
            Lines = Ended
        ->  true
        ;   Lines = Parts
        )
    ).
