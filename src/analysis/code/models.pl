% Models: each is analysed in place of the built-in or library predicate of its name, and has all of its answers.
% A model is a transfer function that is easier to write in Prolog. It never runs, and may use these primitives:
%
%   '$some'(Type, X)    X is unified with some term of Type that shares with nothing
%   '$disturb'(X)       the variables of X may be bound to anything
%   '$constrain'(X)     the same, and they get attributes, so that binding them later may fail
%   '$expose'(X)        the variables of X may be bound to anything, now or at any later time

:- meta_predicate
    '$call_with_cleanup'(0, 0),
    tnot(0),
    with_output_to(?, 0).

tnot(Goal) :-
    (   call(Goal),
        fail
    ;   true
    ).

dif(Left, Right) :-
    Left \== Right,
    '$constrain'(Left-Right).

with_output_to(Sink, Goal) :-
    call(Goal),
    (   functor(Sink, _, 1),
        '$some'(ground, Text),
        arg(1, Sink, Text)
    ;   functor(Sink, _, 2),
        '$disturb'(Sink)
    ).

% The cleanup may run long after the goal has exited, when more is bound, and bind its variables then.
'$call_with_cleanup'(Goal, Cleanup) :-
    (   call(Goal)
    ;   '$disturb'(Goal-Cleanup),
        call(Cleanup),
        fail
    ),
    (   '$expose'(Cleanup)
    ;   call(Cleanup)
    ).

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
