//! Holds an analysis to the host's limits on time and memory.
//!
//! Much of an analysis cannot return an error. Such a loop asks [`Usage::poll`] whether to end early with a partial
//! result. The error is kept, and every later poll returns it, so no partial result gets out.

use crate::term::{Error, ErrorKind, Interrupt, Limit, Result};
use std::time::Instant;

/// What the host allows an analysis.
#[derive(Clone)]
pub struct ResourceLimits {
    /// Set from any thread to stop the analysis.
    pub interrupt: Interrupt,
    pub deadline: Option<Instant>,
    /// The limit for the whole engine, in bytes.
    pub memory: usize,
    /// How much of that the engine uses besides the analysis.
    pub memory_in_use: usize,
}

impl ResourceLimits {
    /// Returns an error if an analysis that holds so many bytes must end.
    pub fn check(&self, bytes: usize) -> Result<()> {
        if self.interrupt.is_raised() {
            return Err(ErrorKind::Stopped(Limit::Interrupt).into());
        }
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(ErrorKind::Stopped(Limit::Time).into());
        }
        if self.memory_in_use.saturating_add(bytes) > self.memory {
            return Err(Error::resource("memory").explained(format!("the limit is {} MiB", self.memory >> 20)));
        }
        Ok(())
    }

    /// The result of an analysis that only adds to another. It may run out of steps, memory or time, but an interrupt
    /// ends both.
    pub fn unless_too_costly<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if self.interrupt.is_raised() => Err(error),
            result => Ok(result.ok()),
        }
    }
}

/// What an analysis has used, and whether a limit has ended it.
pub struct Usage {
    limits: ResourceLimits,
    /// The memory of lowered clauses, and of whatever else has been charged.
    pub charged_bytes: usize,
    /// The memory of the solver's tables, as of its last poll.
    pub table_bytes: usize,
    /// The steps after which it ends with an error. Only an analysis that adds to another has such a limit.
    pub max_steps: usize,
    stop: Option<Error>,
}

impl Usage {
    pub fn new(limits: &ResourceLimits) -> Self {
        Self { limits: limits.clone(), charged_bytes: 0, table_bytes: 0, max_steps: usize::MAX, stop: None }
    }

    /// Takes in how many steps the solver has spent.
    pub fn note_steps(&mut self, steps: usize) {
        if steps > self.max_steps {
            self.give_up();
        }
    }

    /// Ends the analysis, as if it had run out of steps.
    pub fn give_up(&mut self) {
        self.stop.get_or_insert_with(|| Error::resource("steps"));
    }

    /// Whether a poll has ended the analysis, so that what is computed from now on may be partial.
    pub fn has_stopped(&self) -> bool {
        self.stop.is_some()
    }

    /// The limit for the whole engine, in bytes.
    pub fn memory_limit(&self) -> usize {
        self.limits.memory
    }

    /// Whether the time is up, or the host has interrupted. Either lasts, so the next poll returns the error.
    pub fn is_late(&self) -> bool {
        self.limits.check(0).is_err()
    }

    /// Returns an error once a limit has been reached.
    pub fn poll(&mut self) -> Result<()> {
        if self.stop.is_none() {
            self.stop = self.limits.check(self.charged_bytes + self.table_bytes).err();
        }
        self.stop.clone().map_or(Ok(()), Err)
    }
}
