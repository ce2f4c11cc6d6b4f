//! The dictionary that numbers the values of relations.

use crate::term::Cell;
use rustc_hash::FxHashMap;

/// The number of a value. Numbers are given out from 0, so that sets of them can be bitmaps.
pub type Id = u32;

/// Every value that an evaluation has met, as a word of the tables.
#[derive(Default)]
pub struct Values {
    words: Vec<Cell>,
    ids: FxHashMap<Cell, Id>,
}

impl Values {
    /// The number of a word, which gets the next one if it is new.
    #[inline]
    pub fn id(&mut self, word: Cell) -> Id {
        *self.ids.entry(word).or_insert_with(|| {
            self.words.push(word);
            self.words.len() as Id - 1
        })
    }

    #[inline(always)]
    pub fn word(&self, id: Id) -> Cell {
        self.words[id as usize]
    }

    pub fn words(&self) -> &[Cell] {
        &self.words
    }

    /// Gives every word a new name. The numbers stay.
    pub fn rename(&mut self, mut rename: impl FnMut(&mut Cell)) {
        for word in &mut self.words {
            rename(word);
        }
        self.ids = self.words.iter().copied().zip(0..).collect();
    }

    /// Frees what finds the number of a word. Only `word` may be used afterwards.
    pub fn seal(&mut self) {
        self.ids = FxHashMap::default();
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.words) + self.ids.capacity() * size_of::<(Cell, Id)>()
    }
}
