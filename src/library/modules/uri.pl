% The URIs of RFC 3986, taken apart and put together. A part that a URI lacks stays unbound.

:- module(uri, [
    uri_authority_components/2, uri_authority_data/3, uri_components/2, uri_data/3, uri_data/4, uri_encoded/3,
    uri_file_name/2, uri_is_global/1, uri_query_components/2, uri_resolve/3
]).

%! uri_components(?URI, ?Components) is det.
%  Components is uri_components(Scheme, Authority, Path, Search, Fragment). One of the two must be given.
uri_components(URI, Components) :-
    Parts = uri_components(Scheme, Authority, Path, Search, Fragment),
    (   nonvar(URI)
    ->  as_atom(URI, Whole),
        optional_back(Whole, #, Located, Fragment),
        optional_back(Located, ?, Named, Search),
        scheme(Named, Scheme, Hierarchy),
        authority(Hierarchy, Authority, Path),
        Components = Parts
    ;   must_be(nonvar, Components),
        Components = Parts,
        joined([''-Scheme-(:), (//)-Authority-'', ''-Path-'', (?)-Search-'', (#)-Fragment-''], URI)
    ).

as_atom(Text, Atom) :-
    (   number(Text)
    ->  atomic_list_concat([Text], Atom)
    ;   text_to_string(Text, String),
        atom_string(Atom, String)
    ).

% Front and Back are the parts of Atom around its first Mark.
split_at(Atom, Mark, Front, Back) :-
    sub_atom(Atom, Before, _, After, Mark),
    !,
    sub_atom(Atom, 0, Before, _, Front),
    sub_atom(Atom, _, After, 0, Back).

optional_back(Atom, Mark, Front, Back) :-
    (   split_at(Atom, Mark, Front, Back)
    ->  true
    ;   Front = Atom
    ).

scheme(Atom, Scheme, Rest) :-
    (   split_at(Atom, :, Scheme, Rest),
        Scheme \== '',
        \+ sub_atom(Scheme, _, _, _, /)
    ->  true
    ;   Rest = Atom
    ).

authority(Atom, Authority, Path) :-
    (   atom_concat(//, Rest, Atom)
    ->  (   split_at(Rest, /, Authority, Below)
        ->  atom_concat(/, Below, Path)
        ;   Authority = Rest,
            Path = ''
        )
    ;   Path = Atom
    ).

% Atom has the three texts of each Before-Part-After whose Part is bound.
joined(Triples, Atom) :-
    findall([Before, Part, After], ( member(Before-Part-After, Triples), nonvar(Part) ), Lists),
    append(Lists, Texts),
    atomic_list_concat(Texts, Atom).

%! uri_data(?Field, +Components, ?Value) is nondet.
%  Value is the scheme, authority, path, search or fragment of Components.
uri_data(Field, Components, Value) :-
    uri_data(Field, Components, Value, _, _).

%! uri_data(+Field, +Components, +Value, -Changed) is semidet.
%  Changed is Components with Value in Field.
uri_data(Field, Components, Value, Changed) :-
    uri_data(Field, Components, _, Value, Changed).

uri_data(scheme, uri_components(Old, A, P, S, F), Old, New, uri_components(New, A, P, S, F)).
uri_data(authority, uri_components(C, Old, P, S, F), Old, New, uri_components(C, New, P, S, F)).
uri_data(path, uri_components(C, A, Old, S, F), Old, New, uri_components(C, A, New, S, F)).
uri_data(search, uri_components(C, A, P, Old, F), Old, New, uri_components(C, A, P, New, F)).
uri_data(fragment, uri_components(C, A, P, S, Old), Old, New, uri_components(C, A, P, S, New)).

%! uri_authority_components(?Authority, ?Components) is det.
%  Components is uri_authority(User, Password, Host, Port). One of the two must be given.
uri_authority_components(Authority, Components) :-
    Parts = uri_authority(User, Password, Host, Port),
    (   nonvar(Authority)
    ->  as_atom(Authority, Whole),
        (   split_at(Whole, @, Account, Address)
        ->  optional_back(Account, :, User, Password)
        ;   Address = Whole
        ),
        address(Address, Host, Port),
        Components = Parts
    ;   must_be(nonvar, Components),
        Components = Parts,
        (   var(User)
        ->  true
        ;   joined([''-User-'', (:)-Password-''], Account)
        ),
        joined([''-Account-(@), ''-Host-'', (:)-Port-''], Authority)
    ).

% The colons of an IPv6 address are within brackets.
address(Address, Host, Port) :-
    (   sub_atom(Address, Before, 1, After, :),
        sub_atom(Address, _, After, 0, Text),
        \+ sub_atom(Text, _, _, _, ']')
    ->  sub_atom(Address, 0, Before, _, Host),
        (   atom_number(Text, Number)
        ->  Port = Number
        ;   Port = Text
        )
    ;   Host = Address
    ).

%! uri_authority_data(?Field, ?Components, ?Value) is nondet.
%  Value is the user, password, host or port of Components.
uri_authority_data(user, uri_authority(User, _, _, _), User).
uri_authority_data(password, uri_authority(_, Password, _, _), Password).
uri_authority_data(host, uri_authority(_, _, Host, _), Host).
uri_authority_data(port, uri_authority(_, _, _, Port), Port).

%! uri_is_global(+URI) is semidet.
%  URI has a scheme. One letter does not count, since it may be a drive.
uri_is_global(URI) :-
    must_be(nonvar, URI),
    uri_components(URI, uri_components(Scheme, _, _, _, _)),
    nonvar(Scheme),
    atom_length(Scheme, Length),
    Length > 1.

%! uri_encoded(+Component, ?Value, ?Encoded) is det.
%  Encoded is Value with the percent escapes that a query_value, a fragment, a path or a segment needs.
uri_encoded(Component, Value, Encoded) :-
    must_be(atom, Component),
    (   allowed(Component, Marks)
    ->  true
    ;   domain_error(uri_component, Component)
    ),
    (   nonvar(Value)
    ->  as_atom(Value, Atom),
        string_bytes(Atom, Bytes, utf8),
        with_output_to(atom(Encoded), maplist(write_escaped(Marks), Bytes))
    ;   string_bytes(Encoded, Escaped, utf8),
        phrase(unescaped(Component, Bytes), Escaped),
        (   phrase(utf8_codes(Codes), Bytes)
        ->  atom_codes(Value, Codes)
        ;   atom_codes(Value, Bytes)
        )
    ).

% The marks that need no escape.
allowed(query_value, `-._~!$'()*,@/?`).
allowed(fragment, `-._~!$'()*,@/?&+;=:`).
allowed(path, `-._~!$'()*,@/&+;=`).
allowed(segment, `-._~!$'()*,@&+;=`).

write_escaped(Marks, Byte) :-
    (   (   Byte < 128,
            code_type(Byte, alnum)
        ;   memberchk(Byte, Marks)
        )
    ->  put_code(Byte)
    ;   divmod(Byte, 16, High, Low),
        format('%~16R~16R', [High, Low])
    ).

unescaped(Component, Bytes) -->
    (   `%`,
        xdigit(High),
        xdigit(Low)
    ->  { Byte is 16 * High + Low },
        { Bytes = [Byte|Rest] },
        unescaped(Component, Rest)
    ;   `+`,
        { Component == query_value }
    ->  { Bytes = [0'\s|Rest] },
        unescaped(Component, Rest)
    ;   [Byte]
    ->  { Bytes = [Byte|Rest] },
        unescaped(Component, Rest)
    ;   { Bytes = [] }
    ).

%! uri_query_components(?Query, ?Fields) is det.
%  Fields has Name = Value for each field of Query. Name-Value and Name(Value) may be given too.
uri_query_components(Query, Fields) :-
    (   var(Query)
    ->  must_be(list(compound), Fields),
        maplist(written_field, Fields, Texts),
        atomic_list_concat(Texts, &, Query)
    ;   split_string(Query, "&;", "", Texts),
        (   Texts == [""]
        ->  Fields = []
        ;   maplist(parsed_field, Texts, Fields)
        )
    ).

written_field(Field, Text) :-
    (   (   memberchk(Field, [Name = Value, Name-Value])
        ;   Field =.. [Name, Value]
        )
    ->  must_be(nonvar, Value),
        maplist(uri_encoded(query_value), [Name, Value], Parts),
        atomic_list_concat(Parts, =, Text)
    ;   type_error(name_value, Field)
    ).

parsed_field(Text, Field) :-
    (   split_at(Text, =, Front, Back)
    ->  maplist(uri_encoded(query_value), [Name, Value], [Front, Back]),
        Field = (Name = Value)
    ;   syntax_error(illegal_uri_query)
    ).

%! uri_file_name(?URI, ?File) is semidet.
%  URI is the `file:` URI of File. One of the two must be given.
uri_file_name(URI, File) :-
    (   nonvar(URI)
    ->  uri_components(URI, uri_components(Scheme, Authority, Encoded, _, _)),
        Scheme == file,
        \+ \+ memberchk(Authority, ['', localhost]),
        uri_encoded(path, Path, Encoded),
        File = Path
    ;   absolute_file_name(File, Path),
        uri_encoded(path, Path, Encoded),
        atom_concat('file://', Encoded, URI)
    ).

%! uri_resolve(+Reference, +Base, -URI) is det.
%  URI is what Reference stands for in a document at Base.
uri_resolve(Reference, Base, URI) :-
    must_be(ground, Reference-Base),
    uri_components(Reference, uri_components(Scheme, Authority, Given, Search, Fragment)),
    uri_components(Base, uri_components(BaseScheme, BaseAuthority, BasePath, BaseSearch, _)),
    (   nonvar(Scheme)
    ->  Merged = Given
    ;   nonvar(Authority)
    ->  Scheme = BaseScheme,
        Merged = Given
    ;   Scheme-Authority = BaseScheme-BaseAuthority,
        merged_path(Given, BaseAuthority, BasePath, Merged),
        (   Given == '',
            var(Search)
        ->  Search = BaseSearch
        ;   true
        )
    ),
    without_dots(Merged, Path),
    uri_components(Resolved, uri_components(Scheme, Authority, Path, Search, Fragment)),
    URI = Resolved.

merged_path(Given, BaseAuthority, BasePath, Path) :-
    (   Given == ''
    ->  Path = BasePath
    ;   sub_atom(Given, 0, 1, _, /)
    ->  Path = Given
    ;   BasePath == '',
        nonvar(BaseAuthority)
    ->  atom_concat(/, Given, Path)
    ;   atomic_list_concat(Segments, /, BasePath),
        once(append(Folders, [_], Segments)),
        append(Folders, [Given], Joined),
        atomic_list_concat(Joined, /, Path)
    ).

without_dots(Path, Plain) :-
    atomic_list_concat(Segments, /, Path),
    (   last(Segments, Last),
        memberchk(Last, ['.', '..'])
    ->  append(Segments, [''], Steps)
    ;   Steps = Segments
    ),
    foldl(follow, Steps, [], Backwards),
    reverse(Backwards, Kept),
    atomic_list_concat(Kept, /, Plain).

% The segments so far are last first. The empty one before the first slash is never removed.
follow(Segment, Before, After) :-
    (   Segment == '.'
    ->  After = Before
    ;   Segment \== '..'
    ->  After = [Segment|Before]
    ;   memberchk(Before, [[], ['']])
    ->  After = Before
    ;   Before = [_|After]
    ).
