//! The domain `clauses` reuses its results, but never once something that they rest on has changed.

use super::engine;
use oldt::Engine;

const PROGRAM: &str = "
    type. num(zero). num(suc(N)) :- num(N). end.
    size(zero).
    size(suc(zero)).
    wrap(X) :- forall(true, true), size(X).
";

fn infer(engine: &mut Engine) -> String {
    engine.infer("wrap(X) using clauses").unwrap().to_string()
}

#[test]
fn a_second_query_after_a_change_gives_what_a_first_one_would() {
    let changes = [
        "table(size(sum))",
        "table(size(lattice(other/3)))",
        "dynamic(size/1)",
        "multifile(size/1)",
        "meta_predicate(size(:))",
        "abolish(size/1)",
        "assertz((forall(_, _) :- fail))",
    ];
    for change in changes {
        let mut fresh = engine(PROGRAM);
        let mut used = engine(PROGRAM);
        infer(&mut used);

        assert!(fresh.run(change).unwrap() && used.run(change).unwrap(), "{change}");
        assert_eq!(infer(&mut used), infer(&mut fresh), "{change}");
    }
}

#[test]
fn a_table_that_gets_a_mode_is_analysed_again() {
    let mut engine = engine(&format!(":- table size/1.\n{PROGRAM}"));
    assert!(infer(&mut engine).starts_with("X = num."));
    assert!(engine.run("table(size(sum))").unwrap());
    assert!(infer(&mut engine).starts_with("X = num|others."));
}

#[test]
fn a_closure_that_is_defined_again_is_read_again() {
    let mut engine = engine("wrap(X) :- source(X).");
    engine.define("source(-list(int)) is det", |(): ()| Ok(Some((vec![1],)))).unwrap();
    assert!(infer(&mut engine).starts_with("X = list"));
    engine.define("source(-any) is det", |(): ()| Ok(Some((1,)))).unwrap();
    assert!(infer(&mut engine).starts_with("X = any"));
}
