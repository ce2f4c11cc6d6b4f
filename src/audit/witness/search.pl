% Finds a goal that certainly loops, by interpreting candidates in Prolog's order and watching their recursive calls.
% The interpreter gives up on whatever it cannot do faithfully and without effects. A call proves a loop if
%
%   - it is a variant of an ancestor that has had no answer yet, for then all repeats exactly; or
%   - nothing can raise an error or cut the search short, and the steps from an ancestor to it can be repeated for ever.
%
% For the second, each goal has a shadow, from a copy of its clause that is never run. The trace, an open list, has the
% unifications of the shadows. Making those of one stretch gives the most general call that takes the same steps.

%!  witness(?Goal, +Inputs, +Wanted) is semidet.
%
%   Binds Goal to an instance that loops. Inputs has a Term-Description for each input of Goal. Wanted is `quiet` if no
%   error can be raised, `any`, or at(Predicate, Clause) for a loop without output, straight from that clause to itself.

witness(Goal, Inputs, Wanted) :-
    Tried = tried([]),
    between(0, 6, Depth),
    copy_term(Goal-Inputs, Narrowed-Values),
    narrow([user:Narrowed], Depth),
    member(Style, [open, zero, atoms(count(0))]),
    fill_all(Inputs, Values, Style),
    is_new(Goal, Tried),
    loops(Goal, Wanted),
    !.

% Goal is no variant of one that has been tried, and is remembered from now on.
is_new(Goal, Tried) :-
    arg(1, Tried, Goals),
    \+ ( member(Old, Goals),
         Old =@= Goal
       ),
    nb_setarg(1, Tried, [Goal|Goals]).

% Candidates

% Binds the goals as the first Depth resolution steps of some derivation would.
narrow(_, 0) :-
    !.
narrow([Qualified|Goals], Depth) :-
    strip_module(Qualified, Module, Goal),
    callable(Goal),
    (   Goal = (A, B)
    ->  narrow([Module:A, Module:B|Goals], Depth)
    ;   Goal = (A -> B)
    ->  narrow([Module:A, Module:B|Goals], Depth)
    ;   Goal = (A ; B)
    ->  member(Arm, [A, B]),
        narrow([Module:Arm|Goals], Depth)
    ;   Goal = (A = B)
    ->  unify_with_occurs_check(A, B),
        narrow(Goals, Depth)
    ;   '$callee'(Module:Goal, Predicate, Head, _),
        '$witness_kind'(Predicate, Kind),
        has_clauses(Kind)
    ->  '$matching_clause'(Predicate, Head, Clause),
        '$clause_instance'(Predicate, Clause, Head, Body, _),
        acyclic_term(Head),
        Less is Depth - 1,
        narrow([Body|Goals], Less)
    ;   narrow(Goals, Depth)
    ).

has_clauses(clauses).
has_clauses(cutting).

% Gives each input the value that narrowing has found, and completes it to fit its description. Style says which
% constants are used. In the style `open`, an input that may stay unbound does, since that gives the largest search.
fill_all(Inputs, Values, Style) :-
    maplist(take(Style), Inputs, Values),
    maplist(fill_input(Style), Inputs),
    forall(select(Variable-var, Inputs, Others),
           ( var(Variable),
             is_absent(Variable, Others)
           )).

take(Style, Input-Description, Value-_) :-
    (   stays_open(Description, Style)
    ->  true
    ;   copy_term(Value, Copy),
        unify_with_occurs_check(Input, Copy)
    ).

stays_open(var, _).
stays_open(any, open).

fill_input(Style, Input-Description) :-
    fill(Description, Style, Input).

fill(var, _, Term) :-
    var(Term).
fill(any, Style, Term) :-
    (   Style == open
    ->  true
    ;   fill(ground, Style, Term)
    ).
fill(nonvar, Style, Term) :-
    (   var(Term)
    ->  constant(Style, Term)
    ;   true
    ).
fill(ground, Style, Term) :-
    (   var(Term)
    ->  constant(Style, Term)
    ;   Term = [First|Rest]
    ->  fill(ground, Style, First),
        (   var(Rest)
        ->  Rest = []
        ;   fill(ground, Style, Rest)
        )
    ;   compound(Term)
    ->  compound_name_arguments(Term, _, Arguments),
        maplist(fill(ground, Style), Arguments)
    ;   true
    ).
fill(int, _, Term) :-
    sample(Term, [0, 1, -1, 2]),
    integer(Term).
fill(ratio, _, Term) :-
    sample(Term, [1r2]),
    rational(Term),
    \+ integer(Term).
fill(float, _, Term) :-
    sample(Term, [0.5]),
    float(Term).
fill(atom, _, Term) :-
    sample(Term, [a]),
    atom(Term).
fill(string, _, Term) :-
    sample(Term, ["a"]),
    string(Term).
fill(compound, _, Term) :-
    sample(Term, [f(a)]),
    compound(Term).
fill(constant(Term), _, Term).
fill(made(Name, Descriptions), Style, Term) :-
    same_length(Descriptions, Arguments),
    compound_name_arguments(Made, Name, Arguments),
    Term = Made,
    pairs_keys_values(Parts, Arguments, Descriptions),
    maplist(fill_input(Style), Parts).
fill(list(Element), Style, Term) :-
    (   Term = []
    ->  true
    ;   Term = [First|Rest],
        fill(Element, Style, First),
        fill(list(Element), Style, Rest)
    ).
fill(union(Descriptions), Style, Term) :-
    member(Description, Descriptions),
    fill(Description, Style, Term).

% Term is one of Samples, unless it is bound already.
sample(Term, Samples) :-
    (   var(Term)
    ->  member(Term, Samples)
    ;   true
    ).

constant(open, []).
constant(zero, 0).
constant(atoms(Counter), Atom) :-
    arg(1, Counter, Count),
    Next is Count + 1,
    setarg(1, Counter, Next),
    Code is 0'a + Count mod 26,
    char_code(Atom, Code).

is_absent(Variable, Term) :-
    term_variables(Term, Variables),
    \+ ( member(Other, Variables),
         Other == Variable
       ).

% Interpreting
%
% A goal is goal(Module, Goal, Shadow). A Run is run(Wanted, Fuel, Ancestors), where Wanted becomes `any` wherever a cut
% may prune the search. Trace and End are the trace as a difference list.

loops(Goal, Wanted) :-
    copy_term(Goal, Shadow),
    catch(( solve([goal(user, Goal, Shadow)], run(Wanted, fuel(150), []), _, _),
            fail
          ),
          Ball,
          Ball == '$loops').

% Runs goals whose cuts are their own.
solve(Goals, Run, Trace, End) :-
    run(Goals, Run, Trace, Later, Exit),
    (   Exit = cut(Rest)
    ->  !,
        solve(Rest, Run, Later, End)
    ;   End = Later
    ).

% Runs goals up to their first cut. Exit is `done`, or cut(Rest).
run([], _, Trace, Trace, done).
run([goal(Module, Goal, Shadow)|Goals], Run, Trace, End, Exit) :-
    (   var(Shadow)
    ->  step(call(Goal), _, Module, Run, Goals, Next, Trace, Later),
        run(Next, Run, Later, End, Exit)
    ;   Goal == !
    ->  End = Trace,
        Exit = cut(Goals)
    ;   step(Goal, Shadow, Module, Run, Goals, Next, Trace, Later),
        run(Next, Run, Later, End, Exit)
    ).

% step(+Goal, +Shadow, +Module, +Run, +Goals, -Next, -Trace, ?End): Next is what is left of Goal and then Goals.
step(true, _, _, _, Goals, Goals, Trace, Trace) :-
    !.
step(A = B, Shadow, _, _, Goals, Goals, [Shadow|Trace], Trace) :-
    !,
    A = B.
step((A, B), (C, D), Module, _, Goals, [goal(Module, A, C), goal(Module, B, D)|Goals], Trace, Trace) :-
    !.
step(Module:Goal, _:Shadow, _, _, Goals, [goal(Module, Goal, Shadow)|Goals], Trace, Trace) :-
    !.
step((Either ; Else), (Shadow ; ElseShadow), Module, Run, Goals, [Arm|Goals], Trace, End) :-
    !,
    (   subsumes_term((_ -> _), Shadow)
    ->  Trace = [opaque|End],
        Either = (If -> Then),
        Shadow = (_ -> ThenShadow),
        (   opaque(Module, If, Run)
        ->  Arm = goal(Module, Then, ThenShadow)
        ;   Arm = goal(Module, Else, ElseShadow)
        )
    ;   member(Conditional, [(_ -> _), (_ *-> _)]),
        subsumes_term(Conditional, Either)
    ->  throw(unsupported)
    ;   Trace = End,
        member(Arm, [goal(Module, Either, Shadow), goal(Module, Else, ElseShadow)])
    ).
step((If -> Then), Shadow, Module, _, Goals, [goal(Module, (If -> Then ; fail), (Shadow ; fail))|Goals], Trace, Trace) :-
    !.
step(Goal, _, Module, Run, Goals, Goals, [opaque|Trace], Trace) :-
    is_control(Goal),
    !,
    control(Goal, Module, Run).
step(Goal, Shadow, Module, Run, Goals, Goals, Trace, End) :-
    arg(2, Run, Fuel),
    spend(Fuel),
    '$callee'(Module:Goal, Predicate, Head, _),
    '$witness_kind'(Predicate, Kind),
    (   has_clauses(Kind)
    ->  resolve(Kind, Predicate, Head, Goal, Shadow, Run, Trace, End)
    ;   built_in(Kind, Module, Goal, Run),
        (   Goal = (_ is _)
        ->  Trace = [Shadow|End]
        ;   Trace = [opaque|End]
        )
    ).

is_control(Goal) :-
    functor(Goal, Name, Arity),
    memberchk(Name/Arity, [fail/0, false/0, (\+)/1, findall/3, call/_]).

% There is no clause for fail/0 and false/0.
control(\+ Goal, Module, Run) :-
    \+ opaque(Module, Goal, Run).
control(findall(Template, Goal, List), Module, Run) :-
    (   var(List)
    ->  findall(Template, opaque(Module, Goal, Run), List)
    ;   throw(unsupported)
    ).
control(Call, Context, Run) :-
    Call =.. [call, Closure|Extra],
    strip_module(Context:Closure, Module, Plain),
    Plain =.. Parts,
    append(Parts, Extra, All),
    Goal =.. All,
    opaque(Module, Goal, Run).

% Runs a goal whose steps are no part of the trace, and whose search may be pruned.
opaque(Module, Goal, Run) :-
    must_be(callable, Goal),
    pruned(Run, Inner),
    copy_term(Goal, Shadow),
    solve([goal(Module, Goal, Shadow)], Inner, _, _).

pruned(run(Wanted, Fuel, Ancestors), run(Weaker, Fuel, Ancestors)) :-
    (   Wanted == quiet
    ->  Weaker = any
    ;   Weaker = Wanted
    ).

built_in(output, _, _, run(Wanted, _, _)) :-
    (   Wanted = at(_, _)
    ->  throw(unsupported)
    ;   true
    ).
built_in(other, _, _, _) :-
    throw(unsupported).
built_in(pure, Module, Goal, run(Wanted, Fuel, _)) :-
    (   Wanted == quiet,
        is_endless(Goal)
    ->  throw('$loops')
    ;   '$has_impure_function'(Goal)
    ->  throw(unsupported)
    ;   call(Module:Goal),
        spend(Fuel)
    ).

is_endless(repeat).
is_endless(length(List, Count)) :-
    var(List),
    var(Count).

spend(Fuel) :-
    arg(1, Fuel, Left),
    (   Left > 0
    ->  Less is Left - 1,
        nb_setarg(1, Fuel, Less)
    ;   throw(no_fuel)
    ).

% Runs a goal by its clauses. It becomes an ancestor frame(Predicate, Clause, Call, State, General, Trace), which has how
% it was called, whether it has had an answer, and the shadow of the head of its clause with the trace from there on.
resolve(Kind, Predicate, Head, Goal, Shadow, Run, Trace, End) :-
    copy_term(Head, Call),
    watch(Run, Predicate, Call, Shadow),
    (   Kind == cutting
    ->  pruned(Run, run(Wanted, Fuel, Ancestors))
    ;   Run = run(Wanted, Fuel, Ancestors)
    ),
    (   Kind == clauses,
        Head == Goal
    ->  Trace = [Shadow = General|Inner]
    ;   Trace = [opaque|Inner]
    ),

    functor(Head, Name, Arity),
    functor(General, Name, Arity),
    State = state(waiting),
    Below = run(Wanted, Fuel, [frame(Predicate, Clause, Call, State, General, Inner)|Ancestors]),

    '$matching_clause'(Predicate, Head, Clause),
    '$clause_instance'(Predicate, Clause, Head, Module:Body, _),
    '$clause_instance'(Predicate, Clause, General, _:BodyShadow, _),
    run([goal(Module, Body, BodyShadow)], Below, Inner, Later, Exit),
    (   Exit = cut(Rest)
    ->  !,
        solve(Rest, Below, Later, End)
    ;   End = Later
    ),
    nb_setarg(1, State, answered).

% Loops

watch(run(Wanted, _, Ancestors), Predicate, Call, Shadow) :-
    (   is_loop(Wanted, Ancestors, Predicate, Call, Shadow)
    ->  throw('$loops')
    ;   true
    ).

is_loop(at(Predicate, Clause), [frame(Predicate, Clause, Earlier, state(waiting), _, _)|_], Predicate, Call, _) :-
    Earlier =@= Call.
is_loop(any, Ancestors, Predicate, Call, _) :-
    member(frame(Predicate, _, Earlier, state(waiting), _, _), Ancestors),
    Earlier =@= Call.
is_loop(quiet, Ancestors, Predicate, Call, _) :-
    member(frame(Predicate, _, Earlier, _, _, _), Ancestors),
    Earlier =@= Call.
is_loop(quiet, Ancestors, Predicate, _, Shadow) :-
    limit(3, member(frame(Predicate, _, Earlier, _, General, Trace), Ancestors)),
    replay(Trace),
    repeats(Earlier, General, Shadow).

% Makes the unifications of a trace, unless it has an opaque step. A sum stands for its own value, which is all that is
% known of it.
replay(Trace) :-
    var(Trace),
    !.
replay([A = B|Trace]) :-
    unify_with_occurs_check(A, B),
    replay(Trace).
replay([Value is Sum|Trace]) :-
    var(Value),
    unify_with_occurs_check(Value, '$value'(Sum)),
    replay(Trace).

% The rule `Head :- Next` can be applied to Call, then to what that gives, and so on for ever: either because Next is an
% instance of Head, or because it is more general than Call in all arguments that the rule tests.
repeats(Call, Head, Next) :-
    copy_term(Head, General),
    subsumes_term(General, Next),
    \+ \+ unify_with_occurs_check(Call, General).
repeats(Call, Head, Next) :-
    Call =.. [_|Calls],
    Head =.. [_|Heads],
    Next =.. [_|Nexts],
    maplist(position, Calls, Heads, Nexts, Positions),
    copy_term(Positions, Fresh),
    exclude(is_output(Fresh), Fresh, Inputs),
    tested(Inputs, Inputs, Tested),
    maplist(position, Before, Matched, After, Tested),
    copy_term(Before, Original),
    unify_with_occurs_check(Before, Matched),
    subsumes_term(After, Original).

position(Call, Head, Next, position(Call, Head, Next)).

% An argument that is a fresh variable at every call fits any head.
is_output(All, Position) :-
    Position = position(Call, _, Next),
    var(Call),
    var(Next),
    forall(other_position(All, Position, Other),
           ( is_absent(Call, Other),
             is_absent(Next, Other)
           )).

% Leaves out the neutral arguments: those that the head takes as they come, and passes on only to others of that kind.
tested(All, Neutral, Tested) :-
    (   select(Position, Neutral, Fewer),
        \+ is_neutral(Position, All, Neutral)
    ->  tested(All, Fewer, Tested)
    ;   exclude(is_among(Neutral), All, Tested)
    ).

is_neutral(Position, All, Neutral) :-
    Position = position(_, Variable, _),
    var(Variable),
    forall(other_position(All, Position, Other),
           is_unaffected(Other, Variable, Neutral)).

is_unaffected(Position, Variable, Neutral) :-
    Position = position(_, Head, Next),
    is_absent(Variable, Head),
    (   is_among(Neutral, Position)
    ->  true
    ;   is_absent(Variable, Next)
    ).

other_position(All, Position, Other) :-
    member(Other, All),
    \+ same_term(Other, Position).

is_among(Positions, Position) :-
    member(Other, Positions),
    same_term(Other, Position),
    !.
