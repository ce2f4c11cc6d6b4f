% Lists of Key-Value pairs.

:- module(pairs, [
    group_pairs_by_key/2, map_list_to_pairs/3, pairs_keys/2, pairs_keys_values/3, pairs_values/2, transpose_pairs/2
]).

:- meta_predicate map_list_to_pairs(2, +, -).

%! pairs_keys_values(?Pairs, ?Keys, ?Values) is nondet.
%  Pairs has Key-Value for the corresponding Keys and Values. It has one answer at most if a proper list is given.
pairs_keys_values(Pairs, Keys, Values) :-
    (   nonvar(Pairs)
    ->  unzipped(Pairs, Keys, Values)
    ;   nonvar(Keys)
    ->  zipped(Keys, Values, Pairs)
    ;   zipped_by_value(Values, Keys, Pairs)
    ).

unzipped([], [], []).
unzipped([Key-Value|Pairs], [Key|Keys], [Value|Values]) :-
    unzipped(Pairs, Keys, Values).

zipped([], [], []).
zipped([Key|Keys], [Value|Values], [Key-Value|Pairs]) :-
    zipped(Keys, Values, Pairs).

zipped_by_value([], [], []).
zipped_by_value([Value|Values], [Key|Keys], [Key-Value|Pairs]) :-
    zipped_by_value(Values, Keys, Pairs).

%! pairs_keys(?Pairs, ?Keys) is nondet.
%  Keys has the key of each Key-Value of Pairs.
pairs_keys([], []).
pairs_keys([Key-_|Pairs], [Key|Keys]) :-
    pairs_keys(Pairs, Keys).

%! pairs_values(?Pairs, ?Values) is nondet.
%  Values has the value of each Key-Value of Pairs.
pairs_values([], []).
pairs_values([_-Value|Pairs], [Value|Values]) :-
    pairs_values(Pairs, Values).

%! group_pairs_by_key(+Pairs, -Groups) is det.
%  Groups has Key-Values for each run of Pairs with identical keys.
group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    group(Pairs, Key, Values, Groups).

group([], _, [], []).
group([Next-Value|Pairs], Key, Values, Groups) :-
    (   Next == Key
    ->  Values = [Value|More],
        group(Pairs, Key, More, Groups)
    ;   Values = [],
        Groups = [Next-[Value|More]|Later],
        group(Pairs, Next, More, Later)
    ).

%! transpose_pairs(+Pairs, -Transposed) is det.
%  Transposed has Value-Key for each Key-Value of Pairs, sorted by the new keys.
transpose_pairs(Pairs, Transposed) :-
    flipped(Pairs, Flipped),
    keysort(Flipped, Transposed).

flipped([], []).
flipped([Key-Value|Pairs], [Value-Key|Flipped]) :-
    flipped(Pairs, Flipped).

%! map_list_to_pairs(:Function, +Values, -Pairs) is nondet.
%  Pairs has Key-Value for each of Values, where Function(Value, Key) holds.
map_list_to_pairs(Function, Values, Pairs) :-
    keyed(Values, Function, Pairs).

keyed([], _, []).
keyed([Value|Values], Function, [Key-Value|Pairs]) :-
    call(Function, Value, Key),
    keyed(Values, Function, Pairs).
