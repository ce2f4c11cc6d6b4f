//! The rest of a lookup node's goal: the live part of its frames, up to the nearest call-exit marker.
//!
//! It is copied once, when the node is made, and put back on the stacks once for each batch of solutions.

use super::answer_forwarding::Forwarding;
use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::machine::wam::FRAME_HEADER;
use crate::resolution::{EventId, Literal, LookupId, TableId};
use crate::term::{Attributes, Cell, Error, Mark, Result, Store};
use smallvec::SmallVec;

type Roots = SmallVec<[Cell; 16]>;

/// A longer cycle is named by its ends.
const CYCLE_SHOWN: usize = 8;

/// Up to this many cells, a continuation is made in a buffer that serves again.
const SMALL: usize = 1 << 10;

/// What a lookup node does with a solution.
pub enum Continuation {
    Frames(Frames),
    Forwarding(Forwarding),
    /// It hands the solution to the narrower calls that it matches.
    Distribution,
}

/// A copy of frames, with the terms that they refer to.
pub struct Frames {
    /// In this order:
    ///
    /// 1. for each frame above that of the call-exit marker, outermost first, where it goes on and how many slots it has;
    /// 2. the *roots*: the template, the two slots of the marker, the live slots of those frames, and any instances of
    ///    delays;
    /// 3. the terms that the roots refer to.
    cells: Store,
    /// The number of frames above that of the marker.
    count: u32,
    extra: Option<Box<Extra>>,
}

/// What most continuations go without.
#[derive(Clone, Default, PartialEq)]
struct Extra {
    /// The positions among the roots of large terms that are interned, with their words.
    words: Vec<(usize, Cell)>,
    delays: Box<[Literal]>,
    /// The position among the roots of an instance for each delay, if any has one.
    first_instance: Option<usize>,
    /// The node of the search tree that it hangs from, while there is a trace.
    node: Option<EventId>,
}

#[allow(unsafe_code)]
fn cell_address(cell: Cell) -> Address {
    // SAFETY: `capture` has put an address there, and `Continuation::code` tells the collector to keep its code.
    unsafe { Address::from_bits(cell.to_size() as u64) }
}

impl Continuation {
    /// The memory that it owns.
    pub fn bytes(&self) -> usize {
        let Self::Frames(frames) = self else { return 0 };
        let extra = |extra: &Extra| size_of::<Extra>() + size_of_val(&*extra.words) + size_of_val(&*extra.delays);
        size_of_val(self.cells()) + frames.extra.as_deref().map_or(0, extra)
    }

    /// All cells in it, for the atom collector.
    pub fn cells(&self) -> &[Cell] {
        match self {
            Self::Frames(frames) => frames.cells.cells(),
            Self::Forwarding(forwarding) => &forwarding.columns,
            Self::Distribution => &[],
        }
    }

    /// Where each of its frames goes on.
    pub fn code(&self) -> impl Iterator<Item = Address> {
        let count = if let Self::Frames(frames) = self { frames.count as usize } else { 0 };
        (0..count).map(|nth| cell_address(self.cells()[2 * nth]))
    }

    /// How many calls of `catch/3` it is inside.
    pub fn catches(&self) -> usize {
        self.code().filter(|address| address.service() == Some(Service::ExitCatch)).count()
    }
}

impl Machine {
    /// Copies the continuation of a call of the incomplete `table`. It is an error if that needs all answers at once.
    pub(super) fn capture(&mut self, table: TableId, template: Cell) -> Result<Continuation> {
        // Find the frames up to the marker. A cleanup goal stays behind, and runs when its own goal has failed.
        let mut chain = SmallVec::<[(usize, Address); 4]>::new();
        let mut frame = self.frames.current;
        let mut continuation = self.registers.continuation;
        loop {
            match continuation.service() {
                Some(Service::CallExitMarker) => break,
                Some(Service::Succeed | Service::Fail) => return Err(self.needs_all_answers(table)),
                Some(Service::ExitPort) => {
                    self.note_waiting_box(frame);
                    chain.push((frame, continuation));
                }
                _ => chain.push((frame, continuation)),
            }
            (frame, continuation) = self.frames.parent(frame);
        }

        // List the frames and the roots. A barrier in a slot belongs to a condition, a negation or an aggregation.
        let mut cells = std::mem::take(&mut self.tables.capture_buffer);
        cells.truncate(0);
        let mut roots = Roots::new();
        roots.extend_from_slice(&[template, self.frames[frame + FRAME_HEADER], self.frames[frame + FRAME_HEADER + 1]]);
        for &(frame, continuation) in chain.iter().rev() {
            cells.push(Cell::size(continuation.to_bits() as usize));
            cells.push(Cell::size(self.frames.slots_of(frame).len()));
            for slot in self.frames.live_slots(frame, continuation) {
                let value = self.heap.resolve(self.frames[slot]);
                if value.as_mark().is_some_and(|(mark, _)| mark.is_barrier()) {
                    return Err(self.needs_all_answers(table));
                }
                roots.push(value);
            }
        }

        // Copy the terms.
        let may_have_extra = self.tables.clock.is_in_use || !self.tables.rows.answer_terms.is_empty();
        let extra = if may_have_extra { self.capture_extra(&mut roots) } else { None };
        cells.copy_from(&self.heap, &roots, Attributes::Keep);
        if cells.len() <= SMALL {
            let without_spare_room = cells.clone();
            self.tables.capture_buffer = std::mem::replace(&mut cells, without_spare_room);
        }
        Ok(Continuation::Frames(Frames { cells, count: chain.len() as u32, extra }))
    }

    /// Takes the interned terms out of `roots`, and adds the instances of delays.
    fn capture_extra(&self, roots: &mut Roots) -> Option<Box<Extra>> {
        let mut extra = Extra { node: self.tables.trace_path.last(), ..Extra::default() };
        for (position, root) in roots.iter_mut().enumerate() {
            if let Some(word) = self.tables.rows.word_of(*root) {
                extra.words.push((position, word));
                *root = Cell::NIL;
            }
        }

        if self.tables.delays.has_current() {
            let delays = self.tables.delays.current();
            extra.delays = delays.iter().map(|delay| delay.literal).collect();
            if delays.iter().any(|delay| delay.instance != Cell::NIL) {
                extra.first_instance = Some(roots.len());
                roots.extend(delays.iter().map(|delay| delay.instance));
            }
        }
        (extra != Extra::default()).then(|| Box::new(extra))
    }

    /// Rebuilds the frames of a lookup node, and returns its template. The choice point of the feed must come next.
    pub(super) fn reinstate(&mut self, lookup: LookupId) -> Cell {
        self.begin_derivation();
        let continuation = self.tables.resolution.continuation(lookup);
        let Continuation::Frames(frames) = continuation else { unreachable!("the other kinds are fed without frames") };

        // The choice points that a cut was meant for are gone. It can only commit to what happens after the answer.
        let cut_level = Cell::mark(Mark::CutLevel, self.choices.len() + continuation.catches() + 1);
        let or_cut_level = |value: Cell| if value.as_mark().is_some() { cut_level } else { value };

        // Put the terms back on the heap.
        let header = self.heap.append(&frames.cells);
        let count = frames.count as usize;
        let first_root = header + 2 * count;
        if let Some(extra) = frames.extra.as_deref().cloned() {
            self.reinstate_extra(&extra, first_root);
        }

        // Push the marker, and the frames above it.
        let marker = [self.heap.get(first_root + 1), or_cut_level(self.heap.get(first_root + 2))];
        self.push_frame(&marker, stubs::CALL_EXIT_MARKER.address());
        let mut next_root = first_root + 3;
        for nth in 0..count {
            let continuation = cell_address(self.heap.get(header + 2 * nth));
            self.allocate(self.heap.get(header + 2 * nth + 1).to_size());
            self.registers.continuation = continuation;
            for slot in self.frames.live_slots(self.frames.current, continuation) {
                self.frames[slot] = or_cut_level(self.heap.get(next_root));
                next_root += 1;
            }
            if continuation.service() == Some(Service::ExitCatch) {
                self.push_choice(stubs::RETRY_CATCH.address(), &[]);
            }
        }
        self.heap.get(first_root)
    }

    fn reinstate_extra(&mut self, extra: &Extra, first_root: usize) {
        for &(position, word) in &extra.words {
            let term = self.decode(word);
            self.heap.store.set(first_root + position, term);
        }
        for (nth, &literal) in extra.delays.iter().enumerate() {
            let instance = extra.first_instance.map_or(Cell::NIL, |first| self.heap.get(first_root + first + nth));
            self.delay(literal, instance);
        }
        self.trace_from(extra.node);
    }

    /// The error for a goal that cannot wait for `table`. It names the cycle of calls.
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

        Error::permission("wait_for", "incomplete_table", self.table_goal(table)).explained(format!(
            "a negation, condition or aggregation needs all its answers, but they depend on the outcome: {}; \
             use tnot/1 to negate in a cycle, and a table with modes to aggregate",
            names.join(" -> ")
        ))
    }
}
