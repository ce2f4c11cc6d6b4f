% More on files and their names.

:- module(filesex, [
    copy_directory/2, copy_file/2, copy_stream_data/2, copy_stream_data/3, delete_directory_and_contents/1,
    delete_directory_contents/1, directory_file_path/3, directory_member/3, ensure_directory/1, make_directory_path/1,
    seek/4, tmp_file_stream/3
]).

%! directory_file_path(?Folder, ?File, ?Path) is semidet.
%  Path is File inside Folder. It joins the two, or splits Path.
directory_file_path(Folder, File, Path) :-
    (   (   var(Folder)
        ;   var(File)
        )
    ->  file_directory_name(Path, Folder),
        file_base_name(Path, File)
    ;   (   is_absolute_file_name(File)
        ;   Folder == '.'
        )
    ->  Path = File
    ;   sub_string(Folder, _, _, 0, "/")
    ->  atomic_list_concat([Folder, File], Path)
    ;   atomic_list_concat([Folder, /, File], Path)
    ).

%! make_directory_path(+Folder) is det.
%  Makes Folder, and the folders above it, unless they exist.
make_directory_path(Folder) :-
    (   exists_directory(Folder)
    ->  true
    ;   file_directory_name(Folder, Parent),
        (   Parent == Folder
        ->  true
        ;   make_directory_path(Parent)
        ),
        ensure_directory(Folder)
    ).

%! tmp_file_stream(+Encoding, -File, -Stream) is det.
%  Opens a new temporary File for writing, in an encoding or as `binary`. The caller deletes it.
tmp_file_stream(Encoding, File, Stream) :-
    tmp_file(stream, File),
    (   Encoding == binary
    ->  Option = type(binary)
    ;   Option = encoding(Encoding)
    ),
    open(File, write, Stream, [Option]).

%! copy_file(+From, +To) is det.
%  Copies a file to the file or into the folder To. It reads From first, so copying a file onto itself loses nothing.
copy_file(From, To) :-
    (   exists_directory(To)
    ->  file_base_name(From, Name),
        directory_file_path(To, Name, Target)
    ;   Target = To
    ),
    read_file_to_string(From, Bytes, [type(binary)]),
    setup_call_cleanup(open(Target, write, Stream, [encoding(octet)]),
                       write(Stream, Bytes),
                       close(Stream)).

%! copy_stream_data(+In, +Out) is det.
%  Copies the rest of the stream In to the stream Out.
copy_stream_data(In, Out) :-
    repeat,
    read_string(In, 4096, Piece),
    put_piece(Out, Piece),
    Piece == "",
    !.

%! copy_stream_data(+In, +Out, +Length) is det.
%  Copies the next Length characters or bytes of the stream In, or all that it has, to the stream Out.
copy_stream_data(In, Out, Length) :-
    must_be(nonneg, Length),
    read_string(In, Length, Piece),
    put_piece(Out, Piece).

put_piece(Out, Piece) :-
    (   stream_property(Out, type(binary))
    ->  string_codes(Piece, Bytes),
        maplist(put_byte(Out), Bytes)
    ;   write(Out, Piece)
    ).

%! seek(+Stream, +Offset, +Origin, -Position) is det.
%  Moves Stream to the byte at Position, which is Offset from `bof`, from `current`, or from the `eof` of a file.
seek(Stream, Offset, Origin, Position) :-
    must_be(integer, Offset),
    must_be(atom, Origin),
    byte_count(Stream, Current),
    origin(Origin, Stream, Current, Start),
    Target is Start + Offset,
    (   Target < 0
    ->  domain_error(position, Offset)
    ;   Target =:= Current
    ->  true
    ;   set_stream_position(Stream, '$stream_position'(Target, 1, 0, Target))
    ),
    Position = Target.

origin(Origin, Stream, Current, Start) :-
    (   Origin == bof
    ->  Start = 0
    ;   Origin == current
    ->  Start = Current
    ;   Origin \== eof
    ->  domain_error(seek_method, Origin)
    ;   stream_property(Stream, file_name(File))
    ->  forall(stream_property(Stream, output), flush_output(Stream)),
        size_file(File, Start)
    ;   permission_error(reposition, stream, Stream)
    ).

%! ensure_directory(+Folder) is det.
%  Makes Folder, unless it exists.
ensure_directory(Folder) :-
    (   exists_directory(Folder)
    ->  true
    ;   make_directory(Folder)
    ).

% Enumerates what a folder holds, in order.
entry(Folder, Name, Path) :-
    directory_files(Folder, Names),
    member(Name, Names),
    \+ memberchk(Name, ['.', '..']),
    directory_file_path(Folder, Name, Path).

% A folder that is not reached by a symbolic link.
is_own_folder(Path) :-
    exists_directory(Path),
    \+ '$is_link'(Path).

%! directory_member(+Folder, -Path, +Options) is nondet.
%  Path is in Folder. The options are recursive, follow_links, hidden, extensions, file_type, access, matches, exclude
%  and exclude_directory.
directory_member(Folder, Path, Options) :-
    must_be(list, Options),
    folder_member(Folder, [], Options, Path).

% Above has the folders that lead here, so that a link to one of them is not followed for ever.
folder_member(Folder, Above, Options, Path) :-
    entry(Folder, Name, Entry),
    \+ (   option(hidden(false), Options),
           sub_atom(Name, 0, 1, _, '.')
       ),
    (   \+ (   member(Option, Options),
               rejects(Option, Name, Entry)
           ),
        Path = Entry
    ;   option(recursive(true), Options),
        may_enter(Name, Entry, [Folder|Above], Options),
        folder_member(Entry, [Folder|Above], Options, Path)
    ).

may_enter(Name, Path, Above, Options) :-
    exists_directory(Path),
    \+ (   option(exclude_directory(Pattern), Options),
           wildcard_match(Pattern, Name)
       ),
    (   is_own_folder(Path)
    ->  true
    ;   option(follow_links(true), Options, true),
        \+ (   member(Outer, Above),
               same_file(Outer, Path)
           )
    ).

rejects(extensions(Extensions), Name, _) :-
    \+ (   member(Extension, Extensions),
           file_name_extension(_, Extension, Name)
       ).
rejects(file_type(directory), _, Path) :-
    \+ exists_directory(Path).
rejects(file_type(Type), Name, Path) :-
    memberchk(Type, [prolog, source]),
    rejects(extensions([pl, prolog]), Name, Path).
rejects(access(Access), _, Path) :-
    \+ access_file(Path, Access).
rejects(matches(Pattern), Name, _) :-
    \+ wildcard_match(Pattern, Name).
rejects(exclude(Pattern), Name, _) :-
    wildcard_match(Pattern, Name).

%! copy_directory(+From, +To) is det.
%  Copies all that the folder From holds into the folder To, which is made if need be.
copy_directory(From, To) :-
    findall(Path, directory_member(From, Path, [recursive(true)]), Paths),
    ensure_directory(To),
    directory_file_path(From, '', Prefix),
    forall(member(Path, Paths), copy_below(Prefix, Path, To)).

copy_below(Prefix, Path, To) :-
    atom_concat(Prefix, Relative, Path),
    directory_file_path(To, Relative, Target),
    (   exists_directory(Path)
    ->  ensure_directory(Target)
    ;   copy_file(Path, Target)
    ).

%! delete_directory_and_contents(+Folder) is det.
%  Deletes Folder with all that it holds. Of a symbolic link, only the link is deleted.
delete_directory_and_contents(Folder) :-
    (   '$is_link'(Folder)
    ->  delete_file(Folder)
    ;   delete_directory_contents(Folder),
        delete_directory(Folder)
    ).

%! delete_directory_contents(+Folder) is det.
%  Like delete_directory_and_contents/1, but Folder itself stays.
delete_directory_contents(Folder) :-
    forall(entry(Folder, _, Path),
           (   is_own_folder(Path)
           ->  delete_directory_and_contents(Path)
           ;   delete_file(Path)
           )).
