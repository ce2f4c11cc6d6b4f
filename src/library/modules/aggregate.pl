% Counts, sums, extremes and collections of the answers of a goal.

:- module(aggregate, [aggregate/3, aggregate/4, aggregate_all/3, aggregate_all/4, foreach/2, free_variables/4]).

:- meta_predicate aggregate_all(?, 0, -), aggregate_all(?, ?, 0, -), aggregate(?, ^, -), aggregate(?, ?, ^, -),
    foreach(0, 0).

%! aggregate_all(+Template, :Goal, -Result) is semidet.
%  Result sums up all answers of Goal, as Template says: count, sum(E), max(E), min(E), max(E, Witness), min(E,
%  Witness), bag(T), set(T), or a compound of these. A single count, sum, maximum or minimum takes constant memory.
aggregate_all(Template, _, _) :-
    var(Template),
    !,
    throw(error(instantiation_error, context(aggregate_all/3, _))).
aggregate_all(count, Goal, Count) :-
    !,
    '$accumulator'(0, Counter),
    '$table_column'(Goal, _, Column),
    \+ (   call(Goal),
           '$count'(Counter, Column),
           fail
       ),
    '$counted'(Counter, Count).
aggregate_all(sum(Expression), Goal, Sum) :-
    !,
    total(Expression, Goal, Sum).
aggregate_all(bag(Item), Goal, Bag) :-
    !,
    findall(Item, Goal, Bag).
aggregate_all(set(Item), Goal, Set) :-
    !,
    findall(Item, Goal, Bag),
    sort(Bag, Set).
aggregate_all(max(Value), Goal, Max) :-
    !,
    best(>, Value, [], Goal, Max, _).
aggregate_all(min(Value), Goal, Min) :-
    !,
    best(<, Value, [], Goal, Min, _).
aggregate_all(max(Value, Witness), Goal, Result) :-
    !,
    best(>, Value, Witness, Goal, Max, Best),
    Result = max(Max, Best).
aggregate_all(min(Value, Witness), Goal, Result) :-
    !,
    best(<, Value, Witness, Goal, Min, Best),
    Result = min(Min, Best).
aggregate_all(Template, Goal, Result) :-
    check_template(Template),
    findall(Template, Goal, Instances),
    reduce(Template, Instances, Result).

% These loops leave no choice point of their own above that of the goal, so a table can be read by rows.
total(Expression, Goal, Sum) :-
    '$accumulator'(0, Total),
    '$table_column'(Goal, Expression, Column),
    \+ (   call(Goal),
           '$total'(Total, Old),
           New is Old + Expression,
           '$accumulate'(Total, New),
           '$sum_rest'(Total, Column),
           fail
       ),
    '$total'(Total, Sum).

best(Order, Value, Witness, Goal, BestValue, BestWitness) :-
    '$accumulator'(none, Best),
    '$table_column'(Goal, Value, Column),
    \+ (   call(Goal),
           '$keep_best'(Best, Column, Order),
           consider(Order, Value, Witness, Best),
           fail
       ),
    '$accumulated'(Best, BestValue-BestWitness).

consider(Order, Term, Witness, Best) :-
    value(Term, Value),
    (   '$accumulated'(Best, Old-_),
        \+ beats(Order, Value, Old)
    ->  true
    ;   '$accumulate'(Best, Value-Witness)
    ).

% The value of an arithmetic expression. Any other term stands for itself, and is compared in the standard order.
value(Number, Value) :-
    number(Number),
    !,
    Value = Number.
value(Term, Value) :-
    catch(Value0 is Term, error(type_error(_, _), _), Value0 = Term),
    Value = Value0.

beats(>, New, Old) :-
    (   number(New),
        number(Old)
    ->  New > Old
    ;   New @> Old
    ).
beats(<, New, Old) :-
    (   number(New),
        number(Old)
    ->  New < Old
    ;   New @< Old
    ).

%! aggregate_all(+Template, ?Discriminator, :Goal, -Result) is semidet.
%  Like aggregate_all/3, but answers with the same Discriminator and Template count once.
aggregate_all(Template, Discriminator, Goal, Result) :-
    check_template(Template),
    findall(Discriminator-Template, Goal, Pairs),
    sort(Pairs, Distinct),
    reduce_values(Template, Distinct, Result).

%! aggregate(+Template, :Goal, -Result) is nondet.
%  Like aggregate_all/3, with a Result for each value of the free variables of Goal, as in bagof/3.
aggregate(Template, Goal, Result) :-
    check_template(Template),
    bagof(Template, Goal, Instances),
    reduce(Template, Instances, Result).

%! aggregate(+Template, ?Discriminator, :Goal, -Result) is nondet.
%  Like aggregate/3, but answers with the same Discriminator and Template count once.
aggregate(Template, Discriminator, Goal, Result) :-
    check_template(Template),
    setof(Discriminator-Template, Goal, Distinct),
    reduce_values(Template, Distinct, Result).

operation(count).
operation(sum(_)).
operation(bag(_)).
operation(set(_)).
operation(max(_)).
operation(min(_)).
operation(max(_, _)).
operation(min(_, _)).

check_template(Template) :-
    (   var(Template)
    ->  throw(error(instantiation_error, _))
    ;   operation(Template)
    ->  true
    ;   compound(Template)
    ->  forall(arg(_, Template, Part), check_operation(Part))
    ;   check_operation(Template)
    ).

check_operation(Part) :-
    (   var(Part)
    ->  throw(error(instantiation_error, _))
    ;   operation(Part)
    ->  true
    ;   throw(error(domain_error(aggregate_template, Part), _))
    ).

reduce_values(Template, Pairs, Result) :-
    values(Pairs, Instances),
    reduce(Template, Instances, Result).

values([], []).
values([_-Value|Pairs], [Value|Values]) :-
    values(Pairs, Values).

% reduce(+Template, +Instances, -Result): Result sums up a list of instances of Template.
reduce(Template, Instances, Result) :-
    operations(Template, Operations),
    (   Operations == single
    ->  reduce_column(Template, Instances, Result)
    ;   functor(Template, Name, Arity),
        functor(Made, Name, Arity),
        Made =.. [_|Results],
        rows(Instances, Rows),
        reduce_columns(Operations, Rows, Results),
        Result = Made
    ).

% Operations is `single` if Template is an operation, and else the list of those in it.
operations(count, Operations) :-
    !,
    Operations = single.
operations(sum(_), Operations) :-
    !,
    Operations = single.
operations(bag(_), Operations) :-
    !,
    Operations = single.
operations(set(_), Operations) :-
    !,
    Operations = single.
operations(max(_), Operations) :-
    !,
    Operations = single.
operations(min(_), Operations) :-
    !,
    Operations = single.
operations(max(_, _), Operations) :-
    !,
    Operations = single.
operations(min(_, _), Operations) :-
    !,
    Operations = single.
operations(Template, Operations) :-
    compound(Template),
    Template =.. [_|Operations].

reduce_column(count, Instances, Count) :-
    length(Instances, Found),
    Count = Found.
reduce_column(bag(_), Instances, Bag) :-
    items(Instances, Bag).
reduce_column(set(_), Instances, Set) :-
    items(Instances, Bag),
    sort(Bag, Set).
reduce_column(sum(_), Instances, Result) :-
    aggregate_all(sum(Value), member(sum(Value), Instances), Result).
reduce_column(max(_), Instances, Result) :-
    aggregate_all(max(Value), member(max(Value), Instances), Result).
reduce_column(min(_), Instances, Result) :-
    aggregate_all(min(Value), member(min(Value), Instances), Result).
reduce_column(max(_, _), Instances, Result) :-
    aggregate_all(max(Value, Witness), member(max(Value, Witness), Instances), Result).
reduce_column(min(_, _), Instances, Result) :-
    aggregate_all(min(Value, Witness), member(min(Value, Witness), Instances), Result).

items([], []).
items([Instance|Instances], [Item|Items]) :-
    arg(1, Instance, Item),
    items(Instances, Items).

% Each row is the list of the arguments of an instance.
rows([], []).
rows([Instance|Instances], [Row|Rows]) :-
    Instance =.. [_|Row],
    rows(Instances, Rows).

reduce_columns([], _, []).
reduce_columns([Operation|Operations], Rows, [Result|Results]) :-
    first_column(Rows, Column, Rests),
    reduce_column(Operation, Column, Result),
    reduce_columns(Operations, Rests, Results).

first_column([], [], []).
first_column([[Item|Rest]|Rows], [Item|Items], [Rest|Rests]) :-
    first_column(Rows, Items, Rests).

%! foreach(:Generator, :Goal) is nondet.
%  Calls the conjunction of the instances of Goal, one for each answer of Generator. The instances share the variables
%  that do not occur in Generator.
foreach(Generator, Goal) :-
    term_variables(Generator, Own),
    (   acyclic_term(Goal)
    ->  outline(Own, Goal, Outline, Fixed, [])
    ;   Outline = Goal,
        Fixed = []
    ),
    term_variables(Own-Outline, All),
    append(Own, Shared, All),
    findall(Shared-Outline, Generator, Instances),
    pairs_keys_values(Fixed, Values, Values),
    call_each(Instances, Shared).

% Outline is Goal with a new variable for each argument that has none of the variables Own, and the list pairs the two.
% Such an argument is not copied, so that a goal can assign to it.
outline(Own, Goal, Outline) -->
    (   { compound(Goal) }
    ->  {   compound_name_arguments(Goal, Name, Arguments),
            same_length(Arguments, Parts),
            compound_name_arguments(Outline, Name, Parts)
        },
        (   { memberchk(Name, [:, ',', ;, ->, \+]) }
        ->  foldl(outline(Own), Arguments, Parts)
        ;   foldl(argument_outline(Own), Arguments, Parts)
        )
    ;   { Outline = Goal }
    ).

argument_outline(Own, Argument, Part) -->
    (   {   compound(Argument),
            term_variables(Argument, Inside),
            term_variables(Own-Inside, All),
            append(Own, Inside, Apart),
            same_length(All, Apart)
        }
    ->  [Part-Argument]
    ;   { Part = Argument }
    ).

call_each([], _).
call_each([Shared-Goal|Instances], Shared) :-
    call(Goal),
    call_each(Instances, Shared).

%! free_variables(@Goal, @Template, +Known, -Free) is det.
%  Free has the further variables by which bagof/3 would group the answers of Goal, and then those of Known.
free_variables(Goal, Template, Known, Free) :-
    must_be(acyclic, Goal),
    unquantified(Template-Known, Goal, [], Backwards),
    reverse(Backwards, New),
    append(New, Known, Free).

unquantified(Bound, Term, Known, Free) :-
    (   var(Term)
    ->  (   free_of_var(Term, Bound-Known)
        ->  Free = [Term|Known]
        ;   Free = Known
        )
    ;   Term = (\+ _)
    ->  Free = Known
    ;   quantifier(Term, Variables, Inner)
    ->  unquantified(Bound-Variables, Inner, Known, Free)
    ;   compound(Term)
    ->  compound_name_arguments(Term, _, Arguments),
        foldl(unquantified(Bound), Arguments, Known, Free)
    ;   Free = Known
    ).

quantifier(Variables^Goal, Variables, Goal).
quantifier(bagof(Template, Goal, Bag), Template, Goal-Bag).
quantifier(setof(Template, Goal, Set), Template, Goal-Set).
