//! A program does the same under the debugger, the profiler and `:why` as without them: it has the same answers, output
//! and errors, leaves the same choice points, and makes as many inferences.

use crate::differential::SUPPORT;
use crate::generator::Generator;
use oldt::{Engine, Error, Options, Query, TableMode};
use std::fmt::Write;

const MAX_ANSWERS: usize = 20;

/// The ways to watch a run.
const SETUPS: &[&str] = &["debug", "leash(-all), trace", "system:'$start_profile'", "debug, system:'$start_profile'"];

const PROGRAM: &str = r#"
    :- use_module(library(clpfd)).
    :- dynamic counter/1, rule/1.
    :- table path/2, cheapest(_, min), wins/1, caught/1, shifted/1.
    edge(a, b). edge(b, c). edge(c, a).
    path(X, Y) :- step(X, Z), edge(Z, Y).
    path(X, Y) :- edge(X, Y).
    step(X, Y) :- path(X, Y).
    cheapest(a, 0).
    cheapest(Y, N) :- cheapest(X, M), edge(X, Y), N is M + 1.
    wins(X) :- edge(X, Y), tnot(wins(Y)).
    caught(0).
    caught(N) :- catch(( caught(M), M < 3, ( M =:= 1 -> throw(one) ; N is M + 1 ) ), one, N = 2).
    shifted(X) :- reset(( shift(X), true ), 1, _).
    nat(0).
    nat(N) :- nat(M), N is M + 1.

    sign(X, positive) :- X > 0.
    sign(X, zero) :- X =:= 0.
    sign(X, negative) :- X < 0.
    is_det(Goal, Verdict) :- call_cleanup(Goal, Done = true), ( Done == true -> Verdict = det ; Verdict = nondet ).
    cleans :- setup_call_cleanup(write(setup), member(X, [1, 2, 3]), write(cleanup)), write(X), X >= 2, !, write(after).
    both(X, Y) :- X = 1, Y = 2.
    computed(X, Y) :- atom_length(abc, X), Y = 2.
    headed(1, Y) :- Y = 2.
    compares(X) :- X < 1.
    generates(Xs) :- forall(member(X, Xs), write(X)), shifts(Xs).
    shifts([]).
    shifts([X|Xs]) :- shift(X), shifts(Xs).
    collects(Goal, Xs) :- reset(Goal, X, Rest), ( Rest == 0 -> Xs = [] ; Xs = [X|Others], collects(Rest, Others) ).
    digits([D|Ds]) --> [D], { code_type(D, digit) }, !, digits(Ds).
    digits([]) --> [].
    size([], N) => N = 0.
    size([_|Xs], N) => size(Xs, M), N is M + 1.
    sums(X, Y) :- X #= Y + 1, Y in 1..3, X #> 2, label([X]).
    counts :- repeat, retract(counter(N)), M is N + 1, assertz(counter(M)), write(M), M >= 9.
    spends(Goal, Spent) :- statistics(inferences, Before), Goal, statistics(inferences, After), Spent is After - Before.
    loops(N) :- write(N), M is N + 1, loops(M).
    same(X, X).

    :- module_transparent here/1.
    here(Module) :- context_module(Module).
    :- meta_predicate qualified(0, -).
    qualified(Goal, Goal).
    other:asks(Module, Goal) :- @(here(Module), other), qualified(x, Goal).

    down(0) :- !.
    down(N) :- M is N - 1, down(M).
    ping(N) :- N > 0, M is N - 1, Goal = pong(M, f(_)), call(Goal).
    ping(N) :- N =< 0.
    pong(N, _) :- ping(N).
    deep(0, 0) :- !.
    deep(N, Sum) :- M is N - 1, deep(M, Rest), Sum is Rest + 1.
"#;

const GOALS: &[&str] = &[
    "path(a, Y)",
    "once(step(b, Y))",
    "cheapest(c, N)",
    "wins(a)",
    "search_tree(path(a, _), _Dot), sub_string(_Dot, 0, 7, _, Start)",
    "caught(N)",
    "shifted(X)",
    "nat(N), N > 2, !",
    "member(X, [1, 0, -1]), is_det(sign(X, Sign), Verdict)",
    "cleans",
    "catch(( cleans, throw(ball) ), Ball, true)",
    "freeze(X, Z is X + Y), both(X, Y)",
    "freeze(X, Z is X + Y), computed(X, Y)",
    "freeze(X, Z is X + Y), headed(X, Y)",
    "freeze(X, fail), both(X, _)",
    "dif(X, Y), edge(X, _), when(ground(Y), write(Y))",
    "catch(compares(a), Error, true)",
    "compares(_)",
    "is_det(collects(generates([1, 2, 3]), Xs), Verdict)",
    "phrase(digits(Ds), `12a`, Rest)",
    "size([a, b], N)",
    "size(_, N)",
    "call_with_depth_limit(deep(5, Sum), 20, Depth)",
    "call_with_depth_limit(deep(50, _), 20, Depth)",
    "call_with_inference_limit(loops(0), 50, Result)",
    "assertz(counter(0)), counts, !",
    "spends(( deep(9, _), ping(9), size([a, b], _), phrase(digits(_), `12`), cleans ), Spent)",
    "loops(0)",
    "assertz(( rule(X) :- retractall(rule(_)), garbage_collect, X = 1 )), rule(Y)",
    "other:asks(Module, Goal)",
    "set_prolog_flag(occurs_check, true), ( same(X, f(X)) ; both(X, Y) )",
    "catch(nowhere(1), Error, true)",
    "setof(X-Ys, bagof(Y, edge(X, Y), Ys), Pairs)",
    "foldl([X, Before, After]>>(After is Before + X), [1, 2, 3], 0, Sum)",
    "sums(X, Y)",
];

fn engine(program: &str, setup: &str, change: impl FnOnce(&mut Options)) -> Engine {
    let mut options = Options::default();
    change(&mut options);
    let mut engine = Engine::with_options(&options);
    engine.set_error_output(std::io::sink());
    engine.load_text("program", program).unwrap();
    assert!(engine.run(setup).unwrap());
    engine
}

/// All that can be seen of a query: each answer with whether it leaves a choice point, how it ends, and its output.
fn transcript(engine: &mut Engine, goal: impl Into<Query>) -> String {
    let output = engine.capture_output();
    let mut text = String::new();
    let mut answers = engine.query(goal).unwrap();
    for _ in 0..MAX_ANSWERS {
        match answers.next() {
            Some(Ok(answer)) => writeln!(text, "{answer} {}", if answers.may_have_more() { ";" } else { "." }).unwrap(),
            Some(Err(error)) => writeln!(text, "error: {error}").unwrap(),
            None => break,
        }
    }
    drop(answers);
    text + &output.take()
}

#[test]
fn each_feature_does_the_same_while_watched() {
    let loaded = engine(PROGRAM, "true", |_| {});
    for goal in GOALS {
        let run = |setup: &str| {
            let mut engine = loaded.clone();
            assert!(engine.run(setup).unwrap());
            transcript(&mut engine, Query::from(*goal).max_inferences(2000))
        };
        let expected = run("true");
        for setup in SETUPS {
            assert_eq!(run(setup), expected, "{goal} after {setup}");
        }
    }
}

/// A copy of an engine that traces, with a collection at every call, and whose user presses 200 of `keys` at random.
fn with_random_user(engine: &Engine, keys: &'static str, seed: u64) -> Engine {
    let mut engine = engine.clone();
    let mut random = fastrand::Rng::with_seed(seed);
    let mut presses = (0..200).map(move |_| char::from(keys.as_bytes()[random.usize(..keys.len())]));
    engine.set_debugger_terminal(false, move || presses.next());
    assert!(engine.run("system:'$force_collection'(true), trace").unwrap());
    engine
}

#[test]
fn no_key_that_only_looks_changes_a_run_and_no_other_breaks_the_engine() {
    let loaded = engine(PROGRAM, "true", |_| {});
    for (goal, seed) in GOALS.iter().cycle().zip(0..seeds().end) {
        let query = || Query::from(*goal).max_inferences(300);
        let expected = transcript(&mut loaded.clone(), query());
        if !expected.contains("limit was reached") {
            let found = transcript(&mut with_random_user(&loaded, "ccccccsulgvLtw+-", seed), query());
            assert_eq!(found, expected, "seed {seed}: {goal}");
        }

        // Whatever was retried or made to fail, no table may be left with too few answers.
        let mut engine = with_random_user(&loaded, "cccccccsrrfg", seed);
        assert!(!transcript(&mut engine, query()).contains("internal error"), "seed {seed}: {goal}");
        let tables_are_whole = "nodebug, setof(Y, path(a, Y), [a, b, c]), cheapest(c, 2), once(( nat(N), N > 3 ))";
        assert_eq!(engine.run(tables_are_whole), Ok(true), "seed {seed}: {goal}");
    }
}

#[test]
fn loops_run_in_constant_memory_while_watched() {
    for setup in ["debug", "spy(edge/2)", "system:'$start_profile'", "debug, system:'$start_profile'"] {
        let mut engine = engine(PROGRAM, setup, |options| options.max_memory = 4 << 20);
        assert_eq!(engine.run("down(30000), ping(15000)"), Ok(true), "{setup}");
    }
}

#[test]
fn deep_recursion_is_watched_and_explained() {
    let mut engine = engine(PROGRAM, "debug", |_| {});
    assert_eq!(engine.run("deep(30000, 30000)"), Ok(true));

    let goal = "deep(30000, Sum), Sum < 0";
    let before = engine.checkpoint();
    assert_eq!(engine.run(goal), Ok(false));
    assert_eq!(engine.explain_run(&before, goal, false).unwrap(), "30000<0 fails, in the query\n");
}

/// A random program, and some queries for it.
fn random_case(seed: u64) -> (String, Vec<String>) {
    let mut generator = Generator::new(seed);
    let clauses: String = generator.program().iter().map(|clause| format!("{clause}.\n")).collect();
    let goals = (0..4).map(|_| generator.query().0.to_string()).collect();
    let dynamic = generator.predicates.iter().filter(|predicate| predicate.is_dynamic);
    let declarations: String = dynamic.map(|one| format!(":- dynamic {}/{}.\n", one.name, one.arity)).collect();
    (format!("{SUPPORT}{declarations}{clauses}"), goals)
}

fn random_engine(program: &str) -> Engine {
    engine(program, "true", |options| {
        options.table_mode = TableMode::Declared;
        options.max_inferences = Some(2000);
    })
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("SEEDS").map_or(60, |count| count.parse().unwrap())
}

/// A transcript without the text of its error. If an expression has two faults, compiled code may meet the other first.
fn without_error_text(transcript: String) -> String {
    match transcript.split_once("error: ") {
        Some((answers, error)) if !error.contains("limit") && !error.contains("ball") => format!("{answers}error"),
        _ => transcript,
    }
}

#[test]
fn random_programs_do_the_same_while_watched() {
    for seed in seeds() {
        let (program, goals) = random_case(seed);
        let loaded = random_engine(&program);
        let run = |setup: &str| {
            let mut engine = loaded.clone();
            assert!(engine.run(setup).unwrap());
            goals.iter().map(|goal| without_error_text(transcript(&mut engine, goal.as_str()))).collect::<Vec<_>>()
        };
        let expected = run("true");
        for setup in SETUPS {
            assert_eq!(run(setup), expected, "seed {seed} after {setup}\n{program}\n{goals:#?}");
        }
    }
}

#[test]
fn a_second_run_of_a_random_program_ends_as_the_first_did() {
    let mut explained = 0;
    for seed in seeds() {
        let (program, goals) = random_case(seed);
        let mut engine = random_engine(&program);
        for goal in &goals {
            let before = engine.checkpoint();
            let outcome = engine.run(goal);
            let was_stopped = matches!(outcome, Err(Error::Stopped(_)));
            let explanation = engine.explain_run(&before, goal, was_stopped);
            let fits = match (&outcome, &explanation) {
                (Ok(false), Ok(text)) => !text.starts_with("The query fails, though"),
                (Err(Error::Stopped(_)), Ok(text)) => text.contains("These "),
                (Ok(true), Err(Error::Invalid(reason))) => reason.contains("succeeded"),
                (Err(_), Err(Error::Invalid(reason))) => reason.contains("raised an error"),
                _ => false,
            };
            assert!(fits, "seed {seed}: {goal} gave {outcome:?}, but {explanation:?}\n{program}");
            explained += usize::from(explanation.is_ok());
        }
    }
    assert!(explained > 30, "only {explained} queries were explained");
}

/// The weights are only compared with the least there is, which is what a call gets whose time is lost.
#[test]
fn a_profile_keeps_the_time_of_a_call_that_has_no_exit() {
    let program = "spin(0, End) :- !, End.\nspin(N, End) :- M is N - 1, spin(M, End).\nmain(N, End) :- spin(N, End).";
    for goal in ["main(-1, true)", "main(5000, halt)", "main(5000, throw(up))", "main(5000, fail)"] {
        let mut engine = engine(program, "true", |_| {});
        engine.start_profile();
        assert_ne!(engine.run(Query::from(goal).max_inferences(20_000)), Ok(true), "{goal}");

        let stacks = engine.stop_profile().folded_stacks;
        let weight = stacks.lines().find_map(|line| line.strip_prefix("main/2;spin/2 "));
        assert!(weight.is_some_and(|weight| weight != "1"), "{goal}: {stacks}");
    }
}
