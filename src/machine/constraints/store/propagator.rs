//! Propagators as terms, `'$propagator'(State, Fields...)`: making them, waking them and retiring them.

use super::agenda::{Kind, Propagator, Var};
use super::solver::Solver;
use super::variables::Event;
use crate::term::{Cell, Functor, Tag};

/// A state is the number of the kind, and one of these in its lowest two bits.
///
/// The mark `QUEUED` is not trailed. It is gone again before the solver returns.
const IDLE: i64 = 0;
const QUEUED: i64 = 1;
const RETIRED: i64 = 2;
/// It has been turned into a residual goal, by work that is undone before anything propagates.
const DESCRIBED: i64 = 3;

/// What a propagator knows after it has run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Running it again would change nothing.
    Stable,
    /// If it has changed a domain, it must run again.
    Unstable,
    /// The constraint holds for all values that are left, or has been handed to other propagators.
    Entailed,
}

#[inline(always)]
fn state(kind: Kind, mark: i64) -> Cell {
    Cell::int((kind as i64) << 2 | mark)
}

impl Solver<'_> {
    /// The propagator that a term is, with its mark.
    #[inline(always)]
    fn marked_propagator(&self, term: Cell) -> Option<(Propagator, i64)> {
        if term.tag() != Tag::Struct {
            return None;
        }
        let &[functor, state] = self.heap().cells().get(term.address()..term.address() + 2)? else { return None };
        let functor = functor.to_functor();
        if functor.name != self.names().propagator || functor.arity == 0 {
            return None;
        }
        let state = state.as_int()?;
        let kind = *Kind::ALL.get((state >> 2) as usize)?;
        Some((Propagator { address: term.address() + 1, field_count: functor.arity as u32 - 1, kind }, state & 3))
    }

    /// The propagator that a term is, unless it has been retired.
    #[inline(always)]
    pub fn live_propagator(&self, term: Cell) -> Option<Propagator> {
        self.marked_propagator(term).filter(|&(_, mark)| mark != RETIRED).map(|(propagator, _)| propagator)
    }

    /// The head and tail of a list cell of the store.
    #[inline(always)]
    pub fn split(&self, list: Cell) -> Option<[Cell; 2]> {
        if list.tag() != Tag::List {
            return None;
        }
        self.heap().cells().get(list.address()..list.address() + 2)?.try_into().ok()
    }

    /// The live propagators that wait for an event, the newest first.
    pub fn propagators(&self, var: Var, event: Event) -> impl Iterator<Item = Propagator> + '_ {
        self.heap().elements(self.waiting(var, event)).filter_map(|term| self.live_propagator(term))
    }

    #[inline(always)]
    pub fn fields(&self, propagator: Propagator) -> &[Cell] {
        let first = propagator.address + 1;
        self.heap().cells().get(first..first + propagator.field_count()).unwrap_or_default()
    }

    #[inline(always)]
    pub fn field(&self, propagator: Propagator, position: usize) -> Cell {
        if position < propagator.field_count() { self.heap().get(propagator.address + 1 + position) } else { Cell::NIL }
    }

    #[inline(always)]
    pub fn operand(&self, propagator: Propagator, position: usize) -> Var {
        Var(self.field(propagator, position))
    }

    /// The first fields, as variables.
    #[inline(always)]
    pub fn operands<const COUNT: usize>(&self, propagator: Propagator) -> [Var; COUNT] {
        let mut operands = [Var::FALSE; COUNT];
        if let Some(fields) = self.fields(propagator).first_chunk::<COUNT>() {
            for nth in 0..COUNT {
                operands[nth] = Var(fields[nth]);
            }
        }
        operands
    }

    pub fn set_field(&mut self, propagator: Propagator, position: usize, value: Cell) {
        if position < propagator.field_count() {
            self.host.assign(propagator.address + 1 + position, value);
        }
    }

    /// Makes a propagator, and queues it for its first run. It must then be subscribed to each of its variables.
    pub fn new_propagator(&mut self, kind: Kind, fields: &[Cell]) -> Propagator {
        let functor = Functor::new(self.names().propagator, fields.len() + 1);
        let heap = self.host.heap_mut();
        heap.push(Cell::functor(functor));
        let propagator = Propagator { address: heap.len(), field_count: fields.len() as u32, kind };
        heap.push(state(kind, IDLE));
        heap.cells_mut().extend_from_slice(fields);

        self.enqueue(propagator);
        propagator
    }

    /// Makes a propagator that waits for the same event on each variable among its fields.
    pub fn post(&mut self, kind: Kind, fields: &[Cell], event: Event) -> Propagator {
        let propagator = self.new_propagator(kind, fields);
        for &field in fields {
            self.subscribe(propagator, Var(field), event);
        }
        propagator
    }

    pub fn subscribe(&mut self, propagator: Propagator, var: Var, event: Event) {
        if !self.is_record(var) {
            return;
        }

        // Retired propagators at the front are left out, so a loop that posts and settles constraints leaves no trace.
        let mut rest = self.waiting(var, event);
        for _ in 0..self.heap().len() {
            match self.split(rest) {
                Some([first, later]) if self.live_propagator(first).is_none() => rest = later,
                _ => break,
            }
        }

        let list = Cell::pointer(Tag::List, self.heap().len());
        self.host.heap_mut().cells_mut().extend([Cell::pointer(Tag::Struct, propagator.address - 1), rest]);
        self.host.assign(var.0.address() + event as usize, list);
    }

    /// Replaces one mark by another, without trailing. Tells whether the propagator had it.
    #[inline(always)]
    fn remark(&mut self, propagator: Propagator, old: i64, new: i64) -> bool {
        let cell = &mut self.host.heap_mut().cells_mut()[propagator.address];
        let has_mark = *cell == state(propagator.kind, old);
        if has_mark {
            *cell = state(propagator.kind, new);
        }
        has_mark
    }

    #[inline(always)]
    pub fn enqueue(&mut self, propagator: Propagator) {
        if self.remark(propagator, IDLE, QUEUED) {
            self.work.agenda.push(propagator);
        }
    }

    /// Queues the idle propagators of a list.
    #[inline]
    pub(super) fn wake(&mut self, mut list: Cell) {
        // The bound ends the loop on a cyclic list.
        for _ in 0..self.heap().len() {
            let Some([term, rest]) = self.split(list) else { return };
            if let Some((propagator, IDLE)) = self.marked_propagator(term) {
                self.host.heap_mut().set(propagator.address, state(propagator.kind, QUEUED));
                self.work.agenda.push(propagator);
            }
            list = rest;
        }
    }

    /// The next propagator to run. It stays marked, so that its own changes do not wake it, until it is released.
    #[inline(always)]
    pub fn dequeue(&mut self) -> Option<Propagator> {
        loop {
            let propagator = self.work.agenda.pop()?;
            if self.heap().get(propagator.address) == state(propagator.kind, QUEUED) {
                return Some(propagator);
            }
        }
    }

    #[inline(always)]
    pub fn release(&mut self, propagator: Propagator) {
        self.remark(propagator, QUEUED, IDLE);
    }

    /// Keeps a propagator from running again, until backtracking.
    #[inline]
    pub fn retire(&mut self, propagator: Propagator) {
        self.release(propagator);
        self.host.assign(propagator.address, state(propagator.kind, RETIRED));
    }

    /// Notes, until backtracking, that a propagator has been turned into a goal. Tells whether that is new.
    pub fn mark_described(&mut self, propagator: Propagator) -> bool {
        let is_new = self.heap().get(propagator.address) == state(propagator.kind, IDLE);
        if is_new {
            self.host.assign(propagator.address, state(propagator.kind, DESCRIBED));
        }
        is_new
    }

    /// Forgets all that was left to do, after a failure.
    pub fn abandon_agenda(&mut self) {
        while let Some(propagator) = self.work.agenda.pop() {
            self.release(propagator);
        }
        self.work.agenda.fixed.clear();
        self.work.agenda.aliases.clear();
    }
}
