//! Which large ground terms are on the heap, and as which words they are interned.
//!
//! With this, a grammar passes its input and its trees from call to answer to call in constant time. There are two such
//! caches:
//!
//! - The terms of *calls* leave their cache on backtracking, which may undo a binding inside them.
//! - The terms that were built for *answers* stay. They contain no variable, bound or not, and the heap is frozen above
//!   them. Each outlives one collection, or a growing answer would be built anew after each.
//!
//! Apart from that, neither keeps a term alive. Both are emptied when a term is overwritten, and some entries are never
//! found. A part that is missed costs one step, since its own parts are known too.

use crate::machine::Machine;
use crate::term::{Cell, Tag};

/// A call or an answer with fewer ground compound parts is cheaper to walk again.
const LARGE_CALL: usize = 8;
const LARGE_ANSWER: usize = 16;

/// A term on the heap, and its word.
pub type Pair = [Cell; 2];

/// A map between terms on the heap and their words, in both directions, that may lose entries.
#[derive(Default)]
pub struct GroundTermCache {
    /// In the order of their stamps.
    pairs: Vec<(Pair, u64)>,
    /// Positions in `pairs` by the hash of each half. One that leads to another pair or to none is empty.
    slots: [Vec<u32>; 2],
    /// So many pairs have been through a collection, and only a full one moves their terms again.
    old: usize,
}

impl GroundTermCache {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    #[inline(always)]
    pub fn word_of(&self, term: Cell) -> Option<Cell> {
        Some(self.find(0, term)?[1])
    }

    #[inline(always)]
    pub fn term_of(&self, word: Cell) -> Option<Cell> {
        Some(self.find(1, word)?[0])
    }

    #[inline(always)]
    fn slot(&self, cell: Cell) -> usize {
        (cell.bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & (self.slots[0].len() - 1)
    }

    /// The pair that has `cell` as this half.
    #[inline(always)]
    fn find(&self, half: usize, cell: Cell) -> Option<Pair> {
        if self.is_empty() {
            return None;
        }
        let (pair, _) = *self.pairs.get(self.slots[half][self.slot(cell)] as usize)?;
        (pair[half] == cell).then_some(pair)
    }

    fn add(&mut self, stamp: u64, pairs: &[Pair]) {
        let first = self.pairs.len();
        self.pairs.extend(pairs.iter().map(|&pair| (pair, stamp)));
        self.index_from(first);
    }

    /// Enters the pairs from `first` on in the slots.
    fn index_from(&mut self, mut first: usize) {
        if self.pairs.len() * 2 > self.slots[0].len() {
            self.slots = [0, 1].map(|_| vec![u32::MAX; (self.pairs.len() * 2).next_power_of_two().max(1 << 12)]);
            first = 0;
        }

        for position in first..self.pairs.len() {
            for half in 0..2 {
                let slot = self.slot(self.pairs[position].0[half]);
                // The older pair will last longer.
                let older = self.pairs[..position].get(self.slots[half][slot] as usize);
                if older.is_none_or(|(older, _)| self.slot(older[half]) != slot) {
                    self.slots[half][slot] = position as u32;
                }
            }
        }
    }

    /// Drops the pairs with a later stamp.
    #[inline]
    pub fn rewind(&mut self, now: u64) {
        while self.pairs.pop_if(|&mut (_, stamp)| stamp > now).is_some() {}
        self.old = self.old.min(self.pairs.len());
    }

    fn clear(&mut self) {
        self.pairs.clear();
        self.old = 0;
    }

    /// Keeps the pairs whose terms survive a collection, with their new addresses.
    fn follow(&mut self, is_full: bool, moved: &impl Fn(usize) -> Option<usize>) {
        let first = if is_full { 0 } else { self.old };
        let mut kept = first;
        for position in first..self.pairs.len() {
            let ([term, word], stamp) = self.pairs[position];
            // The head of a list may live on as a variable, without its tail.
            let is_whole = term.tag() != Tag::List || moved(term.address() + 1).is_some();
            if let Some(address) = moved(term.address()).filter(|_| is_whole) {
                self.pairs[kept] = ([term.with_address(address), word], stamp);
                kept += 1;
            }
        }

        self.pairs.truncate(kept);
        self.old = kept;
        self.index_from(first);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.pairs) * 3 / 2
    }
}

impl Machine {
    /// Enters the ground terms of the call that was last encoded.
    #[inline(always)]
    pub(super) fn remember_ground_terms(&mut self) {
        if self.tables.rows.ground.len() >= LARGE_CALL {
            let stamp = self.new_stamp();
            let rows = &mut self.tables.rows;
            rows.call_terms.add(stamp, &rows.ground);
        }
    }

    /// Builds the term for a word. Clear the variables of `rows` before the first word of a row.
    pub(super) fn decode(&mut self, word: Cell) -> Cell {
        let rows = &mut self.tables.rows;
        let term = rows.decode(word, &mut self.heap.store);
        if rows.ground.len() >= LARGE_ANSWER {
            rows.answer_terms.add(0, &rows.ground);
            self.freeze_heap();
        }
        term
    }

    /// Collects the heap if that is due, since a loop over answers may make no call and yet freeze their terms. The state
    /// of the loop must be in four registers.
    #[inline(always)]
    pub(super) fn make_room_for_answers(&mut self) {
        if !self.tables.rows.answer_terms.is_empty() && self.is_collection_due() {
            self.collect(4);
        }
    }

    /// Empties the caches, since an argument of some term is about to be replaced.
    #[inline]
    pub fn note_overwritten_term(&mut self) {
        self.tables.rows.call_terms.clear();
        self.tables.rows.answer_terms.clear();
    }

    /// The terms that the collector must keep for the tables: those of new answers, and the instances of delays.
    pub(in crate::machine) fn terms_held_by_tables(&self) -> impl Iterator<Item = Cell> + '_ {
        let cache = &self.tables.rows.answer_terms;
        let answers = cache.pairs[cache.old..].iter().map(|&([term, _], _)| term);
        answers.chain(self.tables.delays.instances_until(self.current_stamp()))
    }

    /// Updates what the tables know of the heap. `moved` tells where the collector will put each cell that it keeps.
    pub(in crate::machine) fn follow_moved_terms(&mut self, is_full: bool, moved: impl Fn(usize) -> Option<usize>) {
        self.catch_up();
        self.tables.rows.call_terms.follow(is_full, &moved);
        self.tables.rows.answer_terms.follow(is_full, &moved);
        self.tables.delays.follow(moved);
    }
}
