//! A hash index over rows of words that are stored elsewhere.

use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

/// What keys and solutions are made of. Two rows mean the same only if their words are equal.
pub trait Word: Clone + Ord + Hash {}

impl<T: Clone + Ord + Hash> Word for T {}

/// The hash of a row. Its low bits are good enough to choose a slot.
#[inline(always)]
pub fn hash<W: Word>(row: &[W]) -> u32 {
    let mut hasher = FxHasher::default();
    for word in row {
        word.hash(&mut hasher);
    }
    // Without the fold, the hash is linear in the words, and some grids of integers fall into long runs of slots.
    let product = u128::from(hasher.finish()) * 0x9e37_79b9_7f4a_7c15;
    (product >> 32) as u32 ^ (product >> 64) as u32
}

/// Whether `words` starts with `prefix`. Rows are too short for the call of `memcmp` that comparing slices may become.
#[inline(always)]
pub fn starts_with<W: Word>(words: &[W], prefix: &[W]) -> bool {
    let Some(words) = words.get(..prefix.len()) else { return false };
    let mut nth = 0;
    while nth < prefix.len() && words[nth] == prefix[nth] {
        nth += 1;
    }
    nth == prefix.len()
}

/// A set of row numbers, by the hashes of their rows.
///
/// It uses open addressing. Each slot keeps its hash, so neither a miss nor growth touches the rows.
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

/// Where a search has ended: at a row, or where one would go.
#[derive(Clone, Copy)]
pub struct Probe {
    at: usize,
    slot: Slot,
}

impl Probe {
    /// The outcome of a search among rows that have no index.
    #[inline(always)]
    pub(super) fn unindexed(row: Option<usize>) -> Self {
        Self { at: 0, slot: row.map_or(EMPTY, |row| Slot { hash: 0, row: row as u32 }) }
    }

    /// The row that was found.
    #[inline(always)]
    pub fn row(self) -> Option<usize> {
        (self.slot.row != EMPTY.row).then_some(self.slot.row as usize)
    }
}

impl RowIndex {
    /// Looks for a row with this hash that `is_wanted` accepts.
    #[inline(always)]
    pub fn search(&self, hash: u32, is_wanted: impl Fn(usize) -> bool) -> Probe {
        let mask = self.slots.len().wrapping_sub(1);
        let mut at = hash as usize & mask;
        while let Some(&slot) = self.slots.get(at)
            && slot.row != EMPTY.row
        {
            if slot.hash == hash && is_wanted(slot.row as usize) {
                return Probe { at, slot };
            }
            at = (at + 1) & mask;
        }
        Probe { at, slot: Slot { hash, ..EMPTY } }
    }

    /// Enters `row` where the last search has ended, in place of the row that it found.
    #[inline(always)]
    pub fn put(&mut self, mut probe: Probe, row: usize) {
        if probe.row().is_none() {
            if self.used * 4 >= self.slots.len() * 3 {
                self.grow();
                probe = self.search(probe.slot.hash, |_| false);
            }
            self.used += 1;
        }
        self.slots[probe.at] = Slot { row: row as u32, ..probe.slot };
    }

    /// The row in the slot at which a search for this hash starts, or a number that is no row.
    #[inline(always)]
    pub(super) fn first_candidate(&self, hash: u32) -> u32 {
        self.slots.get(hash as usize & self.slots.len().wrapping_sub(1)).unwrap_or(&EMPTY).row
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![EMPTY; (self.slots.len() * 2).max(32)].into();
        for &slot in &std::mem::replace(&mut self.slots, larger) {
            if slot.row != EMPTY.row {
                let at = self.search(slot.hash, |_| false).at;
                self.slots[at] = slot;
            }
        }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }
}
