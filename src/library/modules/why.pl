% Proof trees. They come from interpreting the program, so running it pays nothing for them.
%
% The interpreter is tabled wherever the program is, and keeps for each answer the first clause instance that gave it.
% That can only have used earlier answers, so the tree is finite. It has a reference to each of those, not its proof.
%
% A Run is Number-Truth. Number tells one call of why/2 from another. Its first run, with the Truth `true`, proves only
% what is true, and a second one, with `undefined`, proves what is undefined.
%
% The interpreter gives a Step for each goal, from which the proofs are built afterwards:
%
%     by(Goal, Reason, Steps)                   a clause or a built-in, and the steps of its body
%     all(Steps)                                a control construct, which does not show itself
%     answer(Run, Predicate, Answer, Goal)      an answer of a table, whose step is kept in reason/4
%     aggregate(Run, Goal)                      an answer of a table with modes

:- module(why, [why/1, why/2]).

:- meta_predicate why(0), why(0, -).

:- dynamic met_undefined/1.

%! why(:Goal) is nondet.
%  Calls Goal, and prints a proof of each answer.
why(Goal) :-
    why(Goal, Proofs),
    frozen_copy(Proofs, Plain),
    print_proofs(Plain, 0).

%! why(:Goal, -Proofs) is nondet.
%  Calls Goal. Proofs has a proof(Goal, Reason, Proofs) for each goal of a conjunction.
why(Goal, Proofs) :-
    flag('$why', Number, Number + 1),
    setup_call_cleanup(true, explain(Number, Goal, Proofs), forget(Number)).

explain(Number, Goal, Proofs) :-
    (   opaque([Goal], Number-true, Steps)
    ;   met_undefined(Number),
        call_delays(opaque([Goal], Number-undefined, Steps), Condition),
        Condition \== true
    ),
    empty_assoc(Shown),
    once(proofs(Steps, Proofs, [], Shown, _)).

forget(Number) :-
    retractall(met_undefined(Number)),
    abolish_table_subgoals(derived(Number-_, _, _)),
    abolish_table_subgoals(derived_widely(Number-_, _, _, _)),
    abolish_table_subgoals(reason(Number-_, _, _, _)).

% Interpreting

% Runs goals whose cuts are their own.
opaque(Goals, Run, Steps) :-
    run(Goals, Run, Steps, Exit),
    (   Exit = cut(Rest, Later)
    ->  !,
        opaque(Rest, Run, Later)
    ;   true
    ).

% Solves Head with a clause of Predicate.
resolve(Run, Predicate, Head, by(Head, Origin, Steps)) :-
    '$matching_clause'(Predicate, Head, Clause),
    '$clause_instance'(Predicate, Clause, Head, Body, Origin),
    (   may_cut(Body)
    ->  run([Body], Run, Steps, Exit),
        (   Exit = cut(Rest, Later)
        ->  !,
            opaque(Rest, Run, Later)
        ;   true
        )
    ;   run([Body], Run, Steps, _)
    ).

% Only a body with a cut may run in the scope of one, since no call there can wait for a wider table.
may_cut(Body) :-
    (   var(Body)
    ->  true
    ;   Body == !
    ->  true
    ;   compound(Body),
        compound_name_arguments(Body, Name, [Left, Right]),
        memberchk(Name, [',', ;, '|', ->, *->, :]),
        (   may_cut(Left)
        ->  true
        ;   may_cut(Right)
        )
    ).

% Runs Goals up to their end or their first cut, which is for the caller to make.
run([], _, [], done).
run([Qualified|Goals], Run, Steps, Exit) :-
    strip_module(Qualified, Module, Goal),
    must_be(callable, Goal),
    (   Goal == !
    ->  Exit = cut(Goals, Steps)
    ;   step(Goal, Module, Run, Goals, Next, Steps, Later),
        run(Next, Run, Later, Exit)
    ).

% step(+Goal, +Module, +Run, +Goals, -Next, -Steps, -Later): takes one goal apart or solves it. Next is what is left to
% run, with Goals at its end, and Steps-Later has the step of the goal if it was solved.
step(true, _, _, Goals, Goals, Steps, Steps) :-
    !.
step(A = B, _, _, Goals, Goals, Steps, Steps) :-
    !,
    A = B.
step((A, B), M, _, Goals, [M:A, M:B|Goals], Steps, Steps) :-
    !.
step((Either ; Or), M, Run, Goals, [M:Branch|Goals], Steps, Later) :-
    !,
    branch(Either, Or, M, Run, Branch, Steps, Later).
step('|'(Either, Or), M, _, Goals, [M:(Either ; Or)|Goals], Steps, Steps) :-
    !.
step((If -> Then), M, _, Goals, [M:(If -> Then ; fail)|Goals], Steps, Steps) :-
    !.
step((If *-> Then), M, _, Goals, [M:call(If), M:Then|Goals], Steps, Steps) :-
    !.
step(Goal, M, Run, Goals, Goals, [Step|Later], Later) :-
    '$callee'(M:Goal, Predicate, Head, Kind),
    solve(Kind, Goal, M, Run, Predicate, Head, Step).

% Branch is a side of a disjunction that is taken.
branch(Either, Else, M, Run, Branch, [Step|Later], Later) :-
    nonvar(Either),
    Either = (If -> Then),
    !,
    (   opaque([M:If], Run, Steps)
    ->  Branch = Then,
        Step = all(Steps)
    ;   otherwise(Run, M:If, Step),
        Branch = Else
    ).
branch(Either, Else, M, Run, Branch, [Step|Later], Later) :-
    nonvar(Either),
    Either = (If *-> Then),
    !,
    (   opaque([M:If], Run, Steps)
    *-> Branch = Then,
        Step = all(Steps)
    ;   otherwise(Run, M:If, Step),
        Branch = Else
    ).
branch(Either, Or, _, _, Branch, Steps, Steps) :-
    (   Branch = Either
    ;   Branch = Or
    ).

% A condition that is undefined has no proof in the first run, and yet keeps the program from its other branch.
otherwise(Number-_, M:If, by(\+ If, no_proof, [])) :-
    (   met_undefined(Number)
    ->  \+ M:If
    ;   true
    ).

% Solves a goal by the kind of its predicate, which '$callee'/4 has told.
solve(plain, _, _, Run, Predicate, Head, Step) :-
    resolve(Run, Predicate, Head, Step).
solve(tabled, _, _, Run, Predicate, Head, answer(Run, Predicate, Answer, Head)) :-
    derived(Run, Predicate, Head),
    copy_term(Head, Answer).
solve(subsumptive, _, _, Run, Predicate, Head, answer(Run, Predicate, Answer, Head)) :-
    derived_widely(Run, Predicate, Head, Answer).
solve(moded(_), Goal, M, Run, _, _, aggregate(Run, M:Goal)) :-
    call(M:Goal).
solve(built_in, Goal, M, Run, _, _, Step) :-
    built_in(Goal, M, Run, Step).

built_in(Goal, M, Run, all(Steps)) :-
    called(Goal, M, Called),
    !,
    opaque([Called], Run, Steps).
built_in(catch(Goal, Ball, Recovery), M, Run, all(Steps)) :-
    !,
    catch(opaque([M:Goal], Run, Steps), Ball, opaque([M:Recovery], Run, Steps)).
built_in(Goal, M, Number-Truth, by(Goal, Reason, [])) :-
    call_delays(M:Goal, Condition),
    (   Condition == true
    ->  (   is_negation(Goal)
        ->  Reason = no_proof
        ;   Reason = built_in
        )
    ;   (   met_undefined(Number)
        ->  true
        ;   assertz(met_undefined(Number))
        ),
        Truth = undefined,
        Reason = undefined
    ).

is_negation(\+ _).
is_negation(not(_)).
is_negation(tnot(_)).
is_negation(not_exists(_)).

% The goal that a built-in calls, where its proof is worth more than the built-in itself.
called(once(Goal), M, M:(Goal -> true)).
called(ignore(Goal), M, M:(Goal -> true ; true)).
called(phrase(Body, List), M, Called) :-
    called(phrase(Body, List, []), M, Called).
called(phrase(Body, List, Rest), M, Called) :-
    extended(M:Body, [List, Rest], Called),
    '$callee'(Called, _, _, Kind),
    Kind \== built_in.
called(Goal, M, Called) :-
    Goal =.. [call, Closure|Extra],
    extended(M:Closure, Extra, Called).

% A closure with more arguments.
extended(Qualified, Extra, Module:Goal) :-
    strip_module(Qualified, Module, Closure),
    callable(Closure),
    Closure =.. Parts,
    append(Parts, Extra, All),
    Goal =.. All.

:- table derived/3 as batched.

% The answers of a tabled predicate, each with its first step noted.
derived(Run, Predicate, Head) :-
    resolve(Run, Predicate, Head, Step),
    first_step(Run, Predicate, Head, Step, _).

:- table derived_widely/4 as (subsumptive, batched).

% The same for a subsumptive predicate. Answer is as it was found, though a narrower call gets an instance of it.
derived_widely(Run, Predicate, Head, Answer) :-
    resolve(Run, Predicate, Head, Step),
    first_step(Run, Predicate, Head, Step, _),
    copy_term(Head, Answer).

% First is the Step of the first call for this answer: a table serves as a map from variants.
first_step(Run, Predicate, Head, Step, First) :-
    b_setval('$why_step', Step),
    reason(Run, Predicate, Head, First).

:- table reason/4.

reason(_, _, _, Step) :-
    b_getval('$why_step', Step).

% From steps to proofs. Shown maps the tabled answers whose proofs have been begun to `open` or `done`.

proofs([], Proofs, Proofs, Shown, Shown).
proofs([Step|Steps], Proofs, Tail, Shown0, Shown) :-
    proof(Step, Proofs, Rest, Shown0, Shown1),
    proofs(Steps, Rest, Tail, Shown1, Shown).

proof(all(Steps), Proofs, Tail, Shown0, Shown) :-
    proofs(Steps, Proofs, Tail, Shown0, Shown).
proof(by(Goal, Reason, Steps), [proof(Goal, Reason, Proofs)|Tail], Tail, Shown0, Shown) :-
    proofs(Steps, Proofs, [], Shown0, Shown).
proof(answer(Number-Truth, Predicate, Answer, Goal), Proofs, Tail, Shown0, Shown) :-
    frozen_copy(Predicate-Answer, Key),
    first_step(Number-true, Predicate, Answer, unknown, Proven),
    (   Proven == unknown
    ->  first_step(Number-Truth, Predicate, Answer, unknown, Found)
    ;   Found = Proven
    ),
    Answer = Goal,
    (   Found == unknown
    ->  Step = by(Goal, abolished, [])
    ;   Step = Found
    ),
    proof_once(Key, Step, Proofs, Tail, Shown0, Shown).
proof(aggregate(Run, M:Goal), Proofs, Tail, Shown0, Shown) :-
    frozen_copy(M:Goal, Key),
    (   get_assoc(Key, Shown0, _)
    ->  Proofs = [proof(Goal, shown_above, [])|Tail],
        Shown = Shown0
    ;   put_assoc(Key, Shown0, open, Shown1),
        '$callee'(M:Goal, Predicate, Head, moded(Open)),
        findall(Step, resolve(Run, Predicate, Open, Step), Steps),
        (   member(Step, Steps),
            arg(1, Step, Derived),
            Derived =@= Head,
            \+ is_circular(Step, Shown1)
        ->  Candidate = Step
        ;   true
        ),
        aggregate_proof(Key, Head, Candidate, Steps, Proofs, Tail, Shown0, Shown)
    ).

% An aggregate has one derivation for its proof if that stands without a cycle, and otherwise all that it is the join
% of. While Shown has `trying`, the first kind is being tried for an aggregate further up.
aggregate_proof(Key, Head, Candidate, Steps, Proofs, Tail, Shown0, Shown) :-
    (   get_assoc(trying, Shown0, Outer)
    ->  true
    ;   Outer = false
    ),
    (   nonvar(Candidate),
        arg(1, Candidate, Head),
        put_assoc(trying, Shown0, true, Shown1),
        proof_once(Key, Candidate, Proofs, Tail, Shown1, Shown2)
    ->  put_assoc(trying, Shown2, Outer, Shown)
    ;   (   Outer == true
        ->  var(Candidate),
            \+ is_circular(all(Steps), Shown0)
        ;   true
        ),
        put_assoc(trying, Shown0, false, Shown1),
        once(proof_once(Key, by(Head, joined, Steps), Proofs, Tail, Shown1, Shown2)),
        put_assoc(trying, Shown2, Outer, Shown)
    ).

% A proof with a body is given in full only the first time.
proof_once(Key, Step, Proofs, Tail, Shown0, Shown) :-
    (   Step = by(Goal, _, [_|_]),
        get_assoc(Key, Shown0, _)
    ->  Proofs = [proof(Goal, shown_above, [])|Tail],
        Shown = Shown0
    ;   Step = by(_, _, [])
    ->  proof(Step, Proofs, Tail, Shown0, Shown)
    ;   put_assoc(Key, Shown0, open, Shown1),
        proof(Step, Proofs, Tail, Shown1, Shown2),
        put_assoc(Key, Shown2, done, Shown)
    ).

% The step rests on an aggregate whose proof is still open.
is_circular(aggregate(_, Goal), Shown) :-
    frozen_copy(Goal, Key),
    get_assoc(Key, Shown, open).
is_circular(Step, Shown) :-
    (   Step = all(Steps)
    ;   Step = by(_, _, Steps)
    ),
    member(Inner, Steps),
    is_circular(Inner, Shown).

% A ground copy, without attributes.
frozen_copy(Term, Copy) :-
    copy_term(Term, Copy, _),
    numbervars(Copy, 0, _).

% Printing

print_proofs([], _).
print_proofs([proof(Goal, Reason, Proofs)|Rest], Depth) :-
    (   Depth =< 40
    ->  tab(2 * Depth)
    ;   tab(80),
        format("[~d] ", [Depth])
    ),
    format("~q", [Goal]),
    print_reason(Reason),
    nl,
    Deeper is Depth + 1,
    print_proofs(Proofs, Deeper),
    print_proofs(Rest, Depth).

print_reason(clause(File, Line)) :-
    format("  % ~w:~d", [File, Line]).
print_reason(asserted) :-
    write('  % asserted').
print_reason(built_in).
print_reason(no_proof).
print_reason(undefined) :-
    write('  % undefined').
print_reason(shown_above) :-
    write('  % see above').
print_reason(joined) :-
    write('  % the join of').
print_reason(abolished) :-
    write('  % its table was abolished meanwhile').
