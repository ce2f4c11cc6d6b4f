:- module(strings, [normalize_space/2]).

normalize_space(Output, Input) :-
    (   Input == [] -> Text = '' ; Text = Input ),
    atom_string(Text, String),
    Blanks = ' \t\n\r\v\f\xA0\',
    split_string(String, Blanks, Blanks, Words),
    atomic_list_concat(Words, ' ', Normal),
    format(Output, '~a', [Normal]).
