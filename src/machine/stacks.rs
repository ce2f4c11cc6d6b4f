//! Registers, frames, choice points and the trail.

use super::instruction::{Address, Instruction, Register, Service, Slot, stubs};
use super::{Machine, REGISTERS};
use crate::program::Predicate;
use crate::term::{Cell, Mark};
use std::ops::Range;

/// A frame starts with its parent and size in one word, and its parent's continuation in the next.
pub const FRAME_HEADER: usize = 2;

#[derive(Clone, Copy)]
pub struct Choice {
    pub alternative: Address,
    pub continuation: Address,
    pub frame: u32,
    /// Frames below this address must stay as they are.
    pub frame_top: u32,
    pub heap: usize,
    pub trail: usize,
    /// Where its registers start.
    pub saved: usize,
}

impl Choice {
    /// Lies under every query, so that the stack is never empty.
    pub fn root() -> Self {
        let (alternative, continuation) = (stubs::EXHAUSTED.address(), stubs::SUCCEED.address());
        Self { alternative, continuation, frame: 0, frame_top: FRAME_HEADER as u32, heap: 1, trail: 0, saved: 0 }
    }
}

/// A choice point that has not been made, because the clause's guard may yet fail or be followed by a cut.
#[derive(Clone, Copy, Default)]
pub struct Shallow {
    pub alternative: Option<Address>,
    pub heap: usize,
    pub trail: usize,
}

#[derive(Clone, Copy)]
pub struct Undo {
    pub address: usize,
    pub old: Cell,
}

/// Unlike `Vec::extend`, it calls nothing.
#[inline(always)]
pub fn push_if_room<T: Copy, const COUNT: usize>(stack: &mut Vec<T>, items: [T; COUNT]) -> bool {
    let len = stack.len();
    if len + COUNT > stack.capacity() {
        return false;
    }
    // SAFETY: there is room for the items, and the length takes them in once they are written.
    unsafe {
        items.into_iter().enumerate().for_each(|(nth, item)| stack.as_mut_ptr().add(len + nth).write(item));
        stack.set_len(len + COUNT);
    }
    true
}

/// A plain loop for a few cells. `memcpy` costs more, and a wide load of cells just stored one by one would stall.
///
/// # Safety
///
/// Both pointers must be valid for `count` cells.
#[inline(always)]
unsafe fn copy_cells(from: *const Cell, to: *mut Cell, count: usize) {
    for nth in 0..count {
        // SAFETY: the caller's promise. Volatile keeps the loop as it is written.
        unsafe { to.add(nth).write(from.add(nth).read_volatile()) };
    }
}

/// `Vec::truncate`, to a length that is known not to be greater.
#[inline(always)]
fn shorten<T: Copy>(stack: &mut Vec<T>, len: usize) {
    debug_assert!(len <= stack.len());
    // SAFETY: choice points record lengths that the stacks had, and the stacks keep those until they are gone.
    unsafe { stack.set_len(len) }
}

pub fn root_frame() -> Vec<Cell> {
    let mut frames = vec![Cell::from_bits(0); 1 << 10];
    frames[0] = Cell::from_bits((FRAME_HEADER as u64) << 32);
    frames
}

impl Machine {
    #[inline(always)]
    pub(super) fn x(&self, register: Register) -> Cell {
        debug_assert!(usize::from(register) < REGISTERS);
        // SAFETY: the compiler uses no register beyond `REGISTERS`.
        unsafe { *self.registers.get_unchecked(usize::from(register)) }
    }

    #[inline(always)]
    pub(super) fn set_x(&mut self, register: Register, cell: Cell) {
        debug_assert!(usize::from(register) < REGISTERS);
        // SAFETY: as in `x`.
        unsafe { *self.registers.get_unchecked_mut(usize::from(register)) = cell }
    }

    #[inline(always)]
    fn frame_word(&self, address: usize) -> Cell {
        debug_assert!(address < self.frames.len());
        // SAFETY: `allocate` has made room for the whole of every frame that is still referred to.
        unsafe { *self.frames.get_unchecked(address) }
    }

    #[inline(always)]
    fn set_frame_word(&mut self, address: usize, word: Cell) {
        debug_assert!(address < self.frames.len());
        // SAFETY: as in `frame_word`.
        unsafe { *self.frames.get_unchecked_mut(address) = word }
    }

    #[inline(always)]
    pub(super) fn y(&self, slot: Slot) -> Cell {
        self.slot(self.frame, slot)
    }

    #[inline(always)]
    pub(super) fn slot(&self, frame: usize, slot: Slot) -> Cell {
        self.frame_word(frame + FRAME_HEADER + usize::from(slot))
    }

    #[inline(always)]
    pub(super) fn set_y(&mut self, slot: Slot, cell: Cell) {
        self.set_frame_word(self.frame + FRAME_HEADER + usize::from(slot), cell);
    }

    /// With the header.
    #[inline(always)]
    pub(super) fn frame_size(&self, frame: usize) -> usize {
        (self.frame_word(frame).bits() >> 32) as usize
    }

    /// The frame that `frame` returns to, and where.
    #[inline(always)]
    pub(super) fn parent(&self, frame: usize) -> (usize, Address) {
        (self.frame_word(frame).bits() as u32 as usize, Address::from_bits(self.frame_word(frame + 1).bits()))
    }

    /// The addresses of the slots of `frame` that `continuation` needs.
    pub(super) fn live_slots(&self, frame: usize, continuation: Address) -> impl Iterator<Item = usize> + use<> {
        let site = continuation.site();
        let count = site.map_or(self.frame_size(frame) - FRAME_HEADER, |site| site.slots.len());
        (0..count).map(move |nth| frame + FRAME_HEADER + site.map_or(nth, |site| site.slots[nth].into()))
    }

    #[inline(always)]
    pub(super) fn top_choice(&self) -> &Choice {
        debug_assert!(!self.choices.is_empty());
        // SAFETY: the root choice point is never removed.
        unsafe { self.choices.last().unwrap_unchecked() }
    }

    #[inline(always)]
    pub(super) fn frame_top(&self) -> usize {
        (self.frame + self.frame_size(self.frame)).max(self.top_choice().frame_top as usize)
    }

    #[inline(always)]
    pub(super) fn allocate(&mut self, slots: usize) {
        while !self.allocate_if_room(slots) {
            self.grow_frames(slots);
        }
    }

    #[inline(always)]
    pub(super) fn allocate_if_room(&mut self, slots: usize) -> bool {
        let (frame, size) = (self.frame_top(), FRAME_HEADER + slots);
        if frame + size > self.frames.len() {
            return false;
        }
        self.set_frame_word(frame, Cell::from_bits(self.frame as u64 | (size as u64) << 32));
        self.set_frame_word(frame + 1, Cell::from_bits(self.continuation.to_bits()));
        self.frame = frame;
        true
    }

    #[cold]
    pub(super) fn grow_frames(&mut self, slots: usize) {
        // In small steps: the vector still doubles its room, but only what is filled is ever touched.
        self.frames.resize(self.frame_top() + slots + (1 << 12), Cell::from_bits(0));
    }

    /// For whatever one instruction pushes.
    pub(super) fn make_room(&mut self) {
        self.heap.cells_mut().reserve(8);
        self.choices.reserve(1);
        self.saved.reserve(Predicate::MAX_ARITY);
    }

    /// Gives back the room that a deep recursion has left.
    pub(super) fn shrink_stacks(&mut self) {
        fn shrink<T>(stack: &mut Vec<T>) {
            stack.shrink_to(4 * stack.len() + (1 << 14));
        }
        self.frames.truncate(4 * self.frame_top() + (1 << 14));
        shrink(&mut self.frames);
        shrink(&mut self.choices);
        shrink(&mut self.saved);
        shrink(&mut self.trail);
    }

    /// Makes a frame of `cells`, and goes on at `continuation` when the next call succeeds.
    #[inline]
    pub(super) fn push_frame(&mut self, cells: &[Cell], continuation: Address) {
        self.allocate(cells.len());
        self.frames[self.frame + FRAME_HEADER..][..cells.len()].copy_from_slice(cells);
        self.continuation = continuation;
    }

    #[inline(always)]
    pub(super) fn deallocate(&mut self) {
        (self.frame, self.continuation) = self.parent(self.frame);
    }

    /// Backtracking to it removes it, puts `cells` into the first registers, and goes to `alternative`.
    #[inline(always)]
    pub(super) fn push_choice(&mut self, alternative: Address, cells: &[Cell]) {
        while !self.push_choice_if_room(alternative) {
            self.make_room();
        }
        self.saved.extend_from_slice(cells);
    }

    #[inline(always)]
    pub(super) fn push_choice_if_room(&mut self, alternative: Address) -> bool {
        let is_pushed = self.push_choice_at(alternative, self.heap.len(), self.trail.len());
        if is_pushed {
            self.heap_mark = self.heap.len();
        }
        is_pushed
    }

    #[inline(always)]
    fn push_choice_at(&mut self, alternative: Address, heap: usize, trail: usize) -> bool {
        let (frame, frame_top) = (self.frame as u32, self.frame_top() as u32);
        let (continuation, saved) = (self.continuation, self.saved.len());
        push_if_room(&mut self.choices, [Choice { alternative, continuation, frame, frame_top, heap, trail, saved }])
    }

    #[inline(always)]
    pub(super) fn save_registers(&mut self, count: usize) {
        self.saved.reserve(count);
        // SAFETY: the room has just been made.
        unsafe { self.save_registers_in_room(count) }
    }

    /// # Safety
    ///
    /// `saved` must have room for them.
    #[inline(always)]
    unsafe fn save_registers_in_room(&mut self, count: usize) {
        let len = self.saved.len();
        debug_assert!(count <= REGISTERS && len + count <= self.saved.capacity());
        // SAFETY: the caller's promise; and no predicate has as many arguments as there are registers.
        unsafe {
            copy_cells(self.registers.as_ptr(), self.saved.as_mut_ptr().add(len), count);
            self.saved.set_len(len + count);
        }
    }

    /// Puts the heap cells at `slots` before the first `count` registers.
    #[inline(always)]
    pub(super) fn prepend_registers(&mut self, slots: Range<usize>, count: usize) {
        let (cells, registers) = (&self.heap.cells()[slots.clone()], &mut self.registers[..slots.len() + count]);
        for position in (0..count).rev() {
            // SAFETY: it is a reference. Volatile keeps this short loop from becoming a call.
            registers[cells.len() + position] = unsafe { std::ptr::read_volatile(&registers[position]) };
        }
        // SAFETY: both slices have just been cut to at least this length.
        unsafe { copy_cells(cells.as_ptr(), registers.as_mut_ptr(), cells.len()) };
    }

    /// The registers that the choice point at `level` holds.
    pub(super) fn saved_at(&self, level: usize) -> &[Cell] {
        &self.saved[self.choices[level].saved..self.choices.get(level + 1).map_or(self.saved.len(), |next| next.saved)]
    }

    #[inline(always)]
    pub(super) fn try_clause(&mut self, alternative: Address) {
        self.shallow = Shallow { alternative: Some(alternative), heap: self.heap.len(), trail: self.trail.len() };
        self.heap_mark = self.heap.len();
    }

    /// Makes the choice point that has been put off, if there is one.
    pub(super) fn neck(&mut self) {
        let before = self.shallow.alternative.map(|alternative| *alternative.plus(-1).instruction());
        if let Some(Instruction::Retry { arity }) = before {
            while !self.neck_if_room(arity.into()) {
                self.make_room();
            }
        }
    }

    #[inline(always)]
    pub(super) fn neck_if_room(&mut self, arity: usize) -> bool {
        let Shallow { alternative: Some(alternative), heap, trail } = self.shallow else { return true };
        if self.saved.len() + arity > self.saved.capacity() || !self.push_choice_at(alternative, heap, trail) {
            return false;
        }
        self.shallow.alternative = None;
        // SAFETY: the room has just been checked.
        unsafe { self.save_registers_in_room(arity) };
        true
    }

    /// Undoes the guard of a clause whose choice point was put off, and returns the alternative.
    #[inline(always)]
    pub(super) fn backtrack_shallowly(&mut self) -> Option<Address> {
        let alternative = self.shallow.alternative?;
        self.shallow.alternative = None;
        self.undo(self.shallow.trail, self.shallow.heap);
        self.reset_heap_mark();
        Some(alternative)
    }

    /// Goes back to the newest choice point, and removes it.
    #[inline(always)]
    pub(super) fn pop_choice(&mut self) {
        self.restored = self.saved.len() - self.top_choice().saved;
        self.pop_choice_of(self.restored);
    }

    /// The same, given how many registers it holds.
    #[inline(always)]
    pub(super) fn pop_choice_of(&mut self, registers: usize) {
        self.return_to_choice(registers);
        let saved = self.top_choice().saved;
        shorten(&mut self.saved, saved);
        shorten(&mut self.choices, self.cut_level);
        self.reset_heap_mark();
    }

    /// Goes back to the newest choice point, and keeps it for another alternative.
    #[inline(always)]
    pub(super) fn reuse_choice(&mut self, registers: usize, alternative: Address) {
        self.return_to_choice(registers);
        // SAFETY: as in `top_choice`.
        unsafe { self.choices.last_mut().unwrap_unchecked() }.alternative = alternative;
        self.heap_mark = self.heap.len();
    }

    /// Gives the first `registers` of the newest choice point back, and undoes all since it was made.
    #[inline(always)]
    pub(super) fn return_to_choice(&mut self, registers: usize) {
        let Choice { frame, continuation, saved, trail, heap, .. } = *self.top_choice();
        debug_assert!(self.choices.len() > 1 && saved + registers <= self.saved.len());
        (self.frame, self.continuation) = (frame as usize, continuation);
        self.cut_level = self.choices.len() - 1;
        // SAFETY: the choice point holds that many, and they came from the registers or from a native's short state.
        unsafe { copy_cells(self.saved.as_ptr().add(saved), self.registers.as_mut_ptr(), registers) };
        self.undo(trail, heap);
    }

    #[inline(always)]
    fn undo(&mut self, trail: usize, mut heap: usize) {
        self.undo_bindings(trail);
        if heap < self.old_top {
            heap = heap.max(self.frozen);
            self.old_top = heap;
        }
        self.heap.truncate(heap);
    }

    #[inline(always)]
    pub(super) fn undo_bindings(&mut self, trail: usize) {
        let mut len = self.trail.len();
        while len > trail {
            len -= 1;
            // SAFETY: it counts down from the length.
            let Undo { address, old } = unsafe { *self.trail.get_unchecked(len) };
            self.store(address, old);
        }
        shorten(&mut self.trail, len);
    }

    #[inline(always)]
    pub(super) fn reset_heap_mark(&mut self) {
        self.heap_mark = self.top_choice().heap.max(self.old_top);
    }

    /// Removes the choice points from `level` up. Their cleanup goals become pending.
    #[inline(always)]
    pub(super) fn cut(&mut self, level: usize) {
        if level < self.cleanup_level {
            self.schedule_cleanups(level);
        }
        self.drop_choices(level);
    }

    /// A cut that passes no cleanup goal.
    #[inline(always)]
    pub(super) fn drop_choices(&mut self, level: usize) {
        if let Some(&Choice { saved, .. }) = self.choices.get(level) {
            shorten(&mut self.saved, saved);
            shorten(&mut self.choices, level);
        }
        self.reset_heap_mark();
    }

    #[inline(always)]
    pub(super) fn level_in(&self, register: Register) -> usize {
        self.x(register).as_mark().map_or(usize::MAX, |(_, level)| level)
    }

    #[inline(always)]
    pub(super) fn level(&self, mark: Mark, below: usize) -> Cell {
        Cell::mark(mark, self.choices.len() - below)
    }

    /// Disables the choice point at `level`, and keeps those above it.
    pub(super) fn soft_cut(&mut self, level: usize) {
        if level + 1 == self.choices.len() {
            self.cut(level);
        } else if let Some(choice) = self.choices.get_mut(level) {
            choice.alternative = stubs::FAIL.address();
        }
    }

    /// Leaves the frame of a `catch/3` or a cleanup, and drops its choice point if the goal left no other.
    pub(super) fn leave_guarded_call(&mut self, retry: Service) {
        let top = self.top_choice();
        if top.frame as usize == self.frame && top.alternative.service() == Some(retry) {
            self.cut(self.choices.len() - 1);
        }
        self.deallocate();
    }
}
