//! Dicts, which are the compound terms `'$dict'(Tag, Key1, Value1, ...)` with their keys in the standard order.
//!
//! So unification, copying, indexing, tabling and the collector need to know nothing of them.

use super::{Atoms, Cell, Functor, Store, atom};

/// A key, which is an atom or a small integer, and its value.
pub type DictEntry = [Cell; 2];

/// The parts of a dict. They are not yet resolved.
#[derive(Clone, Copy)]
pub struct Dict<'a> {
    store: &'a Store,
    pub tag: Cell,
    pub entries: &'a [DictEntry],
}

impl Dict<'_> {
    /// The most keys that a dict may have.
    pub const MAX_KEYS: usize = Functor::MAX_ARITY / 2;

    /// The position of a key among the entries, or else the position at which it belongs.
    #[inline]
    pub fn find(self, atoms: &Atoms, key: Cell) -> Result<usize, usize> {
        // In a small dict, comparing cells is faster than comparing names.
        if self.entries.len() <= 16
            && let Some(position) = self.entries.iter().position(|entry| entry[0] == key)
        {
            return Ok(position);
        }
        self.entries.binary_search_by(|entry| self.store.compare(atoms, entry[0], key))
    }

    /// The value of a key.
    #[inline]
    pub fn get(self, atoms: &Atoms, key: Cell) -> Option<Cell> {
        self.find(atoms, key).ok().map(|position| self.entries[position][1])
    }

    /// Whether all keys are valid and in order. A program that builds the term by hand may get that wrong.
    pub fn is_well_formed(self, atoms: &Atoms) -> bool {
        self.entries.iter().all(|entry| self.store.resolve(entry[0]).is_immediate())
            && self.entries.is_sorted_by(|left, right| self.store.compare(atoms, left[0], right[0]).is_lt())
    }
}

impl Store {
    #[inline]
    pub fn as_dict(&self, cell: Cell) -> Option<Dict<'_>> {
        let (atom::DICT, [tag, rest @ ..]) = self.callable(cell)? else { return None };
        let (entries, []) = rest.as_chunks() else { return None };
        Some(Dict { store: self, tag: *tag, entries })
    }

    /// Makes a dict of entries that are in order.
    pub fn dict(&mut self, tag: Cell, entries: &[DictEntry]) -> Cell {
        let dict = self.open_compound(Functor::new(atom::DICT, 1 + 2 * entries.len()));
        self.push(tag);
        for &cell in entries.as_flattened() {
            self.push(cell);
        }
        dict
    }

    /// Puts entries with resolved keys in order. The error is a key that occurs twice.
    pub fn sort_entries(&self, atoms: &Atoms, entries: &mut [DictEntry]) -> Result<(), Cell> {
        entries.sort_by(|left, right| self.compare(atoms, left[0], right[0]));
        entries.windows(2).find(|pair| pair[0][0] == pair[1][0]).map_or(Ok(()), |pair| Err(pair[0][0]))
    }
}
