% From the name of a file to its path. A name is text, Folder/Name, or Alias(Name) with user:file_search_path/2.

:- module(file_search, [
    absolute_file_name/2, absolute_file_name/3, expand_file_search_path/2, prolog_to_os_filename/2, relative_file_name/3
]).

%! absolute_file_name(+Name, -Path) is semidet.
%  Path is the full name of the file. Of the places of an alias, it is the first that exists, or else the first.
absolute_file_name(Name, Path) :-
    (   expand_file_search_path(Name, Place),
        (   \+ is_alias(Name)
        ;   access_file(Place, exist)
        )
    ->  '$absolute_path'(Place, Path)
    ;   expand_file_search_path(Name, Place)
    ->  '$absolute_path'(Place, Path)
    ).

is_alias(Name) :-
    compound(Name),
    compound_name_arity(Name, _, 1).

%! expand_file_search_path(+Name, -Path) is nondet.
%  Path is a place that Name may stand for.
expand_file_search_path(Name, Path) :-
    must_be(acyclic, Name),
    place(Name, 8, Path).

% Aliases may nest Depth more levels, as when a file is loaded.
place(Name, Depth, Path) :-
    (   is_alias(Name)
    ->  Depth > 0,
        Deeper is Depth - 1,
        Name =.. [Alias, Rest],
        plain_path(Rest, Relative),
        alias_folder(Alias, Folder),
        place(Folder, Deeper, Base),
        directory_file_path(Base, Relative, Path)
    ;   plain_path(Name, Path)
    ).

alias_folder(Alias, Folder) :-
    '$is_defined'(user:file_search_path(_, _)),
    call(user:file_search_path, Alias, Folder).
alias_folder(library, Folder) :-
    '$is_defined'(user:library_directory(_)),
    call(user:library_directory, Folder).

plain_path(Name, Path) :-
    must_be(nonvar, Name),
    (   Name = Folder/Last
    ->  plain_path(Folder, Front),
        plain_path(Last, Back),
        atomic_list_concat([Front, /, Back], Path)
    ;   atomic(Name)
    ->  atomic_list_concat([Name], Path)
    ;   domain_error(source_sink, Name)
    ).

%! absolute_file_name(+Name, -Path, +Options) is nondet.
%  Path is the full name of the first file that fits the options relative_to, extensions, file_type, access and expand,
%  or with solutions(all) of each. If there is none it raises an error, or fails under file_errors(fail).
absolute_file_name(Name, Path, Options) :-
    (   is_list(Path),
        \+ is_list(Options)
    ->  absolute_file_name(Name, Options, Path)
    ;   must_be(list, Options),
        must_be(nonvar, Name),
        (   option(solutions(all), Options)
        ->  findall(Found, fitting_file(Name, Options, Found), All)
        ;   findall(Found, once(fitting_file(Name, Options, Found)), All)
        ),
        (   All == []
        ->  \+ option(file_errors(fail), Options),
            existence_error(source_sink, Name)
        ;   list_to_set(All, Paths),
            member(Path, Paths)
        )
    ).

fitting_file(Name, Options, Path) :-
    option(file_type(Type), Options, txt),
    extensions(Type, Options, Extensions),
    option(access(Access), Options, none),
    expand_file_search_path(Name, Place),
    (   option(expand(true), Options)
    ->  expand_file_name(Place, Matches),
        member(Relative, Matches)
    ;   Relative = Place
    ),
    base_folder(Name, Options, Folder),
    directory_file_path(Folder, Relative, Joined),
    member(Extension, Extensions),
    file_name_extension(Joined, Extension, Found),
    (   Type == directory
    ->  exists_directory(Found)
    ;   memberchk(Access, [none, []])
    ->  true
    ;   \+ exists_directory(Found)
    ),
    flatten([Access], Modes),
    maplist(access_file(Found), Modes),
    '$absolute_path'(Found, Path).

extensions(Type, Options, Extensions) :-
    (   option(extensions(Given), Options)
    ->  must_be(list, Given),
        Extensions = Given
    ;   memberchk(Type, [prolog, source])
    ->  Extensions = [pl, prolog, '']
    ;   Extensions = ['']
    ).

% While a file is being loaded, its folder comes before the working directory.
base_folder(Name, Options, Folder) :-
    (   option(relative_to(Base), Options)
    ->  (   exists_file(Base)
        ->  file_directory_name(Base, Folder)
        ;   Folder = Base
        )
    ;   \+ is_alias(Name),
        prolog_load_context(directory, Loading)
    ->  member(Folder, [Loading, '.'])
    ;   Folder = '.'
    ).

%! relative_file_name(?Path, +From, ?Relative) is det.
%  Relative leads to Path from the folder of the file From. One of Path and Relative must be given.
relative_file_name(Path, From, Relative) :-
    (   sub_string(From, _, 1, 0, "/")
    ->  Folder = From
    ;   file_directory_name(From, Folder)
    ),
    (   var(Path)
    ->  must_be(nonvar, Relative),
        directory_file_path(Folder, Relative, Joined),
        absolute_file_name(Joined, Path)
    ;   segments(Path, Target),
        segments(Folder, Start),
        route(Start, Target, Steps),
        atomic_list_concat(Steps, /, Relative)
    ).

segments(Name, Segments) :-
    absolute_file_name(Name, Path),
    atomic_list_concat(Parts, /, Path),
    exclude(==(''), Parts, Segments).

route(Start, Target, Steps) :-
    (   Start = [Shared|Below],
        Target = [Shared|Rest]
    ->  route(Below, Rest, Steps)
    ;   same_length(Start, Ups),
        maplist(=('..'), Ups),
        append(Ups, Target, Steps)
    ).

%! prolog_to_os_filename(?Path, ?Native) is det.
%  The two are the same atom, since the system accepts `/` between folders.
prolog_to_os_filename(Path, Native) :-
    (   nonvar(Path)
    ->  plain_path(Path, Native)
    ;   plain_path(Native, Path)
    ).
