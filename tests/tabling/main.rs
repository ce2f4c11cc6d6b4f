//! Tabling on random programs, against evaluators that are too simple to be wrong.

mod datalog;
mod routes;

use oldt::Engine;

/// The value of `variable` in each answer.
fn values(engine: &mut Engine, query: &str, variable: &str) -> Vec<String> {
    let answers = engine.query(query).unwrap_or_else(|error| panic!("{query}: {error}"));
    let answers = answers.map(|answer| answer.unwrap_or_else(|error| panic!("{query}: {error}")));
    answers.map(|answer| answer.get(variable).map(ToString::to_string).unwrap_or_default()).collect()
}

fn run(engine: &mut Engine, goal: &str) {
    values(engine, goal, "");
}
