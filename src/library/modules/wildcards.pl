% Patterns of file names, as in a shell: `*`, `?`, `[a-z]` and `{this,that}`. A backslash quotes the next character.

:- module(wildcards, [expand_file_name/2, wildcard_match/2, wildcard_match/3]).

%! wildcard_match(+Pattern, +Text) is semidet.
%  The whole of Text matches Pattern.
wildcard_match(Pattern, Text) :-
    parsed(Pattern, Items),
    matches(Items, Text).

%! wildcard_match(+Pattern, +Text, +Options) is semidet.
%  Like wildcard_match/2. The option case_sensitive(false) ignores case.
wildcard_match(Pattern, Text, Options) :-
    (   option(case_sensitive(false), Options)
    ->  string_lower(Pattern, LowerPattern),
        string_lower(Text, LowerText),
        wildcard_match(LowerPattern, LowerText)
    ;   wildcard_match(Pattern, Text)
    ).

% parsed(+Pattern, -Items): an item is a code, `any`, `star`, set(Ranges) or choice(Alternatives).
parsed(Pattern, Items) :-
    text_to_string(Pattern, String),
    string_codes(String, Codes),
    once(phrase(items([], Items), Codes)).

% The items up to one of the codes Ends.
items(Ends, [Item|Items]) -->
    [Code],
    { \+ memberchk(Code, Ends) },
    !,
    item(Code, Item),
    items(Ends, Items).
items(_, []) -->
    [].

item(0'*, star) -->
    !.
item(0'?, any) -->
    !.
item(0'[, set(Ranges)) -->
    !,
    ranges(Ranges).
item(0'{, choice(Alternatives)) -->
    !,
    alternatives(Alternatives).
item(0'\\, Code) -->
    [Code],
    !.
item(Code, Code) -->
    [].

ranges([]) -->
    `]`,
    !.
ranges([Low-High|Ranges]) -->
    set_member(Low),
    !,
    (   `-`,
        \+ `]`,
        set_member(High)
    ->  []
    ;   { High = Low }
    ),
    ranges(Ranges).
ranges(_) -->
    { syntax_error('Unmatched \'[\'') }.

set_member(Code) -->
    (   `\\`
    ->  [Code]
    ;   [Code]
    ).

alternatives([Items|Alternatives]) -->
    items(`,}`, Items),
    (   `,`
    ->  alternatives(Alternatives)
    ;   `}`
    ->  { Alternatives = [] }
    ;   { syntax_error('Unmatched \'{\'') }
    ).

% It follows all ways through the pattern at once, as a set of positions in the text, so it never backtracks.
matches(Items, Text) :-
    text_to_string(Text, String),
    foldl(advance(String), Items, [0], Positions),
    string_length(String, Length),
    memberchk(Length, Positions).

advance(String, Item, Before, After) :-
    (   Before == []
    ->  After = []
    ;   Item == star
    ->  Before = [First|_],
        string_length(String, Length),
        numlist(First, Length, After)
    ;   Item = choice(Alternatives)
    ->  maplist(advance_all(String, Before), Alternatives, Sets),
        ord_union(Sets, After)
    ;   convlist(step(String, Item), Before, After)
    ).

advance_all(String, Before, Items, After) :-
    foldl(advance(String), Items, Before, After).

step(String, Item, Position, Next) :-
    Next is Position + 1,
    string_code(Next, String, Code),
    (   Item = set(Ranges)
    ->  member(Low-High, Ranges),
        between(Low, High, Code)
    ;   memberchk(Item, [any, Code])
    ).

%! expand_file_name(+Pattern, -Files) is det.
%  Files has the existing files that match Pattern, in order, after `~` and `$Name` have been replaced. A pattern
%  without wildcards gives itself. A wildcard does not match the dot that starts a name.
expand_file_name(Pattern, Files) :-
    text_to_string(Pattern, Given),
    string_codes(Given, Codes),
    phrase(with_home(Codes), Expanded),
    split_string(Expanded, "/", "", Segments),
    maplist(parsed, Segments, Patterns),
    (   maplist(literal, Patterns, Names)
    ->  atomic_list_concat(Names, /, File),
        Files = [File]
    ;   findall(File, matching_path(Patterns, File), Found),
        sort(Found, Files)
    ).

with_home([0'~|Codes]) -->
    { memberchk(Codes, [[], [0'/|_]]) },
    !,
    variable(`HOME`),
    with_variables(Codes).
with_home(Codes) -->
    with_variables(Codes).

with_variables([]) -->
    [].
with_variables([Code|Codes]) -->
    (   { Code == 0'$ },
        { phrase(variable_name(Name), Codes, Rest) }
    ->  variable(Name),
        with_variables(Rest)
    ;   { Code == 0'\\ },
        { Codes = [Quoted|Rest] }
    ->  [Code, Quoted],
        with_variables(Rest)
    ;   [Code],
        with_variables(Codes)
    ).

variable_name([First|Codes]) -->
    (   `{`
    ->  name_codes([First|Codes]),
        `}`
    ;   name_codes([First|Codes])
    ).

name_codes(Codes) -->
    (   csym(Code)
    ->  { Codes = [Code|Rest] },
        name_codes(Rest)
    ;   { Codes = [] }
    ).

variable(Codes, Text, Rest) :-
    atom_codes(Name, Codes),
    (   getenv(Name, Value)
    ->  format(codes(Text, Rest), '~a', [Value])
    ;   existence_error(variable, Name)
    ).

literal(Items, Name) :-
    maplist(integer, Items),
    atom_codes(Name, Items).

matching_path(Patterns, Path) :-
    (   Patterns = [[]|Rest]
    ->  path_below(Rest, /, Path)
    ;   path_below(Patterns, '', Path)
    ).

% path_below(+Patterns, +Prefix, -Path): Prefix is empty or ends in a slash.
path_below([Pattern|Patterns], Prefix, Path) :-
    (   literal(Pattern, Name)
    ->  true
    ;   atom_concat(Prefix, '.', Folder),
        exists_directory(Folder),
        catch(directory_files(Folder, Names), error(permission_error(_, _, _), _), fail),
        member(Name, Names),
        (   sub_atom(Name, 0, 1, _, '.')
        ->  Pattern = [0'.|_]
        ;   true
        ),
        matches(Pattern, Name)
    ),
    atom_concat(Prefix, Name, Longer),
    (   Patterns == []
    ->  access_file(Longer, exist),
        Path = Longer
    ;   atom_concat(Longer, /, Below),
        path_below(Patterns, Below, Path)
    ).
