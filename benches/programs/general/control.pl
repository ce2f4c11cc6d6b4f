% catch/throw, call/N and negation in a hot loop.
checked(I, I) :- I mod 5 =\= 0, !.
checked(I, _) :- throw(rejected(I)).

loop(0, Sum, Sum) :- !.
loop(I, Sum0, Sum) :-
    Goal = checked(I),
    catch(call(Goal, V), rejected(_), V = 1),
    ( \+ V mod 2 =:= 0 -> Sum1 is Sum0 + V ; Sum1 = Sum0 ),
    J is I - 1, loop(J, Sum1, Sum).

main :- loop(3000000, 0, Sum), write(Sum), nl.

% Prints: 1800000600000
% Work times 10: 3000000 => 30000000
