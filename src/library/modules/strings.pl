:- module(strings, [normalize_space/2, string_lines/2]).

normalize_space(Output, Input) :-
    (   Input == [] -> Text = '' ; Text = Input ),
    atom_string(Text, String),
    Blanks = ' \t\n\r\v\f\xA0\',
    split_string(String, Blanks, Blanks, Words),
    atomic_list_concat(Words, ' ', Normal),
    format(Output, '~a', [Normal]).

string_lines(String, Lines) :-
    (   var(String)
    ->  must_be(list, Lines), with_output_to(string(String), maplist(writeln, Lines))
    ;   split_string(String, "\n", "", Parts), ( append(Ended, [""], Parts) -> Lines = Ended ; Lines = Parts )
    ).
