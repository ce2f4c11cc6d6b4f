% Finds a goal that certainly loops, by interpreting candidates in Prolog's order and watching their recursive calls.
% The interpreter gives up on whatever it cannot do faithfully and without effects. A call proves a loop if
%
%   - it is a variant of an ancestor that has had no answer yet, for then all repeats exactly; or
%   - nothing can raise an error or cut the search short, and the steps from an ancestor to it can be repeated for ever.
%
% For the second, each goal has a shadow, from a copy of its clause that is never run. The trace, an open list, has the
% unifications of the shadows. Making those of one stretch gives the most general call that takes the same steps.

% witness(?Goal, +Inputs, +Wanted): Inputs has a Term-Description for each input of Goal. Wanted is `quiet` if no error
% can be raised, `any`, or at(Predicate, Clause) for a loop without output, straight from that clause to itself.
witness(Goal, Inputs, Wanted) :-
    Tried = tried([]),
    between(0, 6, Depth),
    copy_term(Goal-Inputs, Narrowed-Values),
    narrow([user:Narrowed], Depth),
    member(Style, [open, zero, atoms(count(0))]),
    fill_all(Inputs, Values, Style),
    arg(1, Tried, Goals),
    \+ ( member(Old, Goals), Old =@= Goal ),
    nb_setarg(1, Tried, [Goal|Goals]),
    loops(Goal, Wanted),
    !.

% Candidates

% Binds the goals as the first Depth resolutions of some derivation would.
narrow(_, 0) :- !.
narrow([Qualified|Goals], Depth) :-
    strip_module(Qualified, Module, Goal),
    callable(Goal),
    (   Goal = (A, B) -> narrow([Module:A, Module:B|Goals], Depth)
    ;   Goal = (A -> B) -> narrow([Module:A, Module:B|Goals], Depth)
    ;   Goal = (A ; B) -> member(Arm, [A, B]), narrow([Module:Arm|Goals], Depth)
    ;   Goal = (A = B) -> unify_with_occurs_check(A, B), narrow(Goals, Depth)
    ;   '$callee'(Module:Goal, Predicate, Head, _), '$witness_kind'(Predicate, Kind), has_clauses(Kind)
    ->  '$matching_clause'(Predicate, Head, Clause),
        '$clause_instance'(Predicate, Clause, Head, Body, _),
        acyclic_term(Head),
        Less is Depth - 1,
        narrow([Body|Goals], Less)
    ;   narrow(Goals, Depth)
    ).

has_clauses(clauses).
has_clauses(cutting).

% An input that may stay unbound does so in the first style, since that gives the largest search.
fill_all(Inputs, Values, Style) :-
    maplist(take(Style), Inputs, Values),
    maplist(fill_input(Style), Inputs),
    forall(select(Variable-var, Inputs, Others), ( var(Variable), is_absent(Variable, Others) )).

take(Style, Input-Description, Value-_) :-
    (   ( Description == var ; Description == any, Style == open )
    ->  true
    ;   copy_term(Value, Copy), unify_with_occurs_check(Input, Copy)
    ).

fill_input(Style, Input-Description) :- fill(Description, Style, Input).

fill(var, _, Term) :- var(Term).
fill(any, Style, Term) :- ( Style == open -> true ; fill(ground, Style, Term) ).
fill(nonvar, Style, Term) :- ( var(Term) -> constant(Style, Term) ; true ).
fill(ground, Style, Term) :-
    (   var(Term) -> constant(Style, Term)
    ;   Term = [First|Rest] -> fill(ground, Style, First), ( var(Rest) -> Rest = [] ; fill(ground, Style, Rest) )
    ;   compound(Term) -> compound_name_arguments(Term, _, Arguments), maplist(fill(ground, Style), Arguments)
    ;   true
    ).
fill(int, _, Term) :- ( var(Term) -> member(Term, [0, 1, -1, 2]) ; integer(Term) ).
fill(ratio, _, Term) :- ( var(Term) -> Term = 1r2 ; rational(Term), \+ integer(Term) ).
fill(float, _, Term) :- ( var(Term) -> Term = 0.5 ; float(Term) ).
fill(atom, _, Term) :- ( var(Term) -> Term = a ; atom(Term) ).
fill(string, _, Term) :- ( var(Term) -> Term = "a" ; string(Term) ).
fill(compound, _, Term) :- ( var(Term) -> Term = f(a) ; compound(Term) ).
fill(constant(Term), _, Term).
fill(made(Name, Descriptions), Style, Term) :-
    same_length(Descriptions, Arguments), compound_name_arguments(Made, Name, Arguments), Term = Made,
    pairs_keys_values(Parts, Arguments, Descriptions), maplist(fill_input(Style), Parts).
fill(list(Element), Style, Term) :-
    (   Term = [] -> true
    ;   Term = [First|Rest], fill(Element, Style, First), fill(list(Element), Style, Rest)
    ).
fill(union(Descriptions), Style, Term) :- member(Description, Descriptions), fill(Description, Style, Term).

constant(open, []).
constant(zero, 0).
constant(atoms(Counter), Atom) :-
    arg(1, Counter, Count), Next is Count + 1, setarg(1, Counter, Next),
    Code is 0'a + Count mod 26, char_code(Atom, Code).

is_absent(Variable, Term) :-
    term_variables(Term, Variables),
    \+ ( member(Other, Variables), Other == Variable ).

% Interpreting. A Run is run(Wanted, Fuel, Ancestors); Wanted becomes `any` where a cut may prune the search.

loops(Goal, Wanted) :-
    copy_term(Goal, Shadow),
    catch(( solve([goal(user, Goal, Shadow)], run(Wanted, fuel(150), []), _, _), fail ), Ball, Ball == '$loops').

% Runs goals whose cuts are their own.
solve(Goals, Run, Trace, End) :-
    run(Goals, Run, Trace, Later, Exit),
    (   Exit = cut(Rest) -> !, solve(Rest, Run, Later, End) ; End = Later ).

run([], _, Trace, Trace, done).
run([goal(Module, Goal, Shadow)|Goals], Run, Trace, End, Exit) :-
    (   var(Shadow)
    ->  step(call(Goal), _, Module, Run, Goals, Next, Trace, Later), run(Next, Run, Later, End, Exit)
    ;   Goal == !
    ->  End = Trace, Exit = cut(Goals)
    ;   step(Goal, Shadow, Module, Run, Goals, Next, Trace, Later), run(Next, Run, Later, End, Exit)
    ).

step(true, _, _, _, Goals, Goals, Trace, Trace) :- !.
step(A = B, Shadow, _, _, Goals, Goals, [Shadow|Trace], Trace) :- !, A = B.
step((A, B), (C, D), M, _, Goals, [goal(M, A, C), goal(M, B, D)|Goals], Trace, Trace) :- !.
step(M:Goal, _:Shadow, _, _, Goals, [goal(M, Goal, Shadow)|Goals], Trace, Trace) :- !.
step((Either ; Else), (Shadow ; Other), M, Run, Goals, [Arm|Goals], Trace, End) :- !,
    (   nonvar(Shadow), Shadow = (_ -> Then)
    ->  Trace = [opaque|End], Either = (If -> Body),
        (   opaque(M, If, Run) -> Arm = goal(M, Body, Then) ; Arm = goal(M, Else, Other) )
    ;   nonvar(Either), ( Either = (_ *-> _) ; Either = (_ -> _) )
    ->  throw(unsupported)
    ;   Trace = End, ( Arm = goal(M, Either, Shadow) ; Arm = goal(M, Else, Other) )
    ).
step((If -> Then), Shadow, M, _, Goals, [goal(M, (If -> Then ; fail), (Shadow ; fail))|Goals], Trace, Trace) :- !.
step(Goal, _, M, Run, Goals, Goals, [opaque|Trace], Trace) :- is_control(Goal), !, control(Goal, M, Run).
step(Goal, Shadow, M, Run, Goals, Goals, Trace, End) :-
    arg(2, Run, Fuel), spend(Fuel),
    '$callee'(M:Goal, Predicate, Head, _),
    '$witness_kind'(Predicate, Kind),
    (   has_clauses(Kind)
    ->  resolve(Kind, Predicate, Head, Goal, Shadow, Run, Trace, End)
    ;   built_in(Kind, M, Goal, Run),
        Trace = [Event|End], ( Goal = (_ is _) -> Event = Shadow ; Event = opaque )
    ).

is_control(Goal) :- functor(Goal, Name, Arity), memberchk(Name/Arity, [fail/0, false/0, (\+)/1, findall/3, call/_]).

control(\+ Goal, M, Run) :- \+ opaque(M, Goal, Run).
control(findall(Template, Goal, List), M, Run) :-
    (   var(List) -> findall(Template, opaque(M, Goal, Run), List) ; throw(unsupported) ).
control(Call, M, Run) :-
    Call =.. [call, Closure|Extra],
    strip_module(M:Closure, Module, Plain),
    Plain =.. Parts, append(Parts, Extra, All), Goal =.. All,
    opaque(Module, Goal, Run).

opaque(Module, Goal, Run) :-
    must_be(callable, Goal),
    pruned(Run, Inner),
    copy_term(Goal, Shadow),
    solve([goal(Module, Goal, Shadow)], Inner, _, _).

pruned(run(Wanted, Fuel, Ancestors), run(Weaker, Fuel, Ancestors)) :-
    (   Wanted == quiet -> Weaker = any ; Weaker = Wanted ).

built_in(output, _, _, run(Wanted, _, _)) :- ( Wanted = at(_, _) -> throw(unsupported) ; true ).
built_in(other, _, _, _) :- throw(unsupported).
built_in(pure, Module, Goal, run(Wanted, Fuel, _)) :-
    (   Wanted == quiet, ( Goal == repeat ; Goal = length(List, Count), var(List), var(Count) )
    ->  throw('$loops')
    ;   '$has_impure_function'(Goal)
    ->  throw(unsupported)
    ;   call(Module:Goal), spend(Fuel)
    ).

spend(Fuel) :-
    arg(1, Fuel, Left),
    (   Left > 0 -> Less is Left - 1, nb_setarg(1, Fuel, Less) ; throw(no_fuel) ).

% An ancestor is frame(Predicate, Clause, Call, State, General, Trace): how it was called, whether it has had an answer,
% and the shadow of the head of its clause with the trace from there on.
resolve(Kind, Predicate, Head, Goal, Shadow, Run, Trace, End) :-
    copy_term(Head, Call),
    watch(Run, Predicate, Call, Shadow),
    (   Kind == cutting -> pruned(Run, run(Wanted, Fuel, Ancestors)) ; Run = run(Wanted, Fuel, Ancestors) ),
    (   Kind == clauses, Head == Goal -> Trace = [Shadow = General|Inner] ; Trace = [opaque|Inner] ),
    functor(Head, Name, Arity), functor(General, Name, Arity),
    State = state(waiting),
    Below = run(Wanted, Fuel, [frame(Predicate, Clause, Call, State, General, Inner)|Ancestors]),
    '$matching_clause'(Predicate, Head, Clause),
    '$clause_instance'(Predicate, Clause, Head, Module:Body, _),
    '$clause_instance'(Predicate, Clause, General, _:BodyShadow, _),
    run([goal(Module, Body, BodyShadow)], Below, Inner, Later, Exit),
    (   Exit = cut(Rest) -> !, solve(Rest, Below, Later, End) ; End = Later ),
    nb_setarg(1, State, answered).

% Loops

watch(run(Wanted, _, Ancestors), Predicate, Call, Shadow) :-
    (   is_loop(Wanted, Ancestors, Predicate, Call, Shadow) -> throw('$loops') ; true ).

is_loop(at(Predicate, Clause), [frame(Predicate, Clause, Earlier, state(waiting), _, _)|_], Predicate, Call, _) :-
    Earlier =@= Call.
is_loop(any, Ancestors, Predicate, Call, _) :-
    member(frame(Predicate, _, Earlier, state(waiting), _, _), Ancestors),
    Earlier =@= Call.
is_loop(quiet, Ancestors, Predicate, Call, Shadow) :-
    (   member(frame(Predicate, _, Earlier, _, _, _), Ancestors),
        Earlier =@= Call
    ;   limit(3, member(frame(Predicate, _, Earlier, _, General, Trace), Ancestors)),
        replay(Trace),
        repeats(Earlier, General, Shadow)
    ).

% A sum stands for its own value, which is all that is known of it.
replay(Trace) :- var(Trace), !.
replay([A = B|Trace]) :- unify_with_occurs_check(A, B), replay(Trace).
replay([Value is Sum|Trace]) :- var(Value), unify_with_occurs_check(Value, '$value'(Sum)), replay(Trace).

% Whether `Head :- Next` can be applied to Call, then to what that gives, and so on for ever.
repeats(Call, Head, Next) :-
    copy_term(Head, General),
    subsumes_term(General, Next),
    \+ \+ unify_with_occurs_check(Call, General).
repeats(Call, Head, Next) :-
    Call =.. [_|Calls], Head =.. [_|Heads], Next =.. [_|Nexts],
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
    var(Call), var(Next),
    forall(( member(Other, All), \+ same_term(Other, Position) ), ( is_absent(Call, Other), is_absent(Next, Other) )).

% Leaves out the arguments that the head takes as they come, and passes on only to others of that kind.
tested(All, Neutral, Tested) :-
    (   select(Position, Neutral, Fewer), \+ is_neutral(Position, All, Neutral)
    ->  tested(All, Fewer, Tested)
    ;   exclude(is_among(Neutral), All, Tested)
    ).

is_neutral(Position, All, Neutral) :-
    Position = position(_, Variable, _),
    var(Variable),
    forall(( member(Other, All), \+ same_term(Other, Position), Other = position(_, Head, Next) ),
           ( is_absent(Variable, Head), ( is_among(Neutral, Other) -> true ; is_absent(Variable, Next) ) )).

is_among(Positions, Position) :- member(Other, Positions), same_term(Other, Position), !.
