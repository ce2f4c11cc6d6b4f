//! Tabling on random programs, against evaluators that are too simple to be wrong.

mod datalog;
mod joins;
mod last_calls;
mod plain_prolog;
mod routes;
mod wider_tables;

use oldt::{Engine, Options, TableMode};

/// The value of `variable` in each answer.
fn values(engine: &mut Engine, query: &str, variable: &str) -> Vec<String> {
    let answers = engine.query(query).unwrap_or_else(|error| panic!("{query}: {error}"));
    let answers = answers.map(|answer| answer.unwrap_or_else(|error| panic!("{query}: {error}")));
    answers.map(|answer| answer.get(variable).map(ToString::to_string).unwrap_or_default()).collect()
}

fn run(engine: &mut Engine, goal: &str) {
    values(engine, goal, "");
}

fn engine(table_mode: TableMode, program: &str) -> Engine {
    let mut options = Options::default();
    (options.table_mode, options.max_inferences) = (table_mode, Some(10_000_000));
    let mut engine = Engine::with_options(&options);
    engine.load_text("random", program).unwrap();
    engine
}

/// How many programs to try. `TABLING_SEEDS` asks for a longer run.
fn seeds(usual: u64) -> u64 {
    std::env::var("TABLING_SEEDS").map_or(usual, |count| count.parse().unwrap())
}
