//! Every limit ends in its error and leaves the engine usable, and no term is too deep, long or cyclic.

use oldt::{Engine, Error, Limit, Options};
use std::time::Duration;

const PROGRAM: &str = "
    :- dynamic fact/1, cleaned/0.
    spin(N) :- M is N + 1, spin(M).
    deepen(N) :- M is N + 1, deepen(M), true(M).
    true(_).
    lengthen(List) :- lengthen([List|List]).
    choose(N) :- ( M is N + 1, choose(M) ; true ).
    nest(N) :- M is N + 1, findall(x, nest(M), _).
    double(Atom) :- atom_concat(Atom, Atom, Longer), double(Longer).
    deep(0, Term, Term) :- !.
    deep(N, Inner, Term) :- M is N - 1, deep(M, f(Inner, N), Term).
    conjunction(0, true) :- !.
    conjunction(N, (Goals, true(N))) :- M is N - 1, conjunction(M, Goals).
";

const ENDLESS: &[&str] = &[
    "spin(0)",
    "repeat, fail",
    "between(1, inf, _), fail",
    "repeat, catch(spin(0), _, true), fail",
    "setup_call_cleanup(true, spin(0), spin(0))",
    "Goal = (true, Goal), Goal",
];

fn engine(set: impl FnOnce(&mut Options)) -> Engine {
    let mut options = Options::default();
    set(&mut options);
    let mut engine = Engine::with_options(&options);
    engine.load_text("program", PROGRAM).unwrap();
    engine
}

#[test]
fn the_inference_limit_passes_every_catch_but_lets_cleanups_run() {
    let mut engine = engine(|options| options.max_inferences = Some(20_000));
    for &goal in ENDLESS.iter().chain(&["setup_call_cleanup(true, spin(0), (true(x), assertz(cleaned)))"]) {
        assert_eq!(engine.run(goal), Err(Error::Stopped(Limit::Inferences)), "{goal}");
    }
    assert_eq!(engine.run("cleaned"), Ok(true));
}

#[test]
fn the_time_limit_passes_every_catch() {
    let mut engine = engine(|options| options.timeout = Some(Duration::from_millis(400)));
    for goal in [ENDLESS[3], ENDLESS[4], "catch(sleep(1000), _, true)"] {
        assert_eq!(engine.run(goal), Err(Error::Stopped(Limit::Time)), "{goal}");
    }
}

#[test]
fn an_interrupt_ends_one_query_only() {
    let mut engine = engine(|_| {});
    let interrupter = engine.interrupter();
    for &goal in ENDLESS {
        let mut answers = engine.query(goal).unwrap();
        interrupter.interrupt();
        assert_eq!(answers.next().unwrap().err(), Some(Error::Stopped(Limit::Interrupt)), "{goal}");
    }
    assert_eq!(engine.run("deep(1000, a, _)"), Ok(true));
}

#[test]
fn running_out_of_memory_is_an_error_after_which_the_memory_is_back() {
    let mut engine = engine(|options| options.max_memory = 16 << 20);
    for goal in [
        "deepen(0)",
        "lengthen([]), true(x)",
        "choose(0)",
        "nest(0)",
        "double(a)",
        "findall(N, between(1, inf, N), _)",
        "length(_, 10000000000)",
        "_ is 10 ** (10 ** 10)",
        "between(1, inf, N), assertz(fact(N)), fail",
    ] {
        let caught = format!("catch(({goal}), error(resource_error(_), _), Caught = true), Caught == true");
        assert_eq!(engine.run(&caught), Ok(true), "{goal}");
        assert_eq!(engine.run("retractall(fact(_)), length(_, 500000)"), Ok(true), "after {goal}");
    }
}

#[test]
fn predicates_count_towards_the_memory_limit() {
    let mut engine = engine(|options| options.max_memory = 8 << 20);
    let declare = "between(1, 40000, N), atom_concat(p, N, Name), dynamic(Name/1), fail";
    assert_eq!(engine.run(format!("catch(({declare}), error(resource_error(memory), _), true)").as_str()), Ok(true));
    let abolish = "forall((between(1, 40000, N), atom_concat(p, N, Name), current_predicate(Name/1)), abolish(Name/1))";
    assert_eq!(engine.run(abolish), Ok(true));
    assert_eq!(engine.run("garbage_collect_atoms, length(_, 300000)"), Ok(true));
}

#[test]
fn clauses_may_be_very_deep_and_long() {
    let mut engine = engine(|_| {});
    for goal in [
        "deep(100000, X, T), assertz(fact(T)), fact(U), deep(100000, a, U), garbage_collect, U = T, X == a",
        "deep(100000, X, T), assertz((head(T, X) :- true(X))), head(U, a), deep(100000, a, V), U == V",
        "length(L, 100000), assertz((long(L, M) :- true(L), M = L)), long(A, B), A == B",
        "conjunction(100000, Body), assertz((wide :- Body)), wide, Body",
        "functor(T, f, 100000), assertz((broad(X) :- X = T)), broad(Y), functor(Y, f, 100000)",
        "length(L, 2900), assertz((near(L) :- true(L), true(x), true(L))), near(_)",
        "X = f(X, Y), Y = f(Y, X), garbage_collect, X = Y, X == Y, findall(X, true, [Z]), Z == X",
    ] {
        assert_eq!(engine.run(goal), Ok(true), "{goal}");
    }
}
