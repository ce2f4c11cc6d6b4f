//! Loads that are all or nothing.

use crate::{answers, formal};
use oldt::{Engine, Error, Limit, Options, Severity};
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

const RULES: &str = "
    :- op(700, xfx, costs).
    :- dynamic seen/1.
    :- table price/1.
    :- nb_setval(version, 1).
    tea costs 3.
    price(N) :- count_call(Calls), tea costs Each, N is Calls * Each.
";

/// Changes all that a text can, before it goes wrong.
const DAMAGE: &str = "
    :- op(0, xfx, costs), op(200, xfy, new_operator).
    :- set_prolog_flag(double_quotes, codes), set_prolog_flag(unknown, fail).
    :- char_conversion(a, b).
    :- retractall(seen(_)), assertz(seen(new)), nb_setval(version, 2), abolish_all_tables.
    :- open_string(\"text\", Stream), set_stream(Stream, alias(new_alias)), set_input(Stream).
    :- use_module(library(clpfd)), at_halt(write(farewell)).
    costs(tea, 4).
    added.
    :- spy(added/0).
";

fn working_engine() -> Engine {
    let mut options = Options::default();
    options.system_access = true;
    options.max_inferences = Some(200_000);
    options.max_memory = 16 << 20;
    let mut engine = Engine::with_options(&options);
    engine.set_error_output(std::io::sink());

    let calls = AtomicU32::new(1);
    engine.define("count_call", move |()| Ok(Some((calls.fetch_add(1, Ordering::Relaxed),)))).unwrap();
    engine.load_text("rules", RULES).unwrap();
    engine.add_facts("seen", [("old",)]).unwrap();
    assert_eq!(answers(&mut engine, "price(N)"), ["N = 3"]);
    engine
}

/// The price would be 6 if its table had been filled again.
fn assert_unchanged(engine: &mut Engine) {
    assert_eq!(
        answers(engine, "tea costs C, price(N), seen(S), nb_getval(version, V)"),
        ["C = 3, N = 3, S = old, V = 1"]
    );
    let settings =
        "string(\"a\"), \\+ current_op(_, _, new_operator), \\+ current_op(_, _, #=), current_char_conversion(a, a)";
    assert_eq!(engine.run(settings), Ok(true));
    assert_eq!(
        answers(engine, "current_input(_In), findall(_A, stream_property(_In, alias(_A)), As)"),
        ["As = [user_input]"]
    );
    assert_eq!(answers(engine, "aggregate_all(count, stream_property(_, mode(_)), N)"), ["N = 3"]);
    assert_eq!(formal(engine.run("added")), "existence_error(procedure,added/0)");
    assert_eq!(engine.debugger_mode(), None);

    let output = engine.capture_output();
    engine.run_halt_hooks().unwrap();
    assert_eq!(output.take(), "");
}

#[test]
fn any_fault_leaves_the_program_as_it_was() {
    let mut engine = working_engine();
    let damage = DAMAGE.replace(":- spy(added/0).", ":- spy(added/0), nodebug.");
    let mut load = |ending: &str| {
        let error = engine.atomically(|engine| engine.load_text("rules", &format!("{damage}{ending}"))).unwrap_err();
        assert_unchanged(&mut engine);
        error
    };

    for (ending, code) in [
        ("broken(.", "syntax"),
        ("atom(1).", "clause"),
        (":- fail.", "directive-failed"),
        (":- initialization(fail).", "directive-failed"),
        (":- throw(up).", "directive-error"),
        (":- length(_, 10000000).", "directive-error"),
        (":- ensure_loaded(no_such_file).", "directive-error"),
    ] {
        let Error::Load(diagnostics) = load(ending) else { panic!("{ending}") };
        let errors: Vec<_> = diagnostics.iter().filter(|found| found.severity == Severity::Error).collect();
        assert_eq!(errors.iter().map(|error| error.code).collect::<Vec<_>>(), [code], "{ending} {errors:?}");
    }
    assert_eq!(load(":- repeat, fail."), Error::Stopped(Limit::Inferences));
    assert_eq!(load(":- halt(3)."), Error::Halt(3));
    assert_eq!(engine.load_text("lenient", ":- fail.").unwrap()[0].severity, Severity::Warning);
}

#[test]
fn a_panic_or_an_error_of_the_host_undoes_it_too() {
    let mut engine = working_engine();
    let refused = engine.atomically(|engine| -> Result<(), oldt::HostError> {
        engine.load_text("rules", DAMAGE)?;
        engine.define("added", |(_,): (u8,)| Ok(Some(())))?;
        assert_eq!(engine.infer("seen(_), costs(tea, N)")?.get("N"), Some("4"));
        Err("refused".into())
    });
    assert_eq!(refused.unwrap_err().to_string(), "refused");
    assert_unchanged(&mut engine);
    assert_eq!(engine.infer("tea costs N").unwrap().get("N"), Some("3"));
    assert_eq!(formal(engine.run("added(1)")), "existence_error(procedure,added/1)");

    let panicking = |engine: &mut Engine| engine.load_text("rules", DAMAGE).map(|_| panic!("the host's"));
    assert!(catch_unwind(AssertUnwindSafe(|| engine.atomically::<(), _>(panicking))).is_err());
    assert_unchanged(&mut engine);
}

#[test]
fn files_that_it_loads_in_turn_are_undone_and_can_be_reloaded() {
    let folder = tempfile::tempdir().unwrap();
    let [main, part, data] = ["main.pl", "part.pl", "data.csv"].map(|name| folder.path().join(name));
    fs::write(&main, ":- use_module(part).  :- load_facts(row/1, 'data.csv').").unwrap();
    fs::write(&part, ":- module(part, [part/1]).  part(1).").unwrap();
    fs::write(&data, "1\n").unwrap();
    let mut engine = working_engine();
    engine.atomically(|engine| engine.load_file(&main)).unwrap();

    fs::write(&part, ":- module(part, [part/1]).  part(2).  part(.").unwrap();
    fs::write(&data, "22\n").unwrap();
    for _ in 0..2 {
        assert!(matches!(engine.atomically(Engine::reload), Err(Error::Load(_))));
        assert_eq!(answers(&mut engine, "part(P), row(R)"), ["P = 1, R = 1"]);
    }

    fs::write(&part, ":- module(part, [part/1]).  part(33).").unwrap();
    assert_eq!(engine.atomically(Engine::reload).unwrap().len(), 2);
    assert_eq!(answers(&mut engine, "part(P), row(R), seen(S)"), ["P = 33, R = 22, S = old"]);
}

#[test]
fn what_the_host_has_set_up_stays_whatever_the_outcome() {
    let mut engine = Engine::new();
    let output = engine.capture_output();
    let interrupter = engine.interrupter();
    let reports = Arc::new(AtomicU32::new(0));
    let counter = reports.clone();
    engine.on_diagnostic(move |_| _ = counter.fetch_add(1, Ordering::Relaxed));
    engine.set_input("a. b. c. d.".as_bytes());
    engine.run("open_string(\"x. y.\", S), set_stream(S, alias(mine))").unwrap();
    let prepared = engine.prepare("p(X)", &["X"]).unwrap();
    engine.start_profile();

    for (ending, is_kept) in [("p(1).", true), ("p(2). (.", false)] {
        let text = format!(":- read(T), write(T).  q(Single).  {ending}");
        assert_eq!(engine.atomically(|engine| engine.load_text("text", &text)).is_ok(), is_kept);
        assert_eq!(engine.run(prepared.with([1])), Ok(true));
        engine.run("read(T), read(mine, U), write(T-U)").unwrap();

        let mut endless = engine.query("repeat, fail").unwrap();
        interrupter.interrupt();
        assert_eq!(endless.advance(), Err(Error::Stopped(Limit::Interrupt)));
    }
    assert_eq!(output.take(), "ab-xcd-y");
    assert_eq!(reports.load(Ordering::Relaxed), 3);
    assert!(engine.stop_profile().table.contains("p/1"));
}

#[test]
fn an_inner_change_is_undone_alone_or_with_the_outer() {
    let mut engine = Engine::new();
    for ending in [":- fail.", ""] {
        let outcome = engine.atomically(|engine| {
            engine.atomically(|engine| engine.load_text("first", "first."))?;
            assert!(engine.atomically(|engine| engine.load_text("second", "second. (.")).is_err());
            engine.load_text("third", ending)
        });
        assert_eq!(engine.run("current_predicate(first/0)"), Ok(outcome.is_ok()));
        assert_eq!(engine.run("current_predicate(second/0)"), Ok(false));
        assert_eq!(outcome.is_ok(), ending.is_empty());
    }
}
