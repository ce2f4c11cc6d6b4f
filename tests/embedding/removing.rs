//! Removing facts, and what the host's changes to facts do to tables.

use crate::{answers, formal, loaded, term};
use oldt::{Engine, Error, Options, Term};
use std::sync::atomic::{AtomicU32, Ordering};

#[test]
fn every_fact_that_unifies_is_removed_or_none() {
    let mut engine =
        loaded(":- dynamic p/2.  p(a, 1).  p(a, 1).  p(b, f(2.5)).  p(c, c).  p(_, 7).  p(a, X) :- X = 9.  fixed(1).");
    assert!(matches!(engine.remove_facts("p", [vec!["c", "c"], vec!["a"]]), Err(Error::Invalid(_))));
    assert_eq!(engine.remove_facts("p", [Ok(("c", "c")), Err("bad row")]), Err(Error::Invalid("bad row".to_owned())));

    assert_eq!(engine.remove_facts("p", [[term("X"), term("X")]]), Ok(2));
    assert_eq!(engine.remove_facts("p", [("a", Term::variable("_")), ("a", Term::from(1))]), Ok(2));
    assert_eq!(answers(&mut engine, "p(X, Y)"), ["X = b, Y = f(2.5)", "X = a, Y = 9"]);

    assert_eq!(engine.remove_facts("unknown", [(1,)]), Ok(0));
    assert_eq!(formal(engine.run("unknown(1)")), "existence_error(procedure,unknown/1)");
    for name in ["fixed", "atom"] {
        assert!(formal(engine.remove_facts(name, [(1,)])).starts_with("permission_error"), "{name}");
    }
}

#[test]
fn the_limits_of_queries_do_not_hold_for_removing() {
    let mut options = Options::default();
    options.max_inferences = Some(100);
    let mut engine = Engine::with_options(&options);
    engine.add_facts("n", (0..3000).map(|n| (n, format!("name{n}")))).unwrap();
    assert_eq!(engine.remove_facts("n", (1..3000).map(|n| (Term::variable("_"), format!("name{n}")))), Ok(2999));
    assert_eq!(answers(&mut engine, "n(N, _)"), ["N = 0"]);
}

#[test]
fn declared_tables_follow_the_host_and_others_stay() {
    let mut engine = loaded(
        ":- dynamic edge/1.  :- table plain/1, hidden/1, apart/1.  :- table above/1 as incremental.
         plain(X) :- edge(X).  above(X) :- plain(X).  hidden(X) :- G = edge, call(G, X).  apart(N) :- count_call(N).",
    );
    let calls = AtomicU32::new(0);
    engine.define("count_call", move |()| Ok(Some((calls.fetch_add(1, Ordering::Relaxed),)))).unwrap();
    let goal = "findall(_X, (plain(_X) ; above(_X) ; hidden(_X)), Xs), apart(N)";

    assert_eq!(answers(&mut engine, goal), ["Xs = [], N = 0"]);
    engine.add_facts("edge", [(1,)]).unwrap();
    assert_eq!(answers(&mut engine, goal), ["Xs = [1,1,1], N = 0"]);
    engine.remove_facts("edge", [(1,)]).unwrap();
    assert_eq!(answers(&mut engine, goal), ["Xs = [], N = 0"]);
    engine.read_facts("edge", "edges.csv", "2\n".as_bytes(), &[]).unwrap();
    assert_eq!(answers(&mut engine, goal), ["Xs = [2,2,2], N = 0"]);
}
