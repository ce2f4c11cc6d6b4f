//! A hash index over rows of words that are stored elsewhere.

use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

/// What keys and solutions are made of. Two rows mean the same only if their words are equal.
pub trait Word: Clone + Eq + Hash {}

impl<T: Clone + Eq + Hash> Word for T {}

#[inline]
pub fn hash<W: Word>(row: &[W]) -> u32 {
    let mut hasher = FxHasher::default();
    row.iter().for_each(|word| word.hash(&mut hasher));
    (hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// Open addressing. Each slot keeps its hash, so neither a miss nor growth touches the rows.
#[derive(Default)]
pub struct RowIndex {
    slots: Box<[Slot]>,
    used: usize,
}

#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    row: u32,
}

const EMPTY: Slot = Slot { hash: 0, row: u32::MAX };

impl RowIndex {
    /// The row with this hash that `is_wanted` accepts. If there is none, `new_row` is entered in its place.
    #[inline]
    pub fn find_or_insert(&mut self, hash: u32, new_row: usize, is_wanted: impl Fn(usize) -> bool) -> Option<&mut u32> {
        if self.used * 4 >= self.slots.len() * 3 {
            self.grow();
        }
        let at = self.probe(hash, is_wanted);
        if self.slots[at].row != EMPTY.row {
            return Some(&mut self.slots[at].row);
        }
        self.slots[at] = Slot { hash, row: new_row as u32 };
        self.used += 1;
        None
    }

    #[inline]
    pub fn find(&self, hash: u32, is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let row = (self.used > 0).then(|| self.slots[self.probe(hash, is_wanted)].row)?;
        (row != EMPTY.row).then_some(row as usize)
    }

    #[inline]
    fn probe(&self, hash: u32, is_wanted: impl Fn(usize) -> bool) -> usize {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        loop {
            let slot = self.slots[at];
            if slot.row == EMPTY.row || slot.hash == hash && is_wanted(slot.row as usize) {
                return at;
            }
            at = (at + 1) & mask;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![EMPTY; (self.slots.len() * 2).max(16)].into();
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.row != EMPTY.row {
                let at = self.probe(slot.hash, |_| false);
                self.slots[at] = slot;
            }
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }
}
