//! Explains a query that has failed or has been stopped, by running it again on a copy of the engine as it was before.
//!
//! The copy runs twice. The first time, a watcher picks the calls that matter, and keeps only their numbers. The second
//! time, another describes those calls as they are made. So no term is copied for the many calls that do not matter.
//!
//! Each file uses only those that are listed after it.
//!
//! | File | Job |
//! |---|---|
//! | `failure` | explains a failure |
//! | `furthest` | finds the call that got furthest |
//! | `repetition` | finds the calls that repeat in a query that did not end, and explains that |
//! | `portraits` | describes chosen calls |
//! | `clauses` | compares a call with the heads of its clauses |
//! | `rerun` | the copy, and one run of it |

mod clauses;
mod failure;
mod furthest;
mod portraits;
mod repetition;
mod rerun;

use super::{Engine, Error};
use crate::machine::Machine;
use crate::machine::arithmetic::Random;
use crate::program::Generation;
use crate::term::Cell;
use rerun::Rerun;
use std::fmt;

/// An engine whose program and global variables take more is not copied, since a query that changes much
/// would need that memory twice.
const MAX_COPIED_BYTES: usize = 64 << 20;

/// The state of an engine before a query, from which [`Engine::explain_run`] can run that query again.
pub struct Checkpoint {
    /// `None` if the engine was too large to copy.
    machine: Option<Box<Machine>>,
    generation: Generation,
    random: fastrand::Rng,
    inferences: u64,
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Checkpoint").finish_non_exhaustive()
    }
}

impl Engine {
    /// Keeps the clauses, flags, global variables and random numbers that the next query will start from.
    ///
    /// It costs about as much as a clone. An engine of more than 64 MiB is not copied, and its query can be explained
    /// only as long as no clause changes.
    pub fn checkpoint(&mut self) -> Checkpoint {
        let random = self.machine.state::<Random>().0.clone();
        let machine = &self.machine;
        let is_small = machine.program.bytes() + machine.heap.len() * size_of::<Cell>() <= MAX_COPIED_BYTES;
        Checkpoint {
            machine: self.guarded_read(|| is_small.then(|| machine.fork())).flatten(),
            generation: machine.program.generation,
            random,
            inferences: machine.inferences(),
        }
    }

    /// Runs again the query that came after a checkpoint, and tells why it had no answer. If `was_stopped`, it tells which
    /// calls repeat. The layout of the text is for people, and may change.
    ///
    /// The run is on a copy that has no output, no input and no access to the system, and takes seconds at most. The
    /// copy does call the host's closures. If it cannot do what the query did, that is an [`Error::Invalid`] which says why.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.load_text("stock", ":- dynamic stock/1.\nstock(2).\nsell(N) :- retract(stock(S)), S >= N.")?;
    /// let before = engine.checkpoint();
    /// assert!(!engine.run("sell(3)")?);
    /// assert!(engine.explain_run(&before, "sell(3)", false)?.starts_with("2>=3 fails, at stock:3"));
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn explain_run(&mut self, before: &Checkpoint, query: &str, was_stopped: bool) -> Result<String, Error> {
        self.guarded(|engine| {
            let is_unchanged = engine.machine.program.generation == before.generation;
            let Some(start) = before.machine.as_ref().or(is_unchanged.then_some(&engine.machine)) else {
                let reason = "the program is too large to be copied before each query, and its clauses have changed";
                return Err(Error::Invalid(format!("the query cannot be run again: {reason}")));
            };
            let rerun = Rerun { original: engine, start, random: &before.random, query };
            match was_stopped {
                true => repetition::explain(&rerun, engine.machine.inferences().saturating_sub(before.inferences)),
                false => failure::explain(&rerun),
            }
        })
    }
}
