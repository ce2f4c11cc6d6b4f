//! An engine, and the printing of what it answers. The REPL and the flags `-g` and `-e` share it.

use crate::arguments::{Format, Shared};
use crate::render::{self, Messages, print};
use oldt::{Engine, Error, Severity};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// In the order of their exit statuses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    True,
    False,
    Error,
}

/// The program asked to exit with this status.
pub struct Halt(pub i32);

pub struct Session {
    pub engine: Engine,
    pub messages: Messages,
    format: Format,
    has_load_errors: Arc<AtomicBool>,
}

impl Session {
    pub fn new(flags: &Shared) -> Self {
        let (mut engine, messages) = (Engine::with_options(&flags.options()), Messages::new(flags.color));
        let has_load_errors = Arc::new(AtomicBool::new(false));
        let seen = has_load_errors.clone();
        engine.set_output(render::Stdout);
        engine.on_diagnostic(move |diagnostic| {
            seen.fetch_or(diagnostic.severity == Severity::Error, Ordering::Relaxed);
            messages.diagnostic(&diagnostic);
        });
        Self { engine, messages, format: flags.format, has_load_errors }
    }

    pub fn has_load_errors(&self) -> bool {
        self.has_load_errors.load(Ordering::Relaxed)
    }

    pub fn load(&mut self, files: &[PathBuf]) -> Result<(), Halt> {
        for file in files {
            let loaded = self.engine.load_file(file).map(|_| true);
            if self.conclude(loaded)? == Outcome::Error {
                self.has_load_errors.store(true, Ordering::Relaxed);
            }
        }
        Ok(())
    }

    pub fn run_goal(&mut self, goal: &str) -> Result<Outcome, Halt> {
        let outcome = self.engine.run(goal);
        if outcome == Ok(false) {
            self.messages.warn(&format!("the goal failed: {goal}"));
        }
        self.conclude(outcome)
    }

    /// Answers a query. After each answer that may have a successor, `wants_more` decides whether to go on.
    pub fn ask(&mut self, query: &str, wants_more: &mut dyn FnMut() -> bool) -> Result<Outcome, Halt> {
        let is_inference = query.trim_start().starts_with(crate::repl::INFER);
        let outcome = if is_inference { self.print_inference(query) } else { self.print_answers(query, wants_more) };
        self.conclude(outcome)
    }

    fn print_inference(&mut self, query: &str) -> Result<bool, Error> {
        let inference = self.engine.infer(query)?;
        match self.format {
            Format::Json => print(format_args!("{}\n", crate::inference::inference_json(&inference))),
            Format::Text => print(render::bindings_text(&inference) + "\n"),
        }
        Ok(inference.succeeds)
    }

    fn print_answers(&mut self, query: &str, wants_more: &mut dyn FnMut() -> bool) -> Result<bool, Error> {
        let mut answers = self.engine.query(query)?;
        let mut has_answered = false;
        loop {
            let answer = answers.next();
            answers.finish_line();
            let Some(answer) = answer.transpose()? else { break };
            has_answered = true;
            if self.format == Format::Json {
                print(format_args!("{}\n", render::answer_json(&answer)));
                continue;
            }
            print(render::bindings_text(&answer));
            if !(answers.may_have_more() && wants_more()) {
                print(".\n");
                return Ok(true);
            }
            print(" ;\n");
        }
        if self.format == Format::Text {
            print(render::bindings_text("false.") + "\n");
        }
        Ok(has_answered)
    }

    fn conclude(&self, outcome: Result<bool, Error>) -> Result<Outcome, Halt> {
        match outcome {
            Ok(true) => Ok(Outcome::True),
            Ok(false) => Ok(Outcome::False),
            Err(Error::Halt(0)) if self.has_load_errors() && !crate::repl::is_interactive() => {
                Err(Halt(Outcome::Error as i32))
            }
            Err(Error::Halt(status)) => Err(Halt(status)),
            Err(error) => {
                self.messages.error(&error);
                Ok(Outcome::Error)
            }
        }
    }
}
