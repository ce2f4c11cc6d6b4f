//! One call of the solver: what it works with, how it fails, and how it heeds the limits.

use super::agenda::Agenda;
use crate::machine::constraints::flow::Flow;
use crate::machine::constraints::host::Host;
use crate::machine::constraints::int::Int;
use crate::machine::constraints::names::Names;
use crate::term::{Cell, Error, Number, Result, Store, Tag};

/// The steps between two looks at the limits. A step is about one variable looked at.
const POLL_STEPS: usize = 1 << 10;

/// The steps that count as one inference.
const STEPS_PER_INFERENCE: usize = 32;

/// A round of propagation may add this many entries to the trail before they are first condensed.
const TRAIL_ALLOWANCE: usize = 1 << 16;

/// After a call that has polled this often, the buffers may be large, and are given back.
const LONG_CALL_POLLS: usize = 1 << 8;

/// The constraints have no solution, or the solver holds an error to raise.
#[derive(Clone, Copy, Debug)]
pub struct Failure;

pub type Outcome<T = ()> = std::result::Result<T, Failure>;

#[inline(always)]
pub fn require(holds: bool) -> Outcome {
    if holds { Ok(()) } else { Err(Failure) }
}

/// What the solver keeps between calls, so that it need not allocate. It holds no heap cell then.
pub struct Workspace {
    pub names: Names,
    pub agenda: Agenda,
    pub flow: Flow,
    /// For a propagator to use while it runs.
    pub cells: Vec<Cell>,
    /// The steps since the last look at the limits.
    steps: usize,
}

/// The solver during one call of a built-in. The heap does not move while it lives.
pub struct Solver<'m> {
    pub host: Host<'m>,
    pub work: Box<Workspace>,
    /// The call labels variables, so all that it does is soon undone and tidying up would not pay.
    pub is_searching: bool,
    /// Counts the changes of domains that have woken propagators.
    pub changes: usize,
    error: Option<Error>,
    polls: usize,
    /// The height of the trail at the start of the round, and the height at which to condense it.
    trail_start: usize,
    trail_limit: usize,
}

impl<'m> Solver<'m> {
    #[inline]
    pub fn new(mut host: Host<'m>) -> Self {
        let work = host.state::<Option<Box<Workspace>>>().take().unwrap_or_else(|| {
            let names = Names::new(&mut host);
            Box::new(Workspace { names, agenda: Agenda::default(), flow: Flow::default(), cells: Vec::new(), steps: 0 })
        });
        let mut solver =
            Self { host, work, is_searching: false, changes: 0, error: None, polls: 0, trail_start: 0, trail_limit: 0 };
        solver.begin_round();
        solver
    }

    /// Ends the call, with what the built-in returns. No propagator may be waiting.
    #[inline]
    pub fn finish(mut self, outcome: Outcome) -> Result<bool> {
        if self.polls < LONG_CALL_POLLS {
            *self.host.state() = Some(self.work);
        }
        self.error.map_or(Ok(outcome.is_ok()), Err)
    }

    /// Starts a round of propagation. It must be called after each new choice point.
    #[inline]
    pub fn begin_round(&mut self) {
        self.trail_start = self.host.trail_height();
        self.trail_limit = self.trail_start + TRAIL_ALLOWANCE;
    }

    /// Makes the call end in an error.
    #[cold]
    pub fn raise(&mut self, error: Error) -> Failure {
        self.error = Some(error);
        Failure
    }

    pub fn check<T>(&mut self, result: Result<T>) -> Outcome<T> {
        result.map_err(|error| self.raise(error))
    }

    /// Accounts for work, so that the limits can end it.
    #[inline(always)]
    pub fn charge(&mut self, steps: usize) -> Outcome {
        self.work.steps += steps;
        if self.work.steps < POLL_STEPS { Ok(()) } else { self.poll() }
    }

    #[cold]
    fn poll(&mut self) -> Outcome {
        self.polls += 1;

        // Bounds that creep towards each other assign the same few cells again and again.
        if self.host.trail_height() > self.trail_limit {
            self.host.condense_trail(self.trail_start);
            self.trail_limit = 2 * self.host.trail_height() - self.trail_start + TRAIL_ALLOWANCE;
        }

        let inferences = std::mem::take(&mut self.work.steps) / STEPS_PER_INFERENCE;
        let counted = self.host.count(inferences);
        self.check(counted)
    }

    /// Checks that `cells` cells' worth of memory may be taken, on the heap or off it.
    pub fn reserve(&mut self, cells: usize) -> Outcome {
        let reserved = self.host.reserve(cells);
        self.check(reserved)
    }

    #[inline(always)]
    pub fn heap(&self) -> &Store {
        self.host.heap()
    }

    #[inline(always)]
    pub fn names(&self) -> &Names {
        &self.work.names
    }

    pub fn unify(&mut self, left: Cell, right: Cell) -> Outcome {
        require(self.host.unify(left, right))
    }

    /// The value of a resolved cell, if it is an integer.
    #[inline]
    pub fn as_integer(&self, cell: Cell) -> Option<Int> {
        match cell.tag() {
            Tag::Int => Some(Int::Small(cell.to_int())),
            Tag::Boxed => Int::from_number(self.heap().as_number(cell)?),
            _ => None,
        }
    }

    /// The value of a resolved argument that must be an integer.
    pub fn integer(&mut self, cell: Cell) -> Outcome<Int> {
        self.as_integer(cell).ok_or_else(|| self.raise(Error::expected("integer", cell)))
    }

    /// The integer or infinity that a cell of the store holds.
    #[inline]
    pub fn decode(&self, cell: Cell) -> Int {
        match self.as_integer(cell) {
            Some(value) => value,
            None if cell == self.names().inf => Int::Inf,
            None if cell == self.names().sup => Int::Sup,
            None => Int::Small(0),
        }
    }

    #[inline]
    pub fn encode(&mut self, value: &Int) -> Cell {
        match value {
            Int::Small(value) => self.host.heap_mut().int(*value),
            Int::Inf => self.names().inf,
            Int::Sup => self.names().sup,
            Int::Below(big) | Int::Above(big) => {
                self.work.steps += value.bits() / 8;
                self.host.heap_mut().number(&Number::Big((**big).clone()))
            }
        }
    }

    /// The resolved elements of an argument that must be a list.
    pub fn list(&mut self, list: Cell) -> Outcome<Vec<Cell>> {
        let (length, end) = self.heap().skip_list(list);
        if end != Cell::NIL {
            let culprit = if end.is_var() { end } else { list };
            return Err(self.raise(Error::expected("list", culprit)));
        }
        self.charge(length)?;
        Ok(self.heap().elements(list).collect())
    }
}
