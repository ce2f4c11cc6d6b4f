% Files that are kept in memory. One is '$memory_file'(Number), and has at most one open stream at a time.

:- module(memfile, [
    atom_to_memory_file/2, delete_memory_file/3, free_memory_file/1, insert_memory_file/3, memory_file_line_position/4,
    memory_file_substring/5, memory_file_to_atom/2, memory_file_to_atom/3, memory_file_to_codes/2,
    memory_file_to_codes/3, memory_file_to_string/2, memory_file_to_string/3, new_memory_file/1, open_memory_file/3,
    open_memory_file/4, size_memory_file/2, size_memory_file/3
]).

% content(?Number, ?Encoding, ?Bytes): Bytes is a string of codes below 256.
:- dynamic content/3.

% opened(?Number, ?Stream, ?Mode, ?FreeOnClose): it stays after Stream has been closed, until settle/1 notices.
:- dynamic opened/4.

:- dynamic read_only/1.

%! new_memory_file(-File) is det.
%  File is a new, empty memory file.
new_memory_file(File) :-
    must_be(var, File),
    forall(opened(Old, _, _, true), settle(Old)),
    flag('$memory_files', Number, Number + 1),
    assertz(content(Number, utf8, "")),
    File = '$memory_file'(Number).

%! atom_to_memory_file(+Text, -File) is det.
%  File is a new memory file that holds Text, and can only be read.
atom_to_memory_file(Text, File) :-
    any_text(Text, String),
    new_memory_file(File),
    File = '$memory_file'(Number),
    set_text(Number, String),
    assertz(read_only(Number)).

any_text(Text, String) :-
    (   number(Text)
    ->  number_string(Text, String)
    ;   text_to_string(Text, String)
    ).

%! free_memory_file(+File) is det.
%  Discards File, and closes its stream if it has one.
free_memory_file(File) :-
    file_number(File, Number),
    forall(( opened(Number, Stream, _, _),
             is_stream(Stream)
           ),
           close(Stream)),
    settle(Number),
    forget(Number).

forget(Number) :-
    retractall(content(Number, _, _)),
    retractall(read_only(Number)).

file_number(File, Number) :-
    must_be(nonvar, File),
    (   File = '$memory_file'(Number),
        integer(Number)
    ->  true
    ;   type_error(memory_file, File)
    ).

% closed_file(+File, +Action, -Number): File exists and is not open, so Action may be done to it.
closed_file(File, Action, Number) :-
    file_number(File, Number),
    settle(Number),
    (   \+ content(Number, _, _)
    ->  permission_error(access, freed_memory_file, File)
    ;   opened(Number, _, _, _)
    ->  throw(error(permission_error(Action, memory_file, File), context(_, 'already open')))
    ;   true
    ).

writable_file(File, Action, Number) :-
    closed_file(File, Action, Number),
    (   read_only(Number)
    ->  throw(error(permission_error(modify, memory_file, File), context(_, 'read only')))
    ;   true
    ).

% If the stream of a file has been closed, takes in what was written to it.
settle(Number) :-
    (   opened(Number, Stream, Mode, FreeOnClose),
        \+ is_stream(Stream)
    ->  retractall(opened(Number, _, _, _)),
        (   '$take_written'(Stream, Written)
        ->  once(retract(content(Number, Encoding, Old))),
            merged(Mode, Old, Written, Bytes),
            assertz(content(Number, Encoding, Bytes))
        ;   true
        ),
        (   FreeOnClose == true
        ->  forget(Number)
        ;   true
        )
    ;   true
    ).

merged(write, _, Written, Written).
merged(append, Old, Written, Bytes) :-
    string_concat(Old, Written, Bytes).
merged(insert, Old, Written, Bytes) :-
    string_concat(Written, Old, Bytes).
merged(update, Old, Written, Bytes) :-
    string_length(Written, Length),
    (   sub_string(Old, Length, _, 0, Rest)
    ->  string_concat(Written, Rest, Bytes)
    ;   Bytes = Written
    ).

%! open_memory_file(+File, +Mode, -Stream) is det.
%  Like open_memory_file/4, without options.
open_memory_file(File, Mode, Stream) :-
    open_memory_file(File, Mode, Stream, []).

%! open_memory_file(+File, +Mode, -Stream, +Options) is det.
%  Opens File to read, write, append, update or insert. The options are encoding(Encoding), which File keeps, and
%  free_on_close(Boolean).
open_memory_file(File, Mode, Stream, Options) :-
    must_be(atom, Mode),
    (   Mode == read
    ->  closed_file(File, open, Number)
    ;   memberchk(Mode, [write, append, update, insert])
    ->  writable_file(File, open, Number)
    ;   domain_error(io_mode, Mode)
    ),
    once(content(Number, Usual, Bytes)),
    option(encoding(Encoding), Options, Usual),
    option(free_on_close(FreeOnClose), Options, false),
    must_be(boolean, FreeOnClose),
    (   Mode == read
    ->  reader(Bytes, Encoding, Stream)
    ;   writer(Encoding, Stream)
    ),
    set_content(Number, Encoding, Bytes),
    assertz(opened(Number, Stream, Mode, FreeOnClose)).

set_content(Number, Encoding, Bytes) :-
    retractall(content(Number, _, _)),
    assertz(content(Number, Encoding, Bytes)).

reader(Bytes, Encoding, Stream) :-
    '$open_bytes'(Bytes, Stream),
    set_encoding(Stream, Encoding).

writer(Encoding, Stream) :-
    '$open_memory'(Stream),
    set_encoding(Stream, Encoding).

set_encoding(Stream, Encoding) :-
    catch(set_stream(Stream, encoding(Encoding)),
          Error,
          (   discard(Stream, _),
              throw(Error)
          )).

% Closes a stream that belongs to no file. Written stays unbound if it was for reading.
discard(Stream, Written) :-
    close(Stream),
    ignore('$take_written'(Stream, Written)).

% text(+Number, ?Encoding, -Text): the content of a file, in its own encoding unless one is given.
text(Number, Encoding, Text) :-
    once(content(Number, Usual, Bytes)),
    ignore(Encoding = Usual),
    setup_call_cleanup(reader(Bytes, Encoding, Stream),
                       read_string(Stream, _, Text),
                       close(Stream)).

set_text(Number, Text) :-
    once(content(Number, Encoding, _)),
    setup_call_cleanup(writer(Encoding, Stream),
                       write(Stream, Text),
                       discard(Stream, Bytes)),
    set_content(Number, Encoding, Bytes).

%! memory_file_to_string(+File, -String) is det.
%  String is the content of File.
memory_file_to_string(File, String) :-
    memory_file_to_string(File, String, _).

%! memory_file_to_string(+File, -String, +Encoding) is det.
%  String is the content of File, read in Encoding.
memory_file_to_string(File, String, Encoding) :-
    closed_file(File, to_atom, Number),
    text(Number, Encoding, String).

%! memory_file_to_atom(+File, -Atom) is det.
%  Like memory_file_to_string/2, as an atom.
memory_file_to_atom(File, Atom) :-
    memory_file_to_atom(File, Atom, _).

%! memory_file_to_atom(+File, -Atom, +Encoding) is det.
%  Like memory_file_to_string/3, as an atom.
memory_file_to_atom(File, Atom, Encoding) :-
    memory_file_to_string(File, String, Encoding),
    atom_string(Found, String),
    Atom = Found.

%! memory_file_to_codes(+File, -Codes) is det.
%  Like memory_file_to_string/2, as codes.
memory_file_to_codes(File, Codes) :-
    memory_file_to_codes(File, Codes, _).

%! memory_file_to_codes(+File, -Codes, +Encoding) is det.
%  Like memory_file_to_string/3, as codes.
memory_file_to_codes(File, Codes, Encoding) :-
    memory_file_to_string(File, String, Encoding),
    string_codes(String, Codes).

%! size_memory_file(+File, -Size) is det.
%  File has Size characters.
size_memory_file(File, Size) :-
    size_memory_file(File, Size, _).

%! size_memory_file(+File, -Size, +Encoding) is det.
%  File has Size characters if it is read in Encoding. With `octet`, that counts its bytes.
size_memory_file(File, Size, Encoding) :-
    closed_file(File, size, Number),
    text(Number, Encoding, Text),
    string_length(Text, Size).

%! memory_file_substring(+File, ?Before, ?Length, ?After, -Part) is semidet.
%  Like sub_string/5 on the content of File. Two of the three numbers must be given.
memory_file_substring(File, Before, Length, After, Part) :-
    memory_file_to_string(File, Text),
    (   include(var, [Before, Length, After], [Unbound, _|_])
    ->  instantiation_error(Unbound)
    ;   once(sub_string(Text, Before, Length, After, Part))
    ).

%! memory_file_line_position(+File, ?Line, ?Column, ?Offset) is semidet.
%  The character at Offset is in this Line, counted from 1, and Column, counted from 0. Either side must be given.
memory_file_line_position(File, Line, Column, Offset) :-
    memory_file_to_string(File, Text),
    (   nonvar(Offset)
    ->  sub_string(Text, 0, Offset, _, Front),
        split_string(Front, "\n", "", Lines),
        length(Lines, Line),
        last(Lines, Last),
        string_length(Last, Column)
    ;   must_be(positive_integer, Line),
        must_be(nonneg, Column),
        split_string(Text, "\n", "", Lines),
        nth1(Line, Lines, Wanted),
        string_length(Wanted, Width),
        Column =< Width,
        Count is Line - 1,
        length(Earlier, Count),
        append(Earlier, _, Lines),
        maplist(string_length, Earlier, Widths),
        sum_list([Count, Column|Widths], Offset)
    ).

%! insert_memory_file(+File, +Offset, +Text) is det.
%  Inserts Text after the first Offset characters of File.
insert_memory_file(File, Offset, Text) :-
    any_text(Text, Middle),
    splice(File, insert, Offset, 0, Middle).

%! delete_memory_file(+File, +Offset, +Length) is det.
%  Deletes up to Length characters after the first Offset characters of File.
delete_memory_file(File, Offset, Length) :-
    must_be(nonneg, Length),
    splice(File, delete, Offset, Length, "").

splice(File, Action, Offset, Length, Middle) :-
    writable_file(File, Action, Number),
    must_be(nonneg, Offset),
    text(Number, _, Old),
    (   sub_string(Old, 0, Offset, Left, Front)
    ->  Kept is max(0, Left - Length),
        sub_string(Old, _, Kept, 0, Back),
        atomics_to_string([Front, Middle, Back], New),
        set_text(Number, New)
    ;   domain_error(offset, Offset)
    ).
