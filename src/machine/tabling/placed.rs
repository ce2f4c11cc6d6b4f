//! Which large ground terms are on the heap, and as which words they are interned.
//!
//! With this, a grammar passes its input from call to answer to call in constant time. It is only a cache: entries go
//! with backtracking, all go when the collector runs or a term is overwritten, and some are never found. A part that
//! is missed costs one step, since its own parts are known too.

use super::clock::Stamped;
use crate::machine::Machine;
use crate::resolution::TableId;
use crate::term::Cell;

/// A term with fewer compound parts is cheaper to walk again.
const LARGE: usize = 8;

/// A term on the heap, and its word.
pub type Pair = [Cell; 2];

#[derive(Default)]
pub struct Placed {
    pairs: Vec<Pair>,
    /// How many pairs there were at each stamp.
    counts: Stamped<usize>,
    /// Positions in `pairs` by the hash of each half. One that leads to another pair or to none is empty.
    slots: [Vec<u32>; 2],
    /// The machine's count of them when the pairs were made.
    rewrites: u64,
    /// Pairs have been dropped that backtracking had not undone.
    has_lost_pairs: bool,
}

impl Placed {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    #[inline]
    pub fn word_of(&self, term: Cell) -> Option<Cell> {
        self.find(0, term).map(|pair| pair[1])
    }

    #[inline]
    pub fn term_of(&self, word: Cell) -> Option<Cell> {
        self.find(1, word).map(|pair| pair[0])
    }

    #[inline]
    fn slot(&self, cell: Cell) -> usize {
        (cell.bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & (self.slots[0].len() - 1)
    }

    #[inline]
    fn find(&self, half: usize, cell: Cell) -> Option<&Pair> {
        if self.is_empty() {
            return None;
        }
        self.pairs.get(self.slots[half][self.slot(cell)] as usize).filter(|pair| pair[half] == cell)
    }

    fn add(&mut self, stamp: u64, pairs: &[Pair]) {
        let mut first = self.pairs.len();
        self.pairs.extend_from_slice(pairs);
        self.counts.push(stamp, self.pairs.len());
        if self.pairs.len() * 2 > self.slots[0].len() {
            self.slots = [0, 1].map(|_| vec![u32::MAX; (self.pairs.len() * 2).next_power_of_two().max(1 << 12)]);
            first = 0;
        }
        for position in first..self.pairs.len() {
            for half in 0..2 {
                let slot = self.slot(self.pairs[position][half]);
                // The older pair will last longer.
                let older = self.pairs[..position].get(self.slots[half][slot] as usize);
                if older.is_none_or(|older| self.slot(older[half]) != slot) {
                    self.slots[half][slot] = position as u32;
                }
            }
        }
    }

    #[inline]
    pub fn rewind(&mut self, now: u64, rewrites: u64) {
        self.counts.rewind(now);
        if self.rewrites != rewrites {
            self.has_lost_pairs |= self.counts.last().is_some();
            self.counts.rewind(0);
        }
        self.pairs.truncate(self.counts.last().unwrap_or(0));
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.pairs) * 2
    }
}

impl Machine {
    /// Enters the ground terms that were last encoded or decoded.
    #[inline]
    pub(super) fn remember_ground_terms(&mut self) {
        if self.tables.rows.ground.len() >= LARGE {
            let stamp = self.new_stamp();
            let rows = &mut self.tables.rows;
            rows.placed.rewrites = self.rewrites;
            rows.placed.add(stamp, &rows.ground);
        }
    }

    /// Builds the term for a word. Clear the variables of `rows` before the first word of a row.
    pub(super) fn decode(&mut self, word: Cell) -> Cell {
        let term = self.tables.rows.decode(word, &mut self.heap);
        self.remember_ground_terms();
        term
    }

    /// Solutions mostly repeat parts of the call. If those are no longer known, this makes them so for all feeds to come.
    #[inline]
    pub(super) fn place_key_again(&mut self, leader: TableId) {
        if std::mem::take(&mut self.tables.rows.placed.has_lost_pairs) {
            self.tables.rows.variables.clear();
            for nth in 1..self.tables.resolution.key(leader).len() {
                self.decode(self.tables.resolution.key(leader)[nth]);
            }
        }
    }
}
