//! Running a goal from Rust. Queries may nest, and end in the reverse order of their start.

use super::Machine;
use super::exceptions::Culprit;
use super::instruction::stubs;
use super::wam::CodePosition;
use crate::program::ModuleId;
use crate::term::{Cell, Error, ErrorKind, Result};

/// Each nested query takes Rust stack.
const MAX_NESTING: usize = 64;

/// A goal that is being run, between its answers.
#[must_use = "a query must be closed"]
pub struct Query {
    /// The position of its choice point, for as long as it has one.
    level: Option<usize>,
    /// The goal and its module, until the first answer is asked for.
    start: Option<(ModuleId, Cell)>,
    /// The delayed literals of an answer are those from this moment on.
    pub(super) since: u64,
    /// The cells given at its start, kept right when the collector moves them.
    pub roots: Vec<Cell>,
}

impl Machine {
    /// Starts a query. Any heap cell held across `next` is spoiled, except the query's `roots`.
    pub fn open(&mut self, context: ModuleId, goal: Cell, roots: &[Cell]) -> Query {
        self.heap.check_all(roots);
        let since = self.begin_query();
        self.push_choice(stubs::EXHAUSTED.address(), roots);
        self.frames.current = 0;
        self.registers.continuation = stubs::SUCCEED.address();
        Query { level: Some(self.choices.len() - 1), start: Some((context, goal)), since, roots: roots.to_vec() }
    }

    /// Finds the next answer. The cells of an error are on the heap.
    pub fn next(&mut self, query: &mut Query) -> Result<bool> {
        let Some(level) = query.level else { return Ok(false) };
        let callee = self.registers.callee;
        let context = self.context;
        if self.run.nesting == 0 {
            self.budget.start_clock();
            self.watch.resume();
            // An error of this query must not get the place of a call that another has made.
            self.backtrace.call_site = CodePosition::default();
        }
        // The Rust code that runs a nested query may hold atoms of its own.
        let era = (self.run.nesting > 0).then(|| self.program.atoms.shelter());
        self.run.nesting += 1;

        let start = match query.start.take() {
            _ if self.run.nesting > MAX_NESTING => Err(Error::resource("nested_queries")),
            Some((context, goal)) => self.enter_closure(context, goal, 0),
            None => Ok(stubs::FAIL.address()),
        };
        let outcome = start.or_else(|error| self.throw(error, Culprit::Unknown)).and_then(|start| self.run(start));

        self.run.nesting -= 1;
        if let Some(era) = era {
            self.program.atoms.unshelter(era);
        }
        if self.run.nesting == 0 {
            self.budget.stop_clock();
            self.watch.break_off();
        }
        self.registers.callee = callee;
        self.context = context;

        // The roots are in the query's choice point, or have been restored from it.
        let count = query.roots.len();
        if matches!(outcome, Ok(true)) {
            query.roots.copy_from_slice(self.choices.registers_at(level));
        } else {
            query.roots.copy_from_slice(&self.registers[..count]);
            query.level = None;
        }
        outcome
    }

    /// Whether some query has begun and not yet ended.
    pub fn has_open_query(&self) -> bool {
        self.choices.len() > 1
    }

    /// Whether asking for another answer could find one.
    pub fn has_alternatives(&self, query: &Query) -> bool {
        query.level.is_some_and(|level| query.start.is_some() || self.choices.len() > level + 1)
    }

    /// Ends a query and keeps the bindings of its last answer.
    pub fn commit(&mut self, query: &mut Query) -> Result<()> {
        let Some(level) = query.level.take() else { return Ok(()) };
        let barrier = self.choices[level];
        self.frames.current = barrier.frame as usize;
        self.registers.continuation = barrier.continuation;
        self.cut(level);
        if !self.pending.is_empty() {
            let cleanups = self.take_pending();
            self.solve_once(ModuleId::SYSTEM, cleanups, &mut query.roots)?;
        }
        Ok(())
    }

    /// Ends a query and undoes its bindings.
    pub fn close(&mut self, query: &mut Query) {
        if query.level.take().is_some() {
            // Unwinding runs the cleanup goals on the way, and ends at the query's own choice point.
            let _ = self.throw(ErrorKind::Halt(0).into(), Culprit::Unknown);
            let count = query.roots.len();
            query.roots.copy_from_slice(&self.registers[..count]);
        }
    }

    /// `once/1`. The cells in `roots` are kept right.
    pub fn solve_once(&mut self, context: ModuleId, goal: Cell, roots: &mut [Cell]) -> Result<bool> {
        let era = self.program.atoms.shelter();
        let mut query = self.open(context, goal, roots);
        let outcome = self.next(&mut query).and_then(|succeeded| self.commit(&mut query).map(|()| succeeded));
        roots.copy_from_slice(&query.roots);
        self.program.atoms.unshelter(era);
        outcome
    }
}
