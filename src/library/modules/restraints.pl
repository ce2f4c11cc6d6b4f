% Limits on the calls and answers of a table. The machine calls restrained/4 in place of the clauses of such a table.
%
% A limit is `none`, or limit(Size, Action, Flag), where Flag names its kind. A Call is call(Predicate, Module, Goal).

:- module(restraints, [radial_restraint/0, answer_count_restraint/0]).

:- table radial_restraint/0, answer_count_restraint/0.

%! radial_restraint is det.
%  Is undefined. An answer that has been cut down to a size rests on it.
radial_restraint :-
    tnot(radial_restraint).

%! answer_count_restraint is det.
%  Is undefined. The answer that stands for all those beyond a count rests on it.
answer_count_restraint :-
    tnot(answer_count_restraint).

% Solves Call, whose variables are the arguments of Values. The table stores the arguments of Stored.
restrained(limits(CallSize, AnswerSize, Count), Call, Values, Stored) :-
    (   Count = limit(Most, bounded_rationality, _)
    ->  solve(CallSize, Call),
        sized(AnswerSize, Call, Values, Answer),
        (   '$answers_before'(Answer, Before),
            Before >= Most
        ->  !,
            '$cut_off_table',
            answer_count_restraint
        ;   Stored = Answer
        )
    ;   solve(CallSize, Call),
        sized(AnswerSize, Call, Values, Stored),
        counted(Count, Call, Stored)
    ).

% A call that is too large takes its answers from the table of a more general one.
solve(Limit, Call) :-
    Call = call(Predicate, _, Goal),
    (   Limit = limit(Size, Action, Flag),
        abstracted(Size, Goal, General),
        General \== Goal
    ->  (   Action == abstract
        ->  '$enter_table'(Predicate, General),
            General = Goal
        ;   trip(Action, Flag, Call),
            '$enter_clauses'(Predicate, Goal)
        )
    ;   '$enter_clauses'(Predicate, Goal)
    ).

sized(Limit, Call, Values, Answer) :-
    (   Limit = limit(Size, Action, Flag),
        mapargs(abstracted(Size), Values, General),
        General \== Values
    ->  (   Action == bounded_rationality
        ->  radial_restraint,
            Answer = General
        ;   Action \== fail,
            trip(Action, Flag, Call),
            Answer = Values
        )
    ;   Answer = Values
    ).

counted(Limit, Call, Answer) :-
    (   Limit = limit(Most, Action, Flag),
        '$answers_before'(Answer, Most)
    ->  trip(Action, Flag, Call)
    ;   true
    ).

% General is Term with at most Size compound terms in each argument, from the left. Variables take the place of the rest.
abstracted(Size, Term, General) :-
    (   compound(Term)
    ->  mapargs(shortened(Size), Term, General)
    ;   General = Term
    ).

shortened(Size, Term, Short) :-
    shortened(Term, Short, Size, _).

shortened(Term, Short, Size, Left) :-
    (   \+ compound(Term)
    ->  Short = Term,
        Left = Size
    ;   Size =:= 0
    ->  Left = 0
    ;   Inner is Size - 1,
        compound_name_arguments(Term, Name, Arguments),
        foldl(shortened, Arguments, Shorter, Inner, Left),
        compound_name_arguments(Short, Name, Shorter)
    ).

trip(Action, Flag, call(_, Module, Goal)) :-
    functor(Goal, Name, Arity),
    (   Module == user
    ->  Indicator = Name/Arity
    ;   Indicator = Module:Name/Arity
    ),
    format(string(Remark), "a table of ~q has passed a limit; the flag ~w_action says what happens then", [Indicator, Flag]),
    (   Action == warning
    ->  print_message(warning, format("~w", [Remark]))
    ;   throw(error(resource_error(tripwire(Flag, Module:Goal)), context(_, Remark)))
    ).
