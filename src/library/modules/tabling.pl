:- module(tabling, [
    undefined/0, call_delays/2, call_residual_program/2, not_exists/1,
    current_table/2, abolish_module_tables/1, untable/1,
    print_tables/0, print_tables/1, trace_tables/1, search_tree/2
]).

:- meta_predicate
    call_delays(0, -), call_residual_program(0, -), not_exists(0), current_table(:, -), untable(:),
    print_tables(:), trace_tables(0), search_tree(0, -).

:- table undefined/0.

undefined :-
    tnot(undefined).

call_delays(Goal, Condition) :-
    '$delay_mark'(Mark),
    call(Goal),
    '$condition_since'(Mark, Condition).

call_residual_program(Goal, Clauses) :-
    '$delay_mark'(Mark),
    call(Goal),
    '$residual_program_since'(Mark, Clauses).

% Well-founded negation of any goal.
not_exists(Goal) :-
    tnot(tabled_call(Goal)).

:- table tabled_call/1 as incremental.

tabled_call(Goal) :-
    call(Goal).

current_table(Module:Goal, Table) :-
    '$tables'(Module:Goal, Tables),
    member((Home:Head)-Table, Tables),
    (   var(Goal)
    ->  Home = Module
    ;   subsumes_term(Head, Goal),
        subsumes_term(Goal, Head)
    ),
    Goal = Head.

abolish_module_tables(Module) :-
    '$abolish_module_tables'(Module).

untable(Module:Items) :-
    (   Items == []
    ->  true
    ;   nonvar(Items), ( Items = (First, Rest) ; Items = [First|Rest] )
    ->  untable(Module:First),
        untable(Module:Rest)
    ;   '$untable'(Module:Items)
    ).

print_tables :-
    print_tables(_),
    '$table_sizes'(Tables, Answers, Bytes),
    format("% ~D table(s), ~D answer(s), ~D bytes~n", [Tables, Answers, Bytes]).

print_tables(Goal) :-
    solutions_shown(Limit),
    '$table_text'(Goal, Limit, Text),
    write(Text).

solutions_shown(50).

trace_tables(Goal) :-
    solutions_shown(Limit),
    traced(true, Goal, '$traced_table_text'(Limit, Text)),
    nl,
    write(Text).

search_tree(Goal, Dot) :-
    traced(false, Goal, '$search_tree'(Dot)).

% Runs Goal to its end, and then Report while the trace is still there.
traced(Prints, Goal, Report) :-
    setup_call_cleanup('$start_trace'(Prints), ( forall(Goal, true), call(Report) ), '$stop_trace').

% The machine calls the rest at the call-exit marker of a table with modes, and they end in failure as that does.

join(Steps, Marker, Solution, Position) :-
    (   join_steps(Steps)
    ->  '$supersede'(Marker, Solution, [Position]),
        fail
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

% Rivals are Position-Value. Those that Order does not compare with New stay beside it.
keep_undominated(Order, Rivals, New, Marker, Solution) :-
    \+ ( member(_-Old, Rivals), call(Order, Old, New) ),
    findall(Position, ( member(Position-Old, Rivals), \+ \+ call(Order, New, Old) ), Dominated),
    '$supersede'(Marker, Solution, Dominated),
    fail.
