//! What this thread's allocator holds must not grow with use.

use crate::loaded;
use allocation_counter::measure;
use oldt::Engine;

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
