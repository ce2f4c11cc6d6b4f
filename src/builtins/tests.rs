//! Checks the rows of this folder's own topics against what their built-ins do, and against the manual.

use super::{Builtin, TOPICS, machine_with, messages};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::term::Cell;

/// Calls a built-in with random arguments, and throws if it does what its signature rules out.
const CHECKER: &str = r#"
    samples(_V, _W, s(_, _, _, _, _, _, _V, _V, _W, a, abc, '', [], 'é1', '12', inf, <, @>=, alpha, runtime, iso, xfx, true,
        0, 1, 2, 3, -1, 97, 1.5, 100000000000000000000, "", "a,b", ",", " 1", f(x), f(_V), f(_W, _W), g(a, _), digit(_),
        upper(_), a-1, 1+2, p/1, _/_, m:p(_), _:_, (p(_V) :- _V), [a, b], [97, 98], [49], [_V, a], [a|_], [a|b],
        [b-1, a-_], [f(2), f(1)], seed(1), '$clause'(1, 0, 1), '$tuple'(0))).

    check(Name, Modes, Determinism) :-
        forall(between(1, 100, _), ( arguments(Modes, Arguments), check(Name, Modes, Determinism, Arguments) )).

    arguments(Modes, Arguments) :- samples(_, _, Samples), pick(Modes, Samples, Arguments).

    % Half of the arguments are drawn until they fit, or few calls would get past the checks.
    pick([], _, []).
    pick([Mode-Type|Modes], Samples, [Argument|Arguments]) :-
        functor(Samples, _, Count),
        (   Mode == (-), random(4) > 0 -> true
        ;   random(2) =:= 0, between(1, 40, _), N is random(Count) + 1, arg(N, Samples, Argument), is_a(Type, Argument) -> true
        ;   N is random(Count) + 1, arg(N, Samples, Argument)
        ),
        pick(Modes, Samples, Arguments).

    check(Name, Modes, Determinism, Arguments) :-
        Goal =.. [Name|Arguments],
        (   catch(findall(Arguments, first_three(Goal), Answers), _, fail)
        ->  (   each(is_allowed, Modes, Arguments, Arguments),
                forall(member(Answer, Answers), each(holds, Modes, Arguments, Answer)),
                length(Answers, Count),
                counts(Determinism, Count, Modes, Arguments)
            ->  true
            ;   throw(untrue(Goal, Answers))
            )
        ;   true
        ).

    first_three(Goal) :-
        Seen = seen(0),
        call(Goal),
        arg(1, Seen, Before), Now is Before + 1, nb_setarg(1, Seen, Now),
        (   Now =:= 3 -> ! ; true ).

    each(_, [], [], []).
    each(Test, [Mode|Modes], [Before|Befores], [After|Afters]) :-
        call(Test, Mode, Before, After), each(Test, Modes, Befores, Afters).

    is_allowed(Mode-_, Argument, _) :- ( Mode == (+) -> nonvar(Argument) ; Mode == (++) -> ground(Argument) ; true ).

    % A variable of an argument that never gets bound may still be bound through another argument.
    holds(Mode-Type, Before, After) :-
        is_a(Type, After),
        (   Mode == (@), Before \= f(_), Before \= f(_, _), nonvar(Before), Before \= [_|_], Before \= (_ :- _)
        ->  Before =@= After
        ;   true
        ).

    counts(failure, 0, _, _).
    counts(semidet, Count, _, _) :- Count =< 1.
    counts(det, Count, Modes, Arguments) :- ( Count =:= 0 -> \+ has_fresh_outputs(Modes, Arguments) ; Count =:= 1 ).
    counts(multi, Count, _, _) :- Count > 0.
    counts(nondet, _, _, _).

    has_fresh_outputs([], []).
    has_fresh_outputs(Modes, Arguments) :-
        forall(( nth1(N, Modes, (-)-_), nth1(N, Arguments, Output, Others) ),
            ( var(Output), term_variables(Others, Variables), \+ ( member(Other, Variables), Other == Output ) )).

    is_a(any, _) :- !.
    is_a(int, Term) :- !, integer(Term).
    is_a(order, Term) :- !, atom(Term), memberchk(Term, [<, =, >]).
    is_a('any-any', Term) :- !, subsumes_term(_-_, Term).
    is_a(list, Term) :- !, is_list(Term).
    is_a(list(Type), Term) :- !, is_list(Term), forall(member(Item, Term), is_a(Type, Item)).
    is_a('|'(This, That), Term) :- !, ( is_a(This, Term) -> true ; is_a(That, Term) ).
    is_a(Test, Term) :- call(Test, Term).
"#;

fn rows() -> impl Iterator<Item = &'static Builtin> {
    TOPICS.iter().copied().flatten()
}

fn type_term(machine: &mut Machine, text: &str) -> Cell {
    let (name, parts) = match (text.split_once('|'), text.split_once('(')) {
        (Some((this, that)), _) => ("|", vec![this, that]),
        (None, Some((name, inner))) => (name, vec![inner.trim_end_matches(')')]),
        (None, None) => (text, Vec::new()),
    };
    let parts: Vec<Cell> = parts.into_iter().map(|part| type_term(machine, part)).collect();
    machine.compound(name, &parts)
}

/// `check(Name, [Mode-Type, ...], Determinism)`.
fn check_goal(machine: &mut Machine, row: &Builtin) -> Cell {
    let (head, determinism) = row.summary.signature.rsplit_once(" is ").unwrap();
    let arguments = head.split_once('(').map_or("", |(_, rest)| &rest[..rest.len() - 1]);
    let mut modes = Vec::new();
    for argument in arguments.split_terminator(", ") {
        let (mode, kind) = argument.split_at(argument.find(char::is_alphabetic).unwrap());
        let pair = [machine.atom(mode), type_term(machine, kind)];
        modes.push(machine.compound("-", &pair));
    }
    let parts = [machine.atom(row.name_and_arity().0), machine.heap.list(modes), machine.atom(determinism)];
    machine.compound("check", &parts)
}

#[test]
fn signatures_hold_on_random_calls() {
    let mut faults = Vec::new();
    for is_strict in [false, true] {
        let mut machine = machine_with(&[]);
        machine.program.load_embedded(ModuleId::USER, CHECKER);
        // These would change how the checker itself runs.
        let upsets = ["abolish", "table", "set_prolog_flag", "create_prolog_flag", "set_random"];
        for row in rows().filter(|row| !upsets.contains(&row.name_and_arity().0)) {
            machine.program.read_options.iso = is_strict;
            machine.state::<crate::machine::arithmetic::Random>().0.seed(1);
            let goal = check_goal(&mut machine, row);
            match machine.solve_once(ModuleId::USER, goal, &mut []) {
                Ok(succeeded) => assert!(succeeded, "{}", row.summary.signature),
                Err(error) => faults.push(messages::describe(&mut machine, &error)),
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_manual_lists_every_public_built_in() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let pages = folder.read_dir().unwrap().filter_map(|page| std::fs::read_to_string(page.unwrap().path()).ok());
    let manual: String = pages.collect();
    let is_listed = |name: &str, arity: usize| {
        let start = format!("`{name}/");
        let arities = manual.split(&start).skip(1).filter_map(|rest| rest.split_once('`')).map(|split| split.0);
        arities.flat_map(|arities| arities.split(',')).any(|listed| listed.parse() == Ok(arity))
    };
    let mut missing: Vec<_> = rows().map(Builtin::name_and_arity).collect();
    missing.retain(|&(name, arity)| !name.starts_with('$') && !is_listed(name, arity));
    assert_eq!(missing, []);
}
