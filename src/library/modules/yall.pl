% Lambda expressions: Parameters>>Body and Free/Parameters>>Body.

:- module(yall, [
    (>>)/2, (>>)/3, (>>)/4, (>>)/5, (>>)/6, (>>)/7, (>>)/8, (>>)/9, (/)/2, (/)/3, (/)/4, (/)/5, (/)/6, (/)/7,
    is_lambda/1
]).

:- meta_predicate
    >>(?, :), >>(?, :, ?), >>(?, :, ?, ?), >>(?, :, ?, ?, ?), >>(?, :, ?, ?, ?, ?), >>(?, :, ?, ?, ?, ?, ?),
    >>(?, :, ?, ?, ?, ?, ?, ?), >>(?, :, ?, ?, ?, ?, ?, ?, ?),
    /(?, 0), /(?, 1, ?), /(?, 2, ?, ?), /(?, 3, ?, ?, ?), /(?, 4, ?, ?, ?, ?), /(?, 5, ?, ?, ?, ?, ?).

%! >>(+Parameters, :Body) is nondet.
%  Calls a copy of Body. In Free/Parameters>>Body, the copy shares the variables of Free.
>>(Parameters, Body) :-
    apply_lambda(Parameters, Body, []).

%! >>(+Parameters, :Body, ?A) is nondet.
%  Unifies a copy of Parameters with the argument, and calls the copy of Body. Arguments left over are passed to Body.
>>(Parameters, Body, A) :-
    apply_lambda(Parameters, Body, [A]).

%! >>(+Parameters, :Body, ?A, ?B) is nondet.
%  Like >>/3, with two arguments.
>>(Parameters, Body, A, B) :-
    apply_lambda(Parameters, Body, [A, B]).

%! >>(+Parameters, :Body, ?A, ?B, ?C) is nondet.
%  Like >>/3, with three arguments.
>>(Parameters, Body, A, B, C) :-
    apply_lambda(Parameters, Body, [A, B, C]).

%! >>(+Parameters, :Body, ?A, ?B, ?C, ?D) is nondet.
%  Like >>/3, with four arguments.
>>(Parameters, Body, A, B, C, D) :-
    apply_lambda(Parameters, Body, [A, B, C, D]).

%! >>(+Parameters, :Body, ?A, ?B, ?C, ?D, ?E) is nondet.
%  Like >>/3, with five arguments.
>>(Parameters, Body, A, B, C, D, E) :-
    apply_lambda(Parameters, Body, [A, B, C, D, E]).

%! >>(+Parameters, :Body, ?A, ?B, ?C, ?D, ?E, ?F) is nondet.
%  Like >>/3, with six arguments.
>>(Parameters, Body, A, B, C, D, E, F) :-
    apply_lambda(Parameters, Body, [A, B, C, D, E, F]).

%! >>(+Parameters, :Body, ?A, ?B, ?C, ?D, ?E, ?F, ?G) is nondet.
%  Like >>/3, with seven arguments.
>>(Parameters, Body, A, B, C, D, E, F, G) :-
    apply_lambda(Parameters, Body, [A, B, C, D, E, F, G]).

%! /(?Free, :Goal) is nondet.
%  Calls a copy of Goal that shares the variables of Free.
/(Free, Goal) :-
    apply_lambda(Free/[], Goal, []).

%! /(?Free, :Goal, ?A) is nondet.
%  Like Free/Goal, with one more argument for Goal.
/(Free, Goal, A) :-
    apply_lambda(Free/[], Goal, [A]).

%! /(?Free, :Goal, ?A, ?B) is nondet.
%  Like Free/Goal, with two more arguments for Goal.
/(Free, Goal, A, B) :-
    apply_lambda(Free/[], Goal, [A, B]).

%! /(?Free, :Goal, ?A, ?B, ?C) is nondet.
%  Like Free/Goal, with three more arguments for Goal.
/(Free, Goal, A, B, C) :-
    apply_lambda(Free/[], Goal, [A, B, C]).

%! /(?Free, :Goal, ?A, ?B, ?C, ?D) is nondet.
%  Like Free/Goal, with four more arguments for Goal.
/(Free, Goal, A, B, C, D) :-
    apply_lambda(Free/[], Goal, [A, B, C, D]).

%! /(?Free, :Goal, ?A, ?B, ?C, ?D, ?E) is nondet.
%  Like Free/Goal, with five more arguments for Goal.
/(Free, Goal, A, B, C, D, E) :-
    apply_lambda(Free/[], Goal, [A, B, C, D, E]).

%! is_lambda(@Term) is semidet.
%  Term has the form Parameters>>Body or Free/Parameters>>Body, where Parameters is a list.
is_lambda(Term) :-
    nonvar(Term),
    Term = (Head>>Body),
    nonvar(Head),
    (   Head = _/Parameters
    ->  is_list(Parameters)
    ;   is_list(Head)
    ),
    (   var(Body)
    ->  true
    ;   callable(Body)
    ).

apply_lambda(Head, Body, Arguments) :-
    (   var(Head)
    ->  instantiation_error(Head)
    ;   Head = Free/Written
    ->  copy_term_nat(Free/Written>>Body, Free/Parameters>>Goal)
    ;   copy_term_nat(Head>>Body, Parameters>>Goal)
    ),
    (   bind(Parameters, Arguments, Rest)
    ->  call_with(Rest, Goal)
    ;   must_be(list, Parameters),
        length(Parameters, Wanted),
        length(Arguments, Given),
        Wanted > Given,
        domain_error(lambda_parameters, Head>>Body)
    ).

bind(Parameters, Arguments, Rest) :-
    nonvar(Parameters),
    bind_(Parameters, Arguments, Rest).

bind_([], Rest, Rest).
bind_([Argument|Parameters], [Argument|Arguments], Rest) :-
    bind(Parameters, Arguments, Rest).

call_with([], Goal) :-
    call(Goal).
call_with([Argument|Arguments], Goal) :-
    Call =.. [call, Goal, Argument|Arguments],
    call(Call).
