//! Where `findall/3` keeps its results, out of the reach of backtracking.

use super::Machine;
use super::limits::LARGE_CELLS;
use crate::term::atom::LiveAtoms;
use crate::term::{Attributes, Cell, Mark, Result, Store, Tag};

/// A list under construction. Its first cell is the list itself.
struct Bag {
    store: Store,
    /// The address of the `[]` that ends the list so far.
    tail: usize,
    /// The height of the choice stack when it was opened.
    level: usize,
}

/// The bags of all running calls of `findall/3`, the innermost last.
#[derive(Default)]
pub struct Bags {
    open: Vec<Bag>,
    /// The cells that they take together.
    cells: usize,
}

impl Bags {
    pub fn bytes(&self) -> usize {
        self.cells * size_of::<Cell>() + size_of_val(&*self.open)
    }

    /// How many are open.
    pub fn count(&self) -> usize {
        self.open.len()
    }

    pub fn report_atoms(&self, live: &mut LiveAtoms) {
        for bag in &self.open {
            live.add_cells(bag.store.cells());
        }
    }

    /// Drops the bags that an exception has left behind.
    pub fn discard_above(&mut self, level: usize) {
        while let Some(bag) = self.open.pop_if(|bag| bag.level > level) {
            self.cells -= bag.store.len();
        }
    }
}

impl Machine {
    /// Starts a bag, and returns the barrier that marks the aggregation in its clause's frame.
    pub(super) fn open_bag(&mut self) -> Cell {
        let mut store = Store::with_capacity(32);
        store.push(Cell::NIL);
        self.bags.cells += 1;
        self.bags.open.push(Bag { store, tail: 0, level: self.choices.len() });
        self.level(Mark::Barrier, 0)
    }

    /// Adds a copy of `item` to the newest bag.
    pub(super) fn add_to_bag(&mut self, item: Cell) -> Result<()> {
        let Some(bag) = self.bags.open.last_mut() else { return Ok(()) };
        let pair = bag.store.copy_from(&self.heap, &[item, Cell::NIL], Attributes::Keep);
        bag.store.set(bag.tail, Cell::pointer(Tag::List, pair));
        bag.tail = pair + 1;
        let added = bag.store.len() - pair;
        self.bags.cells += added;
        if added > LARGE_CELLS { self.check_limits() } else { Ok(()) }
    }

    /// Moves the newest bag to the heap, as a list.
    pub(super) fn close_bag(&mut self) -> Cell {
        let Some(bag) = self.bags.open.pop() else { return Cell::NIL };
        self.bags.cells -= bag.store.len();
        let list = self.heap.append(&bag.store);
        self.note_residue_from(list);
        self.heap.get(list)
    }
}
