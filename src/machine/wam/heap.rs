//! The heap, and the checked interface through which built-ins add to it.

use crate::syntax::{DoubleQuotes, text_term};
use crate::term::{Atom, Atoms, Cell, Functor, Number, Store, Tag, Term};
use std::ops::Deref;

/// The store that holds all terms and variables of a running program.
///
/// Anyone may read it as a [`Store`], which checks bounds. From outside `machine` it can only grow, and only by terms
/// whose parts are on it already.
pub struct Heap {
    pub(in crate::machine) store: Store,
    /// Backtracking leaves the cells below this address in place.
    pub(in crate::machine) frozen: usize,
    /// The cells below this address are frozen, or have survived a collection.
    pub(in crate::machine) old_top: usize,
}

impl Deref for Heap {
    type Target = Store;

    #[inline(always)]
    fn deref(&self) -> &Store {
        &self.store
    }
}

/// Panics if `cell` points at or beyond `len`, as may a cell of another store or one that was kept across a query.
#[inline(always)]
fn check(cell: Cell, len: usize) -> Cell {
    assert!(cell.address() < len || !cell.is_pointer(), "a cell points outside the heap");
    cell
}

impl Heap {
    pub(in crate::machine) fn new() -> Self {
        let mut store = Store::with_capacity(1 << 12);
        // No argument lies at address 0, which lets that address stand for write mode.
        store.push(Cell::NIL);
        Self { store, frozen: 1, old_top: 1 }
    }

    /// Checks a cell that a built-in hands to the machine.
    #[inline(always)]
    pub(in crate::machine) fn checked(&self, cell: Cell) -> Cell {
        check(cell, self.len())
    }

    /// Checks all cells that a built-in hands to the machine.
    #[inline(always)]
    pub(in crate::machine) fn check_all(&self, cells: &[Cell]) {
        for &cell in cells {
            self.checked(cell);
        }
    }

    /// `name(arguments...)`, or the atom if there are no arguments.
    #[inline]
    pub fn compound(&mut self, name: Atom, arguments: &[Cell]) -> Cell {
        self.check_all(arguments);
        self.store.compound(name, arguments)
    }

    #[inline]
    pub fn list(&mut self, items: impl IntoIterator<Item = Cell>) -> Cell {
        self.list_onto(items, Cell::NIL)
    }

    /// The list of `items` that goes on with `tail`.
    #[inline]
    pub fn list_onto(&mut self, items: impl IntoIterator<Item = Cell>, tail: Cell) -> Cell {
        let len = self.len();
        self.store.list_onto(items.into_iter().map(|item| check(item, len)), check(tail, len))
    }

    /// The list of the arguments of a resolved term.
    pub fn list_of_arguments(&mut self, term: Cell) -> Cell {
        let mut list = Cell::NIL;
        for slot in self.slots(term).rev() {
            let pair = [self.get(slot), list];
            list = Cell::pointer(Tag::List, self.len());
            self.store.cells_mut().extend(pair);
        }
        list
    }

    /// A list of `length` fresh variables.
    pub fn list_of_variables(&mut self, length: usize) -> Cell {
        let start = self.len();
        self.store.list((0..length).map(|nth| Cell::var(start + 2 * nth)))
    }

    #[inline(always)]
    pub fn new_var(&mut self) -> Cell {
        self.store.new_var()
    }

    /// The most general term with this functor.
    #[inline]
    pub fn skeleton(&mut self, functor: Functor) -> Cell {
        self.store.skeleton(functor)
    }

    /// Like `skeleton`, but without arguments it is `name()` and not the atom.
    pub fn compound_skeleton(&mut self, functor: Functor) -> Cell {
        self.store.compound_skeleton(functor)
    }

    /// `Name/Arity`.
    pub fn indicator(&mut self, functor: Functor) -> Cell {
        self.store.indicator(functor)
    }

    #[inline]
    pub fn int(&mut self, value: i64) -> Cell {
        self.store.int(value)
    }

    #[inline]
    pub fn float(&mut self, value: f64) -> Cell {
        self.store.float(value)
    }

    #[inline]
    pub fn number(&mut self, number: &Number) -> Cell {
        self.store.number(number)
    }

    #[inline]
    pub fn string(&mut self, text: &str) -> Cell {
        self.store.string(text)
    }

    /// A text as a string, an atom, or a list of codes or characters.
    #[inline]
    pub fn text_term(&mut self, atoms: &mut Atoms, text: &str, form: DoubleQuotes) -> Cell {
        text_term(&mut self.store, atoms, text, form)
    }

    /// A copy of `term` with fresh variables.
    #[inline]
    pub fn attach(&mut self, term: &Term) -> Cell {
        self.store.attach(term)
    }

    /// Adds a copy of all of `source`, and returns the address at which it starts.
    #[inline]
    pub fn append(&mut self, source: &Store) -> usize {
        self.store.append(source)
    }

    /// Lets code that works on any store add terms to the heap, and then checks what it has added.
    pub fn build<T>(&mut self, add: impl FnOnce(&mut Store) -> T) -> T {
        let mut next = self.len();
        let outcome = add(&mut self.store);
        assert!(next <= self.len(), "the heap has been shortened");
        while let Some(&cell) = self.store.cells().get(next) {
            next += 1 + self.checked(cell).raw_words();
        }
        outcome
    }

    /// Discards what backtracking no longer needs: the cells from `top` on, unless they are frozen.
    #[inline(always)]
    pub(super) fn backtrack_to(&mut self, mut top: usize) {
        if top < self.old_top {
            top = top.max(self.frozen);
            self.old_top = top;
        }
        self.store.truncate(top);
    }

    /// `Store::get` without a bounds check.
    #[inline(always)]
    pub(super) fn load(&self, address: usize) -> Cell {
        debug_assert!(address < self.len());
        // SAFETY: the machine is well formed, and the address comes from a live cell.
        unsafe { *self.store.cells().get_unchecked(address) }
    }

    /// `Store::set` without a bounds check.
    #[inline(always)]
    pub(super) fn overwrite(&mut self, address: usize, cell: Cell) {
        debug_assert!(address < self.len());
        // SAFETY: as in `load`.
        unsafe { *self.store.cells_mut().get_unchecked_mut(address) = cell }
    }

    /// `Store::resolve` without bounds checks.
    #[inline(always)]
    pub(super) fn dereference(&self, mut cell: Cell) -> Cell {
        while cell.is_var() {
            let next = self.load(cell.address());
            if next == cell {
                break;
            }
            cell = next;
        }
        cell
    }

    /// The small integer that a cell is or refers to.
    #[inline(always)]
    pub(super) fn small_integer(&self, cell: Cell) -> Option<Cell> {
        if cell.is_int() { Some(cell) } else { Some(self.dereference(cell)).filter(|cell| cell.is_int()) }
    }
}
