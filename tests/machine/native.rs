//! Native code does just what the bytecode does: the same answers, errors, places and numbers of inferences.
//!
//! `SEEDS=2000 cargo test --test machine native` tries more random programs.

#![cfg(all(feature = "jit", unix, target_arch = "x86_64"))]

use crate::differential::SUPPORT;
use crate::generator::Generator;
use fastrand::Rng;
use oldt::{Engine, Error, Limit, Options, Query, TableMode};
use std::fmt::Write;

const PROGRAM: &str = include_str!("native.pl");

fn engine_in_mode(mode: &str) -> Engine {
    let mut options = Options::default();
    options.table_mode = TableMode::Declared;
    let mut engine = Engine::with_options(&options);
    assert!(engine.run(format!("system:'$jit_mode'({mode})")).unwrap());
    engine
}

fn loaded(mode: &str) -> Engine {
    let mut engine = engine_in_mode(mode);
    engine.load_text("native", PROGRAM).unwrap();
    engine
}

fn number(engine: &mut Engine, goal: &str) -> i64 {
    engine.query(goal).unwrap().next().unwrap().unwrap().get("N").unwrap().to_string().parse().unwrap()
}

fn native_bytes(engine: &mut Engine) -> i64 {
    number(engine, "system:'$native_bytes'(N)")
}

/// The first answer or the error of a goal, and the inferences that the engine has made by then.
fn outcome(engine: &mut Engine, goal: &str) -> (String, i64) {
    let first = engine.query(Query::from(goal).max_inferences(50_000)).unwrap().next();
    let shown = first.map(|answer| answer.map(|answer| answer.to_string()));
    (format!("{shown:?}"), number(engine, "statistics(inferences, N)"))
}

/// Runs a goal on an engine without native code and on others, and returns what the first has found.
fn assert_agreement(engines: &mut [Engine], goal: &str, context: &str) -> String {
    let expected = outcome(&mut engines[0], goal);
    for (nth, engine) in engines.iter_mut().enumerate().skip(1) {
        assert_eq!(outcome(engine, goal), expected, "engine {nth} on {goal}\n{context}");
    }
    expected.0
}

/// Calls `goal` until native code has come from the thread.
fn run_until_compiled(engine: &mut Engine, goal: &str) {
    while native_bytes(engine) == 0 {
        assert!(engine.run(goal).unwrap());
        assert!(number(engine, "statistics(inferences, N)") < 2_000_000_000, "nothing has been compiled");
    }
}

const HOT_LOOP: &str = "numlist(1, 300, List), nrev(List, [300|_])";

#[test]
fn code_that_was_compiled_for_one_use_is_right_for_others() {
    for setup in ["true", "system:'$force_collection'(true)"] {
        let mut engines = ["off", "eager", "all"].map(loaded);
        assert_agreement(&mut engines, setup, "");
        let names = PROGRAM.lines().filter_map(|line| line.strip_prefix("scenario(")?.split(',').next());
        let mut with_native_code = [0; 3];
        for name in names {
            let found = assert_agreement(&mut engines, &format!("scenario({name}, Result)"), setup);
            assert!(found.starts_with("Some(Ok("), "{name}: {found}");
            for (count, engine) in with_native_code.iter_mut().zip(&mut engines) {
                *count += u32::from(native_bytes(engine) > 0);
            }
        }
        assert!(matches!(with_native_code, [0, (15..), (15..)]), "{with_native_code:?}");
    }
}

#[test]
fn an_error_has_the_same_place_and_callers() {
    let mut engines = ["off", "eager", "all"].map(loaded);
    assert_agreement(&mut engines, "warm(sum([1, 2], 0, _)), warm(partition([1, 5], 3, _, _)), warm(depth(3, _))", "");
    for goal in ["sum([1, a], 0, _)", "partition([1, _], 3, _, _)", "depth(a, _)", "norm([1.0e200-1.0], 0.0, _)"] {
        let found = assert_agreement(&mut engines, goal, "");
        assert!(found.contains("backtrace: [Frame"), "{found}");
    }
}

#[test]
fn random_programs_agree_after_short_profiles() {
    let mut compiled = 0;
    let seeds = std::env::var("SEEDS").map_or(40, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut generator = Generator::new(6_000_000 + seed);
        let mut text = SUPPORT.to_owned();
        for predicate in generator.predicates.iter().filter(|predicate| predicate.is_dynamic) {
            writeln!(text, ":- dynamic {}/{}.", predicate.name, predicate.arity).unwrap();
        }
        for clause in generator.program() {
            writeln!(text, "{clause}.").unwrap();
        }

        let mut engines = ["off", "eager"].map(engine_in_mode);
        for engine in &mut engines {
            engine.load_text("random", &text).unwrap();
            assert!(engine.run(format!("system:'$force_collection'({})", seed % 4 == 0)).unwrap());
        }
        for _ in 0..20 {
            let (goal, answer) = generator.query();
            let goal =
                format!("findall({answer}, limit(50, {goal}), Found), findall(Note, retract(noted(Note)), Notes)");
            assert_agreement(&mut engines, &goal, &format!("seed {seed}:\n{text}"));
        }
        compiled += u64::from(native_bytes(&mut engines[1]) > 0);
    }
    assert!(compiled > seeds / 2);
}

#[test]
fn arithmetic_agrees_at_the_edges_of_small_integers_and_floats() {
    const INTEGERS: &str = "0 1 -1 2 3 -3 7 8 10 61 62 63 64 1000 -1000 1073741824 9007199254740993 576460752303423488 \
        1152921504606846975 1152921504606846974 -1152921504606846976 -1152921504606846975 1152921504606846976";
    const FLOATS: &str = "0.0 -0.0 0.5 -2.5 3.0 1.0e308 -1.0e308 inf nan";
    const FUNCTIONS: &str = "+ - * / // mod rem div min max /\\ \\/ xor >>";
    const RELATIONS: &str = "< =< =:= =\\= > >= @< == \\==";
    let words = |text: &'static str| text.split_whitespace().collect::<Vec<_>>();
    let numbers = [words(INTEGERS), words(FLOATS)].concat();
    let mut random = Rng::with_seed(1);

    // For each function and relation, one clause with two variables, and some with a constant.
    let mut bodies = vec!["Z is -X".to_owned(), "Z is abs(X)".to_owned(), "Z is X << (Y mod 70)".to_owned()];
    let mut operands = || std::iter::once("Y").chain(random.choose_multiple(words(INTEGERS), 3));
    for function in words(FUNCTIONS) {
        bodies.extend(operands().map(|right| format!("Z is {function}(X, {right})")));
    }
    for relation in words(RELATIONS) {
        bodies.extend(operands().take(2).map(|right| format!("( {relation}(X, {right}) -> Z = yes ; Z = no )")));
    }
    let mut text = format!("number_in(X) :- member(Y, [{}]), X is Y.\n", numbers.join(", "));
    for (nth, body) in bodies.iter().enumerate() {
        writeln!(text, "int{nth}(X, Y, Z) :- {body}, Y = Y.\nfloat{nth}(X, Y, Z) :- {body}, Y = Y.").unwrap();
    }

    let mut engines = ["off", "eager", "all"].map(engine_in_mode);
    for engine in &mut engines {
        engine.load_text("arithmetic", &text).unwrap();
    }
    for (nth, body) in bodies.iter().enumerate() {
        // The shift of a large number to the right by a negative one would fill the memory.
        let guard = if body.contains(">>") { "Y > -100" } else { "true" };
        if body.contains(">>(X, -") {
            continue;
        }
        for (name, first) in [("int", "5, 3"), ("float", "1.5, 2.5")] {
            let warm = format!("forall(between(1, 40, _), catch({name}{nth}({first}, _), _, true))");
            assert_agreement(&mut engines, &warm, body);
            let call = format!("catch(({guard}, {name}{nth}(X, Y, Z)), error(Z, _), true)");
            assert_agreement(&mut engines, &format!("findall(Z, (number_in(X), number_in(Y), {call}), Zs)"), body);
        }
    }
}

#[test]
fn a_hot_predicate_is_compiled_and_a_short_run_is_not() {
    let mut engine = loaded("adaptive");
    assert!(engine.run(HOT_LOOP).unwrap());
    assert_eq!(native_bytes(&mut engine), 0);
    run_until_compiled(&mut engine, HOT_LOOP);
    assert!(engine.run(HOT_LOOP).unwrap());

    // A copy makes its own.
    let mut copy = engine.clone();
    drop(engine);
    assert_eq!(native_bytes(&mut copy), 0);
    run_until_compiled(&mut copy, HOT_LOOP);
}

#[test]
fn the_option_turns_it_off_also_for_copies() {
    let mut options = Options::default();
    options.jit = false;
    let mut engine = Engine::with_options(&options).clone();
    engine.load_text("native", PROGRAM).unwrap();
    assert!(engine.run(format!("forall(between(1, 100, _), ({HOT_LOOP}))")).unwrap());
    assert_eq!(native_bytes(&mut engine), 0);
}

#[test]
fn a_reload_retires_the_code_and_frees_its_memory() {
    let mut engine = engine_in_mode("eager");
    let program =
        |step| format!("count(N, N, 0) :- !.\ncount(I, N, S) :- next(I, J), count(J, N, T), S is T + 1.\n{step}");
    engine.load_text("counting", &program("next(I, J) :- J is I + 1.")).unwrap();
    run_until_compiled(&mut engine, "count(0, 3000, 3000)");

    engine.load_text("counting", &program("next(I, J) :- J is I + 2.")).unwrap();
    assert!(engine.run("count(0, 3000, 1500)").unwrap());
    assert!(engine.run("system:'$jit_mode'(off)").unwrap());
    assert_eq!(native_bytes(&mut engine), 0);
}

#[test]
fn a_built_in_may_redefine_what_the_running_code_calls() {
    let program = "
        step(old).
        go(0, []) :- !.
        go(N, [X|Xs]) :- ( N mod 500 =:= 100 -> abolish(step/1), assertz(step(N)) ; true ), step(X), M is N - 1, go(M, Xs).";
    let mut engines = ["off", "eager", "all"].map(engine_in_mode);
    for engine in &mut engines {
        engine.load_text("changing", program).unwrap();
    }
    let found = assert_agreement(&mut engines, "go(2000, _Xs), sort(_Xs, Seen)", "");
    assert!(found.contains("[100,600,1100,1600,old]"), "{found}");
}

#[test]
fn limits_and_interrupts_end_a_native_loop() {
    let mut options = Options::default();
    options.table_mode = TableMode::Declared;
    options.max_memory = 8 << 20;
    let mut engine = Engine::with_options(&options);
    assert!(engine.run("system:'$jit_mode'(eager)").unwrap());
    engine.load_text("loops", "spin(N) :- M is N + 1, spin(M).\ngrow(L) :- grow([x|L]), L = L.").unwrap();

    let limited = engine.run(Query::from("spin(0)").max_inferences(100_000));
    assert_eq!(limited, Err(Error::Stopped(Limit::Inferences)));
    assert!(native_bytes(&mut engine) > 0);
    assert!(engine.run("catch(grow([]), error(resource_error(memory), _), true)").unwrap());

    let handle = engine.interrupter();
    let (done, is_done) = std::sync::mpsc::channel::<()>();
    let interrupter = std::thread::spawn(move || {
        while is_done.recv_timeout(std::time::Duration::from_millis(5)).is_err() {
            handle.interrupt();
        }
    });
    assert_eq!(engine.run("spin(0)"), Err(Error::Stopped(Limit::Interrupt)));
    done.send(()).unwrap();
    interrupter.join().unwrap();
}

#[test]
fn the_debugger_and_the_profiler_see_predicates_that_were_native() {
    let mut engines = ["off", "eager", "all"].map(loaded);
    assert_agreement(&mut engines, "warm(nrev([1, 2, 3], _))", "");
    for goal in ["debug, nrev([1, 2, 3], L), nodebug", "system:'$start_profile', nrev([1, 2, 3], L)"] {
        assert!(assert_agreement(&mut engines, goal, "").contains("[3,2,1]"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn no_memory_is_writable_and_executable() {
    let mut engine = loaded("all");
    assert!(engine.run("nrev([1, 2], _)").unwrap() && native_bytes(&mut engine) > 0);
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(maps.contains(" r-xp ") && !maps.contains(" rwx"), "{maps}");
}
