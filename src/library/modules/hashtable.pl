% Hash tables that are changed in place. Backtracking undoes a change.
%
% A table is ht(Count, Buckets). Each argument of Buckets is a list of Key-Value. There are at least Count of them.

:- module(hashtable, [
    ht_del/3, ht_gen/3, ht_get/3, ht_is_hashtable/1, ht_keys/2, ht_new/1, ht_pairs/2, ht_put/3, ht_put/5, ht_put_new/3,
    ht_size/2, ht_update/4
]).

%! ht_new(-Table) is det.
%  Table is a new table without entries.
ht_new(ht(0, Buckets)) :-
    empty_buckets(4, Buckets).

empty_buckets(Size, Buckets) :-
    length(Lists, Size),
    maplist(=([]), Lists),
    Buckets =.. [buckets|Lists].

%! ht_is_hashtable(@Term) is semidet.
%  Term is a table.
ht_is_hashtable(Term) :-
    nonvar(Term),
    Term = ht(Count, Buckets),
    integer(Count),
    compound(Buckets),
    functor(Buckets, buckets, _).

must_be_table(Table) :-
    (   ht_is_hashtable(Table)
    ->  true
    ;   must_be(nonvar, Table),
        type_error(hashtable, Table)
    ).

%! ht_size(+Table, -Count) is det.
%  Table has Count entries.
ht_size(Table, Count) :-
    must_be_table(Table),
    arg(1, Table, Count).

% bucket(+Table, +Key, -Position, -Entries): Key belongs among Entries, the bucket at Position.
bucket(Table, Key, Position, Entries) :-
    must_be_table(Table),
    arg(2, Table, Buckets),
    position(Buckets, Key, Position),
    arg(Position, Buckets, Entries).

position(Buckets, Key, Position) :-
    (   atomic(Key)
    ->  term_hash(Key, Hash)
    ;   must_be(nonvar, Key),
        variant_hash(Key, Hash)
    ),
    functor(Buckets, _, Size),
    Position is Hash mod Size + 1.

% take(+Entries, +Key, -Value, -Others)
take([Entry|Entries], Key, Value, Others) :-
    Entry = Found-Stored,
    (   Found == Key
    ->  Value = Stored,
        Others = Entries
    ;   Others = [Entry|Rest],
        take(Entries, Key, Value, Rest)
    ).

set_bucket(ht(_, Buckets), Position, Entries) :-
    setarg(Position, Buckets, Entries).

%! ht_get(+Table, +Key, -Value) is semidet.
%  Table has Value for Key.
ht_get(Table, Key, Value) :-
    bucket(Table, Key, _, Entries),
    take(Entries, Key, Value, _).

%! ht_put(+Table, +Key, ?Value) is det.
%  Gives Key the Value, in place of any that it had.
ht_put(Table, Key, Value) :-
    ht_put(Table, Key, Value, _, _).

%! ht_put(+Table, +Key, ?Value, ?IfNew, -Old) is det.
%  Like ht_put/3. Old is the value that Key had, or IfNew if it had none.
ht_put(Table, Key, Value, IfNew, Old) :-
    bucket(Table, Key, Position, Entries),
    (   take(Entries, Key, Found, Others)
    ->  Old = Found,
        set_bucket(Table, Position, [Key-Value|Others])
    ;   Old = IfNew,
        add(Table, Position, [Key-Value|Entries])
    ).

%! ht_put_new(+Table, +Key, ?Value) is semidet.
%  Like ht_put/3, but fails if Table has Key.
ht_put_new(Table, Key, Value) :-
    bucket(Table, Key, Position, Entries),
    \+ take(Entries, Key, _, _),
    add(Table, Position, [Key-Value|Entries]).

% Stores a bucket that has one more entry, and makes more buckets if the table is full.
add(Table, Position, Entries) :-
    set_bucket(Table, Position, Entries),
    Table = ht(Before, Buckets),
    Count is Before + 1,
    setarg(1, Table, Count),
    functor(Buckets, _, Size),
    (   Count =< Size
    ->  true
    ;   NewSize is 4 * Size,
        empty_buckets(NewSize, NewBuckets),
        entries(Table, All),
        maplist(rehash(NewBuckets), All),
        setarg(2, Table, NewBuckets)
    ).

rehash(Buckets, Key-Value) :-
    position(Buckets, Key, Position),
    arg(Position, Buckets, Entries),
    setarg(Position, Buckets, [Key-Value|Entries]).

entries(Table, Entries) :-
    must_be_table(Table),
    arg(2, Table, Buckets),
    Buckets =.. [_|Lists],
    append(Lists, Entries).

%! ht_update(+Table, +Key, ?Old, ?New) is semidet.
%  Table had Old for Key, and now has New.
ht_update(Table, Key, Old, New) :-
    bucket(Table, Key, Position, Entries),
    take(Entries, Key, Old, Others),
    set_bucket(Table, Position, [Key-New|Others]).

%! ht_del(+Table, +Key, -Value) is semidet.
%  Table had Value for Key, and now lacks Key.
ht_del(Table, Key, Value) :-
    bucket(Table, Key, Position, Entries),
    take(Entries, Key, Value, Others),
    set_bucket(Table, Position, Others),
    arg(1, Table, Before),
    Count is Before - 1,
    setarg(1, Table, Count).

%! ht_gen(+Table, ?Key, ?Value) is nondet.
%  Key and Value are an entry of Table. Entries come in no particular order.
ht_gen(Table, Key, Value) :-
    entries(Table, Entries),
    member(Key-Value, Entries).

%! ht_keys(+Table, -Keys) is det.
%  Keys is the ordered set of the keys of Table.
ht_keys(Table, Keys) :-
    entries(Table, Entries),
    pairs_keys(Entries, Unordered),
    sort(Unordered, Keys).

%! ht_pairs(?Table, ?Pairs) is det.
%  Pairs has the entries of Table as Key-Value, ordered by key. If Table is unbound, it is made from Pairs.
ht_pairs(Table, Pairs) :-
    (   var(Table)
    ->  must_be(list(pair), Pairs),
        ht_new(Table),
        pairs_keys_values(Pairs, Keys, Values),
        maplist(ht_put(Table), Keys, Values)
    ;   entries(Table, Entries),
        keysort(Entries, Pairs)
    ).
