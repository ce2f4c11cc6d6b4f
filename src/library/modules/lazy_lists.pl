% Lists whose elements are made when a unification needs them.

:- module(lazy_lists, [
    lazy_get_codes/4, lazy_list/2, lazy_list/3, lazy_list_length/2, lazy_list_materialize/1, lazy_read_lines/4,
    lazy_read_terms/4
]).

:- meta_predicate lazy_list(2, -), lazy_list(3, +, -).

% The end of a lazy list has the attribute lazy(Source, Cache). Cache is cache(unread, _) or cache(Slice, State).
% It outlasts backtracking, so that no slice is asked for twice.

%! lazy_list(:Next, -List) is det.
%  List is extended by call(Next, Slice, Tail) on demand. Next ends the list by binding Tail to [].
lazy_list(Next, List) :-
    start(slices(Next), none, List).

%! lazy_list(:Next, +State, -List) is det.
%  List is extended by call(Next, State, NewState, Element) on demand. It ends when that fails.
lazy_list(Next, State, List) :-
    start(elements(Next), State, List).

start(Source, State, List) :-
    duplicate_term(cache(unread, State), Cache),
    put_attr(End, lazy_lists, lazy(Source, Cache)),
    List = End.

lazy_lists:attr_unify_hook(lazy(Source, Cache), Value) :-
    (   Cache = cache(unread, State)
    ->  once(slice(Source, State, Made)),
        nb_setarg(1, Cache, Made)
    ;   true
    ),
    arg(1, Cache, Slice),
    (   Slice = more(Items, Later)
    ->  put_attr(End, lazy_lists, lazy(Source, Later)),
        append(Items, End, List),
        Value = List
    ;   Slice = last(Value)
    ).

slice(slices(Next), State, Slice) :-
    call(Next, Items, Tail),
    (   Tail == []
    ->  Slice = last(Items)
    ;   Tail = [],
        Slice = more(Items, cache(unread, State))
    ).
slice(elements(Next), State, Slice) :-
    (   call(Next, State, NewState, Element)
    ->  Slice = more([Element], cache(unread, NewState))
    ;   Slice = last([])
    ).

%! lazy_list_materialize(?List) is det.
%  Makes all the elements of a lazy list.
lazy_list_materialize(List) :-
    lazy_list_length(List, _).

%! lazy_list_length(?List, -Length) is det.
%  Length is the number of elements of a lazy list, all of which are made.
lazy_list_length(List, Length) :-
    count(List, 0, Length).

count(List, Before, Length) :-
    (   var(List),
        \+ get_attr(List, lazy_lists, _)
    ->  instantiation_error(List)
    ;   List = [_|Rest]
    ->  After is Before + 1,
        count(Rest, After, Length)
    ;   List = []
    ->  Length = Before
    ;   type_error(list, List)
    ).

%! lazy_get_codes(+Stream, +Count, -Slice, -Tail) is det.
%  A source for lazy_list/2 that reads Count codes at a time.
lazy_get_codes(Stream, Count, Slice, Tail) :-
    read_slice(Count, get_code(Stream), -1, Slice, Tail).

%! lazy_read_terms(+Stream, +Options, -Slice, -Tail) is det.
%  A source for lazy_list/2 that reads terms. The option chunk(Count) says how many at a time; read_term/3 gets the rest.
lazy_read_terms(Stream, Options, Slice, Tail) :-
    select_option(chunk(Count), Options, Others, 10),
    read_slice(Count, next_term(Stream, Others), end_of_file, Slice, Tail).

next_term(Stream, Options, Term) :-
    read_term(Stream, Term, Options).

%! lazy_read_lines(+Stream, +Options, -Slice, -Tail) is det.
%  A source for lazy_list/2 that reads lines. The options are chunk(Count) and as(Type): string, atom, codes or chars.
lazy_read_lines(Stream, Options, Slice, Tail) :-
    option(chunk(Count), Options, 10),
    option(as(Type), Options, string),
    must_be(oneof([string, atom, codes, chars]), Type),
    read_slice(Count, next_line(Stream, Type), -1, Slice, Tail).

next_line(Stream, Type, Line) :-
    read_line_to_string(Stream, String),
    (   String == end_of_file
    ->  Line = -1
    ;   Sink =.. [Type, Line],
        format(Sink, '~s', [String])
    ).

read_slice(Count, Read, End, Slice, Tail) :-
    must_be(positive_integer, Count),
    call(Read, Item),
    (   Item == End
    ->  Slice = [],
        Tail = []
    ;   Count =:= 1
    ->  Slice = [Item|Tail]
    ;   Slice = [Item|More],
        Left is Count - 1,
        read_slice(Left, Read, End, More, Tail)
    ).
