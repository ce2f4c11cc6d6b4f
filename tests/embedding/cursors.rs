//! Queries that stay open while their engine does other work.

use crate::{answers, loaded};
use oldt::{Cursor, Engine, Error, Limit, Query};

fn next(engine: &mut Engine, cursor: &mut Cursor) -> Option<String> {
    engine.fetch(cursor).unwrap().map(|answer| answer.to_string())
}

#[test]
fn loops_over_one_table_nest() {
    let mut engine =
        loaded("reach(X, Y) :- reach(X, Z), edge(Z, Y).  reach(X, X).  edge(a, b).  edge(b, c).  edge(c, a).");
    let mut outer = Cursor::new("reach(a, X)");
    let mut seen = Vec::new();
    while let Some(answer) = next(&mut engine, &mut outer) {
        assert!(engine.run("reach(a, _)").unwrap());
        assert_eq!(answers(&mut engine, "reach(a, Y)").len(), 3);
        seen.push(answer);
    }
    assert_eq!(seen, ["X = a", "X = b", "X = c"]);
}

#[test]
fn an_outer_cursor_ends_the_inner_ones() {
    let mut engine = loaded(":- dynamic cleaned/0.");
    let mut outer = Cursor::new("member(X, [1, 2, 3])");
    let mut inner = Cursor::new("call_cleanup(member(Y, [a, b]), assertz(cleaned))");
    assert_eq!(next(&mut engine, &mut outer).unwrap(), "X = 1");
    assert_eq!(next(&mut engine, &mut inner).unwrap(), "Y = a");
    assert!(!engine.run("cleaned").unwrap());

    assert_eq!(next(&mut engine, &mut outer).unwrap(), "X = 2");
    assert!(engine.run("cleaned").unwrap());
    assert!(matches!(engine.fetch(&mut inner), Err(Error::Invalid(_))));
    assert!(matches!(engine.fetch(&mut inner), Err(Error::Invalid(_))));
    assert!(matches!(engine.clone().fetch(&mut outer), Err(Error::Invalid(_))));

    assert_eq!(next(&mut engine, &mut outer).unwrap(), "X = 3");
    assert!(!outer.may_have_more());
    assert_eq!(next(&mut engine, &mut outer), None);
}

#[test]
fn each_cursor_keeps_its_own_limits() {
    let mut engine = Engine::new();
    let limited = Query::from("between(1, inf, N), numlist(1, 20, _)").max_inferences(2000).max_memory(16 << 20);
    let mut outer = Cursor::new(limited);
    assert!(next(&mut engine, &mut outer).is_some());
    assert!(engine.run("functor(_, f, 3000000), forall(between(1, 5000, N), N > 0)").unwrap());
    assert!(next(&mut engine, &mut outer).is_some());

    let mut outcomes = (0..5000).map(|_| engine.run("true").and_then(|_| engine.fetch(&mut outer)));
    assert_eq!(outcomes.find_map(Result::err), Some(Error::Stopped(Limit::Inferences)));
}

#[test]
fn an_iterator_of_a_closure_outlives_inner_queries() {
    let mut engine = Engine::new();
    engine.define_many("natural", |()| Ok((0..).map(|number: u32| (number,)))).unwrap();
    let mut outer = Cursor::new("natural(N)");
    for expected in ["N = 0", "N = 1", "N = 2"] {
        assert_eq!(next(&mut engine, &mut outer).unwrap(), expected);
        assert!(engine.run("natural(5)").unwrap());
        engine.load_text("more", ":- natural(1).").unwrap();
    }
    engine.close_cursor(outer);
}
