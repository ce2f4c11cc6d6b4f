//! The steps that change several stacks at once: making frames and choice points, backtracking, and cut.

use super::choices::{ChoicePoint, Shallow};
use super::code::{Address, stubs};
use crate::machine::Machine;
use crate::machine::instruction::{Instruction, Service};
use crate::term::{Cell, Mark};

/// Frames.
impl Machine {
    /// Where the next frame goes: above the current one, and above all that a choice point protects.
    #[inline(always)]
    pub(in crate::machine) fn frame_top(&self) -> usize {
        self.frames.end_of_current().max(self.choices.top().frame_top as usize)
    }

    #[inline(always)]
    pub(in crate::machine) fn allocate(&mut self, slots: usize) {
        while !self.allocate_if_room(slots) {
            self.grow_frames(slots);
        }
    }

    #[inline(always)]
    pub(super) fn allocate_if_room(&mut self, slots: usize) -> bool {
        self.frames.allocate_at(self.frame_top(), slots, self.registers.continuation)
    }

    #[cold]
    pub(super) fn grow_frames(&mut self, slots: usize) {
        self.frames.grow_to(self.frame_top() + slots);
    }

    /// Makes a frame of `cells`, and goes on at `continuation` when the next call succeeds.
    #[inline]
    pub(in crate::machine) fn push_frame(&mut self, cells: &[Cell], continuation: Address) {
        self.allocate(cells.len());
        self.frames.fill(cells);
        self.registers.continuation = continuation;
    }

    #[inline(always)]
    pub(in crate::machine) fn deallocate(&mut self) {
        self.registers.continuation = self.frames.deallocate();
    }
}

/// Choice points.
impl Machine {
    /// Makes a choice point. Backtracking to it removes it, puts `cells` into the first registers, and goes to
    /// `alternative`.
    #[inline(always)]
    pub(in crate::machine) fn push_choice(&mut self, alternative: Address, cells: &[Cell]) {
        while !self.push_choice_if_room(alternative) {
            self.make_room();
        }
        self.choices.save(cells);
    }

    #[inline(always)]
    pub(super) fn push_choice_if_room(&mut self, alternative: Address) -> bool {
        let is_pushed = self.push_choice_at(alternative, self.heap.len(), self.trail.len());
        if is_pushed {
            self.trail.boundary = self.heap.len();
        }
        is_pushed
    }

    #[inline(always)]
    fn push_choice_at(&mut self, alternative: Address, heap: usize, trail: usize) -> bool {
        self.choices.push_if_room(ChoicePoint {
            alternative,
            continuation: self.registers.continuation,
            frame: self.frames.current as u32,
            frame_top: self.frame_top() as u32,
            heap,
            trail,
            saved: self.choices.saved().len(),
        })
    }

    /// Starts a clause that has an alternative, but puts off its choice point until the neck.
    #[inline(always)]
    pub(super) fn try_clause(&mut self, alternative: Address) {
        let heap = self.heap.len();
        self.choices.shallow = Shallow { alternative: Some(alternative), heap, trail: self.trail.len() };
        self.trail.boundary = heap;
    }

    /// Makes the choice point that has been put off, if there is one.
    pub(in crate::machine) fn neck(&mut self) {
        let before = self.choices.shallow.alternative.map(|alternative| *alternative.plus(-1).instruction());
        if let Some(Instruction::Retry { arity }) = before {
            while !self.neck_if_room(arity.into()) {
                self.make_room();
            }
        }
    }

    #[inline(always)]
    pub(super) fn neck_if_room(&mut self, arity: usize) -> bool {
        let Shallow { alternative: Some(alternative), heap, trail } = self.choices.shallow else { return true };
        if !self.choices.has_room_for_registers(arity) || !self.push_choice_at(alternative, heap, trail) {
            return false;
        }
        self.choices.shallow.alternative = None;
        // SAFETY: the room has just been checked, and no predicate has as many arguments as there are registers.
        unsafe { self.choices.save_registers_in_room(&self.registers, arity) };
        true
    }

    /// Makes room for whatever one instruction pushes.
    pub(super) fn make_room(&mut self) {
        self.heap.store.cells_mut().reserve(8);
        self.choices.make_room();
    }

    /// Gives back the room that a deep recursion has left.
    pub(in crate::machine) fn shrink_stacks(&mut self) {
        self.frames.shrink(self.frame_top());
        self.choices.shrink();
        self.trail.shrink();
    }
}

/// Backtracking.
impl Machine {
    /// Undoes the guard of a clause whose choice point was put off, and returns the alternative.
    #[inline(always)]
    pub(super) fn backtrack_shallowly(&mut self) -> Option<Address> {
        let alternative = self.choices.shallow.alternative?;
        self.choices.shallow.alternative = None;
        self.undo(self.choices.shallow.trail, self.choices.shallow.heap);
        self.reset_trail_boundary();
        Some(alternative)
    }

    /// Goes back to the newest choice point, and removes it: the WAM's `trust`.
    #[inline(always)]
    pub(in crate::machine) fn pop_choice(&mut self) {
        self.choices.restored = self.choices.top_register_count();
        self.pop_choice_of(self.choices.restored);
    }

    /// Like `pop_choice`, given how many registers the choice point holds.
    #[inline(always)]
    pub(super) fn pop_choice_of(&mut self, registers: usize) {
        self.return_to_choice(registers);
        self.choices.pop(self.registers.cut_level);
        self.reset_trail_boundary();
    }

    /// Goes back to the newest choice point, and keeps it for another alternative: the WAM's `retry`.
    #[inline(always)]
    pub(super) fn reuse_choice(&mut self, registers: usize, alternative: Address) {
        self.return_to_choice(registers);
        self.choices.set_top_alternative(alternative);
        self.trail.boundary = self.heap.len();
    }

    /// Undoes all that has happened since the newest choice point was made. The machine must backtrack next.
    pub(in crate::machine) fn undo_to_newest_choice(&mut self) {
        let ChoicePoint { frame, continuation, trail, heap, .. } = *self.choices.top();
        self.frames.current = frame as usize;
        self.registers.continuation = continuation;
        self.undo(trail, heap);
    }

    /// Restores the first `registers` of the newest choice point, and undoes all that has happened since it was made.
    #[inline(always)]
    pub(super) fn return_to_choice(&mut self, registers: usize) {
        let ChoicePoint { frame, continuation, trail, heap, .. } = *self.choices.top();
        self.frames.current = frame as usize;
        self.registers.continuation = continuation;
        self.registers.cut_level = self.choices.len() - 1;
        self.choices.restore_registers(&mut self.registers, registers);
        self.undo(trail, heap);
    }

    #[inline(always)]
    fn undo(&mut self, trail: usize, heap: usize) {
        self.trail.unwind(trail, &mut self.heap);
        self.heap.backtrack_to(heap);
    }

    #[inline(always)]
    pub(in crate::machine) fn reset_trail_boundary(&mut self) {
        self.trail.boundary = self.choices.top().heap.max(self.heap.old_top);
    }
}

/// Cut.
impl Machine {
    /// Removes the choice points from `level` up. Their cleanup goals become pending.
    #[inline(always)]
    pub(in crate::machine) fn cut(&mut self, level: usize) {
        if level < self.choices.cleanup_level {
            self.schedule_cleanups(level);
        }
        self.drop_choices(level);
    }

    /// A cut that passes no cleanup goal.
    #[inline(always)]
    pub(in crate::machine) fn drop_choices(&mut self, level: usize) {
        self.choices.truncate(level);
        self.reset_trail_boundary();
    }

    /// The height of the choice stack without its `below` newest, as a cell that a cut can go back to.
    #[inline(always)]
    pub(in crate::machine) fn level(&self, mark: Mark, below: usize) -> Cell {
        Cell::mark(mark, self.choices.len() - below)
    }

    /// Disables the choice point at `level`, and keeps those above it.
    pub(super) fn soft_cut(&mut self, level: usize) {
        if level == self.choices.len() - 1 {
            self.cut(level);
        } else if level < self.choices.len() {
            self.choices[level].alternative = stubs::FAIL.address();
        }
    }

    /// Leaves the frame of a call that has a choice point under it, as that of `catch/3` has. If the goal has left no
    /// other choice point, it drops that one and returns `true`.
    pub(in crate::machine) fn leave_guarded_call(&mut self, retry: Service) -> bool {
        let top = self.choices.top();
        let is_deterministic = top.frame as usize == self.frames.current && top.alternative.service() == Some(retry);
        if is_deterministic {
            self.cut(self.choices.len() - 1);
        }
        self.deallocate();
        is_deterministic
    }
}

/// The level that `Machine::level` put into `cell`. Any other term stands for a level that cuts nothing.
#[inline(always)]
pub(super) fn level_in(cell: Cell) -> usize {
    cell.as_mark().map_or(usize::MAX, |(_, level)| level)
}
