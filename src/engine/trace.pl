% The box around each call of a traced program. A call that has left no choice point is not redone.
'$traced'(Id, Goal) :-
    '$port'('Call', Id, Goal),
    (   '$choices'(Before),
        catch('$traced_call'(Id, Goal), Ball, '$traced_throw'(Id, Goal, Ball)),
        '$choices'(After),
        (   After =< Before -> !, '$port'('Exit', Id, Goal)
        ;   '$port'('Exit', Id, Goal)
        ;   '$port'('Redo', Id, Goal), fail
        )
    ;   '$port'('Fail', Id, Goal), fail
    ).

'$traced_throw'(Id, Goal, Ball) :- '$port'('Exception', Id, Goal), throw(Ball).
