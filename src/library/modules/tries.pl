% Maps from terms to terms that outlast backtracking. Keys are compared as variants.

:- module(tries, [
    current_trie/1, is_trie/1, trie_delete/3, trie_destroy/1, trie_gen/2, trie_gen/3, trie_insert/2, trie_insert/3,
    trie_insert/4, trie_lookup/3, trie_new/1, trie_property/2, trie_term/2, trie_update/3
]).

% trie(Id): the trie '$trie'(Id) exists.
% entry(Hash, Id, Node, Key, Value): Hash is the same for all variants of Key, and Node numbers the entry.
:- dynamic trie/1, entry/5.

%! trie_new(-Trie) is det.
%  Makes an empty trie, which lasts until trie_destroy/1.
trie_new('$trie'(Id)) :-
    next_number(Id),
    assertz(trie(Id)).

next_number(Number) :-
    flag('$trie', Number, Number + 1).

%! trie_destroy(+Trie) is det.
%  Frees a trie and its entries.
trie_destroy(Trie) :-
    id(Trie, Id),
    retractall(entry(_, Id, _, _, _)),
    retractall(trie(Id)).

%! is_trie(@Term) is semidet.
%  Term is a trie that has not been destroyed.
is_trie(Term) :-
    ground(Term),
    current_trie(Term).

%! current_trie(?Trie) is nondet.
%  Enumerates the tries.
current_trie('$trie'(Id)) :-
    trie(Id).

id(Trie, Id) :-
    (   \+ ground(Trie)
    ->  instantiation_error(Trie)
    ;   Trie \= '$trie'(_)
    ->  type_error(trie, Trie)
    ;   Trie = '$trie'(Id),
        trie(Id)
    ->  true
    ;   existence_error(trie, Trie)
    ).

hash(Id, Key, Hash) :-
    (   \+ acyclic_term(Key)
    ->  type_error(acyclic_term, Key)
    ;   term_attvars(Key, [_|_])
    ->  type_error(free_of_attvar, Key)
    ;   copy_term(Key, Copy),
        numbervars(Copy, 0, _),
        term_hash(Id-Copy, Hash)
    ).

% The entry whose key is a variant of Key.
find(Hash, Id, Key, Node, Value) :-
    entry(Hash, Id, Node, Stored, Value),
    Stored =@= Key,
    !.

%! trie_insert(+Trie, +Key) is semidet.
%  Adds a key without a value. It fails if the key is there already.
trie_insert(Trie, Key) :-
    trie_insert(Trie, Key, [], _).

%! trie_insert(+Trie, +Key, +Value) is semidet.
%  Adds an entry. It fails if the key has that value already, and raises an error if it has another.
trie_insert(Trie, Key, Value) :-
    trie_insert(Trie, Key, Value, _).

%! trie_insert(+Trie, +Key, +Value, -Handle) is semidet.
%  Like trie_insert/3, with a handle for trie_term/2.
trie_insert(Trie, Key, Value, Handle) :-
    id(Trie, Id),
    hash(Id, Key, Hash),
    (   find(Hash, Id, Key, _, Old)
    ->  Old \=@= Value,
        permission_error(modify, trie_key, Key)
    ;   next_number(Node),
        add(Hash, Id, Node, Key, Value),
        Handle = Node
    ).

% The value shares no variable with its key.
add(Hash, Id, Node, Key, Value) :-
    copy_term_nat(Value, Copy),
    assertz(entry(Hash, Id, Node, Key, Copy)).

%! trie_update(+Trie, +Key, +Value) is det.
%  Gives a key a value, in place of any that it had.
trie_update(Trie, Key, Value) :-
    id(Trie, Id),
    hash(Id, Key, Hash),
    must_be(acyclic, Value),
    (   find(Hash, Id, Key, Node, _)
    ->  retractall(entry(Hash, Id, Node, _, _))
    ;   next_number(Node)
    ),
    add(Hash, Id, Node, Key, Value).

%! trie_lookup(+Trie, +Key, -Value) is semidet.
%  Value is that of the variant of Key.
trie_lookup(Trie, Key, Value) :-
    id(Trie, Id),
    hash(Id, Key, Hash),
    find(Hash, Id, Key, _, Found),
    Value = Found.

%! trie_delete(+Trie, +Key, ?Value) is semidet.
%  Removes the variant of Key, if its value unifies with Value.
trie_delete(Trie, Key, Value) :-
    id(Trie, Id),
    hash(Id, Key, Hash),
    find(Hash, Id, Key, Node, Found),
    Value = Found,
    retractall(entry(Hash, Id, Node, _, _)).

%! trie_gen(+Trie, ?Key) is nondet.
%  Enumerates the keys that unify with Key.
trie_gen(Trie, Key) :-
    trie_gen(Trie, Key, _).

%! trie_gen(+Trie, ?Key, ?Value) is nondet.
%  Enumerates the entries that unify with Key and Value.
trie_gen(Trie, Key, Value) :-
    id(Trie, Id),
    entry(_, Id, _, Key, Value).

%! trie_term(+Handle, -Key) is semidet.
%  Key is a copy of the key for which trie_insert/4 gave Handle.
trie_term(Handle, Key) :-
    must_be(integer, Handle),
    (   entry(_, _, Handle, Stored, _)
    ->  Key = Stored
    ;   existence_error(trie_node, Handle)
    ).

%! trie_property(?Trie, ?Property) is nondet.
%  The only property is value_count(Count), the number of entries.
trie_property(Trie, value_count(Count)) :-
    current_trie(Trie),
    id(Trie, Id),
    aggregate_all(count, entry(_, Id, _, _, _), Count).
