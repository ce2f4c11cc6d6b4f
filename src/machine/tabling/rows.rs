//! Terms as rows of words. Compound terms are interned and variables numbered, so variants have equal rows.
//!
//! ```text
//! p(a, X, f(X, Y))      [p, a, #0, w]      where w is the interned f(#0, #1); the template is (X, Y)
//! ```

use super::ground_term_cache::{GroundTermCache, Pair};
use super::interned::Interned;
use crate::term::{Cell, Error, ErrorKind, Functor, Mark, Result, Store, Tag, atom};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Up to this many variables are found by searching.
const FEW_VARIABLES: usize = 16;

/// The encoder and decoder of rows, with its buffers.
#[derive(Default)]
pub struct Rows {
    /// The last row that was encoded.
    pub row: Vec<Cell>,
    /// The variables, by number, of the row that was last encoded or is being decoded.
    pub variables: Vec<Cell>,
    /// The ground compound terms that had to be walked for the last row encoded or word decoded.
    pub ground: Vec<Pair>,
    pub interned: Interned,
    pub call_terms: GroundTermCache,
    pub answer_terms: GroundTermCache,
    /// The numbers of `variables`, once those are many.
    numbers: FxHashMap<Cell, usize>,
    /// The compound terms around the one that is being encoded.
    open: Vec<Open>,
}

/// A compound term that is being encoded.
struct Open {
    term: Cell,
    /// The addresses of the arguments to come.
    rest: Range<usize>,
    /// Where its cells start in the row.
    start: usize,
}

impl Rows {
    pub fn new(interned: Interned) -> Self {
        Self { interned, ..Self::default() }
    }

    pub fn bytes(&self) -> usize {
        self.interned.bytes() + self.call_terms.bytes() + self.answer_terms.bytes()
    }

    /// The word for a compound term, if that is known without a walk.
    #[inline(always)]
    pub fn word_of(&self, term: Cell) -> Option<Cell> {
        self.call_terms.word_of(term).or_else(|| self.answer_terms.word_of(term))
    }

    /// Makes `row` the given first word and one word for each term.
    #[inline(always)]
    pub fn encode(&mut self, heap: &Store, first: Option<Cell>, terms: &[Cell]) -> Result<()> {
        self.row.clear();
        self.variables.clear();
        self.ground.clear();
        if let Some(first) = first {
            self.row.push(first);
        }
        self.encode_more(heap, terms)
    }

    /// Adds a word for each term to `row`.
    #[inline(always)]
    pub fn encode_more(&mut self, heap: &Store, terms: &[Cell]) -> Result<()> {
        for &term in terms {
            let word = match heap.resolve(term) {
                constant if constant.is_immediate() => constant,
                variable if variable.tag() == Tag::Var => self.number(variable),
                other => self.encode_term(heap, other)?,
            };
            self.row.push(word);
        }
        Ok(())
    }

    /// The word for a resolved part of `root`, unless that takes a walk through its arguments.
    #[inline(always)]
    fn word_at_once(&mut self, heap: &Store, part: Cell, root: Cell) -> Result<Option<Cell>> {
        Ok(match part.tag() {
            Tag::Struct | Tag::List => self.word_of(part),
            Tag::Var => Some(self.number(part)),
            Tag::Boxed => Some(self.interned.intern(Tag::Boxed, heap.blob(part))),
            Tag::AttributedVar => {
                let error = Error::from(ErrorKind::Type("free_of_attvar", root));
                return Err(error.explained("a table cannot hold a constraint"));
            }
            _ => Some(part),
        })
    }

    /// Starts a compound term at the end of the row, which serves as a stack for its arguments.
    #[inline(always)]
    fn open(&mut self, heap: &Store, term: Cell) -> Open {
        let start = self.row.len();
        if term.tag() == Tag::Struct {
            self.row.push(heap.get(term.address()));
        }
        Open { term, rest: heap.slots(term), start }
    }

    /// The word for a term, which is interned from its leaves up.
    #[inline(never)]
    fn encode_term(&mut self, heap: &Store, root: Cell) -> Result<Cell> {
        if let Some(word) = self.word_at_once(heap, root, root)? {
            return Ok(word);
        }

        // Only a cyclic or much shared term has more parts than the heap has cells. From then on, sharing is kept.
        let mut steps = 0;
        let mut shared = FxHashMap::default();
        let mut current = self.open(heap, root);
        self.open.clear();
        loop {
            // Go down, until a term has a word for each argument.
            while let Some(slot) = current.rest.next() {
                steps += 1;
                if steps == heap.len() && heap.is_cyclic(root) {
                    return Err(ErrorKind::Type("acyclic_term", root).into());
                }
                let part = heap.resolve(heap.get(slot));
                if let Some(word) = self.word_at_once(heap, part, root)? {
                    self.row.push(word);
                } else if steps >= heap.len()
                    && let Some(&word) = shared.get(&part)
                {
                    self.row.push(word);
                } else {
                    let inner = self.open(heap, part);
                    self.open.push(std::mem::replace(&mut current, inner));
                }
            }

            // Intern that term, and go on with the one around it.
            let word = self.interned.intern(current.term.tag(), &self.row[current.start..]);
            self.row.truncate(current.start);
            if steps >= heap.len() {
                shared.insert(current.term, word);
            }
            if self.interned.is_ground(word) {
                self.ground.push([current.term, word]);
            }
            let Some(outer) = self.open.pop() else { return Ok(word) };
            self.row.push(word);
            current = outer;
        }
    }

    /// The word for a variable, which gets the next number if it is new.
    #[inline(always)]
    fn number(&mut self, variable: Cell) -> Cell {
        let count = self.variables.len();
        let number = if count < FEW_VARIABLES {
            self.variables.iter().position(|&known| known == variable).unwrap_or(count)
        } else {
            self.number_among_many(variable)
        };
        if number == count {
            self.variables.push(variable);
        }
        Cell::mark(Mark::Numbered, number)
    }

    #[cold]
    fn number_among_many(&mut self, variable: Cell) -> usize {
        if self.variables.len() == FEW_VARIABLES {
            self.numbers = self.variables.iter().copied().zip(0..).collect();
        }
        *self.numbers.entry(variable).or_insert(self.variables.len())
    }

    /// The variables of the last row and then `more`, as a term on the heap.
    #[inline(always)]
    pub fn template(&self, heap: &mut Store, more: &[Cell]) -> Cell {
        let arity = self.variables.len() + more.len();
        if arity == 0 {
            return atom::TUPLE.into();
        }
        let template = heap.open_compound(Functor::new(atom::TUPLE, arity));
        for cells in [&self.variables[..], more] {
            for &cell in cells {
                heap.push(cell);
            }
        }
        template
    }

    /// Builds the term for a word on the machine's heap.
    #[inline]
    pub fn decode(&mut self, word: Cell, heap: &mut Store) -> Cell {
        self.ground.clear();
        let known = if word.is_immediate() {
            Some(word)
        } else {
            self.call_terms.term_of(word).or_else(|| self.answer_terms.term_of(word))
        };
        known.unwrap_or_else(|| {
            self.interned.build(word, heap, &mut self.variables, &self.answer_terms, &mut self.ground)
        })
    }
}
