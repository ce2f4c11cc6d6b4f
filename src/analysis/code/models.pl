% Models: each is analysed in place of the built-in or library predicate of its name, and has all of its answers.
% A model is a transfer function that is easier to write in Prolog. It never runs, and may use these primitives:
%
%   '$some'(Type, X)    X is unified with some term of Type that shares with nothing
%   '$disturb'(X)       the variables of X may be bound to anything
%   '$catch'(X)         the same, and X is not left unbound
%   '$constrain'(X)     like '$disturb', and they get attributes, so that binding them later may fail
%   '$expose'(X)        the variables of X may be bound to anything, now or at any later time
%   '$link'(X)          the variables of X may come to share
%   '$deliver'(Sink)    some text is written to a sink such as atom(A)
%   '$group'(V, F, G)   the free variables F get the values of a solution of G, in which the variables V stay unbound
%   '$earlier'(Goal)    Goal is an answer that a table has found before
%
% The goals on a counter become '$make'(Counter) and '$store'(Position, Counter, Value), which are like '$disturb', and
% '$fetch'(Type, X), which is like '$some'. Each has at most one answer.

:- meta_predicate tnot(0).

tnot(Goal) :-
    (   call(Goal),
        fail
    ;   true
    ).

dif(Left, Right) :-
    Left \== Right,
    '$constrain'(Left-Right).

length(List, Length) :-
    '$list'(List),
    '$some'(int, Length),
    Length >= 0.

'$list'([]).
'$list'([_|Tail]) :-
    '$list'(Tail).

sort(List, Sorted) :-
    '$rearranged'(List, Sorted).

msort(List, Sorted) :-
    '$rearranged'(List, Sorted).

keysort(List, Sorted) :-
    '$rearranged'(List, Sorted).

sort(Key, Order, List, Sorted) :-
    ground(Key),
    atom(Order),
    '$rearranged'(List, Sorted).

% Result is a list of members of List, and is empty only if List is.
'$rearranged'(List, Result) :-
    is_list(List),
    (   List = [],
        Made = []
    ;   '$member'(First, List),
        '$members'(Rest, List),
        Made = [First|Rest]
    ),
    Result = Made.

'$members'([], _).
'$members'([Item|Items], List) :-
    '$members'(Items, List),
    '$member'(Item, List).

'$member'(Item, [Item|_]).
'$member'(Item, [_|Items]) :-
    '$member'(Item, Items).

% The result of bagof/3 or setof/3.
'$nonempty'([_|_]).

% What a table with the mode sum makes of the answer Found: that itself, or a sum with others.
'$summed'(Found, Sum) :-
    (   Sum = Found
    ;   integer(Found)
    ->  '$some'(int, Sum)
    ;   float(Found)
    ->  '$some'(float, Sum)
    ;   '$some'(number, Sum)
    ).

% The text that is written to codes(Codes, Tail) or to chars(Characters, Tail).
'$codes'(Tail, Tail).
'$codes'([Code|Codes], Tail) :-
    '$some'(int, Code),
    '$codes'(Codes, Tail).

'$chars'(Tail, Tail).
'$chars'([Character|Characters], Tail) :-
    '$some'(atom, Character),
    '$chars'(Characters, Tail).

term_hash(Term, Hash) :-
    (   ground(Term)
    ->  '$some'(int, Hash)
    ;   true
    ).

stamp_date_time(Stamp, Date, Zone) :-
    number(Stamp),
    '$some'(date(int, int, int, int, int, float, int, atom, atom), Date),
    '$some'((atom|int), Zone).

'$json_read'(Stream, settings(Null, True, False, _, Objects, AtEnd, _), Term) :-
    ground(Stream),
    (   '$member'(Value, AtEnd)
    ;   '$json'(Objects, [Null, True, False], Value)
    ),
    Term = Value.

% Text in the form of codes or characters is one of the lists.
'$json'(_, Constants, Value) :-
    '$member'(Value, Constants).
'$json'(_, _, Value) :-
    '$some'((int|float|atom|string), Value).
'$json'(Objects, Constants, Values) :-
    '$json_values'(Objects, Constants, Values).
'$json'(pairs, Constants, json(Pairs)) :-
    '$json_pairs'(Constants, Pairs).
'$json'(dicts(_, Tag), Constants, Dict) :-
    '$some'(compound, Dict),
    '$disturb'(Dict-Tag-Constants).

'$json_values'(_, _, []).
'$json_values'(Objects, Constants, [Value|Values]) :-
    '$json'(Objects, Constants, Value),
    '$json_values'(Objects, Constants, Values).

'$json_pairs'(_, []).
'$json_pairs'(Constants, [Key=Value|Pairs]) :-
    '$some'((atom|int), Key),
    '$json'(pairs, Constants, Value),
    '$json_pairs'(Constants, Pairs).
