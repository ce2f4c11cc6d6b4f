//! Global variables. Their values are on the heap, so reading one copies nothing.

use super::Machine;
use crate::term::{Atom, Cell, Result};
use rustc_hash::FxHashMap;

/// For each name, a reference to its *home*: a frozen heap cell that holds the value, or is unbound while there is none.
pub type Globals = FxHashMap<Atom, Cell>;

impl Machine {
    /// The value of a global, if it has one.
    pub fn global(&self, name: Atom) -> Option<Cell> {
        let home = *self.globals.get(&name)?;
        let value = self.heap.get(home.address());
        (value != home).then(|| self.heap.resolve(value))
    }

    /// The names and values of all globals, in no order.
    pub fn all_globals(&self) -> impl Iterator<Item = (Atom, Cell)> {
        self.globals.keys().filter_map(|&name| Some((name, self.global(name)?)))
    }

    /// Gives a global a value until backtracking, as `b_setval/2` does.
    pub fn assign_global(&mut self, name: Atom, value: Cell) {
        let home = self.home_of_global(name);
        self.assign(home, value);
    }

    /// Gives a global a copy of a resolved term for good, as `nb_setval/2` does.
    pub fn set_global(&mut self, name: Atom, value: Cell) -> Result<()> {
        let home = self.home_of_global(name);
        let copy = self.duplicate(value)?;
        self.assign_permanently(home, copy);
        Ok(())
    }

    /// Gives a global a resolved term itself for good, as `nb_linkval/2` does.
    pub fn link_global(&mut self, name: Atom, value: Cell) -> Result<()> {
        // Backtracking could close a ring of references through a variable that was linked.
        if value.is_var() {
            return self.set_global(name, value);
        }
        let home = self.home_of_global(name);
        self.assign_permanently(home, value);
        Ok(())
    }

    pub fn delete_global(&mut self, name: Atom) {
        self.globals.remove(&name);
    }

    fn home_of_global(&mut self, name: Atom) -> usize {
        if let Some(home) = self.globals.get(&name) {
            return home.address();
        }
        let home = self.heap.new_var();
        self.freeze_heap();
        self.globals.insert(name, home);
        home.address()
    }
}
