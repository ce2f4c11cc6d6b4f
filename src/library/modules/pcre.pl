% Regular expressions in Perl's syntax. A Regex is a text, Text/Flags, or what re_compile/3 gives.

:- module(pcre, [
    re_compile/3, re_flush/0, re_foldl/6, re_match/2, re_match/3, re_matchsub/3, re_matchsub/4, re_replace/4,
    re_replace/5, re_split/3, re_split/4
]).

:- meta_predicate re_foldl(3, +, +, ?, ?, +).

%! re_compile(+Pattern, -Regex, +Options) is det.
%  Checks Pattern, and joins it with Options.
re_compile(Pattern, Regex, Options) :-
    regex_options(Pattern, Options, Text, All),
    search(Text, "", [start(0), '$test'(true)|All], 0, _, _, _),
    Regex = '$regex'(Text, All).

%! re_flush is det.
%  Does nothing: the cache of compiled patterns is small, and empties itself.
re_flush.

%! re_match(+Regex, +Text) is semidet.
%  Some part of Text matches.
re_match(Regex, Text) :-
    re_match(Regex, Text, []).

%! re_match(+Regex, +Text, +Options) is semidet.
%  As re_match/2, with Options.
re_match(Regex, Text, Options) :-
    regex_options(Regex, Options, Pattern, All),
    search(Pattern, Text, ['$test'(true)|All], 1, _, _, [_]).

%! re_matchsub(+Regex, +Text, -Match) is semidet.
%  Match is a dict with the first match at key 0, and each group at its name or else its number.
re_matchsub(Regex, Text, Match) :-
    re_matchsub(Regex, Text, Match, []).

%! re_matchsub(+Regex, +Text, -Match, +Options) is semidet.
%  As re_matchsub/3, with Options.
re_matchsub(Regex, Text, Match, Options) :-
    regex_options(Regex, Options, Pattern, All),
    search(Pattern, Text, All, 1, String, Names, [Ranges]),
    groups(Names, All, Groups),
    match_dict(String, Groups, Ranges, Match).

%! re_foldl(:Goal, +Regex, +Text, ?First, ?Last, +Options) is nondet.
%  Calls Goal with the dict of each match, and the value before and after it.
re_foldl(Goal, Regex, Text, First, Last, Options) :-
    regex_options(Regex, Options, Pattern, All),
    search(Pattern, Text, All, -1, String, Names, Matches),
    groups(Names, All, Groups),
    foldl(fold_match(Goal, String, Groups), Matches, First, Last).

fold_match(Goal, String, Groups, Ranges, Before, After) :-
    match_dict(String, Groups, Ranges, Match),
    call(Goal, Match, Before, After).

%! re_split(+Regex, +Text, -Parts) is det.
%  Parts are the text before the first match, that match, the text up to the next, and so on to the end.
re_split(Regex, Text, Parts) :-
    re_split(Regex, Text, Parts, []).

%! re_split(+Regex, +Text, -Parts, +Options) is det.
%  As re_split/3, with Options.
re_split(Regex, Text, Parts, Options) :-
    regex_options(Regex, Options, Pattern, All),
    search(Pattern, Text, All, -1, String, _, Matches),
    capture_type(All, Type),
    split_ranges(Matches, String, 0, Ranges),
    maplist(capture(Type, String), Ranges, Parts).

split_ranges([], String, From, [From-Length]) :-
    string_length(String, End),
    Length is End - From.
split_ranges([[Start-Length|_]|Matches], String, From, [From-Skipped, Start-Length|Ranges]) :-
    Skipped is Start - From,
    Next is Start + Length,
    split_ranges(Matches, String, Next, Ranges).

%! re_replace(+Regex, +With, +Text, -Result) is det.
%  Replaces the first match, or with the flag `g` each, by With. In that, $1, ${1} and $name stand for groups.
re_replace(Regex, With, Text, Result) :-
    re_replace(Regex, With, Text, Result, []).

%! re_replace(+Regex, +With, +Text, -Result, +Options) is det.
%  As re_replace/4, with Options.
re_replace(Regex, With, Text, Result, Options) :-
    regex_options(Regex, Options, Pattern, All),
    (   memberchk(global(true), All)
    ->  Most = -1
    ;   Most = 1
    ),
    search(Pattern, Text, All, Most, String, Names, Matches),
    groups(Names, [], Groups),
    string_codes(With, Codes),
    phrase(template(Groups, Template), Codes),
    phrase(replaced(Matches, Template, String, 0), Parts),
    atomics_to_string(Parts, Joined),
    (   capture_type(All, atom)
    ->  atom_string(Result, Joined)
    ;   Result = Joined
    ).

% A template is a list of characters and group(Position, Type).
template(Groups, [Item|Items]) -->
    [Code],
    !,
    template_item(Code, Groups, Item),
    template(Groups, Items).
template(_, []) -->
    [].

template_item(Code, Groups, Item) -->
    (   { memberchk(Code, `$\\`) },
        ( [Code] -> { char_code(Item, Code) } ; reference(Key), { group_position(Key, Groups, Item) } )
    ->  []
    ;   { char_code(Item, Code) }
    ).

reference(Key) -->
    (   "{"
    ->  key(Key),
        "}"
    ;   key(Key)
    ).

key(Key) -->
    (   codes_of(digit, [First|Rest])
    ->  { number_codes(Key, [First|Rest]) }
    ;   codes_of(csym, [First|Rest])
    ->  { atom_codes(Key, [First|Rest]) }
    ).

codes_of(Type, [Code|Codes]) -->
    [Code],
    { code_type(Code, Type) },
    !,
    codes_of(Type, Codes).
codes_of(_, []) -->
    [].

group_position(Key, Groups, group(Position, Type)) :-
    (   integer(Key),
        nth0(Key, Groups, _-Type)
    ->  Position = Key
    ;   nth0(Position, Groups, Key-Type)
    ->  true
    ;   pairs_keys(Groups, Keys),
        existence_error(key, Key, Keys)
    ).

replaced([], _, String, From) -->
    { sub_string(String, From, _, 0, Rest) },
    [Rest].
replaced([Ranges|Matches], Template, String, From) -->
    { Ranges = [Start-Length|_],
      Skipped is Start - From,
      sub_string(String, From, Skipped, _, Before),
      Next is Start + Length
    },
    [Before],
    filled(Template, String, Ranges),
    replaced(Matches, Template, String, Next).

filled([], _, _) -->
    [].
filled([Item|Items], String, Ranges) -->
    (   { Item = group(Position, Type) }
    ->  { nth0(Position, Ranges, Range),
          group_text(Type, String, Range, Part)
        },
        [Part]
    ;   [Item]
    ),
    filled(Items, String, Ranges).

% A group that is read as a term is written again, so "04" becomes "4".
group_text(Type, String, Range, Text) :-
    (   Type == term,
        Range \== none
    ->  capture(term, String, Range, Term),
        format(string(Text), "~w", [Term])
    ;   capture(string, String, Range, Text)
    ).

% Of two options of a name the first counts: a flag, then one that was given, then one of the compiled regex.
regex_options(Regex, Options, Pattern, All) :-
    must_be(nonvar, Regex),
    must_be(list, Options),
    maplist(canonical_option, Options, Given),
    (   Regex = '$regex'(Pattern, Own)
    ->  append(Given, Own, All)
    ;   Regex = Pattern/Flags
    ->  atom_chars(Flags, Letters),
        maplist(flag_option, Letters, Own),
        append(Own, Given, All)
    ;   Pattern = Regex,
        All = Given
    ).

canonical_option(Option, Canonical) :-
    must_be(nonvar, Option),
    (   Option = (Name = Value)
    ->  Canonical =.. [Name, Value]
    ;   atom(Option)
    ->  Canonical =.. [Option, true]
    ;   Canonical = Option
    ).

flag_option(Letter, Option) :-
    (   flag(Letter, Known)
    ->  Option = Known
    ;   existence_error(re_flag, Letter)
    ).

flag(i, caseless(true)).
flag(m, multiline(true)).
flag(s, dotall(true)).
flag(x, extended(true)).
flag(g, global(true)).
flag(a, capture_type(atom)).
flag(r, capture_type(range)).
flag(t, capture_type(term)).
flag(n, capture_type(name)).

search(Pattern, Text, Options, Most, String, Names, Matches) :-
    % The first option of each name counts.
    map_list_to_pairs(option_name, Options, Pairs),
    sort(1, @<, Pairs, Unique),
    pairs_values(Unique, Effective),
    maplist(option_letters, Effective, Letters),
    atomic_list_concat(Letters, Flags),
    option(start(Start), Options, 0),
    (   ( string(Text) ; atom(Text), Text \== [] )
    ->  String = Text
    ;   text_to_string(Text, String)
    ),
    catch('$re_search'(Pattern, Flags, String, Start, Most, Names, Matches),
          error(Formal, context(_, Remark)),
          throw(error(Formal, context(_, Remark)))).

option_name(Option, Name) :-
    functor(Option, Name, _).

option_letters(Option, Letters) :-
    (   ground(Option),
        letters(Option, Known)
    ->  Letters = Known
    ;   domain_error(supported_regex_option, Option)
    ).

letters(caseless(true), i).
letters(case(false), i).
letters(multiline(true), m).
letters(dotall(true), s).
letters(extended(true), x).
letters(ungreedy(true), 'U').
letters(greedy(false), 'U').
letters(dollar_endonly(true), 'D').
letters(anchored(true), 'A').
letters('$test'(true), 'T').
letters(Option, '') :-
    memberchk(Option, [
        % The defaults.
        caseless(false), case(true), multiline(false), dotall(false), extended(false), ungreedy(false), greedy(true),
        dollar_endonly(false), anchored(false), ucp(false), utf(true), bol(true), eol(true), empty(true), newline(lf),
        % These do not change what matches.
        start(_), capture_type(_), global(_), optimise(_), optimize(_), jit_complete(_)
    ]).

capture_type(Options, Type) :-
    option(capture_type(Type), Options, string),
    must_be(oneof([string, atom, range, term, name]), Type).

% Each group is Key-Type. A name may end in a letter for its type, as in `year_I`.
groups(Names, Options, Groups) :-
    capture_type(Options, Default),
    maplist(group(Default), Names, Groups).

group(Default, Name, Key-Type) :-
    (   atom(Name),
        sub_atom(Name, Before, 2, 0, Suffix),
        atom_concat('_', Letter, Suffix),
        char_type(Letter, upper)
    ->  sub_atom(Name, 0, Before, _, Key),
        (   suffix_type(Letter, Type)
        ->  true
        ;   existence_error(re_type_flag, Letter)
        )
    ;   Key = Name,
        Type = Default
    ).

suffix_type('S', string).
suffix_type('A', atom).
suffix_type('R', range).
suffix_type('I', term).
suffix_type('F', term).
suffix_type('N', term).
suffix_type('T', term).

match_dict(String, Groups, Ranges, Match) :-
    captures(Ranges, Groups, String, Pairs),
    dict_pairs(Match, re_match, Pairs).

% As in PCRE, the groups behind the last one that has matched are left out.
captures([], _, _, []).
captures([Range|Ranges], [Key-Type|Groups], String, Pairs) :-
    captures(Ranges, Groups, String, Later),
    (   Range == none,
        Later == []
    ->  Pairs = []
    ;   capture(Type, String, Range, Value),
        Pairs = [Key-Value|Later]
    ).

capture(Type, String, Range, Value) :-
    (   Range = Start-Length
    ->  true
    ;   Start = 0,
        Length = 0
    ),
    (   Type == range
    ->  Value = Start-Length
    ;   sub_string(String, Start, Length, _, Part),
        converted(Type, Part, Value)
    ).

converted(string, Part, Part).
converted(atom, Part, Atom) :-
    atom_string(Atom, Part).
converted(term, Part, Term) :-
    term_string(Term, Part).
converted(name, Part, Name) :-
    string_codes(Part, Codes),
    name(Name, Codes).
