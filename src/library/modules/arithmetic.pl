% Arithmetic functions that are written in Prolog.
%
% A use of one is turned into a call when its clause is loaded, so is/2 itself and the analyses never meet one. Each
% declaration is a clause prolog:'$evaluable'(Function, Module) of its file.

:- module(arithmetic, [arithmetic_expression_value/2, arithmetic_function/1]).

:- meta_predicate arithmetic_expression_value(:, -), arithmetic_function(:).

%! arithmetic_function(:Indicator) is det.
%  A directive that lets later clauses use Name/Arity as a function. The predicate Name/Arity+1 gives its value.
arithmetic_function(Qualified) :-
    strip_module(Qualified, Module, Indicator),
    must_be(nonvar, Indicator),
    (   Indicator = Name/Arity
    ->  must_be(atom, Name),
        must_be(nonneg, Arity)
    ;   type_error(predicate_indicator, Indicator)
    ),
    functor(Function, Name, Arity),
    compile_aux_clauses([prolog:'$evaluable'(Function, Module)]).

%! arithmetic_expression_value(:Expression, -Value) is nondet.
%  Like Value is Expression, but it also knows the functions of arithmetic_function/1.
arithmetic_expression_value(Qualified, Value) :-
    strip_module(Qualified, Module, Expression),
    must_be(acyclic, Expression),
    value(Module, Expression, Found),
    Value = Found.

value(Module, Expression, Value) :-
    (   own_function(Expression, Module, Home)
    ->  name_and_arguments(Expression, Name, Arguments),
        maplist(value(Module), Arguments, Values),
        append(Values, [Value], All),
        Goal =.. [Name|All],
        call(Home:Goal)
    ;   has_operands(Expression)
    ->  mapargs(value(Module), Expression, Plain),
        Value is Plain
    ;   Value is Expression
    ).

% own_function(@Term, +Module, -Home): Term applies a function that Home has declared, and that Module can call.
own_function(Term, Module, Home) :-
    callable(Term),
    '$has_hook'(prolog, '$evaluable', 2),
    name_and_arguments(Term, Name, Arguments),
    length(Arguments, Arity),
    functor(Function, Name, Arity),
    prolog:'$evaluable'(Function, Home),
    \+ current_arithmetic_function(Function),
    (   '$ancestry'(Module, Modules),
        memberchk(Home, Modules)
    ->  true
    ;   Head =.. [Name, _|Arguments],
        '$home'(Module:Head, Home)
    ),
    !.

name_and_arguments(Term, Name, Arguments) :-
    (   compound(Term)
    ->  compound_name_arguments(Term, Name, Arguments)
    ;   Name = Term,
        Arguments = []
    ).

% Term applies a built-in function to expressions.
has_operands(Term) :-
    compound(Term),
    Term \= [_|_],
    current_arithmetic_function(Term).

% expand_functions(+Goal, +Module, -Expanded): Expanded calls the program's functions in an arithmetic goal, from the
% left, and then does what remains. It fails if Goal uses none. library(expand) calls this.
expand_functions(Goal, Module, Expanded) :-
    phrase(arithmetic_goal(Goal, Module), Goals),
    Goals \== [Goal],
    comma_list(Expanded, Goals).

arithmetic_goal(Result is Expression, Module) -->
    !,
    (   { own_function(Expression, Module, Home) }
    ->  function_call(Expression, Module, Home, Result)
    ;   expression(Module, Expression, Plain),
        [Result is Plain]
    ).
arithmetic_goal(Comparison, Module) -->
    { compound(Comparison) },
    { compound_name_arguments(Comparison, Operator, Sides) },
    { memberchk(Operator, [=:=, =\=, <, =<, >, >=]) },
    foldl(expression(Module), Sides, Plain),
    { compound_name_arguments(Goal, Operator, Plain) },
    [Goal].

% expression(+Module, @Expression, -Plain)//: the goals after which Plain, with built-in functions only, has the value.
expression(Module, Expression, Plain) -->
    (   { own_function(Expression, Module, Home) }
    ->  function_call(Expression, Module, Home, Plain)
    ;   { has_operands(Expression) }
    ->  { compound_name_arguments(Expression, Name, Operands) },
        foldl(expression(Module), Operands, PlainOperands),
        { compound_name_arguments(Plain, Name, PlainOperands) }
    ;   { Plain = Expression }
    ).

function_call(Function, Module, Home, Value) -->
    { name_and_arguments(Function, Name, Arguments) },
    foldl(argument(Module), Arguments, Values),
    { append(Values, [Value], All) },
    { Goal =.. [Name|All] },
    (   { Home == Module }
    ->  [Goal]
    ;   [Home:Goal]
    ).

% An argument that is written as a variable is passed as it is.
argument(Module, Expression, Value) -->
    expression(Module, Expression, Plain),
    (   { var(Plain) }
    ->  { Value = Plain }
    ;   { number(Plain) }
    ->  { Value = Plain }
    ;   [Value is Plain]
    ).
