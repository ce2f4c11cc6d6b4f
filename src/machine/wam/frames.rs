//! The stack of frames, which the WAM calls environments.

use super::code::Address;
use super::unchecked::shrink;
use crate::machine::instruction::Slot;
use crate::term::Cell;
use std::ops::{Index, IndexMut, Range};

/// The words before a frame's slots: its parent and its size in one, and its parent's continuation in the next.
pub const FRAME_HEADER: usize = 2;

/// The frames of all clauses that may yet be returned to. A frame is known by its address; the root frame has address 0.
pub struct Frames {
    /// The frame of the running clause: the WAM's E.
    pub current: usize,
    /// Longer than the part that is in use, so that allocating a frame seldom has to grow it.
    pub(super) words: Vec<Cell>,
}

impl Index<usize> for Frames {
    type Output = Cell;

    #[inline(always)]
    fn index(&self, address: usize) -> &Cell {
        &self.words[address]
    }
}

impl IndexMut<usize> for Frames {
    #[inline(always)]
    fn index_mut(&mut self, address: usize) -> &mut Cell {
        &mut self.words[address]
    }
}

#[inline(always)]
fn first_word(parent: usize, size: usize) -> Cell {
    Cell::from_bits(parent as u64 | (size as u64) << 32)
}

#[inline(always)]
fn parent_in(first_word: Cell) -> usize {
    first_word.bits() as u32 as usize
}

#[inline(always)]
fn size_in(first_word: Cell) -> usize {
    (first_word.bits() >> 32) as usize
}

impl Frames {
    pub fn new() -> Self {
        let mut words = vec![Cell::from_bits(0); 1 << 10];
        words[0] = first_word(0, FRAME_HEADER);
        Self { current: 0, words }
    }

    /// The slots of the current frame.
    #[inline(always)]
    pub fn slots(&self) -> &[Cell] {
        self.slots_of(self.current)
    }

    #[inline(always)]
    pub fn slots_of(&self, frame: usize) -> &[Cell] {
        &self.words[self.slot_addresses(frame)]
    }

    #[inline(always)]
    fn slot_addresses(&self, frame: usize) -> Range<usize> {
        frame + FRAME_HEADER..frame + size_in(self.words[frame])
    }

    /// The frame that `frame` returns to, and where in its clause. The root frame has no parent.
    #[inline(always)]
    pub fn parent(&self, frame: usize) -> (usize, Address) {
        debug_assert!(frame != 0);
        // SAFETY: `allocate_at` has put the bits of an address there.
        let continuation = unsafe { Address::from_bits(self.words[frame + 1].bits()) };
        (parent_in(self.words[frame]), continuation)
    }

    /// The addresses of the slots of `frame` that the code at `continuation` still needs.
    pub fn live_slots(&self, frame: usize, continuation: Address) -> impl Iterator<Item = usize> + use<> {
        let site = continuation.site();
        let count = site.map_or_else(|| self.slot_addresses(frame).len(), |site| site.get().slots.len());
        (0..count).map(move |nth| frame + FRAME_HEADER + site.map_or(nth, |site| site.get().slots[nth].into()))
    }

    #[inline(always)]
    fn word(&self, address: usize) -> Cell {
        debug_assert!(address < self.words.len());
        // SAFETY: the machine is well formed, and `allocate_at` has made sure of room for the whole frame.
        unsafe { *self.words.get_unchecked(address) }
    }

    #[inline(always)]
    fn set_word(&mut self, address: usize, word: Cell) {
        debug_assert!(address < self.words.len());
        // SAFETY: as in `word`.
        unsafe { *self.words.get_unchecked_mut(address) = word }
    }

    /// A slot of `frame`, which is the current one: a caller that reads several keeps it in a local variable.
    #[inline(always)]
    pub(super) fn y(&self, frame: usize, slot: Slot) -> Cell {
        self.word(frame + FRAME_HEADER + usize::from(slot))
    }

    #[inline(always)]
    pub(super) fn set_y(&mut self, slot: Slot, cell: Cell) {
        self.set_word(self.current + FRAME_HEADER + usize::from(slot), cell);
    }

    /// The address just beyond the current frame.
    #[inline(always)]
    pub(super) fn end_of_current(&self) -> usize {
        self.current + size_in(self.word(self.current))
    }

    /// Makes a frame at `address` the current one, unless there is no room for it.
    #[inline(always)]
    pub(super) fn allocate_at(&mut self, address: usize, slots: usize, continuation: Address) -> bool {
        let size = FRAME_HEADER + slots;
        if address + size > self.words.len() {
            return false;
        }
        self.set_word(address, first_word(self.current, size));
        self.set_word(address + 1, Cell::from_bits(continuation.to_bits()));
        self.current = address;
        true
    }

    /// Copies `cells` into the first slots of the current frame.
    #[inline(always)]
    pub(super) fn fill(&mut self, cells: &[Cell]) {
        self.words[self.current + FRAME_HEADER..][..cells.len()].copy_from_slice(cells);
    }

    /// Makes the parent the current frame, and returns its continuation.
    #[inline(always)]
    pub(super) fn deallocate(&mut self) -> Address {
        // SAFETY: as in `parent`.
        let continuation = unsafe { Address::from_bits(self.word(self.current + 1).bits()) };
        self.current = parent_in(self.word(self.current));
        continuation
    }

    /// Makes room for frames up to the address `top`.
    #[cold]
    pub(super) fn grow_to(&mut self, top: usize) {
        // In small steps: the vector still doubles its room, but only what is filled is ever touched.
        self.words.resize(top + (1 << 12), Cell::from_bits(0));
    }

    /// Gives back spare room. No frame lies beyond `top`.
    pub(super) fn shrink(&mut self, top: usize) {
        self.words.truncate(4 * top + (1 << 14));
        shrink(&mut self.words);
    }
}
