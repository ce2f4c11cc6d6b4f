% Equivalents: each is analysed in place of the predicate 'Module:Name', whose own clauses hide what it returns.
%
% An equivalent never runs. Unlike a model, it is taken for ordinary code, so it must have all that the real predicate
% has: its answers, their number, the goals that it calls and the ways in which it may not end. The condition of an
% if-then-else is taken to give any one of its answers.

:- meta_predicate
    'library(calls):$'(0),
    'library(expand):call_dcg'(//, ?, ?),
    'library(solution_sequences):group_by'(?, ?, 0, -),
    'library(statistics):call_time'(0, -),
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

'library(calls):$'(Goal) :-
    (   call(Goal)
    ->  true
    ;   throw(error(determinism_error(Goal, det, fail, goal), _))
    ).

'library(expand):call_dcg'(Body, Before, After) :-
    phrase(Body, Before, After).

'library(solution_sequences):group_by'(By, Template, Goal, Bag) :-
    findall(Template, Goal, Bag),
    Bag = [_|_],
    '$models':'$group'(Template, By, Goal),
    '$models':'$link'(By-Bag).

'library(statistics):call_time'(Goal, Time) :-
    call(Goal),
    get_time(Seconds),
    statistics(inferences, Count),
    Inferences is integer(Count),
    Processor is cputime,
    dict_pairs(Time, time, [cpu-Processor, inferences-Inferences, wall-Seconds]).

% The set has the first element, and some of the others.
'library(lists):list_to_set'(List, Set) :-
    must_be(list, List),
    (   List = [First|Others]
    ->  Set = [First|Rest],
        some_of(Others, First, Rest)
    ;   Set = []
    ).

some_of([], _, []).
some_of([Item|Items], First, Kept) :-
    (   Item =@= First
    ->  Kept = Rest
    ;   Kept = [Item|Rest]
    ),
    some_of(Items, First, Rest).
