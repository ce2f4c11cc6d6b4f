//! The compound and boxed terms of all tables. Each is stored once, so equal terms are equal words.

use super::placed::{Pair, Placed};
use crate::term::{Cell, Store, Tag};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

#[derive(Default)]
pub struct Interned {
    store: Store,
    by_content: HashTable<Cell>,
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
        (self.store.len() + self.by_content.capacity()) * size_of::<Cell>()
    }

    pub fn cells(&self) -> &[Cell] {
        self.store.cells()
    }

    #[inline]
    pub fn is_ground(&self, word: Cell) -> bool {
        let has_bit = |bits: &u64| bits >> (word.address() % 64) & 1 == 1;
        word.as_mark().is_none()
            && !(word.is_compound() && self.with_variables.get(word.address() / 64).is_some_and(has_bit))
    }

    /// The word for a blob, or for a compound term whose arguments are words.
    #[inline]
    pub fn intern(&mut self, tag: Tag, cells: &[Cell]) -> Cell {
        let hash = FxBuildHasher.hash_one(cells);
        let is_same = |&known: &Cell| known.tag() == tag && content(&self.store, known).iter().eq(cells);
        if let Some(&known) = self.by_content.find(hash, is_same) {
            return known;
        }
        let word = Cell::pointer(tag, self.store.len());
        if tag != Tag::Boxed && !cells.iter().all(|&cell| self.is_ground(cell)) {
            self.with_variables.resize(word.address() / 64 + 1, 0);
            self.with_variables[word.address() / 64] |= 1 << (word.address() % 64);
        }
        self.store.cells_mut().extend_from_slice(cells);
        self.by_content.insert_unique(hash, word, |&known| FxBuildHasher.hash_one(content(&self.store, known)));
        word
    }

    /// Builds the term for a word, with `variables` by their numbers. It reuses the parts that are `placed` on `heap`,
    /// and adds the ground parts that it builds to `built`.
    pub fn build(
        &self,
        word: Cell,
        heap: &mut Store,
        variables: &mut Vec<Cell>,
        placed: &Placed,
        built: &mut Vec<Pair>,
    ) -> Cell {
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
                let is_large = heap.len() - root > self.store.len();
                let mut copy = || {
                    let copy = word.with_address(heap.len());
                    heap.cells_mut().extend_from_slice(content(&self.store, word));
                    built.extend((word.is_compound() && self.is_ground(word)).then_some([copy, word]));
                    copy
                };
                let copy = match placed.term_of(word) {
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

    /// Interns a word of another store. `moved` has the new words of those that have been before.
    pub fn adopt(&mut self, old: &Self, root: Cell, moved: &mut FxHashMap<Cell, Cell>) -> Cell {
        if !root.is_pointer() {
            return root;
        }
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
