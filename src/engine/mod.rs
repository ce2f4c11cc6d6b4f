//! The embedding API.
//!
//! This file has the `Engine`. Each of the others adds the methods of one topic, or a type that those return.

mod analyses;
mod answer;
mod answers;
mod atomic;
mod catalog;
mod causes;
mod channels;
mod check;
mod closures;
mod comments;
mod cursors;
mod debugging;
mod error;
mod explanations;
mod facts;
mod failure;
mod guard;
mod handles;
#[cfg(test)]
mod junk_tests;
mod limits;
mod loading;
mod notation;
mod options;
mod owned_answers;
mod project;
mod query;
mod reading;
mod replay;
mod shared_results;
mod term;
mod trace;
mod transaction;
mod xref;

pub use crate::analysis::public::*;
pub use crate::check::{Finding, Fix, Hints, Report};
pub use crate::loading::LoadProgress;
pub use answer::{Answer, Undefined};
pub use answers::Answers;
pub use catalog::PredicateInfo;
pub use channels::CapturedOutput;
pub use closures::Head;
pub use cursors::Cursor;
pub use debugging::Profile;
pub use error::{Error, Frame, HostError};
pub use notation::Notation;
pub use options::Options;
pub use owned_answers::OwnedAnswers;
pub use project::{Project, ProjectProgram, ProjectReport};
pub use query::{Prepared, Query};
pub use replay::Checkpoint;
pub use term::{FromRow, FromTerm, IntoRow, Term, TermView};
pub use trace::{Progress, Trace};
pub use transaction::Transaction;
pub use xref::{Mention, Role, SourceClause, SourceReader};

use crate::loading::new_machine;
use crate::machine::Machine;
use crate::term::Interrupt;
use channels::Channels;
use guard::{Poison, shielded};
use reading::query_error;
use std::fmt;
use std::sync::Arc;

/// A Prolog system: a program, its tables, and the machine that runs it. It is `Send`, and no other engine can change it.
///
/// A clone has the same program, closures, flags, global variables and options, and writes to the same places. From then
/// on the two are independent. Tables and open files are not cloned.
///
/// ```
/// let mut engine = oldt::Engine::new();
/// engine.load_text("squares", "square(N, S) :- S is N * N.")?;
/// let square = engine.prepare("square(N, S)", &["N"])?;
///
/// let workers = [2, 3].map(|n| {
///     let mut engine = engine.clone();
///     let query = square.with([n]);
///     std::thread::spawn(move || engine.query(query)?.next().unwrap()?.value::<i32>("S"))
/// });
/// assert_eq!(workers.map(|worker| worker.join().unwrap()), [Ok(4), Ok(9)]);
/// # Ok::<(), oldt::Error>(())
/// ```
pub struct Engine {
    machine: Box<Machine>,
    channels: Channels,
    options: Options,
    poison: Poison,
}

/// Stops an engine's query from another thread.
///
/// ```
/// use oldt::{Engine, Error, Limit};
///
/// let mut engine = Engine::new();
/// let interrupter = engine.interrupter();
/// let mut answers = engine.query("repeat, fail")?;
/// std::thread::spawn(move || interrupter.interrupt());
/// assert_eq!(answers.next().unwrap().unwrap_err(), Error::Stopped(Limit::Interrupt));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(Interrupt);

impl Interrupter {
    /// Makes the query, load or analysis that has begun end with [`Limit::Interrupt`](crate::Limit::Interrupt). If there
    /// is none, it does nothing.
    pub fn interrupt(&self) {
        self.0.raise();
    }
}

impl Engine {
    /// An engine with no program and the default [`Options`].
    pub fn new() -> Self {
        Self::with_options(&Options::default())
    }

    /// An engine with no program.
    pub fn with_options(options: &Options) -> Self {
        let mut machine = new_machine();
        options.apply(&mut machine);
        Self::around(machine, &Channels::default(), options)
    }

    /// The engine of a machine, which is connected to a copy of `channels`.
    fn around(mut machine: Box<Machine>, channels: &Channels, options: &Options) -> Self {
        Self { channels: channels.copy_to(&mut machine), machine, options: options.clone(), poison: Poison::default() }
    }

    /// A handle that stops this engine's query. A clone of the engine has its own.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.machine.limits.interrupt.clone())
    }

    /// Asks `should_stop` every few hundred inferences, and as often in a load or an analysis, on the thread that does
    /// the work. If it returns true, the effect is that of [`Interrupter::interrupt`]. A clone does not inherit it.
    ///
    /// It is for a host that must itself look for a reason to stop, such as a signal. It should return quickly.
    ///
    /// ```
    /// use oldt::{Engine, Error, Limit};
    /// use std::sync::atomic::{AtomicU32, Ordering};
    ///
    /// let mut engine = Engine::new();
    /// let polls = AtomicU32::new(0);
    /// engine.on_poll(move || polls.fetch_add(1, Ordering::Relaxed) == 10);
    /// assert_eq!(engine.run("repeat, fail"), Err(Error::Stopped(Limit::Interrupt)));
    /// assert!(engine.run("true")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn on_poll(&mut self, should_stop: impl Fn() -> bool + Send + Sync + 'static) {
        self.machine.limits.interrupt.set_probe(Arc::new(move || shielded(&should_stop).unwrap_or(false)));
    }

    /// Writes terms and answers with this engine's operators.
    pub fn notation(&self) -> Notation<'_> {
        Notation::of(&self.machine)
    }

    /// The predicates, as `name/arity`, that have been tabled without a declaration since this was last called.
    pub fn take_newly_tabled(&mut self) -> Vec<String> {
        self.guarded_or_default(|engine| {
            let tabled = engine.machine.take_newly_tabled().into_iter();
            tabled.map(|predicate| engine.machine.program.indicator_text(predicate)).collect()
        })
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for Engine {
    fn clone(&self) -> Self {
        // The clone of an engine that has panicked refuses to work too, so any machine will do for it.
        let machine = self.guarded_read(|| self.machine.fork()).unwrap_or_else(new_machine);
        Self { poison: self.poison.clone(), ..Self::around(machine, &self.channels, &self.options) }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Engine").field("options", &self.options).finish_non_exhaustive()
    }
}
