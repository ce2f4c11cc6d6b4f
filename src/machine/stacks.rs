//! Registers, frames, choice points and the trail.

use super::instruction::{Address, Register, Service, Slot, stubs};
use super::{Machine, REGISTERS};
use crate::term::{Cell, Mark};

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
    pub arity: usize,
    pub heap: usize,
    pub trail: usize,
}

#[derive(Clone, Copy)]
pub struct Undo {
    pub address: usize,
    pub old: Cell,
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
        self.frame_word(self.frame + FRAME_HEADER + usize::from(slot))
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
        let (frame, size) = (self.frame_top(), FRAME_HEADER + slots);
        if frame + size > self.frames.len() {
            self.grow_frames(frame + size);
        }
        self.set_frame_word(frame, Cell::from_bits(self.frame as u64 | (size as u64) << 32));
        self.set_frame_word(frame + 1, Cell::from_bits(self.continuation.to_bits()));
        self.frame = frame;
    }

    #[cold]
    fn grow_frames(&mut self, needed: usize) {
        // In small steps: the vector still doubles its room, but only what is filled is ever touched.
        self.frames.resize(needed + (1 << 12), Cell::from_bits(0));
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
        self.push_choice_at(alternative, self.heap.len(), self.trail.len());
        self.saved.extend_from_slice(cells);
    }

    #[inline(always)]
    pub(super) fn push_choice_at(&mut self, alternative: Address, heap: usize, trail: usize) {
        let (frame, frame_top) = (self.frame as u32, self.frame_top() as u32);
        let (continuation, saved) = (self.continuation, self.saved.len());
        self.choices.push(Choice { alternative, continuation, frame, frame_top, heap, trail, saved });
        self.heap_mark = heap.max(self.old_top);
    }

    #[inline(always)]
    pub(super) fn save_registers(&mut self, count: usize) {
        // A call of `memcpy` costs more than the few cells that are usual, so a block of fixed size is copied.
        const BLOCK: usize = 8;
        if count <= BLOCK {
            let end = self.saved.len() + count;
            self.saved.extend_from_slice(&self.registers[..BLOCK]);
            self.saved.truncate(end);
        } else {
            self.saved.extend_from_slice(&self.registers[..count]);
        }
    }

    /// The registers that the choice point at `level` holds.
    pub(super) fn saved_at(&self, level: usize) -> &[Cell] {
        &self.saved[self.choices[level].saved..self.choices.get(level + 1).map_or(self.saved.len(), |next| next.saved)]
    }

    #[inline(always)]
    pub(super) fn try_clause(&mut self, alternative: Address, arity: usize) {
        self.shallow =
            Shallow { alternative: Some(alternative), arity, heap: self.heap.len(), trail: self.trail.len() };
        self.heap_mark = self.heap.len();
    }

    #[inline(always)]
    pub(super) fn neck(&mut self) {
        if let Some(alternative) = self.shallow.alternative.take() {
            self.push_choice_at(alternative, self.shallow.heap, self.shallow.trail);
            self.save_registers(self.shallow.arity);
        }
    }

    /// Goes back to the newest alternative, and returns its address.
    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> Address {
        self.pending.clear();
        if let Some(alternative) = self.shallow.alternative.take() {
            self.undo(self.shallow.trail, self.shallow.heap);
            return alternative;
        }
        let choice = *self.top_choice();
        debug_assert!(self.choices.len() > 1);
        self.choices.pop();
        (self.frame, self.continuation) = (choice.frame as usize, choice.continuation);
        self.cut_level = self.choices.len();
        self.restored = self.saved.len() - choice.saved;
        for (register, &cell) in self.registers.iter_mut().zip(&self.saved[choice.saved..]) {
            // SAFETY: `register` is a valid reference. Volatile keeps this short loop from becoming a `memcpy` call.
            unsafe { std::ptr::write_volatile(register, cell) };
        }
        self.saved.truncate(choice.saved);
        self.undo(choice.trail, choice.heap);
        choice.alternative
    }

    #[inline(always)]
    fn undo(&mut self, trail: usize, mut heap: usize) {
        self.undo_bindings(trail);
        if heap < self.old_top {
            heap = heap.max(self.frozen);
            self.old_top = heap;
        }
        self.heap.truncate(heap);
        self.reset_heap_mark();
    }

    #[inline(always)]
    pub(super) fn undo_bindings(&mut self, trail: usize) {
        while self.trail.len() > trail
            && let Some(Undo { address, old }) = self.trail.pop()
        {
            self.store(address, old);
        }
    }

    #[inline(always)]
    pub(super) fn reset_heap_mark(&mut self) {
        self.heap_mark = self.top_choice().heap.max(self.old_top);
    }

    /// Removes the choice points from `level` up. Their cleanup goals become pending.
    #[inline(always)]
    pub(super) fn cut(&mut self, level: usize) {
        if level < self.choices.len() {
            if level < self.cleanup_level {
                self.schedule_cleanups(level);
            }
            self.saved.truncate(self.choices[level].saved);
            self.choices.truncate(level);
        }
        self.reset_heap_mark();
    }

    #[inline(always)]
    pub(super) fn level_in(&self, register: Register) -> usize {
        self.x(register).as_mark().map_or(usize::MAX, |(_, level)| level)
    }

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
