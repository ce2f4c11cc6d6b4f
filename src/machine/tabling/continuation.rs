//! The rest of a lookup node's goal: the live part of its frames, up to the nearest call-exit marker.

use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::machine::stacks::FRAME_HEADER;
use crate::program::PredicateId;
use crate::resolution::{LookupId, TableId};
use crate::term::{Attributes, Cell, Error, Mark, Result, Store};

pub struct Continuation {
    /// Outermost first: where each frame goes on, and how many slots it has.
    frames: Box<[(Address, usize)]>,
    /// Starts with the template, and then the live slots of the frames in their order.
    values: Store,
}

impl Continuation {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.frames) + size_of_val(self.values.cells())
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
        let roots: Vec<Cell> = std::iter::once(template).chain(slots.map(|slot| self.frames[slot])).collect();
        if roots.iter().any(|cell| matches!(cell.as_mark(), Some((Mark::Barrier, _)))) {
            return Err(self.needs_all_answers(table));
        }
        let mut values = Store::with_capacity(roots.len() + 8);
        values.copy_from(&self.heap, &roots, Attributes::Keep);
        let frames = chain.iter().map(|&(frame, continuation)| (continuation, self.frame_size(frame) - FRAME_HEADER));
        Ok(Continuation { frames: frames.collect(), values })
    }

    /// Rebuilds the frames of a lookup node, and returns its template. The choice point of the feed must come next.
    pub(super) fn reinstate(&mut self, lookup: LookupId) -> Cell {
        let start = self.heap.append(&self.tables.resolution.continuation(lookup).values);
        let frames = &self.tables.resolution.continuation(lookup).frames;
        let catches = frames.iter().filter(|frame| frame.0.service() == Some(Service::ExitCatch)).count();
        // The choice points that a cut was meant for are gone. It can only commit to what happens after the answer.
        let cut_level = Cell::mark(Mark::CutLevel, self.choices.len() + catches + 1);
        let mut next = start + 1;
        for nth in 0..frames.len() {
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

    fn needs_all_answers(&mut self, table: TableId) -> Error {
        let key = self.tables.resolution.key(table).to_vec();
        self.tables.rows.variables.clear();
        let arguments: Vec<Cell> = key[1..].iter().map(|&word| self.tables.rows.decode(word, &mut self.heap)).collect();
        let goal = self.heap.compound(self.program[PredicateId::from_cell(key[0])].functor.name, &arguments);
        Error::permission("wait_for", "incomplete_table", goal)
            .explained("a negation, condition or aggregation needs all answers of a tabled goal that depends on it")
    }
}
