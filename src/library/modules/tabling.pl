% What the manual's page on tabling offers beyond tnot/1 and the abolishing of tables, which are built in.

:- module(tabling, [
    undefined/0, call_delays/2, call_residual_program/2, not_exists/1,
    current_table/2, abolish_module_tables/1, untable/1, (dynamic)/2,
    print_tables/0, print_tables/1, trace_tables/1, search_tree/2
]).

:- meta_predicate
    call_delays(0, :),
    call_residual_program(0, :),
    not_exists(0),
    current_table(:, -),
    untable(:),
    dynamic(:, +),
    print_tables(:),
    trace_tables(0),
    search_tree(0, -).

% Well-founded negation

:- table undefined/0.

%! undefined is det.
%  Is neither true nor false.
undefined :-
    tnot(undefined).

%! call_delays(:Goal, -Condition) is nondet.
%  Calls Goal. Condition is the conjunction of the undefined goals that the answer rests on, or `true`.
call_delays(Goal, Module:Condition) :-
    '$delay_mark'(Mark),
    on_complete_tables(Goal),
    '$condition_since'(Mark, Module, Condition).

%! call_residual_program(:Goal, -Clauses) is nondet.
%  Calls Goal. Clauses are those that leave the answer undefined, or [] if it is true.
call_residual_program(Goal, Module:Clauses) :-
    '$delay_mark'(Mark),
    on_complete_tables(Goal),
    '$residual_program_since'(Mark, Module, Clauses).

% A condition may not wait for an incomplete table, whose solutions have no final truth yet.
on_complete_tables(Goal) :-
    (   call(Goal)
    *-> true
    ;   fail
    ).

%! not_exists(:Goal) is semidet.
%  Well-founded negation of any goal, tabled or not.
not_exists(Goal) :-
    tnot(tabled_call(Goal)).

:- table tabled_call/1 as incremental.

tabled_call(Goal) :-
    call(Goal).

% Tables and declarations

%! current_table(:Goal, -Table) is nondet.
%  There is a table for a variant of Goal. If Goal or its module is unbound, it enumerates the tables.
current_table(Module:Goal, Table) :-
    (   var(Module)
    ->  '$tables'(_, Tables)
    ;   '$tables'(Module:Goal, Tables)
    ),
    member((Home:Head)-Table, Tables),
    (   var(Goal)
    ->  true
    ;   Goal =@= Head
    ),
    % A goal in a module finds the tables of the predicate that it would call there.
    (   nonvar(Module),
        nonvar(Goal)
    ->  true
    ;   Module = Home
    ),
    Goal = Head.

%! abolish_module_tables(+Module) is det.
%  Abolishes the tables of all predicates of Module.
abolish_module_tables(Module) :-
    '$abolish_module_tables'(Module).

%! untable(:Indicators) is det.
%  Takes back the table declarations of a predicate, or of a list or conjunction of them, and abolishes their tables.
untable(Module:Items) :-
    (   Items == []
    ->  true
    ;   nonvar(Items),
        (   Items = (First, Rest)
        ;   Items = [First|Rest]
        )
    ->  untable(Module:First),
        untable(Module:Rest)
    ;   '$untable'(Module:Items)
    ).

%! dynamic(:Indicators, +Options) is det.
%  Declares a list of predicates dynamic. The options incremental(true), multifile(true) and discontiguous(true) add
%  those declarations. abstract(0), thread(local), thread(shared) and volatile(true) change nothing, and say so.
dynamic(Module:Indicators, Options) :-
    must_be(list, Indicators),
    must_be(list, Options),
    dynamic_declarations(Options, Declarations),
    dynamic(Module:Indicators),
    declare_all(Declarations, Module:Indicators).

dynamic_declarations([], []).
dynamic_declarations([Option|Options], [Declaration|Declarations]) :-
    must_be(nonvar, Option),
    (   option_parts(Option, Name, Value),
        dynamic_option(Name, Type, Value, Declared)
    ->  must_be(Type, Value)
    ;   domain_error(dynamic_option, Option)
    ),
    (   Value == false
    ->  Declaration = nothing
    ;   Declaration = Declared
    ),
    dynamic_declarations(Options, Declarations).

option_parts(Name = Value, Name, Value) :-
    !,
    atom(Name).
option_parts(Name, Name, true) :-
    atom(Name),
    !.
option_parts(Option, Name, Value) :-
    Option =.. [Name, Value].

dynamic_option(incremental, boolean, _, as(incremental)).
dynamic_option(multifile, boolean, _, multifile).
dynamic_option(discontiguous, boolean, _, discontiguous).
dynamic_option(volatile, boolean, _, as(volatile)).
dynamic_option(abstract, oneof([0]), Depth, as(abstract(Depth))).
dynamic_option(thread, oneof([local, shared]), Sharing, as(Sharing)).

declare_all([], _).
declare_all([Declaration|Declarations], Indicators) :-
    declare(Declaration, Indicators),
    declare_all(Declarations, Indicators).

declare(as(Option), Indicators) :-
    dynamic(Indicators as Option).
declare(multifile, Indicators) :-
    multifile(Indicators).
declare(discontiguous, Indicators) :-
    discontiguous(Indicators).
declare(nothing, _).

% Looking into tables

%! print_tables is det.
%  Prints each table as `key : solution list`, and their total size.
print_tables :-
    print_tables(_),
    '$table_sizes'(Tables, Answers, Bytes),
    format("% ~D table(s), ~D answer(s), ~D bytes~n", [Tables, Answers, Bytes]).

%! print_tables(:Goal) is det.
%  Prints the tables whose keys unify with Goal.
print_tables(Goal) :-
    solutions_shown(Limit),
    '$table_text'(Goal, Limit, Text),
    write(Text).

solutions_shown(50).

%! trace_tables(:Goal) is det.
%  Runs Goal to its end. Prints each step of resolution, and then the tables that it touched.
trace_tables(Goal) :-
    solutions_shown(Limit),
    traced(true, Goal, '$traced_table_text'(Limit, Text)),
    nl,
    write(Text).

%! search_tree(:Goal, -Dot) is det.
%  Runs Goal to its end. Dot is a string with its search tree and solution table, for Graphviz.
search_tree(Goal, Dot) :-
    traced(false, Goal, '$search_tree'(Dot)).

% Runs Goal to its end, and then Report while the trace is still there.
traced(Prints, Goal, Report) :-
    setup_call_cleanup(
        '$start_trace'(Prints),
        (   forall(Goal, true),
            call(Report)
        ),
        '$stop_trace'
    ).

% Answer subsumption
%
% The machine calls join/3, join/5 and keep_undominated/6 at the call-exit marker of a table with modes. They end in
% failure, as an exit does.

% Steps bind the values of Solution, the new join of a group that has only true answers.
join(Marker, Steps, Solution) :-
    (   join_steps(Steps)
    ->  '$store_joins'(Marker, Solution, []),
        fail
    ).

% The same for a group with undefined answers, which has a join of its true answers and one of all.
join(Marker, TrueSteps, TrueSolution, AllSteps, AllSolution) :-
    joined(TrueSteps, TrueSolution, OfTrue),
    joined(AllSteps, AllSolution, OfAll),
    '$store_joins'(Marker, OfTrue, OfAll),
    fail.

% A join that fails changes nothing.
joined(Steps, Solution, Joined) :-
    (   join_steps(Steps)
    ->  Joined = Solution
    ;   Joined = []
    ).

join_steps([]).
join_steps([Step|Steps]) :-
    join_step(Step),
    join_steps(Steps).

join_step(sum(_, Old, New, Join)) :-
    Join is Old + New.
join_step(lattice(Lattice, Old, New, Join)) :-
    call(Lattice, Old, New, Join).
join_step(po(Order, Old, New, Join)) :-
    (   call(Order, Old, New)
    ->  Join = Old
    ;   Join = New
    ).

% Stronger are the solutions that may keep New out, and Weaker those that it may replace, each as Position-Value. Those
% that Order does not compare with New stay beside it.
keep_undominated(Order, Stronger, Weaker, New, Marker, Solution) :-
    \+ dominates_any(Order, Stronger, New),
    findall(Position, is_dominated(Order, Weaker, New, Position), Dominated),
    '$supersede'(Marker, Solution, Dominated),
    fail.

dominates_any(Order, Rivals, New) :-
    member(_-Old, Rivals),
    call(Order, Old, New).

is_dominated(Order, Rivals, New, Position) :-
    member(Position-Old, Rivals),
    \+ \+ call(Order, New, Old).
