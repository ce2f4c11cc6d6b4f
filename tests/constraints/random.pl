% Random constraint problems, each solved by the library and by enumeration with plain arithmetic.

:- use_module(library(clpfd)).

:- dynamic compiled/1, is_collecting/0.

%! agree(+First, +Last) is det.
%  Checks the problems with these seeds, and throws the first on which the two ways differ.
agree(First, Last) :- forall(between(First, Last, Seed), agrees(Seed)).

agrees(Seed) :-
    problem(Seed, Problem),
    Problem = problem(Variables, Domains, Constraints, Steps, Route, Options),
    findall(Variables, ( maplist(member, Variables, Domains), maplist(true_goal, Constraints) ), Expected),
    collecting(true),
    catch(findall(Solution, solution(Route, Variables, Steps, Options, Solution), Found), error(Error, _), true),
    collecting(false),
    (   var(Error),
        msort(Found, Expected),
        is_in_order(Options, Variables, Found)
    ->  true
    ;   throw(differs(Seed, Problem, error(Error), expected(Expected), found(Found)))
    ).

collecting(IsOn) :-
    (   is_collecting
    ->  system:'$force_collection'(IsOn)
    ;   true
    ).

% The routes from the steps to the solutions.

solution(called, Variables, Steps, Options, Variables) :-
    maplist(call, Steps),
    labeling(Options, Variables).
solution(unified, Variables, Steps, _, Variables) :-
    maplist(call, Steps),
    maplist(by_unification, Variables).
solution(compiled, Variables, Steps, Options, Variables) :-
    foldl(conjoined, Steps, true, Body),
    retractall(compiled(_)),
    assertz(( compiled(Variables) :- Body )),
    Steps = [Domain|_],
    (   Domain = ( First in _ )
    ->  call(Domain),
        indomain(First)
    ;   true
    ),
    compiled(Variables),
    labeling(Options, Variables).
solution(copied, Variables, Steps, Options, Copies) :-
    findall(Variables-Options, maplist(call, Steps), [Copies-CopiedOptions]),
    labeling(CopiedOptions, Copies).
solution(restated, Variables, Steps, Options, Copies) :-
    maplist(call, Steps),
    copy_term(Variables-Options, Copies-CopiedOptions, Goals),
    maplist(call, Goals),
    labeling(CopiedOptions, Copies).

conjoined(Goal, Earlier, (Earlier, Goal)).

by_unification(Variable) :-
    fd_set(Variable, Set),
    fdset_to_list(Set, Values),
    member(Variable, Values).

is_in_order([], _, Found) :-
    !,
    msort(Found, Found).
is_in_order([min(Cost)|_], Variables, Found) :-
    !,
    findall(Value, ( member(Variables, Found), Value is Cost ), Values),
    msort(Values, Values).
is_in_order(_, _, _).

% What the constraints mean, on integers.

true_goal(Goal) :- truth(Goal, 1).

truth(Formula, Truth) :-
    (   holds(Formula)
    ->  Truth = 1
    ;   Truth = 0
    ).

holds(1).
holds(X = Y) :- X == Y.
holds(dif(X, Y)) :- X \== Y.
holds(freeze(_, Goal)) :- holds(Goal).
holds(X in Domain) :- is_member(Domain, X).
holds(Formula) :-
    Formula =.. [Name, Left, Right],
    comparison(Name, Test),
    value(Left, X),
    value(Right, Y),
    call(Test, X, Y).
holds(#\ P) :- truth(P, 0).
holds(Formula) :-
    Formula =.. [Name, P, Q],
    connective(Name, X, Y, Test),
    truth(P, X),
    truth(Q, Y),
    call(Test).
holds(all_different(Xs)) :- is_set(Xs).
holds(all_distinct(Xs)) :- is_set(Xs).
holds(sum(Xs, Name, Total)) :-
    sum_list(Xs, Sum),
    related(Name, Sum, Total).
holds(scalar_product(Factors, Xs, Name, Total)) :-
    foldl(add_product, Factors, Xs, 0, Sum),
    related(Name, Sum, Total).
holds(chain(Xs, Name)) :- forall(nextto(X, Y, Xs), related(Name, X, Y)).
holds(zcompare(Order, X, Y)) :- compare(Order, X, Y).
holds(element(Index, Xs, X)) :-
    nth1(Position, Xs, X),
    Position =:= Index.
holds(tuples_in(Tuples, Rows)) :- subset(Tuples, Rows).
holds(lex_chain(Lists)) :- msort(Lists, Lists).
holds(global_cardinality(Xs, Pairs, _)) :-
    forall(member(X, Xs), memberchk(X-_, Pairs)),
    forall(member(Key-Count, Pairs), aggregate_all(count, member(Key, Xs), Count)).
holds(circuit(Xs)) :-
    foldl(visit(Xs), Xs, Nodes, 1, 1),
    is_set(Nodes).
holds(serialized(Starts, Durations)) :-
    pairs_keys_values(Tasks, Starts, Durations),
    forall(two_of(Tasks, S-D, T-E), ( S + D =< T ; T + E =< S )).
holds(disjoint2(Rectangles)) :-
    forall(two_of(Rectangles, r(X, W, Y, H), r(U, A, V, B)), ( X + W =< U ; U + A =< X ; Y + H =< V ; V + B =< Y )).
holds(cumulative(Tasks, [limit(Limit)])) :-
    forall(member(task(Time, Duration, _, Demand, _), Tasks),
           (   Duration > 0,
               Demand >= 0,
               aggregate_all(sum(C), ( member(task(S, D, _, C, _), Tasks), S =< Time, Time < S + D ), Load),
               Load =< Limit
           )).
holds(automaton(Xs, [source(First), sink(Last)], Arcs)) :- foldl(follow(Arcs), Xs, First, Last).

related(Name, X, Y) :-
    Formula =.. [Name, X, Y],
    holds(Formula).

add_product(Factor, X, Earlier, Sum) :- Sum is Earlier + Factor * X.

visit(Xs, _, Next, Node, Next) :-
    nth1(Position, Xs, Next),
    Position =:= Node.

follow(Arcs, Label, From, To) :- member(arc(From, Label, To), Arcs).

two_of(List, First, Second) :-
    append(_, [First|Later], List),
    member(Second, Later).

is_member(Low..High, X) :-
    ( Low == inf ; Low \== inf, Low =< X ),
    ( High == sup ; High \== sup, X =< High ).
is_member(Left \/ Right, X) :- ( is_member(Left, X) ; is_member(Right, X) ).
is_member(X, X).

comparison(#=, =:=).
comparison(#\=, =\=).
comparison(#<, <).
comparison(#=<, =<).
comparison(#>, >).
comparison(#>=, >=).

connective(#/\, X, Y, X + Y =:= 2).
connective(#\/, X, Y, X + Y > 0).
connective(#\, X, Y, X =\= Y).
connective(#<==>, X, Y, X =:= Y).
connective(#==>, X, Y, X =< Y).
connective(#<==, X, Y, X >= Y).

% value(+Expression, -Value) fails where a function is not defined.
value(Expression, Value) :-
    (   integer(Expression)
    ->  Value = Expression
    ;   Expression =.. [Name|Arguments],
        maplist(value, Arguments, Values),
        Simple =.. [Name|Values],
        simple_value(Simple, Value)
    ).

simple_value(X rdiv Y, Value) :-
    !,
    Y =\= 0,
    X mod Y =:= 0,
    Value is X // Y.
simple_value(X ^ Y, Value) :-
    !,
    ( Y >= 0 ; abs(X) =:= 1 ),
    !,
    Value is X ^ abs(Y).
simple_value(Simple, Value) :- catch(Value is Simple, error(evaluation_error(_), _), fail).

% The generator.

below(Limit, Number) :-
    nb_getval(seed, Seed),
    Next is (Seed * 48271) mod 2147483647,
    nb_setval(seed, Next),
    Number is (Next >> 4) mod Limit.

within(Low, High, Number) :-
    Count is High - Low + 1,
    below(Count, Offset),
    Number is Low + Offset.

one_of(List, Item) :-
    length(List, Length),
    below(Length, Position),
    nth0(Position, List, Item).

several(Least, Most, Generator, Items) :-
    within(Least, Most, Count),
    length(Items, Count),
    maplist(Generator, Items).

shuffled(List, Shuffled) :-
    map_list_to_pairs(random_key, List, Keyed),
    keysort(Keyed, Sorted),
    pairs_values(Sorted, Shuffled).

random_key(_, Key) :- below(1000, Key).

problem(Seed, problem(Variables, Domains, Constraints, Steps, Route, Options)) :-
    Start is Seed * 7919 + 13,
    nb_setval(seed, Start),
    below(2, _),
    one_of([small, small, small, small, tiny, tiny, long, bitmap, sparse, huge], Scale),
    (   Scale == long
    ->  Count = 2
    ;   one_of([2, 3, 3, 3, 4], Count)
    ),
    length(Variables, Count),
    maplist(domain(Scale), Variables, Domains, Memberships),
    append(Domains, Values),
    maplist(one_of, Domains, Planted),
    several(1, 4, likely_constraint(8, Planted, terms(Variables, Values)), Constraints),
    append(Memberships, Constraints, InOrder),

    % Posted before their domains, constraints meet infinite bounds.
    (   memberchk(Scale, [small, tiny, long])
    ->  shuffled(InOrder, Steps)
    ;   Steps = InOrder
    ),
    one_of([called, called, unified, compiled, copied, restated], Route),
    options(Route, Variables, Options).

options(Route, Variables, Options) :-
    one_of([leftmost, ff, ffc, min, max, random_variable(1)], Selection),
    one_of([up, down, random_value(1)], Order),
    one_of([step, enum, bisect], Branching),
    one_of(Variables, X),
    one_of(Variables, Y),
    (   memberchk(Route, [unified, compiled])
    ->  Options = [Selection]
    ;   one_of([[], [Branching], [Selection, Order, Branching], [min(X - 2 * Y), max(Y), Order, Branching]], Options)
    ).

% Each scale leads to another form of domain.
domain(Scale, Variable, Values, Variable in Domain) :-
    several(1, 3, range(Scale), Ranges),
    foldl(united, Ranges, 1..0, Domain),
    findall(Value, ( member(Low..High, Ranges), between(Low, High, Value) ), All),
    sort(All, Values).

united(Range, Earlier, Earlier \/ Range).

range(Scale, Low..High) :-
    range_start(Scale, Low, Longest),
    below(Longest, Extra),
    High is Low + Extra.

range_start(tiny, Low, 4) :- within(0, 2, Low).
range_start(small, Low, 4) :- within(-6, 6, Low).
range_start(long, Low, 25) :- within(-70, 60, Low).
range_start(bitmap, Low, 3) :- within(-100, 150, Low).
range_start(sparse, Low, 3) :-
    within(-3, 3, Step),
    Low is 3000 * Step.
range_start(huge, Low, 3) :-
    one_of([0, 2 ^ 31, 2 ^ 60, 2 ^ 60, 2 ^ 63, 2 ^ 70], Size),
    one_of([1, 1, -1], Sign),
    Low is Sign * Size - 1.

variable(terms(Variables, _), Variable) :- one_of(Variables, Variable).
known(terms(_, Values), Value) :- one_of(Values, Value).

operand(Terms, Operand) :-
    one_of([variable(Terms), variable(Terms), variable(Terms), variable(Terms), known(Terms), within(-3, 4)], Kind),
    call(Kind, Operand).

expression(0, Terms, Operand) :-
    !,
    operand(Terms, Operand).
expression(Depth, Terms, Expression) :-
    Lower is Depth - 1,
    expression(Lower, Terms, X),
    expression(Lower, Terms, Y),
    within(-3, 4, K),
    one_of([ X, X, X + Y, X + Y, X - Y, X - Y, K * X + Y, X * K, X + K, -X, X * Y, X * X, abs(X), abs(X - Y), min(X, Y),
             max(X, Y), X // Y, X div Y, X mod Y, X rem Y, X // K, X mod K, X rem K, X div K, X rdiv Y, X ^ K,
             X ^ max(-2, min(Y, 4)), K ^ (Y rem 5), X >> K, X << (Y rem 4), X >> (Y rem 4), X /\ Y, X \/ Y, X xor Y, \X,
             msb(abs(X) + 1), lsb(abs(X) + 1), popcount(abs(X))
           ], Expression).

relation(Name) :- one_of([#=, #=, #\=, #<, #=<, #>, #>=], Name).

comparison_of(Terms, Formula) :-
    one_of([0-0, 1-0, 1-0, 0-1, 1-1, 2-0], LeftDepth-RightDepth),
    expression(LeftDepth, Terms, Left),
    expression(RightDepth, Terms, Right),
    relation(Name),
    Formula =.. [Name, Left, Right].

formula(0, Terms, Formula) :-
    !,
    variable(Terms, X),
    known(Terms, Low),
    known(Terms, High),
    comparison_of(Terms, Comparison),
    table_of(Terms, Table),
    one_of([Comparison, Comparison, Comparison, X #= Low, X in Low..High, X in inf..Low \/ High, Table], Formula).
formula(Depth, Terms, Formula) :-
    below(Depth, Lower),
    formula(Lower, Terms, P),
    formula(Lower, Terms, Q),
    one_of([#\ P, P #/\ Q, P #\/ Q, P #\/ Q, P #\ Q, P #<==> Q, P #==> Q, P #<== Q], Formula).

table_of(Terms, tuples_in([Tuple], Rows)) :-
    several(1, 3, operand(Terms), Tuple),
    length(Tuple, Width),
    several(1, 8, several(Width, Width, known(Terms)), Rows).

% Most constraints are drawn again until they hold for one planted solution, or few problems would have any.
likely_constraint(Attempts, Planted, Terms, Constraint) :-
    one_of([ comparison, comparison, comparison, comparison, formula, formula, linear, coroutine, distinct, element,
             order, counts, tasks, paths
           ], Family),
    Terms = terms(Variables, _),
    between(1, Attempts, Attempt),
    several(2, 4, operand(Terms), Xs),
    constraint(Family, Terms, Xs, Constraint),
    (   Attempt =:= Attempts
    ;   \+ \+ ( Variables = Planted, true_goal(Constraint) )
    ),
    !.

constraint(comparison, Terms, _, Constraint) :- comparison_of(Terms, Constraint).
constraint(formula, Terms, _, Constraint) :- formula(2, Terms, Constraint).
constraint(linear, Terms, Xs, Constraint) :-
    same_length(Xs, Factors),
    maplist(within(-3, 3), Factors),
    relation(Name),
    operand(Terms, Total),
    one_of([sum(Xs, Name, Total), scalar_product(Factors, Xs, Name, Total)], Constraint).
constraint(coroutine, Terms, [X, Y|_], Constraint) :-
    comparison_of(Terms, Goal),
    one_of([X = Y, X = Y, dif(X, Y), freeze(X, Goal)], Constraint).
constraint(distinct, terms(Variables, _), Xs, Constraint) :-
    one_of([all_different(Xs), all_distinct(Xs), all_different(Variables), all_distinct(Variables)], Constraint).
constraint(element, Terms, Xs, Constraint) :-
    variable(Terms, Index),
    operand(Terms, Value),
    table_of(Terms, Table),
    one_of([element(Index, Xs, Value), Table], Constraint).
constraint(order, Terms, Xs, Constraint) :-
    same_length(Xs, Ys),
    maplist(operand(Terms), Ys),
    one_of([#=, #<, #=<, #>, #>=], Name),
    one_of([<, =, >], Order),
    Xs = [X, Y|_],
    one_of([lex_chain([Xs, Ys]), lex_chain([Xs, Ys]), chain(Xs, Name), zcompare(Order, X, Y)], Constraint).
constraint(counts, Terms, Xs, global_cardinality(Xs, Pairs, Options)) :-
    several(2, 6, known(Terms), Values),
    sort(Values, Keys),
    maplist(key_count(Terms), Keys, Pairs),
    one_of([[], [], [consistency(value)]], Options).
constraint(tasks, Terms, Xs, Constraint) :-
    same_length(Xs, Durations),
    maplist(within(0, 3), Durations),
    maplist(task(Terms), Xs, Tasks),
    maplist(rectangle(Terms), Xs, Rectangles),
    within(1, 4, Limit),
    one_of([serialized(Xs, Durations), cumulative(Tasks, [limit(Limit)]), disjoint2(Rectangles)], Constraint).
constraint(paths, Terms, Xs, Constraint) :-
    Terms = terms(Variables, _),
    several(4, 10, arc(Terms), Arcs),
    one_of([circuit(Variables), automaton(Xs, [source(a), sink(b)], Arcs)], Constraint).

key_count(Terms, Key, Key-Count) :-
    variable(Terms, Variable),
    one_of([0, 1, 1, Variable, Variable], Count).

task(Terms, Start, task(Start, Duration, _, Demand, _)) :-
    variable(Terms, Variable),
    one_of([1, 2, 3, Variable], Duration),
    one_of([0, 1, 1, 2, Variable], Demand).

rectangle(Terms, X, r(X, Width, Y, Height)) :-
    operand(Terms, Y),
    within(1, 3, Width),
    within(1, 3, Height).

arc(Terms, arc(From, Label, To)) :-
    one_of([a, b], From),
    known(Terms, Label),
    one_of([a, b], To).
