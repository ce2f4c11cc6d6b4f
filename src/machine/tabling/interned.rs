//! The compound and boxed terms of all tables. Each is stored once, so equal terms are equal words.

use super::ground_term_cache::{GroundTermCache, Pair};
use crate::resolution::{RowIndex, hash, starts_with};
use crate::term::{Cell, Store, Tag};
use rustc_hash::FxHashMap;

/// A store of hash-consed terms. A variable in it is a number, which only means something within a row.
#[derive(Default)]
pub struct Interned {
    store: Store,
    /// Addresses in `store`. The first cell of a term tells its kind and its length.
    by_content: RowIndex,
    /// A bit for the address of each term that has a variable.
    with_variables: Vec<u64>,
}

/// The cells that a compound or boxed term consists of.
#[inline]
fn content(store: &Store, cell: Cell) -> &[Cell] {
    if cell.tag() == Tag::Boxed { store.blob(cell) } else { &store.cells()[cell.address()..store.slots(cell).end] }
}

impl Interned {
    pub fn bytes(&self) -> usize {
        size_of_val(self.cells()) + self.by_content.bytes()
    }

    pub fn cells(&self) -> &[Cell] {
        self.store.cells()
    }

    /// The store of which words are terms, but for their variables.
    pub fn store(&self) -> &Store {
        &self.store
    }

    #[inline(always)]
    pub fn is_ground(&self, word: Cell) -> bool {
        if !word.is_compound() {
            return word.as_mark().is_none();
        }
        self.with_variables.get(word.address() / 64).unwrap_or(&0) >> (word.address() % 64) & 1 == 0
    }

    /// Whether no term in it has a variable.
    #[inline(always)]
    pub fn are_all_ground(&self) -> bool {
        self.with_variables.is_empty()
    }

    #[inline(always)]
    pub fn is_ground_row(&self, row: &[Cell]) -> bool {
        row.iter().all(|&word| self.is_ground(word))
    }

    /// The word for a blob, or for a compound term whose arguments are words.
    #[inline]
    pub fn intern(&mut self, tag: Tag, cells: &[Cell]) -> Cell {
        let probe = self.by_content.search(hash(cells), |address| starts_with(&self.store.cells()[address..], cells));
        let word = Cell::pointer(tag, probe.row().unwrap_or(self.store.len()));
        if probe.row().is_some() {
            return word;
        }

        let mut is_ground = true;
        for &cell in cells {
            is_ground &= tag == Tag::Boxed || self.is_ground(cell);
            self.store.push(cell);
        }
        if !is_ground {
            self.with_variables.resize(word.address() / 64 + 1, 0);
            self.with_variables[word.address() / 64] |= 1 << (word.address() % 64);
        }
        self.by_content.put(probe, word.address());
        word
    }

    /// Builds the term for a word, with `variables` by their numbers. It reuses the parts that `cache` knows on `heap`,
    /// and adds the ground parts that it builds to `built`.
    pub fn build(
        &self,
        word: Cell,
        heap: &mut Store,
        variables: &mut Vec<Cell>,
        cache: &GroundTermCache,
        built: &mut Vec<Pair>,
    ) -> Cell {
        // Scan as Cheney's collector does: each word on the heap is replaced by a copy, whose parts are scanned later.
        let root = heap.len();
        let mut shared = FxHashMap::default();
        heap.push(word);
        let mut next = root;
        while next < heap.len() {
            let word = heap.get(next);
            if let Some((_, number)) = word.as_mark() {
                variables.resize(variables.len().max(number + 1), Cell::NIL);
                if variables[number] == Cell::NIL {
                    variables[number] = Cell::var(next);
                }
                heap.set(next, variables[number]);
            } else if word.is_pointer() {
                // A copy that outgrows the whole store has shared parts, and must keep them shared.
                let is_large = heap.len() - root > self.store.len();
                let mut copy = || {
                    let copy = word.with_address(heap.len());
                    for &cell in content(&self.store, word) {
                        heap.push(cell);
                    }
                    if word.is_compound() && self.is_ground(word) {
                        built.push([copy, word]);
                    }
                    copy
                };
                let copy = match cache.term_of(word) {
                    Some(term) => term,
                    None if is_large => *shared.entry(word).or_insert_with(copy),
                    None => copy(),
                };
                heap.set(next, copy);
            }
            next += 1 + word.raw_words();
        }
        heap.get(root)
    }

    /// Interns a word of another store. `moved` maps the old words that have been adopted to their new ones.
    pub fn adopt(&mut self, old: &Self, root: Cell, moved: &mut FxHashMap<Cell, Cell>) -> Cell {
        if !root.is_pointer() {
            return root;
        }

        // A word stays on the stack until all its parts have moved.
        let mut rest = vec![root];
        while let Some(&word) = rest.last() {
            let count = rest.len();
            rest.extend(old.store.arguments(word).iter().filter(|part| part.is_pointer() && !moved.contains_key(part)));
            if rest.len() == count {
                let renamed = |cell: &Cell| *moved.get(cell).filter(|_| word.is_compound()).unwrap_or(cell);
                let cells: Vec<Cell> = content(&old.store, word).iter().map(renamed).collect();
                moved.insert(word, self.intern(word.tag(), &cells));
                rest.pop();
            }
        }
        moved[&root]
    }
}
