//! The limit on the memory that one query adds.

use crate::{formal, loaded};
use oldt::{Engine, Error, Options, Query};

const BUDGET: usize = 200_000;

/// An engine whose facts take twenty times the budget.
fn with_facts(mut engine: Engine) -> Engine {
    engine.add_facts("item", (0..30_000).map(|n| (n, format!("name{n}")))).unwrap();
    engine
}

fn run(engine: &mut Engine, goal: &str) -> Result<bool, Error> {
    engine.run(Query::from(goal).max_added_memory(BUDGET))
}

#[test]
fn facts_indexes_old_tables_and_garbage_do_not_count() {
    let mut engine = with_facts(loaded(
        ":- table name/1.  name(X) :- item(_, X).
         churn(0) :- !.
         churn(N) :- length(_, 50), atom_concat(garbage, N, _), M is N - 1, churn(M).",
    ));
    let mut clone = engine.clone();
    assert_eq!(engine.run("name(_)"), Ok(true));
    assert_eq!(run(&mut engine, "aggregate_all(count, name(_), 30000)"), Ok(true));

    for engine in [&mut engine, &mut clone] {
        assert_eq!(run(engine, "item(N, name29999), item(N, _)"), Ok(true));
        assert_eq!(run(engine, "churn(6000)"), Ok(true));
        assert_eq!(run(engine, "forall(between(1, 6000, N), atom_concat(other, N, _))"), Ok(true));
    }
}

#[test]
fn all_that_a_query_makes_counts() {
    let mut engine = with_facts(loaded(
        ":- table name/1.  name(X) :- item(_, X).
         deep(0) :- !.  deep(N) :- M is N - 1, deep(M), integer(M).",
    ));
    for goal in [
        "length(_, 40000)",
        "findall(N-X, item(N, X), _)",
        "name(_)",
        "deep(30000)",
        "forall(item(N, _), assertz(copy(N)))",
        "catch(length(_, 40000), _, true), length(_, 40000)",
    ] {
        let outcome = run(&mut engine, goal);
        assert!(outcome.is_err(), "{goal}");
        assert_eq!(formal(outcome), "resource_error(memory)");
        assert_eq!(run(&mut engine, "length(_, 4000)"), Ok(true), "{goal}");
        assert_eq!(engine.run(goal), Ok(true), "{goal}");
    }
}

#[test]
fn the_error_names_the_limit_that_was_reached() {
    let mut engine = with_facts(Engine::new());
    let mut message = |query: Query| engine.run(query).unwrap_err().to_string();
    let goal = Query::from("length(_, 10000000)");
    assert!(message(goal.clone().max_added_memory(3 << 20)).contains("the query may add 3 MiB"));
    assert!(message(goal.max_added_memory(1 << 30).max_memory(20 << 20)).contains("the limit is 20 MiB"));
}

#[test]
fn it_holds_for_all_answers_together() {
    let mut engine = Engine::new();
    let goal = Query::from("between(1, 100, _), length(L, 1000), assertz(kept(L))").max_added_memory(BUDGET);
    let outcomes: Vec<_> = engine.query(goal).unwrap().collect();
    assert!((3..30).contains(&outcomes.len()), "{}", outcomes.len());
    assert_eq!(formal(outcomes[outcomes.len() - 1].clone()), "resource_error(memory)");
}

#[test]
fn neither_it_nor_an_earlier_error_lifts_another_limit() {
    let mut options = Options::default();
    options.max_memory = 32 << 20;
    let mut engine = Engine::with_options(&options);
    let list = Query::from("length(_, 150000)");
    let vast = Query::from("length(_, 10000000)").max_added_memory(usize::MAX);

    for limited in [list.clone().max_added_memory(BUDGET), list.max_memory(2 << 20)] {
        assert_eq!(formal(engine.run("length(_, 10000000)")), "resource_error(memory)");
        assert_eq!(formal(engine.run(limited)), "resource_error(memory)");
    }
    assert_eq!(formal(engine.run(vast)), "resource_error(memory)");
}
