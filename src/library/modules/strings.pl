% Strings as lines and words.

:- module(strings, [
    atomics_to_string/3, dedent_lines/3, indent_lines/3, indent_lines/4, normalize_space/2, string_lines/2
]).

:- meta_predicate indent_lines(1, +, +, -).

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

%! indent_lines(+Prefix, +Text, -Indented) is det.
%  Indented has Prefix before each line of Text that is not blank.
indent_lines(Prefix, Text, Indented) :-
    indent_lines(has_content, Prefix, Text, Indented).

%! indent_lines(:Test, +Prefix, +Text, -Indented) is det.
%  Indented has Prefix before each line of Text that passes Test.
indent_lines(Test, Prefix, Text, Indented) :-
    split_string(Text, "\n", "", Lines),
    (   append(Ended, [""], Lines)
    ->  maplist(indented(Test, Prefix), Ended, NewEnded),
        append(NewEnded, [""], NewLines)
    ;   maplist(indented(Test, Prefix), Lines, NewLines)
    ),
    joined_lines(NewLines, Indented).

indented(Test, Prefix, Line, NewLine) :-
    (   call(Test, Line)
    ->  string_concat(Prefix, Line, NewLine)
    ;   NewLine = Line
    ).

has_content(Line) :-
    \+ split_string(Line, "", " \t", [""]).

joined_lines(Lines, String) :-
    atomic_list_concat(Lines, '\n', Atom),
    atom_string(Atom, String).

%! dedent_lines(+Text, -Dedented, +Options) is det.
%  Dedented is Text without the margin that all its lines share. Blank lines do not count. The option chars(Text) says
%  what a margin is made of, and tab(Width) turns tabs in the margins into spaces first.
dedent_lines(Text, Dedented, Options) :-
    option(chars(Given), Options, " \t"),
    string_chars(Given, Blanks),
    option(tab(Width), Options, 0),
    must_be(nonneg, Width),
    split_string(Text, "\n", "", Lines),
    maplist(margin_and_rest(Blanks, Width), Lines, Pairs),
    findall(Margin, member(Margin-[_|_], Pairs), Margins),
    (   Margins = [First|Others]
    ->  foldl(common_prefix, Others, First, Shared)
    ;   Shared = []
    ),
    maplist(without_margin(Shared), Pairs, NewLines),
    joined_lines(NewLines, Dedented).

margin_and_rest(Blanks, Width, Line, Margin-Rest) :-
    string_chars(Line, Characters),
    margin(Characters, Blanks, Width, 0, Margin, Rest).

margin(Characters, Blanks, Width, Column, Margin, Rest) :-
    (   Width > 0,
        Characters = ['\t'|Later]
    ->  Next is Column + 1,
        Margin = [' '|More],
        (   Next mod Width =:= 0
        ->  margin(Later, Blanks, Width, Next, More, Rest)
        ;   margin(Characters, Blanks, Width, Next, More, Rest)
        )
    ;   Characters = [Blank|Later],
        memberchk(Blank, Blanks)
    ->  Next is Column + 1,
        Margin = [Blank|More],
        margin(Later, Blanks, Width, Next, More, Rest)
    ;   Margin = [],
        Rest = Characters
    ).

common_prefix(These, Those, Shared) :-
    (   These = [First|TheseLater],
        Those = [First|ThoseLater]
    ->  Shared = [First|More],
        common_prefix(TheseLater, ThoseLater, More)
    ;   Shared = []
    ).

without_margin(Shared, Margin-Rest, Line) :-
    (   append(Shared, Own, Margin)
    ->  append(Own, Rest, Characters),
        string_chars(Line, Characters)
    ;   Line = ""
    ).

%! atomics_to_string(+List, +Separator, -String) is det.
%  String has the texts of List, with Separator between them.
atomics_to_string(List, Separator, String) :-
    must_be(list(atomic), List),
    atomic_list_concat(List, Separator, Atom),
    atom_string(Atom, String).
