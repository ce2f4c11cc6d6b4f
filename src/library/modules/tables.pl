% XSB's predicates for looking into tables and abolishing them. None of those that look evaluates anything.
%
% A Return is ret(Value, ...), with a value for each variable of a table's call, and then one for each moded argument.

:- module(tables, [
    abolish_table_pred/1, abolish_table_call/1, abolish_table_call/2, abolish_table_subgoals/2,
    tfindall/3, 't not'/1,
    get_call/3, get_calls/3, get_returns/2, get_returns_and_tvs/3, get_returns_and_dls/3, get_returns_for_call/2,
    get_residual/2
]).

:- meta_predicate
    abolish_table_pred(:),
    abolish_table_call(:),
    abolish_table_call(:, +),
    abolish_table_subgoals(:, +),
    tfindall(?, 0, -),
    't not'(0),
    get_call(:, -, -),
    get_calls(:, -, -),
    get_returns_and_dls(+, ?, :),
    get_returns_for_call(:, ?),
    get_residual(:, -).

% Abolishing

%! abolish_table_pred(:Predicate) is det.
%  Like abolish_table_call/1 for all tables of a predicate, which is given by its indicator or by a head.
abolish_table_pred(Qualified) :-
    strip_module(Qualified, Outer, Predicate),
    must_be(nonvar, Predicate),
    (   indicator(Predicate, Outer, Module, Name, Arity)
    ->  true
    ;   callable(Predicate)
    ->  Module = Outer,
        functor(Predicate, Name, Arity)
    ;   type_error(callable_or_predicate_indicator, Predicate)
    ),
    functor(Head, Name, Arity),
    abolish_table_call(Module:Head).

indicator(Indicator, Outer, Module, Name, Arity) :-
    (   Indicator = Qualified/Given
    ->  Hidden = 0
    ;   Indicator = Qualified//Given,
        Hidden = 2
    ),
    strip_module(Outer:Qualified, Module, Name),
    must_be(atom, Name),
    must_be(nonneg, Given),
    Arity is Given + Hidden.

%! abolish_table_call(:Goal) is det.
%  Abolishes the tables whose calls unify with Goal, and those whose undefined answers rest on them.
abolish_table_call(Goal) :-
    abolish_table_subgoals(Goal, []).

%! abolish_table_call(:Goal, +Options) is det.
%  The same as abolish_table_subgoals/2.
abolish_table_call(Goal, Options) :-
    abolish_table_subgoals(Goal, Options).

%! abolish_table_subgoals(:Goal, +Options) is det.
%  Like abolish_table_call/1. With the option abolish_tables_singly, only the tables that unify with Goal go. The
%  option abolish_tables_transitively is the default.
abolish_table_subgoals(Goal, Options) :-
    must_be(list(oneof([abolish_tables_transitively, abolish_tables_singly])), Options),
    (   memberchk(abolish_tables_singly, Options)
    ->  abolish_table_subgoals(Goal)
    ;   '$abolish_transitively'(Goal)
    ).

% Calling

%! tfindall(?Template, :Goal, -List) is det.
%  The same as findall/3, which also completes the tables that Goal calls.
tfindall(Template, Goal, List) :-
    findall(Template, Goal, List).

%! 't not'(:Goal) is semidet.
%  The same as tnot/1.
't not'(Goal) :-
    tnot(Goal).

% Looking

%! get_call(:Goal, -Table, -Return) is semidet.
%  Table is that of a variant of Goal.
get_call(Module:Goal, Table, Return) :-
    must_be(callable, Goal),
    '$tables'(Module:Goal, Tables),
    member((_:Head)-Found, Tables),
    Head =@= Goal,
    !,
    Table = Found,
    '$table_call'(Table, Goal, Return).

%! get_calls(:Goal, -Table, -Return) is nondet.
%  Unifies Goal with the call of each Table of its predicate.
get_calls(Module:Goal, Table, Return) :-
    must_be(callable, Goal),
    '$tables'(Module:Goal, Tables),
    member(_-Table, Tables),
    '$table_call'(Table, Goal, Return).

%! get_returns(+Table, ?Return) is nondet.
%  Return is an answer in Table, true or not.
get_returns(Table, Return) :-
    answer(Table, user, Return, _).

%! get_returns_and_tvs(+Table, ?Return, -Truth) is nondet.
%  Like get_returns/2. Truth is `t` for a true answer, and `u` for another.
get_returns_and_tvs(Table, Return, Truth) :-
    answer(Table, user, Return, Bodies),
    (   Bodies == []
    ->  Truth = t
    ;   Truth = u
    ).

%! get_returns_and_dls(+Table, ?Return, :Lists) is nondet.
%  Like get_returns/2. For each way in which the answer is undefined, Lists has a list of the goals that it rests on.
get_returns_and_dls(Table, Return, Module:Lists) :-
    answer(Table, Module, Return, Bodies),
    (   Bodies == open
    ->  '$table_call'(Table, Goal, Return),
        permission_error(inspect, incomplete_table, Goal)
    ;   Lists = Bodies
    ).

%! get_returns_for_call(:Goal, ?Answer) is nondet.
%  Answer is an instance of Goal that is in the table of a variant of Goal.
get_returns_for_call(Module:Goal, Answer) :-
    copy_term_nat(Goal, Copy),
    get_call(Module:Copy, Table, Return),
    Answer = Copy,
    get_returns(Table, Return).

%! get_residual(:Goal, -Delays) is nondet.
%  Goal is an answer in one of the tables whose calls unify with it. Delays is [] if it is true. An undefined answer comes
%  once for each list of goals that it rests on.
get_residual(Module:Goal, Delays) :-
    get_calls(Module:Goal, Table, Return),
    get_returns_and_dls(Table, Return, Module:Lists),
    (   Lists == []
    ->  Delays = []
    ;   member(Delays, Lists)
    ).

answer(Table, Module, Return, Bodies) :-
    '$table_answers'(Table, Module, Return, Answers),
    member(Return-Bodies, Answers).
