//! Copying terms between stores.

use super::walk::CellMap;
use super::{Cell, Store, Tag, Term};

/// What a copy does with the attributes of variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attributes {
    Keep,
    Drop,
}

impl Store {
    /// A copy of a term, with fresh variables, that outlives this store.
    pub fn detach(&self, cell: Cell, attributes: Attributes) -> Term {
        let mut store = Store::with_capacity(self.arguments(cell).len() + 2);
        store.copy_from(self, &[cell], attributes);
        Term { store }
    }

    /// Adds a copy of `term` with fresh variables.
    #[inline]
    pub fn attach(&mut self, term: &Term) -> Cell {
        let offset = self.append(&term.store);
        self.get(offset)
    }

    /// Adds all of `source`, and returns the address at which it starts.
    pub fn append(&mut self, source: &Store) -> usize {
        let offset = self.len();
        self.cells_mut().extend_from_slice(source.cells());
        let copied = &mut self.cells_mut()[offset..];
        let mut next = 0;
        while let Some(cell) = copied.get_mut(next) {
            next += 1 + cell.raw_words();
            *cell = cell.relocated(offset);
        }
        offset
    }

    /// Copies `roots` to consecutive cells, and returns the address of the first.
    pub fn copy_from(&mut self, source: &Store, roots: &[Cell], attributes: Attributes) -> usize {
        let start = self.len();
        // A copy that outgrows its source is of a cyclic or much shared term, and attributes share state that is
        // changed in place. In both cases, start again and keep the sharing.
        if !self.copy_breadth_first::<false>(source, roots, attributes) {
            self.truncate(start);
            self.copy_breadth_first::<true>(source, roots, attributes);
        }
        start
    }

    /// Cheney's algorithm: the cells that are copied but not yet scanned are the queue.
    ///
    /// With `SHARE` it remembers each subterm's copy. Without, it gives up once the copy is larger than the source,
    /// or has attributes.
    fn copy_breadth_first<const SHARE: bool>(&mut self, source: &Store, roots: &[Cell], keep: Attributes) -> bool {
        let mut copies = CellMap::new();
        let mut next = self.len();
        let limit = next + roots.len() + source.len();
        self.cells_mut().extend_from_slice(roots);

        while next < self.len() {
            let cell = source.resolve(self.get(next));
            if !SHARE && cell.tag() == Tag::AttributedVar && keep == Attributes::Keep {
                return false;
            }

            let end = self.len();
            let mut copy = || match cell.tag() {
                Tag::AttributedVar if keep == Attributes::Keep => {
                    // The scan will come to these two cells, and make the first refer to itself.
                    self.cells_mut().extend([cell, source.get(cell.address() + 1)]);
                    cell.with_address(end)
                }
                Tag::Var | Tag::AttributedVar => Cell::var(next),
                Tag::Boxed => self.push_blob(source.blob(cell)),
                _ => {
                    self.cells_mut().extend_from_slice(&source.cells()[cell.address()..source.slots(cell).end]);
                    cell.with_address(end)
                }
            };

            let copied = match cell.is_pointer() {
                false => cell,
                true if SHARE || cell.is_var() => copies.get_or_insert(cell, copy),
                true => copy(),
            };
            self.set(next, copied);
            next += 1 + cell.raw_words();
            if !SHARE && self.len() > limit {
                return false;
            }
        }
        true
    }
}
