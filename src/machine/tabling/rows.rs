//! Terms as rows of words. Compound terms are interned and variables numbered, so variants have equal rows.

use super::interned::Interned;
use super::placed::{Pair, Placed};
use crate::term::{Cell, Error, ErrorKind, Mark, Result, Store, Tag};
use rustc_hash::FxHashMap;

/// Up to this many variables are found by searching.
const FEW_VARIABLES: usize = 16;

#[derive(Default)]
pub struct Rows {
    /// The last row that was encoded.
    pub row: Vec<Cell>,
    /// The variables, by number, of the row that was last encoded or is being decoded.
    pub variables: Vec<Cell>,
    /// The ground compound terms that had to be walked for the last row encoded or word decoded.
    pub ground: Vec<Pair>,
    pub interned: Interned,
    pub placed: Placed,
    numbers: FxHashMap<Cell, usize>,
    /// The compound terms being encoded, each with the address of its next argument and where it starts in `row`.
    open: Vec<(Cell, usize, usize)>,
}

impl Rows {
    pub fn bytes(&self) -> usize {
        self.interned.bytes() + self.placed.bytes()
    }

    /// Makes `row` the given first word and one word for each term.
    #[inline]
    pub fn encode(&mut self, heap: &Store, first: Option<Cell>, terms: &[Cell]) -> Result<()> {
        self.row.clear();
        self.variables.clear();
        self.ground.clear();
        self.row.extend(first);
        for &term in terms {
            let word = match heap.resolve(term) {
                constant if constant.is_immediate() => constant,
                variable if variable.tag() == Tag::Var => self.number(variable),
                other => self.placed.word_of(other).map_or_else(|| self.encode_term(heap, other), Ok)?,
            };
            self.row.push(word);
        }
        Ok(())
    }

    fn encode_term(&mut self, heap: &Store, root: Cell) -> Result<Cell> {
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
                Tag::Var => Some(self.number(cell)),
                Tag::AttributedVar => {
                    return Err(Error::from(ErrorKind::Type("free_of_attvar", root))
                        .explained("a table cannot hold a constraint"));
                }
                Tag::Boxed => Some(self.interned.intern(Tag::Boxed, heap.blob(cell))),
                Tag::Struct | Tag::List => self.placed.word_of(cell).or_else(|| shared.get(&cell).copied()),
                _ => Some(cell),
            };
            if word.is_none() {
                self.open.push((cell, heap.slots(cell).start, self.row.len()));
            }
            self.row.extend(word.or((cell.tag() == Tag::Struct).then(|| heap.key(cell))));
            cell = loop {
                let Some((compound, next, start)) = self.open.last_mut() else {
                    return Ok(self.row.pop().expect("the root has left its word"));
                };
                if *next < heap.slots(*compound).end {
                    *next += 1;
                    break heap.resolve(heap.get(*next - 1));
                }
                let word = self.interned.intern(compound.tag(), &self.row[*start..]);
                if steps >= heap.len() {
                    shared.insert(*compound, word);
                }
                self.ground.extend(self.interned.is_ground(word).then_some([*compound, word]));
                self.row.truncate(*start);
                self.row.push(word);
                self.open.pop();
            };
        }
    }

    #[inline]
    fn number(&mut self, variable: Cell) -> Cell {
        let count = self.variables.len();
        if count == FEW_VARIABLES {
            self.numbers = self.variables.iter().copied().zip(0..).collect();
        }
        let number = match count < FEW_VARIABLES {
            true => self.variables.iter().position(|&known| known == variable).unwrap_or(count),
            false => *self.numbers.entry(variable).or_insert(count),
        };
        self.variables.extend((number == count).then_some(variable));
        Cell::mark(Mark::Numbered, number)
    }

    /// Builds the term for a word on the machine's heap.
    #[inline]
    pub fn decode(&mut self, word: Cell, heap: &mut Store) -> Cell {
        self.ground.clear();
        let known = if word.is_immediate() { Some(word) } else { self.placed.term_of(word) };
        known.unwrap_or_else(|| self.interned.build(word, heap, &mut self.variables, &self.placed, &mut self.ground))
    }
}
