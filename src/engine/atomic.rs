//! Changes to a program that are made in full or not at all.
//!
//! They are made on a fork of the machine, which borrows the streams and handlers. The original is set aside untouched,
//! with its code and tables, and comes back if anything goes wrong.

use super::{Engine, Error, trace};
use crate::analysis::Cache;
use crate::builtins::debugger::{self, Debugger};
use crate::machine::Machine;
use crate::streams::{Streams, StreamsCheckpoint};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// An engine as it was before a change.
struct Original {
    machine: Box<Machine>,
    streams: StreamsCheckpoint,
    debugger: debugger::Settings,
    was_strict: bool,
}

impl Engine {
    /// Runs `change`, and undoes all that it did to the program if it returns an error or panics. So new rules can be
    /// loaded, and tested too, without any risk to those that work.
    ///
    /// Within it, a directive or an initialization goal that fails is an [`Error::Load`], and not only a warning.
    ///
    /// Undoing puts back the clauses, modules, closures, operators, flags, global variables and tables, and closes the
    /// streams that were opened. It cannot take back output, input that was read, streams that were closed, changes to
    /// files, or what closures did. After a success, the engine starts with the tables that `change` has filled.
    ///
    /// ```
    /// use oldt::{Engine, Error};
    ///
    /// let mut engine = Engine::new();
    /// engine.load_text("rules", "limit(10).")?;
    /// assert!(engine.atomically(|engine| engine.load_text("rules", "limit(20).  broken(.")).is_err());
    ///
    /// let tested = engine.atomically(|engine| {
    ///     engine.load_text("rules", "limit(-1).")?;
    ///     if engine.run("limit(N), N > 0")? { Ok(()) } else { Err(Error::throw("no_limit")) }
    /// });
    /// assert!(tested.is_err());
    /// assert!(engine.run("limit(10)")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn atomically<T, E: From<Error>>(&mut self, change: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        let mut original = self.guarded(Self::set_aside)?;
        let outcome = catch_unwind(AssertUnwindSafe(|| change(self)));

        self.channels.set_strict(original.was_strict, &mut self.machine);
        let settled = self.guarded(|engine| {
            match outcome {
                Ok(Ok(_)) => engine.machine.continue_profile_of(&mut original.machine),
                _ => engine.go_back_to(&mut original),
            }
            Ok(())
        });

        // The machine that is left over may have the last reference to a closure, so it is not dropped under the guard.
        let generation = original.machine.program.generation;
        drop(original);
        self.guarded_or_default(|engine| engine.machine.program.merge_changes(generation));
        let made = outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
        settled?;
        Ok(made)
    }

    /// Goes on with a fork of the machine, and returns the original.
    fn set_aside(&mut self) -> Result<Original, Error> {
        if self.machine.has_open_query() {
            return Err(Error::Invalid("an atomic change cannot begin while a query is open".to_owned()));
        }
        let streams = self.machine.state::<Streams>().checkpoint();
        let debugger = self.machine.state::<Debugger>().settings();

        let mut machine = self.machine.fork();
        self.exchange_machine(&mut machine);
        trace::restart(&mut self.machine);
        let was_strict = self.channels.set_strict(true, &mut self.machine);
        Ok(Original { machine, streams, debugger, was_strict })
    }

    /// Drops all that may name an atom or a predicate of the fork, and then goes on with the original machine.
    fn go_back_to(&mut self, original: &mut Original) {
        let fork = &mut *self.machine;
        fork.state::<Streams>().go_back_to(&original.streams);
        fork.state::<Debugger>().restore(&original.debugger);
        *fork.state() = Cache::default();
        fork.program.result_bytes = 0;
        self.exchange_machine(&mut original.machine);
    }

    /// Goes on with `other`, and leaves the present machine in its place.
    fn exchange_machine(&mut self, other: &mut Box<Machine>) {
        debugger::suspend(&mut self.machine);
        self.machine.hand_over(other);
        std::mem::swap(&mut self.machine, other);
        debugger::resume(&mut self.machine);
        self.channels.listen(&mut self.machine);
    }
}
