% Functional notation on dicts, and lists of dicts.

:- module(dicts, [
    '.'/3, dict_fill/4, dict_keys/2, dict_no_fill/3, dict_same_keys/2, dict_size/2, dicts_join/3, dicts_join/4,
    dicts_same_keys/2, dicts_same_tag/2, dicts_slice/3, dicts_to_compounds/4, dicts_to_same_keys/3, get_dict/5,
    mapdict/2, mapdict/3, mapdict/4
]).

:- meta_predicate dicts_to_compounds(?, +, 3, ?), dicts_to_same_keys(+, 3, -), mapdict(2, +), mapdict(3, +, -),
    mapdict(4, ?, ?, ?).

%! '.'(+Dict, ?Member, ?Value) is nondet.
%  Value is what Dict.Member stands for. Dict may also be a list of pairs.
'.'(Data, Member, Value) :-
    (   is_dict(Data)
    ->  Dict = Data
    ;   dict_create(Dict, _, Data)
    ),
    (   var(Member)
    ->  get_dict(Member, Dict, Value)
    ;   compound(Member)
    ->  function(Member, Dict, Value)
    ;   get_dict_ex(Member, Dict, Value)
    ).

function(get(Path), Dict, Value) :-
    !,
    get_path(Path, Dict, Value).
function(get(Path, Default), Dict, Value) :-
    !,
    (   get_path(Path, Dict, Found)
    *-> Value = Found
    ;   Value = Default
    ).
function(put(New), Dict, Result) :-
    !,
    put_dict(New, Dict, Result).
function(put(Path, Value), Dict, Result) :-
    !,
    path_keys(Path, [], Keys),
    put_path(Keys, Dict, Value, Result).
function(Function, Dict, Value) :-
    is_dict(Dict, Tag),
    (   atom(Tag)
    ->  call(Tag:Function, Dict, Value)
    ;   existence_error(dict_function, Function)
    ).

get_path(Path, Dict, Value) :-
    (   nonvar(Path),
        Path = Outer/Key
    ->  get_path(Outer, Dict, Inner),
        get_dict(Key, Inner, Value)
    ;   get_dict(Path, Dict, Value)
    ).

path_keys(Path, Later, Keys) :-
    (   nonvar(Path),
        Path = Outer/Key
    ->  path_keys(Outer, [Key|Later], Keys)
    ;   Keys = [Path|Later]
    ).

% A key on the way that is missing, or whose value is no dict, gets a new dict.
put_path([], _, Value, Value).
put_path([Key|Keys], Dict, Value, Result) :-
    (   nonvar(Key),
        get_dict(Key, Dict, Old),
        is_dict(Old)
    ->  Inner = Old
    ;   Inner = _{}
    ),
    put_path(Keys, Inner, Value, New),
    put_dict(Key, Dict, New, Result).

%! get_dict(?Key, +Dict, ?Value, ?NewValue, -NewDict) is nondet.
%  Key has Value in Dict, and NewValue in NewDict, which is otherwise the same.
get_dict(Key, Dict, Value, NewValue, NewDict) :-
    get_dict(Key, Dict, Value),
    put_dict(Key, Dict, NewValue, NewDict).

%! dict_keys(+Dict, -Keys) is det.
%  Keys is the ordered set of the keys of Dict.
dict_keys(Dict, Keys) :-
    must_be(dict, Dict),
    dict_pairs(Dict, _, Pairs),
    pairs_keys(Pairs, Keys).

%! dict_size(+Dict, -Size) is det.
%  Dict has Size keys.
dict_size(Dict, Size) :-
    must_be(dict, Dict),
    compound_name_arity(Dict, _, Arity),
    Size is Arity // 2.

%! dict_same_keys(?Dict1, ?Dict2) is semidet.
%  Both dicts have the same keys. One of them must be given.
dict_same_keys(Dict1, Dict2) :-
    (   nonvar(Dict1)
    ->  dict_keys(Dict1, Keys),
        with_keys(Keys, Dict2)
    ;   dict_keys(Dict2, Keys),
        with_keys(Keys, Dict1)
    ).

with_keys(Keys, Dict) :-
    pairs_keys(Pairs, Keys),
    dict_pairs(General, _, Pairs),
    Dict = General.

%! mapdict(:Goal, +Dict) is nondet.
%  Calls Goal with each key and its value.
mapdict(Goal, Dict) :-
    keys_values(Dict, _, Keys, Values),
    maplist(Goal, Keys, Values).

%! mapdict(:Goal, +Dict, ?NewDict) is nondet.
%  Calls Goal with each key and its values in two dicts, which have the same tag and keys.
mapdict(Goal, Dict, NewDict) :-
    dict_same_keys(Dict, NewDict),
    keys_values(Dict, Tag, Keys, Values),
    keys_values(NewDict, Tag, Keys, NewValues),
    maplist(Goal, Keys, Values, NewValues).

%! mapdict(:Goal, +Dict1, ?Dict2, ?Dict3) is nondet.
%  Calls Goal with each key and its values in three dicts, which have the same tag and keys.
mapdict(Goal, Dict1, Dict2, Dict3) :-
    dict_same_keys(Dict1, Dict2),
    dict_same_keys(Dict1, Dict3),
    keys_values(Dict1, Tag, Keys, Values1),
    keys_values(Dict2, Tag, Keys, Values2),
    keys_values(Dict3, Tag, Keys, Values3),
    maplist(Goal, Keys, Values1, Values2, Values3).

keys_values(Dict, Tag, Keys, Values) :-
    must_be(dict, Dict),
    dict_pairs(Dict, Tag, Pairs),
    pairs_keys_values(Pairs, Keys, Values).

%! dicts_same_tag(+Dicts, ?Tag) is semidet.
%  All Dicts have Tag.
dicts_same_tag(Dicts, Tag) :-
    maplist(has_tag(Tag), Dicts).

has_tag(Tag, Dict) :-
    is_dict(Dict, Tag).

%! dicts_same_keys(+Dicts, ?Keys) is semidet.
%  All Dicts have exactly the ordered set Keys.
dicts_same_keys(Dicts, Keys) :-
    maplist(has_keys(Keys), Dicts).

has_keys(Keys, Dict) :-
    (   var(Dict)
    ->  with_keys(Keys, Dict)
    ;   dict_keys(Dict, Keys)
    ).

%! dicts_to_same_keys(+Dicts, :OnEmpty, -Filled) is semidet.
%  Gives each dict the keys of all. call(OnEmpty, Key, Dict, Value) gives a value that is missing.
dicts_to_same_keys(Dicts, OnEmpty, Filled) :-
    all_keys(Dicts, Keys),
    maplist(filled(Keys, OnEmpty), Dicts, Filled).

all_keys(Dicts, Keys) :-
    maplist(dict_keys, Dicts, Lists),
    append(Lists, All),
    sort(All, Keys).

filled(Keys, OnEmpty, Dict, Filled) :-
    maplist(value_or_fill(Dict, OnEmpty), Keys, Values),
    is_dict(Dict, Tag),
    pairs_keys_values(Pairs, Keys, Values),
    dict_pairs(Filled, Tag, Pairs).

value_or_fill(Dict, OnEmpty, Key, Value) :-
    (   get_dict(Key, Dict, Found)
    ->  Value = Found
    ;   call(OnEmpty, Key, Dict, Value)
    ).

%! dict_fill(+Default, +Key, +Dict, -Value) is det.
%  As OnEmpty, gives a copy of Default for each missing value.
dict_fill(Default, _, _, Value) :-
    copy_term(Default, Value).

%! dict_no_fill(+Key, +Dict, -Value) is failure.
%  As OnEmpty, allows no value to be missing.
dict_no_fill(_, _, _) :-
    fail.

%! dicts_join(+Key, +Dicts, -Joined) is semidet.
%  Merges the dicts that have the same value for Key. It fails if they disagree on another key.
dicts_join(Key, Dicts, Joined) :-
    must_be(list, Dicts),
    map_list_to_pairs(get_dict(Key), Dicts, Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(merged, Groups, Joined).

merged(_-[First|Others], Dict) :-
    foldl(merge, Others, First, Dict).

merge(New, Old, Dict) :-
    New >:< Old,
    put_dict(New, Old, Dict).

%! dicts_join(+Key, +Dicts1, +Dicts2, -Joined) is semidet.
%  As dicts_join/3, on the dicts of both lists.
dicts_join(Key, Dicts1, Dicts2, Joined) :-
    must_be(list, Dicts1),
    append(Dicts1, Dicts2, Dicts),
    dicts_join(Key, Dicts, Joined).

%! dicts_slice(+Keys, +Dicts, -Sliced) is det.
%  Keeps only Keys in each dict.
dicts_slice(Keys, Dicts, Sliced) :-
    sort(Keys, Set),
    maplist(slice(Set), Dicts, Sliced).

slice(Keys, Dict, Sliced) :-
    is_dict(Dict, Tag),
    convlist(pair_of(Dict), Keys, Pairs),
    dict_pairs(Sliced, Tag, Pairs).

pair_of(Dict, Key, Key-Value) :-
    get_dict(Key, Dict, Value).

%! dicts_to_compounds(?Dicts, ?Keys, :OnEmpty, ?Compounds) is semidet.
%  Each compound term has the tag of a dict as its name, or else `row`, and the values of Keys as its arguments.
dicts_to_compounds(Dicts, Keys, OnEmpty, Compounds) :-
    (   var(Keys)
    ->  must_be(list, Dicts),
        all_keys(Dicts, Keys)
    ;   true
    ),
    maplist(dict_compound(Keys, OnEmpty), Dicts, Compounds).

dict_compound(Keys, _, Dict, Compound) :-
    var(Dict),
    !,
    compound_name_arguments(Compound, Tag, Values),
    pairs_keys_values(Pairs, Keys, Values),
    dict_pairs(Dict, Tag, Pairs).
dict_compound(Keys, OnEmpty, Dict, Compound) :-
    is_dict(Dict, Tag),
    (   var(Tag)
    ->  Name = row
    ;   Name = Tag
    ),
    maplist(value_or_fill(Dict, OnEmpty), Keys, Values),
    compound_name_arguments(Compound, Name, Values).
