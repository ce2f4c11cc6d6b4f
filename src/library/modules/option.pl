% Lists of options, each Name(Value) or Name = Value. A dict may stand for such a list.

:- module(option, [
    dict_options/2, merge_options/3, meta_options/3, option/2, option/3, select_option/3, select_option/4
]).

:- meta_predicate meta_options(1, :, -).

%! option(+Option, +Options) is semidet.
%  Option unifies with the first of Options that has its name and arity.
option(Option, Options) :-
    take(Option, Options, Found, _),
    Option = Found.

%! option(+Option, +Options, ?Default) is semidet.
%  Like option/2, but the value is Default if Options lacks the option.
option(Option, Options, Default) :-
    select_option(Option, Options, _, Default).

%! select_option(+Option, +Options, -Rest) is semidet.
%  Like option/2, and Rest has the other options.
select_option(Option, Options, Rest) :-
    take(Option, Options, Found, Rest),
    Option = Found.

%! select_option(+Option, +Options, -Rest, ?Default) is semidet.
%  Like option/3, and Rest has the other options.
select_option(Option, Options, Rest, Default) :-
    (   var(Options)
    ->  select_option(Option, Options, Rest)
    ;   take(Option, Options, Found, Others)
    ->  Option = Found,
        Rest = Others
    ;   arg(1, Option, Default),
        Rest = Options
    ).

% Found is the first of Options with the name and arity of Option.
take(Option, Options, Found, Rest) :-
    is_dict(Options),
    !,
    functor(Option, Name, 1),
    del_dict(Name, Options, Value, Rest),
    Found =.. [Name, Value].
take(Option, Options, Found, Rest) :-
    functor(Option, Name, Arity),
    functor(Found, Name, Arity),
    must_be(list_or_partial_list, Options),
    select(Written, Options, Rest),
    canonical(Written, Found),
    !.

canonical(Written, Option) :-
    (   nonvar(Written),
        Written = (Name = Value)
    ->  Option =.. [Name, Value]
    ;   Option = Written
    ).

%! merge_options(+New, +Old, -Merged) is det.
%  Merged has the options of both lists, as Name(Value). Where both have one, that of New is taken.
merge_options(New, Old, Merged) :-
    option_list(New, News),
    option_list(Old, Olds),
    append(News, Olds, All),
    (   (   News == []
        ;   Olds == []
        )
    ->  maplist(canonical, All, Merged)
    ;   maplist(keyed, All, Keyed),
        sort(1, @<, Keyed, Unique),
        pairs_values(Unique, Merged)
    ).

option_list(Options, List) :-
    (   is_dict(Options)
    ->  dict_options(Options, List)
    ;   must_be(list, Options),
        List = Options
    ).

keyed(Written, Arity/Name-Option) :-
    canonical(Written, Option),
    functor(Option, Name, Arity).

%! dict_options(?Dict, ?Options) is det.
%  Converts a dict to a list of Name(Value), or else such a list to a dict. Of two options of a name, the first is taken.
dict_options(Dict, Options) :-
    (   nonvar(Dict)
    ->  dict_pairs(Dict, _, Pairs),
        maplist(pair_option, Pairs, Options)
    ;   must_be(list, Options),
        maplist(canonical, Options, Canonical),
        maplist(pair_option, Pairs, Canonical),
        sort(1, @<, Pairs, Unique),
        dict_pairs(Dict, _, Unique)
    ).

pair_option(Name-Value, Option) :-
    Option =.. [Name, Value].

%! meta_options(:IsMeta, :Options, -Qualified) is det.
%  Qualified is Options with their module before the value of each option whose name passes IsMeta.
meta_options(IsMeta, Options, Qualified) :-
    strip_module(Options, Module, Plain),
    (   is_dict(Plain)
    ->  dict_pairs(Plain, Tag, Pairs),
        maplist(meta_option(IsMeta, Module), Pairs, NewPairs),
        dict_pairs(Qualified, Tag, NewPairs)
    ;   must_be(list(nonvar), Plain),
        maplist(meta_option(IsMeta, Module), Plain, Qualified)
    ).

meta_option(IsMeta, Module, Option, Qualified) :-
    (   option_forms(Option, Name, Value, Changed, Inner:Goal),
        call(IsMeta, Name)
    ->  strip_module(Module:Value, Inner, Goal),
        Qualified = Changed
    ;   Qualified = Option
    ).

% Option has Name and Value. Changed is written in the same way, and has New.
option_forms(Name = Value, Name, Value, Name = New, New).
option_forms(Name-Value, Name, Value, Name-New, New).
option_forms(Option, Name, Value, Changed, New) :-
    Option =.. [Name, Value],
    Changed =.. [Name, New].
