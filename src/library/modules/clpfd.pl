% Constraints over integers. The solver is written in Rust, and this is its interface.

:- module(clpfd, [
    op(760, yfx, #<==>), op(750, xfy, #==>), op(750, yfx, #<==), op(740, yfx, #\/), op(730, yfx, #\),
    op(720, yfx, #/\), op(710, fy, #\), op(700, xfx, #>), op(700, xfx, #<), op(700, xfx, #>=), op(700, xfx, #=<),
    op(700, xfx, #=), op(700, xfx, #\=), op(700, xfx, in), op(700, xfx, ins), op(700, xfx, in_set), op(450, xfx, ..),
    (#=)/2, (#\=)/2, (#<)/2, (#=<)/2, (#>)/2, (#>=)/2, (in)/2, (ins)/2, sum/3, scalar_product/4, chain/2, zcompare/3,
    (#\)/1, (#\)/2, (#/\)/2, (#\/)/2, (#==>)/2, (#<==)/2, (#<==>)/2, indomain/1, label/1, labeling/2,
    all_different/1, all_distinct/1, element/3, tuples_in/2, global_cardinality/2, global_cardinality/3, circuit/1,
    lex_chain/1, serialized/2, cumulative/1, cumulative/2, disjoint2/1, automaton/3, automaton/8, transpose/2,
    fd_var/1, fd_inf/2, fd_sup/2, fd_size/2, fd_dom/2, fd_degree/2, (in_set)/2, fd_set/2, is_fdset/1, empty_fdset/1,
    empty_interval/2, fdset_parts/4, fdset_interval/3, fdset_singleton/2, fdset_min/2, fdset_max/2, fdset_size/2,
    list_to_fdset/2, fdset_to_list/2, range_to_fdset/2, fdset_to_range/2, fdset_add_element/3, fdset_del_element/3,
    fdset_disjoint/2, fdset_intersect/2, fdset_intersection/3, fdset_member/2, fdset_eq/2, fdset_subset/2,
    fdset_subtract/3, fdset_union/2, fdset_union/3, fdset_complement/2
]).

% Arithmetic. The six comparisons are built-ins, which the compiler and the analyses know.

%! in(?Variable, +Domain) is semidet.
%  Variable is a member of Domain, such as 1..3 \/ 7..sup.
in(Variable, Domain) :- '$fd_within'([Variable], Domain).

%! ins(+Variables, +Domain) is semidet.
%  Each of Variables is a member of Domain.
ins(Variables, Domain) :- '$fd_within'(Variables, Domain).

%! sum(+Variables, +Relation, ?Expression) is semidet.
%  The sum of Variables stands in Relation, such as #=, to the last argument.
sum(Variables, Relation, Expression) :- '$fd_sum'(Variables, Relation, Expression).

%! scalar_product(+Integers, +Variables, +Relation, ?Expression) is semidet.
%  The sum of each of Variables times its integer stands in Relation to Expression.
scalar_product(Integers, Variables, Relation, Expression) :-
    '$fd_scalar_product'(Integers, Variables, Relation, Expression).

%! chain(+Variables, +Relation) is semidet.
%  Each of Variables stands in Relation to the next.
chain(Variables, Relation) :- '$fd_chain'(Variables, Relation).

%! zcompare(?Order, ?Left, ?Right) is semidet.
%  Order is <, = or >, as the two integers compare.
zcompare(Order, Left, Right) :-
    (   integer(Left),
        integer(Right)
    ->  compare(Known, Left, Right),
        Order = Known
    ;   '$fd_order'(Order, Left, Right)
    ).

% The solver calls this when the order is not yet known.
await_order(Order, Left, Right) :- freeze(Order, clpfd:zcompare(Order, Left, Right)).

% Reification.

%! #\(?Formula) is semidet.
%  Formula does not hold.
#\(Formula) :- '$fd_holds'(#\ Formula).

%! #\(?Either, ?Or) is semidet.
%  Exactly one of the two formulas holds.
#\(Either, Or) :- '$fd_holds'(Either #\ Or).

%! #/\(?Left, ?Right) is semidet.
%  Both formulas hold.
#/\(Left, Right) :- '$fd_holds'(Left #/\ Right).

%! #\/(?Left, ?Right) is semidet.
%  At least one of the two formulas holds.
#\/(Left, Right) :- '$fd_holds'(Left #\/ Right).

%! #==>(?If, ?Then) is semidet.
%  Then holds, or If does not.
#==>(If, Then) :- '$fd_holds'(If #==> Then).

%! #<==(?Then, ?If) is semidet.
%  Then holds, or If does not.
#<==(Then, If) :- '$fd_holds'(Then #<== If).

%! #<==>(?Left, ?Right) is semidet.
%  Both formulas hold, or neither does.
#<==>(Left, Right) :- '$fd_holds'(Left #<==> Right).

% Search.

%! indomain(?Variable) is nondet.
%  Variable is each value of its domain, from the least.
indomain(Variable) :- '$fd_label'([], [Variable]).

%! label(+Variables) is nondet.
%  Variables are each solution in turn, in ascending order from the left.
label(Variables) :- '$fd_label'([], Variables).

%! labeling(+Options, +Variables) is nondet.
%  Variables are each solution in turn, in the order that Options ask for.
labeling(Options, Variables) :- '$fd_label'(Options, Variables).

% The solver calls this for the options min/1 and max/1.
optimize([], Variables, Strategy) :- '$fd_search'(Variables, Strategy, none).
optimize([Objective|Objectives], Variables, Strategy) :-
    cost(Objective, Cost),
    by_rising_cost(Cost, Objectives, Variables, Strategy).

cost(min(Expression), Cost) :- Cost #= Expression.
cost(max(Expression), Cost) :- Cost #= -Expression.

by_rising_cost(Cost, Objectives, Variables, Strategy) :-
    least_cost(Cost, Variables, Strategy, Least),
    (   Cost = Least,
        optimize(Objectives, Variables, Strategy)
    ;   Cost #> Least,
        by_rising_cost(Cost, Objectives, Variables, Strategy)
    ).

% Branch and bound: after each solution, the search goes on for a cheaper one.
least_cost(Cost, Variables, Strategy, Least) :-
    Best = best(Cost, none),
    (   '$fd_search'(Variables, Strategy, Best),
        must_be(integer, Cost),
        nb_setarg(2, Best, Cost),
        fail
    ;   arg(2, Best, Least),
        integer(Least)
    ).

% Global constraints.

%! all_different(+Variables) is semidet.
%  No two of Variables are equal. A value is removed from the others when a variable gets it.
all_different(Variables) :- '$fd_all_different'(Variables).

%! all_distinct(+Variables) is semidet.
%  No two of Variables are equal. Each value that no solution of this constraint uses is removed.
all_distinct(Variables) :- '$fd_all_distinct'(Variables).

%! element(?Index, +Variables, ?Value) is semidet.
%  Value is the element of Variables at Index, which counts from 1.
element(Index, Variables, Value) :- '$fd_element'(Index, Variables, Value).

%! tuples_in(+Tuples, +Rows) is semidet.
%  Each of Tuples, a list of variables, equals one of Rows.
tuples_in(Tuples, Rows) :- '$fd_tuples'(Tuples, Rows).

%! circuit(+Successors) is semidet.
%  Going from each position to the one that Successors has there visits all positions in one cycle.
circuit(Successors) :- '$fd_circuit'(Successors).

%! serialized(+Starts, +Durations) is semidet.
%  No two tasks with these starts and durations overlap.
serialized(Starts, Durations) :- '$fd_serialized'(Starts, Durations).

%! lex_chain(+Lists) is semidet.
%  Each of Lists is lexicographically at most the next.
lex_chain(Lists) :- '$fd_lex_chain'(Lists).

%! global_cardinality(+Variables, +Pairs) is semidet.
%  Each of Variables is a key of Pairs, and each Key-Count says how many are.
global_cardinality(Variables, Pairs) :- global_cardinality(Variables, Pairs, []).

%! global_cardinality(+Variables, +Pairs, +Options) is semidet.
%  The same, with the options consistency(value) and cost(Cost, Matrix).
global_cardinality(Variables, Pairs, Options) :-
    must_be(list, Pairs),
    must_be(list, Options),
    keys_and_counts(Pairs, Keys, _),
    sort(1, @<, Pairs, Sorted),
    (   same_length(Pairs, Sorted)
    ->  keys_and_counts(Sorted, SortedKeys, Counts)
    ;   domain_error(gcc_unique_key_pairs, Pairs)
    ),
    (   memberchk(consistency(value), Options)
    ->  '$fd_cardinality'(Variables, SortedKeys, Counts, false)
    ;   '$fd_cardinality'(Variables, SortedKeys, Counts, true)
    ),
    (   memberchk(cost(Cost, Matrix), Options)
    ->  must_be(list(list(integer)), Matrix),
        key_costs(Variables, Matrix, Keys, Costs),
        sum(Costs, #=, Cost)
    ;   true
    ).

keys_and_counts([], [], []).
keys_and_counts([Pair|Pairs], [Key|Keys], [Count|Counts]) :-
    (   Pair = Key-Count
    ->  must_be(integer, Key)
    ;   domain_error(gcc_pair, Pair)
    ),
    keys_and_counts(Pairs, Keys, Counts).

key_costs([], [], _, []).
key_costs([Variable|Variables], [Row|Rows], Keys, [Cost|Costs]) :-
    element(Column, Keys, Variable),
    element(Column, Row, Cost),
    key_costs(Variables, Rows, Keys, Costs).

%! cumulative(+Tasks) is semidet.
%  The same as cumulative/2 with a limit of 1.
cumulative(Tasks) :- cumulative(Tasks, []).

%! cumulative(+Tasks, +Options) is semidet.
%  The demands of the task(Start, Duration, End, Demand, Name) that run at one time never exceed limit(Limit).
cumulative(Tasks, Options) :-
    must_be(list, Tasks),
    must_be(list, Options),
    (   Options = []
    ->  Limit = 1
    ;   Options = [limit(Limit)]
    ->  must_be(integer, Limit)
    ;   domain_error(cumulative_options_empty_or_limit, Options)
    ),
    task_fields(Tasks, Fields),
    '$fd_cumulative'(Fields, Limit).

task_fields([], []).
task_fields([task(Start, Duration, End, Demand, _)|Tasks], [Start, Duration, End, Demand|Fields]) :-
    Duration #> 0,
    Demand #>= 0,
    End #= Start + Duration,
    task_fields(Tasks, Fields).

%! disjoint2(+Rectangles) is semidet.
%  No two of Rectangles, each Name(X, Width, Y, Height), overlap.
disjoint2(Rectangles) :-
    must_be(list, Rectangles),
    all_apart(Rectangles).

all_apart([]).
all_apart([Rectangle|Rectangles]) :-
    apart_from(Rectangles, Rectangle),
    all_apart(Rectangles).

apart_from([], _).
apart_from([Other|Others], Rectangle) :-
    Rectangle =.. [_, X, Width, Y, Height],
    Other =.. [_, OtherX, OtherWidth, OtherY, OtherHeight],
    X + Width #=< OtherX #\/ OtherX + OtherWidth #=< X #\/ Y + Height #=< OtherY #\/ OtherY + OtherHeight #=< Y,
    apart_from(Others, Rectangle).

%! automaton(+Signature, +Nodes, +Arcs) is semidet.
%  The arc(From, Label, To) lead from a source(Node) to a sink(Node) along the labels in Signature.
automaton(Signature, Nodes, Arcs) :- automaton(_, _, Signature, Nodes, Arcs, [], [], _).

%! automaton(?Sequence, ?Template, +Signature, +Nodes, +Arcs, +Counters, +Initials, ?Finals) is semidet.
%  The same, where each arc(From, Label, To, Expressions) gives Counters new values, from Initials to Finals.
%  Each step is a row [From, Label, To, Arc] of one table, in which nodes and arcs are numbers.
automaton(Sequence, Template, Signature, Nodes, Arcs, Counters, Initials, Finals) :-
    must_be(list, Signature),
    must_be(list, Nodes),
    must_be(list, Arcs),
    (   var(Sequence)
    ->  Sequence = Signature
    ;   must_be(list, Sequence)
    ),
    arc_rows(Arcs, 1, Counters, Names, Rows, Updates),
    end_nodes(Nodes, Names, Sources, Sinks),
    element(_, Sources, First),
    element(_, Sinks, Last),
    automaton_steps(Signature, First, Last, Steps),
    tuples_in(Steps, Rows),
    (   Counters == []
    ->  Finals = []
    ;   count_steps(Steps, Sequence, Template-Counters-Updates, Initials, Finals)
    ).

arc_rows([], _, _, _, [], []).
arc_rows([Arc|Arcs], Number, Counters, Names, [[From, Label, To, Number]|Rows], [Update|Updates]) :-
    (   Arc = arc(Source, Label, Target)
    ->  Update = Counters
    ;   Arc = arc(Source, Label, Target, Update)
    ),
    node_number(Names, Source, 0, From),
    node_number(Names, Target, 0, To),
    Next is Number + 1,
    arc_rows(Arcs, Next, Counters, Names, Rows, Updates).

% Names is a partial list, which grows by each node that is new.
node_number([Name|Names], Node, Position, Number) :-
    (   Name = Node
    ->  Number = Position
    ;   Next is Position + 1,
        node_number(Names, Node, Next, Number)
    ).

end_nodes([], _, [], []).
end_nodes([Node|Nodes], Names, Sources, Sinks) :-
    (   Node = source(Name)
    ->  Sources = [Number|MoreSources],
        Sinks = MoreSinks
    ;   Node = sink(Name),
        Sources = MoreSources,
        Sinks = [Number|MoreSinks]
    ),
    node_number(Names, Name, 0, Number),
    end_nodes(Nodes, Names, MoreSources, MoreSinks).

automaton_steps([], Last, Last, []).
automaton_steps([Label|Labels], From, Last, [[From, Label, To, _]|Steps]) :- automaton_steps(Labels, To, Last, Steps).

count_steps([], [], _, Finals, Finals).
count_steps([[_, _, _, Arc]|Steps], [Item|Items], Scheme, Values, Finals) :-
    Scheme = Template-Counters-Updates,
    term_variables(Template-Counters, Own),
    term_variables(Own-Updates, All),
    append(Own, Shared, All),
    copy_term_nat(Shared-Scheme, Shared-(Item-Values-Expressions)),
    transpose(Expressions, ByCounter),
    updated_counters(ByCounter, Arc, Updated),
    count_steps(Steps, Items, Scheme, Updated, Finals).

updated_counters([], _, []).
updated_counters([Expressions|ByCounter], Arc, [Value|Values]) :-
    expression_values(Expressions, Candidates),
    element(Arc, Candidates, Value),
    updated_counters(ByCounter, Arc, Values).

expression_values([], []).
expression_values([Expression|Expressions], [Value|Values]) :-
    Value #= Expression,
    expression_values(Expressions, Values).

%! transpose(+Rows, -Columns) is semidet.
%  Columns are the columns of the matrix Rows.
transpose(Rows, Columns) :-
    must_be(list(list), Rows),
    (   Rows = [First|_]
    ->  columns(First, Rows, Columns)
    ;   Columns = []
    ).

columns([], Rows, []) :- all_empty(Rows).
columns([_|Later], Rows, [Column|Columns]) :-
    first_column(Rows, Column, Rests),
    columns(Later, Rests, Columns).

all_empty([]).
all_empty([[]|Rows]) :- all_empty(Rows).

first_column([], [], []).
first_column([[Item|Rest]|Rows], [Item|Items], [Rest|Rests]) :- first_column(Rows, Items, Rests).

% Reflection.

%! fd_var(@Term) is semidet.
%  Term is a variable that has a domain.
fd_var(Term) :- '$fd_var'(Term).

%! fd_inf(@Variable, -Least) is det.
%  Least is the least value of Variable, or inf.
fd_inf(Variable, Least) :- '$fd_bounds'(Variable, Least, _).

%! fd_sup(@Variable, -Greatest) is det.
%  Greatest is the greatest value of Variable, or sup.
fd_sup(Variable, Greatest) :- '$fd_bounds'(Variable, _, Greatest).

%! fd_size(@Variable, -Size) is det.
%  Size is the number of values of Variable, or sup.
fd_size(Variable, Size) :- '$fd_size'(Variable, Size).

%! fd_dom(@Variable, -Domain) is det.
%  Domain has the values of Variable.
fd_dom(Variable, Domain) :- '$fd_domain'(Variable, Domain).

%! fd_degree(@Variable, -Count) is det.
%  Count is the number of constraints that wait on Variable.
fd_degree(Variable, Count) :- '$fd_degree'(Variable, Count).

% Sets of integers. A set is fdset(Domain), with the domain in its simplest form.

%! in_set(?Variable, +Set) is semidet.
%  Variable is a member of Set.
in_set(Variable, fdset(Domain)) :- Variable in Domain.

%! fd_set(@Variable, -Set) is det.
%  Set has the values of Variable.
fd_set(Variable, Set) :-
    fd_dom(Variable, Domain),
    range_to_fdset(Domain, Set).

%! range_to_fdset(+Domain, -Set) is det.
%  Set has the members of Domain.
range_to_fdset(Domain, fdset(Simplest)) :- '$fd_ranges'(Domain, Simplest, _).

%! fdset_to_range(+Set, -Domain) is det.
%  Domain has the members of Set.
fdset_to_range(fdset(Domain), Domain).

set_ranges(fdset(Domain), Ranges) :- '$fd_ranges'(Domain, _, Ranges).

%! is_fdset(@Term) is semidet.
%  Term is a set.
is_fdset(Term) :-
    ground(Term),
    Term = fdset(Domain),
    catch(range_to_fdset(Domain, Term), error(domain_error(_, _), _), fail).

%! empty_fdset(?Set) is semidet.
%  Set has no members.
empty_fdset(fdset(1..0)).

%! empty_interval(+Low, +High) is semidet.
%  No integer lies between Low and High.
empty_interval(Low, High) :- '$fd_ranges'(Low..High, _, []).

%! fdset_interval(?Set, ?Low, ?High) is semidet.
%  Set is Low..High, and not empty.
fdset_interval(Set, Low, High) :-
    empty_fdset(Rest),
    fdset_parts(Set, Low, High, Rest).

%! fdset_singleton(?Set, ?Member) is semidet.
%  Member is the only member of Set.
fdset_singleton(Set, Member) :- fdset_interval(Set, Member, Member).

%! fdset_parts(?Set, ?Low, ?High, ?Rest) is semidet.
%  Low..High is the first range of Set, and the set Rest has the others.
fdset_parts(Set, Low, High, Rest) :-
    (   var(Set)
    ->  Rest = fdset(Later),
        range_to_fdset(Low..High \/ Later, Set)
    ;   true
    ),
    set_ranges(Set, [Low..High|Ranges]),
    united(Ranges, Rest).

united(Domains, Set) :-
    union_of(Domains, 1..0, Union),
    range_to_fdset(Union, Set).

union_of([], Union, Union).
union_of([Domain|Domains], Earlier, Union) :- union_of(Domains, Earlier \/ Domain, Union).

%! fdset_min(+Set, -Least) is semidet.
%  Least is the least member of Set, or inf.
fdset_min(Set, Least) :- set_ranges(Set, [Least.._|_]).

%! fdset_max(+Set, -Greatest) is semidet.
%  Greatest is the greatest member of Set, or sup.
fdset_max(Set, Greatest) :-
    set_ranges(Set, Ranges),
    last(Ranges, _..Greatest).

%! fdset_size(+Set, -Size) is det.
%  Size is the number of members of Set, or sup.
fdset_size(Set, Size) :-
    (   Variable in_set Set
    ->  fd_size(Variable, Size)
    ;   empty_fdset(Set),
        Size = 0
    ).

%! list_to_fdset(+Integers, -Set) is det.
%  Set has the elements of Integers.
list_to_fdset(Integers, Set) :-
    must_be(list(integer), Integers),
    united(Integers, Set).

%! fdset_to_list(+Set, -Integers) is semidet.
%  Integers are the members of Set, in ascending order.
%  Fails if the set is infinite.
fdset_to_list(Set, Integers) :-
    fdset_size(Set, Size),
    integer(Size),
    findall(Member, fdset_member(Member, Set), Integers).

%! fdset_member(?Member, +Set) is nondet.
%  Member is a member of Set. Infinite ranges are not enumerated.
fdset_member(Member, Set) :-
    set_ranges(Set, Ranges),
    (   var(Member)
    ->  member(Low..High, Ranges),
        integer(Low),
        integer(High),
        between(Low, High, Member)
    ;   integer(Member),
        Member in_set Set
    ).

%! fdset_complement(+Set, -Complement) is det.
%  Complement has the integers that Set does not.
fdset_complement(fdset(Domain), Complement) :- range_to_fdset(\Domain, Complement).

%! fdset_union(+This, +That, -Union) is det.
%  Union has the members of both sets.
fdset_union(fdset(This), fdset(That), Union) :- range_to_fdset(This \/ That, Union).

%! fdset_union(+Sets, -Union) is det.
%  Union has the members of all Sets.
fdset_union(Sets, Union) :-
    maplist(fdset_to_range, Sets, Domains),
    united(Domains, Union).

%! fdset_intersection(+This, +That, -Common) is det.
%  Common has the members that the two sets share.
fdset_intersection(fdset(This), fdset(That), Common) :- range_to_fdset(\ (\This \/ \That), Common).

%! fdset_subtract(+Set, +Removed, -Rest) is det.
%  Rest has the members of Set that Removed does not.
fdset_subtract(fdset(Domain), fdset(Removed), Rest) :- range_to_fdset(\ (\Domain \/ Removed), Rest).

%! fdset_add_element(+Set, +Member, -Larger) is det.
%  Larger is Set with Member.
fdset_add_element(Set, Member, Larger) :- fdset_union(Set, fdset(Member..Member), Larger).

%! fdset_del_element(+Set, +Member, -Smaller) is det.
%  Smaller is Set without Member.
fdset_del_element(Set, Member, Smaller) :- fdset_subtract(Set, fdset(Member..Member), Smaller).

%! fdset_disjoint(+This, +That) is semidet.
%  The two sets share no member.
fdset_disjoint(This, That) :- fdset_intersection(This, That, fdset(1..0)).

%! fdset_intersect(+This, +That) is semidet.
%  The two sets share a member.
fdset_intersect(This, That) :- \+ fdset_disjoint(This, That).

%! fdset_subset(+Part, +Whole) is semidet.
%  Each member of Part is one of Whole.
fdset_subset(Part, Whole) :- fdset_subtract(Part, Whole, fdset(1..0)).

%! fdset_eq(+This, +That) is semidet.
%  The two sets have the same members.
fdset_eq(fdset(Domain), fdset(Domain)).

% The hooks of the attribute.

attr_unify_hook(Attribute, Value) :- '$fd_bound'(Attribute, Value).

attribute_goals(Variable) -->
    { '$fd_goals'(Variable, Goals) },
    qualified(Goals).

qualified([]) --> [].
qualified([Goal|Goals]) -->
    [clpfd:Goal],
    qualified(Goals).
