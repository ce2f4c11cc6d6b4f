//! The trail: the changes to heap cells that backtracking must undo.

use super::heap::Heap;
use super::unchecked::{push_if_room, shorten, shrink};
use crate::term::Cell;

/// A heap cell, and what it held before it was changed. Keeping the old value lets `setarg/3` be undone like a binding.
#[derive(Clone, Copy)]
pub struct TrailEntry {
    pub address: usize,
    pub old: Cell,
}

pub struct Trail {
    pub entries: Vec<TrailEntry>,
    /// Only changes to cells below this address are recorded: the WAM's HB. It is never below the heap's `old_top`,
    /// because the trail is also the collector's remembered set.
    pub boundary: usize,
}

impl Trail {
    pub fn new() -> Self {
        Self { entries: Vec::new(), boundary: 1 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.entries)
    }

    /// Records that the cell at `address` held `old`, unless backtracking would discard that cell anyway.
    #[inline(always)]
    pub fn record(&mut self, address: usize, old: Cell) {
        if address < self.boundary {
            self.entries.push(TrailEntry { address, old });
        }
    }

    /// Like `record`, but gives up with `false` if the trail would have to grow.
    #[inline(always)]
    pub(super) fn record_if_room(&mut self, address: usize, old: Cell) -> bool {
        address >= self.boundary || push_if_room(&mut self.entries, [TrailEntry { address, old }])
    }

    /// Undoes and drops the entries from position `top` on.
    #[inline(always)]
    pub(super) fn unwind(&mut self, top: usize, heap: &mut Heap) {
        let mut len = self.entries.len();
        while len > top {
            len -= 1;
            // SAFETY: `len` counts down from the length.
            let TrailEntry { address, old } = unsafe { *self.entries.get_unchecked(len) };
            heap.overwrite(address, old);
        }
        // SAFETY: as above.
        unsafe { shorten(&mut self.entries, len) };
    }

    pub(super) fn shrink(&mut self) {
        shrink(&mut self.entries);
    }
}
