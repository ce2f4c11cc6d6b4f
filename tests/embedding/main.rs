//! The library as a host uses it, and the command as a person does.

mod atomic;
mod budgets;
mod causes;
mod clones;
mod clones_model;
mod closures;
mod conversions;
mod cursors;
mod data;
mod engines;
mod facts;
mod large_files;
mod memory;
mod owned_answers;
mod removing;
#[cfg(feature = "serde")]
mod serialization;
#[cfg(all(unix, feature = "cli"))]
mod terminal;
mod terms;
mod transactions;
#[cfg(feature = "cli")]
mod transcripts;

use oldt::{Engine, Error, Query, Term};

fn term(text: &str) -> Term {
    text.parse().unwrap()
}

fn loaded(program: &str) -> Engine {
    let mut engine = Engine::new();
    engine.load_text("program", program).unwrap();
    engine
}

fn answers(engine: &mut Engine, query: impl Into<Query>) -> Vec<String> {
    engine.query(query).unwrap().map(|answer| answer.unwrap().to_string().replace('\n', " ")).collect()
}

/// The first argument of the `error/2` that ended something.
fn formal<T: std::fmt::Debug>(outcome: Result<T, Error>) -> String {
    match outcome {
        Err(Error::Exception { term, .. }) if term.name() == Some("error") => term.arguments()[0].to_string(),
        other => panic!("expected an error term, got {other:?}"),
    }
}
