% Equivalents: each is analysed in place of the predicate 'Module:Name', whose own clauses hide what it returns.
%
% An equivalent never runs. Unlike a model, it is taken for ordinary code, so it must have all that the real predicate
% has: its answers, their number, the goals that it calls and the ways in which it may not end. The condition of an
% if-then-else is taken to give any one of its answers.

:- meta_predicate
    'system:$call_with_cleanup'(0, 0),
    'system:call_with_time_limit'(+, 0),
    'system:with_output_to'(?, 0).

% The greatest or least value of aggregate_all/3 is one of the values.
'library(aggregate):best'(_, Term, Witness, Goal, BestValue, BestWitness) :-
    findall(Value-Witness,
            (   call(Goal),
                'library(aggregate)':value(Term, Value)
            ),
            Pairs),
    (   member(Best, Pairs)
    ->  BestValue-BestWitness = Best
    ).

% Each step adds a value to a sum of others.
'library(aggregate):total'(Expression, Goal, Sum) :-
    findall(Value,
            (   call(Goal),
                Value is Expression
            ),
            Values),
    sum_list(Values, Total),
    Sum = Total.

% The cleanup may run long after the goal has exited, when more is bound, and bind its variables then.
'system:$call_with_cleanup'(Goal, Cleanup) :-
    \+ (   '$models':'$disturb'(Goal-Cleanup),
           call(Cleanup),
           fail
       ),
    call(Goal),
    (   (   '$models':'$expose'(Cleanup)
        ;   call(Cleanup)
        )
    ->  true
    ;   true
    ).

'system:with_output_to'(Sink, Goal) :-
    (   call(Goal)
    ->  '$models':'$deliver'(Sink)
    ).

'system:call_with_time_limit'(Seconds, Goal) :-
    sleep(Seconds),
    (   call(Goal)
    ->  true
    ).
