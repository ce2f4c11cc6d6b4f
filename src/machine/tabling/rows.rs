//! Terms as rows of words. Compound terms are interned and variables numbered, so variants have equal rows.

use crate::term::{Cell, Error, ErrorKind, Mark, Result, Store, Tag};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// Up to this many variables are found by searching.
const FEW_VARIABLES: usize = 16;

#[derive(Default)]
pub struct Rows {
    /// The last row that was encoded.
    pub row: Vec<Cell>,
    /// The variables, by number, of the row that was last encoded or is being decoded.
    pub variables: Vec<Cell>,
    numbers: FxHashMap<Cell, usize>,
    interned: Store,
    by_content: HashTable<Cell>,
    /// The compound terms being encoded, each with the address of its next argument and where it starts in `row`.
    open: Vec<(Cell, usize, usize)>,
}

/// The cells that a compound or boxed term consists of.
fn content(store: &Store, cell: Cell) -> &[Cell] {
    if cell.tag() == Tag::Boxed { store.blob(cell) } else { &store.cells()[cell.address()..store.slots(cell).end] }
}

impl Rows {
    pub fn bytes(&self) -> usize {
        (self.interned.len() + self.by_content.capacity()) * size_of::<Cell>()
    }

    /// Makes `row` the given first word and one word for each term.
    #[inline]
    pub fn encode(&mut self, heap: &Store, first: Option<Cell>, terms: &[Cell]) -> Result<()> {
        self.row.clear();
        self.variables.clear();
        self.row.extend(first);
        for &term in terms {
            match heap.resolve(term) {
                constant if constant.is_immediate() => self.row.push(constant),
                other => self.encode_term(heap, other)?,
            }
        }
        Ok(())
    }

    fn encode_term(&mut self, heap: &Store, root: Cell) -> Result<()> {
        // Only a cyclic or much shared term has more parts than the heap has cells.
        let (mut steps, mut shared) = (0, FxHashMap::default());
        let mut cell = root;
        self.open.clear();
        loop {
            steps += 1;
            if steps == heap.len() && heap.is_cyclic(root) {
                return Err(ErrorKind::Type("acyclic_term", root).into());
            }
            let word = match cell.tag() {
                Tag::Var => Some(Cell::mark(Mark::Numbered, self.number(cell))),
                Tag::AttributedVar => {
                    return Err(Error::from(ErrorKind::Type("free_of_attvar", root))
                        .explained("a table cannot hold a constraint"));
                }
                Tag::Boxed => Some(intern(&mut self.interned, &mut self.by_content, Tag::Boxed, heap.blob(cell))),
                Tag::Struct | Tag::List => shared.get(&cell).copied(),
                _ => Some(cell),
            };
            if word.is_none() {
                self.open.push((cell, heap.slots(cell).start, self.row.len()));
            }
            self.row.extend(word.or((cell.tag() == Tag::Struct).then(|| heap.key(cell))));
            cell = loop {
                let Some((compound, next, start)) = self.open.last_mut() else { return Ok(()) };
                if *next < heap.slots(*compound).end {
                    *next += 1;
                    break heap.resolve(heap.get(*next - 1));
                }
                let word = intern(&mut self.interned, &mut self.by_content, compound.tag(), &self.row[*start..]);
                if steps >= heap.len() {
                    shared.insert(*compound, word);
                }
                self.row.truncate(*start);
                self.row.push(word);
                self.open.pop();
            };
        }
    }

    fn number(&mut self, variable: Cell) -> usize {
        let count = self.variables.len();
        if count == FEW_VARIABLES {
            self.numbers = self.variables.iter().copied().zip(0..).collect();
        }
        let number = match count < FEW_VARIABLES {
            true => self.variables.iter().position(|&known| known == variable).unwrap_or(count),
            false => *self.numbers.entry(variable).or_insert(count),
        };
        self.variables.extend((number == count).then_some(variable));
        number
    }

    /// Builds the term for a word. Clear `variables` before the first word of a row.
    #[inline]
    pub fn decode(&mut self, word: Cell, heap: &mut Store) -> Cell {
        if word.is_immediate() { word } else { self.decode_term(word, heap) }
    }

    fn decode_term(&mut self, word: Cell, heap: &mut Store) -> Cell {
        let root = heap.len();
        let mut shared = FxHashMap::default();
        heap.push(word);
        let mut next = root;
        while next < heap.len() {
            let word = heap.get(next);
            if let Some((_, number)) = word.as_mark() {
                self.variables.resize(self.variables.len().max(number + 1), Cell::NIL);
                if self.variables[number] == Cell::NIL {
                    self.variables[number] = Cell::var(next);
                }
                heap.set(next, self.variables[number]);
            } else if word.is_pointer() {
                let is_large = heap.len() - root > self.interned.len();
                let mut copy = || {
                    let copy = word.with_address(heap.len());
                    heap.cells_mut().extend_from_slice(content(&self.interned, word));
                    copy
                };
                let copy = if is_large { *shared.entry(word).or_insert_with(copy) } else { copy() };
                heap.set(next, copy);
            }
            next += 1 + word.raw_words();
        }
        heap.get(root)
    }
}

fn intern(interned: &mut Store, by_content: &mut HashTable<Cell>, tag: Tag, cells: &[Cell]) -> Cell {
    let hash = FxBuildHasher.hash_one(cells);
    if let Some(&known) = by_content.find(hash, |&known| known.tag() == tag && content(interned, known) == cells) {
        return known;
    }
    let word = Cell::pointer(tag, interned.len());
    interned.cells_mut().extend_from_slice(cells);
    by_content.insert_unique(hash, word, |&known| FxBuildHasher.hash_one(content(interned, known)));
    word
}
