//! The rest of a lookup node's goal: the live part of its frames, up to the nearest call-exit marker.

use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::machine::stacks::FRAME_HEADER;
use crate::resolution::{EventId, Literal, LookupId, TableId};
use crate::term::{Attributes, Cell, Error, Mark, Result, Store};

/// A longer cycle is named by its ends.
const CYCLE_SHOWN: usize = 8;

pub struct Continuation {
    /// Outermost first: where each frame goes on, and how many slots it has.
    frames: Box<[(Address, usize)]>,
    /// Starts with the template, and then the live slots of the frames in their order.
    values: Store,
    extra: Option<Box<Extra>>,
}

/// What most continuations go without.
#[derive(Clone, Default, PartialEq)]
struct Extra {
    /// The positions in `values` of large terms that are interned, with their words.
    words: Vec<(usize, Cell)>,
    delays: Box<[Literal]>,
    node: Option<EventId>,
}

impl Continuation {
    pub fn bytes(&self) -> usize {
        let extra = |extra: &Extra| size_of::<Extra>() + size_of_val(&*extra.words) + size_of_val(&*extra.delays);
        size_of_val(&*self.frames) + size_of_val(self.cells()) + self.extra.as_deref().map_or(0, extra)
    }

    pub fn cells(&self) -> &[Cell] {
        self.values.cells()
    }

    pub fn code(&self) -> impl Iterator<Item = Address> {
        self.frames.iter().map(|frame| frame.0)
    }

    pub fn catches(&self) -> usize {
        self.code().filter(|address| address.service() == Some(Service::ExitCatch)).count()
    }
}

impl Machine {
    pub(super) fn capture(&mut self, table: TableId, template: Cell) -> Result<Continuation> {
        let mut chain = vec![(self.frame, self.continuation)];
        while let Some(&(frame, continuation)) = chain.last() {
            match continuation.service() {
                Some(Service::CallExitMarker) => break,
                Some(Service::Succeed | Service::ExitCleanup | Service::Fail) => {
                    return Err(self.needs_all_answers(table));
                }
                _ => chain.push(self.parent(frame)),
            }
        }
        chain.reverse();
        let slots = chain.iter().flat_map(|&(frame, continuation)| self.live_slots(frame, continuation));
        let mut roots: Vec<Cell> =
            std::iter::once(template).chain(slots.map(|slot| self.resolve(self.frames[slot]))).collect();
        if roots.iter().any(|cell| matches!(cell.as_mark(), Some((Mark::Barrier, _)))) {
            return Err(self.needs_all_answers(table));
        }
        let extra = if self.tables.has_stamps { self.capture_extra(&mut roots) } else { None };
        let mut values = Store::with_capacity(roots.len() + 4);
        values.copy_from(&self.heap, &roots, Attributes::Keep);
        let frames = chain.iter().map(|&(frame, continuation)| (continuation, self.frame_size(frame) - FRAME_HEADER));
        Ok(Continuation { frames: frames.collect(), values, extra })
    }

    fn capture_extra(&self, roots: &mut [Cell]) -> Option<Box<Extra>> {
        let mut extra =
            Extra { words: Vec::new(), delays: self.tables.current_delays(), node: self.tables.path.last() };
        for (position, root) in roots.iter_mut().enumerate() {
            if let Some(word) = self.tables.rows.placed.word_of(*root) {
                extra.words.push((position, word));
                *root = Cell::NIL;
            }
        }
        (extra != Extra::default()).then(|| Box::new(extra))
    }

    /// Rebuilds the frames of a lookup node, and returns its template. The choice point of the feed must come next.
    pub(super) fn reinstate(&mut self, lookup: LookupId) -> Cell {
        self.begin_derivation();
        let continuation = self.tables.resolution.continuation(lookup);
        let start = self.heap.append(&continuation.values);
        // The choice points that a cut was meant for are gone. It can only commit to what happens after the answer.
        let cut_level = Cell::mark(Mark::CutLevel, self.choices.len() + continuation.catches() + 1);
        let count = continuation.frames.len();
        if let Some(extra) = continuation.extra.as_deref().cloned() {
            self.reinstate_extra(&extra, start);
        }
        let mut next = start + 1;
        for nth in 0..count {
            let (continuation, slots) = self.tables.resolution.continuation(lookup).frames[nth];
            self.allocate(slots);
            self.continuation = continuation;
            for slot in self.live_slots(self.frame, continuation) {
                let value = self.load(next);
                self.frames[slot] = if value.as_mark().is_some() { cut_level } else { value };
                next += 1;
            }
            if continuation.service() == Some(Service::ExitCatch) {
                self.push_choice(stubs::RETRY_CATCH.address(), &[]);
            }
        }
        self.load(start)
    }

    fn reinstate_extra(&mut self, extra: &Extra, start: usize) {
        for &(position, word) in &extra.words {
            let term = self.decode(word);
            self.heap.set(start + position, term);
        }
        extra.delays.iter().for_each(|&literal| self.delay(literal));
        self.trace_from(extra.node);
    }

    #[cold]
    fn needs_all_answers(&mut self, table: TableId) -> Error {
        let mut cycle = self.tables.resolution.calls_from(table);
        cycle.push(table);
        let left_out = CYCLE_SHOWN / 2..cycle.len().saturating_sub(CYCLE_SHOWN / 2);
        let mut names = Vec::new();
        for (nth, &member) in cycle.iter().enumerate() {
            if !left_out.contains(&nth) {
                names.push(self.goals().text(self.tables.resolution.key(member), None));
            } else if nth == left_out.start {
                names.push(format!("({} more)", left_out.len()));
            }
        }
        Error::permission("wait_for", "incomplete_table", self.table_goal(table, None)).explained(format!(
            "a negation, condition or aggregation needs all its answers, but they depend on the outcome: {}; \
             use tnot/1 to negate in a cycle, and a table with modes to aggregate",
            names.join(" -> ")
        ))
    }
}
