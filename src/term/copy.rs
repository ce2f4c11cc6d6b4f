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
        // The words of a blob that are still to come, and only look like cells.
        let mut raw = 0;
        self.cells_mut().extend(source.cells().iter().map(|&cell| {
            if raw > 0 {
                raw -= 1;
                return cell;
            }
            raw = cell.raw_words();
            cell.relocated(offset)
        }));
        offset
    }

    /// Copies `roots` to consecutive cells, and returns the address of the first.
    pub fn copy_from(&mut self, source: &Store, roots: &[Cell], attributes: Attributes) -> usize {
        let start = self.len();
        if !self.copy_trees_from(source, roots, attributes) {
            self.copy_breadth_first::<true>(source, roots, attributes);
        }
        start
    }

    /// Like `copy_from`, but it adds nothing and returns `false` if the copy would have to keep what its parts share.
    ///
    /// A copy that outgrows its source is of a cyclic or much shared term, and attributes share state that is changed in
    /// place.
    pub fn copy_trees_from(&mut self, source: &Store, roots: &[Cell], attributes: Attributes) -> bool {
        let start = self.len();
        let is_copied = self.copy_breadth_first::<false>(source, roots, attributes);
        if !is_copied {
            self.truncate(start);
        }
        is_copied
    }

    /// Cheney's algorithm: the cells that are copied but not yet scanned are the queue.
    ///
    /// With `SHARE` it remembers each subterm's copy. Without, it gives up once the copy is larger than the source,
    /// or has attributes.
    fn copy_breadth_first<const SHARE: bool>(&mut self, source: &Store, roots: &[Cell], keep: Attributes) -> bool {
        let mut copies = CellMap::new();
        let mut next = self.len();
        let limit = next + roots.len() + source.len();
        self.push_all(roots);

        while next < self.len() {
            let cell = source.resolve(self.get(next));
            let copy = match cell.tag() {
                _ if !cell.is_pointer() => {
                    self.set(next, cell);
                    next += 1 + cell.raw_words();
                    continue;
                }
                Tag::AttributedVar if keep == Attributes::Keep && !SHARE => return false,
                Tag::AttributedVar if keep == Attributes::Keep => copies.get_or_insert(cell, || {
                    // The scan will come to these two cells, and make the first refer to itself.
                    self.push_all(&[cell, source.get(cell.address() + 1)]);
                    cell.with_address(self.len() - 2)
                }),
                Tag::Var | Tag::AttributedVar => copies.get_or_insert(cell, || Cell::var(next)),
                _ if SHARE => copies.get_or_insert(cell, || self.copy_outermost(source, cell)),
                _ => self.copy_outermost(source, cell),
            };
            self.set(next, copy);
            next += 1;
            if !SHARE && self.len() > limit {
                return false;
            }
        }
        true
    }

    /// Adds the cells that a compound term or a boxed constant points to, as they are, and returns the new pointer.
    #[inline(always)]
    fn copy_outermost(&mut self, source: &Store, cell: Cell) -> Cell {
        let copy = cell.with_address(self.len());
        match cell.tag() {
            Tag::List => self.cells_mut().extend([source.get(cell.address()), source.get(cell.address() + 1)]),
            Tag::Boxed => self.push_all(source.blob(cell)),
            _ => self.push_all(&source.cells()[cell.address()..source.slots(cell).end]),
        }
        copy
    }
}
