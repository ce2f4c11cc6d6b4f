//! The rest of a lookup node's goal: the live part of its frames, up to the nearest call-exit marker.

use super::relay::Relay;
use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::machine::wam::FRAME_HEADER;
use crate::resolution::{EventId, Literal, LookupId, TableId};
use crate::term::{Attributes, Cell, Error, Mark, Result, Store};
use smallvec::SmallVec;

/// A longer cycle is named by its ends.
const CYCLE_SHOWN: usize = 8;

/// Up to this many cells, a continuation is made in a buffer that serves again.
const SMALL: usize = 1 << 10;

pub enum Continuation {
    Frames(Frames),
    Relay(Relay),
}

pub struct Frames {
    /// For each frame above that of the call-exit marker, outermost first, where it goes on and how many slots it has;
    /// the template; the live slots of all frames in their order; and the terms that those refer to.
    cells: Store,
    count: u32,
    extra: Option<Box<Extra>>,
}

/// What most continuations go without.
#[derive(Clone, Default, PartialEq)]
struct Extra {
    /// The positions, from the template on, of large terms that are interned, with their words.
    words: Vec<(usize, Cell)>,
    delays: Box<[Literal]>,
    node: Option<EventId>,
}

#[allow(unsafe_code)]
fn cell_address(cell: Cell) -> Address {
    // SAFETY: `capture` has put an address there, and `Continuation::code` tells the collector to keep its code.
    unsafe { Address::from_bits(cell.to_size() as u64) }
}

impl Continuation {
    /// Beyond its own size.
    pub fn bytes(&self) -> usize {
        let Self::Frames(frames) = self else { return 0 };
        let extra = |extra: &Extra| size_of::<Extra>() + size_of_val(&*extra.words) + size_of_val(&*extra.delays);
        size_of_val(self.cells()) + frames.extra.as_deref().map_or(0, extra)
    }

    pub fn cells(&self) -> &[Cell] {
        match self {
            Self::Frames(frames) => frames.cells.cells(),
            Self::Relay(relay) => &relay.columns,
        }
    }

    pub fn code(&self) -> impl Iterator<Item = Address> {
        let count = if let Self::Frames(frames) = self { frames.count as usize } else { 0 };
        (0..count).map(|nth| cell_address(self.cells()[2 * nth]))
    }

    pub fn catches(&self) -> usize {
        self.code().filter(|address| address.service() == Some(Service::ExitCatch)).count()
    }
}

impl Machine {
    pub(super) fn capture(&mut self, table: TableId, template: Cell) -> Result<Continuation> {
        let mut chain = SmallVec::<[(usize, Address); 4]>::new();
        let (mut frame, mut continuation) = (self.frames.current, self.registers.continuation);
        loop {
            match continuation.service() {
                Some(Service::CallExitMarker) => break,
                Some(Service::Succeed | Service::ExitCleanup | Service::Fail) => {
                    return Err(self.needs_all_answers(table));
                }
                _ => chain.push((frame, continuation)),
            }
            (frame, continuation) = self.frames.parent(frame);
        }
        let (mut cells, mut roots) = (std::mem::take(&mut self.tables.captured), SmallVec::<[Cell; 16]>::new());
        cells.truncate(0);
        roots.extend_from_slice(&[template, self.frames[frame + FRAME_HEADER], self.frames[frame + FRAME_HEADER + 1]]);
        for &(frame, continuation) in chain.iter().rev() {
            cells.push(Cell::size(continuation.to_bits() as usize));
            cells.push(Cell::size(self.frames.slots_of(frame).len()));
            for slot in self.frames.live_slots(frame, continuation) {
                let value = self.heap.resolve(self.frames[slot]);
                if matches!(value.as_mark(), Some((Mark::Barrier, _))) {
                    return Err(self.needs_all_answers(table));
                }
                roots.push(value);
            }
        }
        let may_have_extra = self.tables.has_stamps || !self.tables.rows.resident.is_empty();
        let extra = if may_have_extra { self.capture_extra(&mut roots) } else { None };
        cells.copy_from(&self.heap, &roots, Attributes::Keep);
        if cells.len() <= SMALL {
            let without_spare_room = cells.clone();
            self.tables.captured = std::mem::replace(&mut cells, without_spare_room);
        }
        Ok(Continuation::Frames(Frames { cells, count: chain.len() as u32, extra }))
    }

    fn capture_extra(&self, roots: &mut [Cell]) -> Option<Box<Extra>> {
        let mut extra =
            Extra { words: Vec::new(), delays: self.tables.current_delays(), node: self.tables.path.last() };
        for (position, root) in roots.iter_mut().enumerate() {
            if let Some(word) = self.tables.rows.word_of(*root) {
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
        let Continuation::Frames(frames) = continuation else { unreachable!("a relay is fed without frames") };
        let header = self.heap.append(&frames.cells);
        // The choice points that a cut was meant for are gone. It can only commit to what happens after the answer.
        let cut_level = Cell::mark(Mark::CutLevel, self.choices.len() + continuation.catches() + 1);
        let count = frames.count as usize;
        let start = header + 2 * count;
        if let Some(extra) = frames.extra.as_deref().cloned() {
            self.reinstate_extra(&extra, start);
        }
        let or_cut_level = |value: Cell| if value.as_mark().is_some() { cut_level } else { value };
        let marker = [self.heap.get(start + 1), or_cut_level(self.heap.get(start + 2))];
        self.push_frame(&marker, stubs::CALL_EXIT_MARKER.address());
        let mut next = start + 3;
        for nth in 0..count {
            let (continuation, slots) =
                (cell_address(self.heap.get(header + 2 * nth)), self.heap.get(header + 2 * nth + 1).to_size());
            self.allocate(slots);
            self.registers.continuation = continuation;
            for slot in self.frames.live_slots(self.frames.current, continuation) {
                self.frames[slot] = or_cut_level(self.heap.get(next));
                next += 1;
            }
            if continuation.service() == Some(Service::ExitCatch) {
                self.push_choice(stubs::RETRY_CATCH.address(), &[]);
            }
        }
        self.heap.get(start)
    }

    fn reinstate_extra(&mut self, extra: &Extra, start: usize) {
        for &(position, word) in &extra.words {
            let term = self.decode(word);
            self.heap.store.set(start + position, term);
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
