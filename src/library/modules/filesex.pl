% More on files and their names.

:- module(filesex, [
    absolute_file_name/3, copy_file/2, copy_stream_data/2, directory_file_path/3, make_directory_path/1,
    tmp_file_stream/3
]).

%! absolute_file_name(+Name, -Path, +Options) is semidet.
%  Path is the full name of the first file that fits the options relative_to, extensions, file_type and access. If there
%  is none it raises an error, or fails under file_errors(fail).
absolute_file_name(Name, Path, Options) :-
    must_be(list, Options),
    option(relative_to(Base), Options, '.'),
    (   exists_file(Base)
    ->  file_directory_name(Base, Folder)
    ;   Folder = Base
    ),
    directory_file_path(Folder, Name, Joined),
    option(file_type(Type), Options, txt),
    (   option(extensions(Extensions), Options)
    ->  true
    ;   memberchk(Type, [prolog, source])
    ->  Extensions = [pl, prolog, '']
    ;   Extensions = ['']
    ),
    option(access(Access), Options, none),
    (   member(Extension, Extensions),
        file_name_extension(Joined, Extension, Found),
        (   Type == directory
        ->  exists_directory(Found)
        ;   Access == none
        ->  true
        ;   \+ exists_directory(Found)
        ),
        access_file(Found, Access)
    ->  absolute_file_name(Found, Path)
    ;   \+ option(file_errors(fail), Options),
        existence_error(source_sink, Name)
    ).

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
        (   exists_directory(Folder)
        ->  true
        ;   make_directory(Folder)
        )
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
    (   stream_property(Out, type(binary))
    ->  string_codes(Piece, Bytes),
        maplist(put_byte(Out), Bytes)
    ;   write(Out, Piece)
    ),
    Piece == "",
    !.
