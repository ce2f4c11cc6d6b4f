//! What this thread's allocator holds must not grow with use.

use crate::loaded;
use allocation_counter::measure;
use oldt::{Engine, Error, Options};

/// `OLDT_SOAK=1` runs a million queries and ten thousand engines.
fn scaled(full: usize) -> usize {
    if std::env::var_os("OLDT_SOAK").is_some() { full } else { full / 20 }
}

#[test]
fn queries_leave_memory_flat() {
    let mut engine = loaded(":- dynamic note/1.  same(X, X).");
    engine.define_many("twice", |(text,): (String,)| Ok([(text.clone(),), (text,)])).unwrap();
    let prepared = engine.prepare("twice(Name, X), assertz(note(X)), retract(note(X))", &["Name"]).unwrap();
    let mut ask = |numbers: std::ops::Range<usize>| {
        for n in numbers {
            let name = format!("a_name_that_is_never_used_again_{n:0100}");
            let outcome = match n % 4 {
                0 => engine.run(format!("same({name}, Variable{n})")),
                1 => engine.run(prepared.with([name])),
                2 => engine.run(format!("throw({name})")),
                _ => engine.run(format!("{name}(")),
            };
            assert_eq!(outcome.is_ok(), n % 4 < 2);
        }
    };
    let warm = 50_000;
    ask(0..warm);
    let grown = measure(|| ask(warm..warm + scaled(1_000_000))).bytes_current;
    assert!(grown < 2 << 20, "{grown} bytes");
}

#[test]
fn a_dropped_engine_frees_everything() {
    let use_one = || {
        let mut engine: Engine = loaded(":- table p/1.  p(X) :- p(X).  p(f(1)).");
        engine.define("host", |()| Ok(Some(()))).unwrap();
        assert_eq!(engine.clone().run("p(_), host"), Ok(true));
    };
    use_one();
    assert_eq!(measure(|| (0..scaled(10_000) / 2).for_each(|_| use_one())).bytes_current, 0);
}

const LIMIT: usize = 16 << 20;

/// Loads a program under the memory limit and analyses it, and asserts that the allocator stays within twice that.
#[track_caller]
fn within_limit<T>(
    lines: impl Iterator<Item = String>,
    analyse: impl FnOnce(&mut Engine) -> Result<T, Error>,
) -> Result<T, Error> {
    let program: String = lines.collect();
    let mut options = Options::default();
    options.max_memory = LIMIT;
    options.inspect = true;

    let mut outcome = None;
    let used = measure(|| {
        let mut engine = Engine::with_options(&options);
        engine.load_text("program", &program).unwrap();
        outcome = Some(analyse(&mut engine));
    });
    assert!(used.bytes_max < 2 * LIMIT as u64, "{} bytes", used.bytes_max);
    outcome.unwrap()
}

#[test]
fn large_tables_of_facts_are_cheap_to_analyse() {
    let facts = |count| (0..count).map(|n| format!("e(a{n}, {n}).\n"));
    let rules = (0..600).map(|n| format!("r{n}(X) :- e(a{n}, X).\n"));
    assert_eq!(within_limit(facts(600).chain(rules), |engine| engine.check(&[])).unwrap().findings, []);

    for declaration in ["", ":- dynamic e/2.\n"] {
        let lines = [declaration.to_owned(), "go(X) :- e(_, X).\n".to_owned()].into_iter().chain(facts(30_000));
        let answer = within_limit(lines, |engine| {
            engine.check(&[])?;
            engine.infer("go(X) using modes")
        });
        assert_eq!(answer.unwrap().get("X"), Some(if declaration.is_empty() { "ground" } else { "any" }));
    }
}

#[test]
fn a_long_list_is_cheap_to_analyse() {
    let elements = (0..40_000).map(|n| format!(", a{n}"));
    let lines = ["data([a".to_owned()].into_iter().chain(elements).chain(["]).".to_owned()]);
    assert_eq!(within_limit(lines, |engine| engine.infer("data(X)")).unwrap().get("X"), Some("list(atom)"));
}

#[test]
fn warnings_on_one_line_do_not_each_keep_it() {
    let report = within_limit((0..5000).map(|n| format!("p(X{n}). ")), |engine| engine.check(&[])).unwrap();
    assert_eq!((report.findings.len(), report.findings[4999].location.column), (5000, 48_883));
}

#[test]
fn an_analysis_that_needs_too_much_ends_with_an_error() {
    // All variables stay live to the end of the clause, so its states take quadratic room.
    let variables = (0..900).map(|n| format!("X{n}")).collect::<Vec<_>>().join(", ");
    let goals: String = (0..900).map(|n| format!("q(X{n}, X{}), ", n + 1)).collect();
    let program = || [format!("go(X0) :- {goals}w([{variables}]).  q(X, f(X)).  w(_).")].into_iter();
    let errors = [
        crate::formal(within_limit(program(), |engine| engine.check(&[]))),
        crate::formal(within_limit(program(), |engine| engine.signatures(&[], Some("ground")))),
        crate::formal(within_limit(program(), |engine| engine.infer("go(X) using depth(2)"))),
    ];
    assert_eq!(errors, ["resource_error(memory)"; 3]);
}

#[test]
fn every_analysis_obeys_the_time_limit() {
    let mut options = Options::default();
    options.timeout = Some(std::time::Duration::ZERO);
    let mut engine = Engine::with_options(&options);
    let stopped = Some(Error::Stopped(oldt::Limit::Time));
    for domain in ["types", "declared", "clauses", "depth(2)", "ground", "modes", "descriptive", "det", "termination"] {
        assert_eq!(engine.infer(&format!("append(_, _, _) using {domain}")).err(), stopped, "{domain}");
        assert_eq!(engine.signatures(&["append(_, _, _)"], Some(domain)).err(), stopped, "{domain}");
    }
    assert_eq!(engine.audit("append([], [], _)", None).err(), stopped);
    assert_eq!(engine.check(&[]).err(), stopped);
}
