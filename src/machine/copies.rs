//! Copies of terms on the heap. They are made in one store that is used again, so that small ones need no allocation.

use super::Machine;
use crate::term::{Attributes, Cell, Result, Store, Term};

/// A store with room for more cells is not kept.
const MAX_KEPT_CELLS: usize = 1 << 10;

impl Machine {
    /// A copy of a resolved term, with fresh variables that have the same attributes.
    #[inline]
    pub fn duplicate(&mut self, term: Cell) -> Result<Cell> {
        let start = self.heap.len();
        let copy = self.copy_on_heap(term, Attributes::Keep)?;
        if copy.is_pointer() {
            self.note_residue_from(start);
        }
        Ok(copy)
    }

    /// A copy of a resolved term with fresh variables, of which `call_residue_vars/2` is not told.
    pub fn copy_on_heap(&mut self, term: Cell, attributes: Attributes) -> Result<Cell> {
        if term.is_immediate() {
            return Ok(term);
        }
        self.with_spare_store(|machine, store| {
            store.copy_from(&machine.heap, &[term], attributes);
            machine.reserve(store.len())?;
            let start = machine.heap.append(store);
            Ok(machine.heap.get(start))
        })
    }

    /// A copy of a term without its attributes that outlives the heap, unless it is cyclic.
    pub fn detach_if_acyclic(&mut self, term: Cell) -> Option<Term> {
        self.with_spare_store(|machine, store| {
            if !store.copy_trees_from(&machine.heap, &[term], Attributes::Drop) {
                return (!machine.heap.is_cyclic(term)).then(|| machine.heap.detach(term, Attributes::Drop));
            }
            Some(Term { store: if store.len() > MAX_KEPT_CELLS { std::mem::take(store) } else { store.clone() } })
        })
    }

    #[inline(always)]
    fn with_spare_store<T>(&mut self, work: impl FnOnce(&mut Self, &mut Store) -> T) -> T {
        let mut store = std::mem::take(&mut self.spare_store);
        let outcome = work(self, &mut store);
        if store.cells_mut().capacity() <= MAX_KEPT_CELLS {
            store.truncate(0);
            self.spare_store = store;
        }
        outcome
    }
}
