% JSON, as dicts or as terms json([Key=Value, ...]). This is library(http/json) too.

:- module(json, [
    atom_json_dict/3, atom_json_term/3, is_json_term/1, is_json_term/2, json_read/2, json_read/3, json_read_dict/2,
    json_read_dict/3, json_write/2, json_write/3, json_write_dict/2, json_write_dict/3
]).

%! json_read(+Stream, -Term) is det.
%  Reads one value, with objects as json(Pairs), strings as atoms, and @(null), @(true) and @(false).
json_read(Stream, Term) :-
    json_read(Stream, Term, []).

%! json_read(+Stream, -Term, +Options) is det.
%  As json_read/2. The options are null/1, true/1, false/1, string/1 and end_of_file/1.
json_read(Stream, Term, Options) :-
    read_value(terms, first, Stream, Term, Options).

%! json_read_dict(+Stream, -Dict) is det.
%  Reads one value, with objects as dicts, strings as strings, and the atoms null, true and false.
json_read_dict(Stream, Dict) :-
    json_read_dict(Stream, Dict, []).

%! json_read_dict(+Stream, -Dict, +Options) is det.
%  As json_read_dict/2. The options are null/1, true/1, false/1, value_string_as/1, tag/1, default_tag/1 and
%  end_of_file/1.
json_read_dict(Stream, Dict, Options) :-
    read_value(dicts, first, Stream, Dict, Options).

read_value(Style, Extent, Stream, Term, Options) :-
    constants(Style, Options, Null, True, False),
    forms(Style, Options, Strings, Objects),
    must_be(oneof([atom, string, codes, chars]), Strings),
    option(end_of_file(End), Options, error),
    (   End == error
    ->  AtEnd = []
    ;   AtEnd = [End]
    ),
    '$json_read'(Stream, settings(Null, True, False, Strings, Objects, AtEnd, Extent), Term).

constants(terms, Options, Null, True, False) :-
    option(null(Null), Options, @(null)),
    option(true(True), Options, @(true)),
    option(false(False), Options, @(false)).
constants(dicts, Options, Null, True, False) :-
    option(null(Null), Options, null),
    option(true(True), Options, true),
    option(false(False), Options, false).

forms(terms, Options, Strings, pairs) :-
    option(string(Strings), Options, atom).
forms(dicts, Options, Strings, dicts(TagKey, DefaultTag)) :-
    option(value_string_as(Strings), Options, string),
    tag_key(Options, TagKey),
    option(default_tag(DefaultTag), Options, _).

tag_key(Options, TagKey) :-
    (   option(tag(Key), Options),
        Key \== ''
    ->  must_be(atom, Key),
        TagKey = Key
    ;   true
    ).

%! json_write(+Stream, +Term) is det.
%  Writes a term of the kind that json_read/2 gives, or a dict.
json_write(Stream, Term) :-
    json_write(Stream, Term, []).

%! json_write(+Stream, +Term, +Options) is det.
%  As json_write/2. The options are null/1, true/1, false/1, width/1, step/1, tab/1, indent/1, tag/1 and
%  serialize_unknown/1.
json_write(Stream, Term, Options) :-
    write_value(terms, Stream, Term, Options).

%! json_write_dict(+Stream, +Dict) is det.
%  Writes a term of the kind that json_read_dict/2 gives.
json_write_dict(Stream, Dict) :-
    json_write_dict(Stream, Dict, []).

%! json_write_dict(+Stream, +Dict, +Options) is det.
%  As json_write_dict/2, with the options of json_write/3.
json_write_dict(Stream, Dict, Options) :-
    write_value(dicts, Stream, Dict, Options).

write_value(Style, Stream, Term, Options) :-
    constants(Style, Options, Null, True, False),
    tag_key(Options, TagKey),
    option(serialize_unknown(Unknown), Options, false),
    must_be(boolean, Unknown),
    option(width(Width), Options, 72),
    option(step(Step), Options, 2),
    option(tab(Tab), Options, 8),
    option(indent(Indent), Options, 0),
    '$json_write'(Stream, Term, settings(Null, True, False, TagKey, Unknown, Width, Step, Tab, Indent)).

%! atom_json_term(?Text, ?Term, +Options) is det.
%  Reads Text as json_read/3 does, or else writes Term. The option as/1 chooses atom, string, codes or chars.
atom_json_term(Text, Term, Options) :-
    convert(terms, Text, Term, Options).

%! atom_json_dict(?Text, ?Dict, +Options) is det.
%  As atom_json_term/3, with the terms and options of json_read_dict/3.
atom_json_dict(Text, Dict, Options) :-
    convert(dicts, Text, Dict, Options).

convert(Style, Text, Term, Options) :-
    (   nonvar(Text)
    ->  setup_call_cleanup(
            open_string(Text, In),
            read_value(Style, whole, In, Term, Options),
            close(In))
    ;   option(as(Form), Options, atom),
        sink(Form, Text, Sink),
        with_output_to(Sink, write_value(Style, current_output, Term, Options))
    ).

sink(Form, Text, Sink) :-
    must_be(oneof([atom, string, codes, chars]), Form),
    Sink =.. [Form, Text].

%! is_json_term(@Term) is semidet.
%  Term is of the kind that json_read/2 gives.
is_json_term(Term) :-
    is_json_term(Term, []).

%! is_json_term(@Term, +Options) is semidet.
%  Term is of the kind that json_read/3 gives with Options.
is_json_term(Term, Options) :-
    constants(terms, Options, Null, True, False),
    acyclic_term(Term),
    is_value([Null, True, False], Term).

is_value(Constants, Term) :-
    nonvar(Term),
    (   Term = json(Pairs)
    ->  is_list(Pairs),
        maplist(is_pair(Constants), Pairs)
    ;   is_list(Term)
    ->  maplist(is_value(Constants), Term)
    ;   atomic(Term)
    ->  true
    ;   member(Constant, Constants),
        Constant == Term
    ->  true
    ).

is_pair(Constants, Pair) :-
    compound(Pair),
    (   ( Pair = (Key = Value) ; Pair = Key-Value )
    ->  atomic(Key)
    ;   compound_name_arguments(Pair, _, [Value])
    ),
    is_value(Constants, Value).
