//! Copies the host's terms into a store.

use super::{ANONYMOUS, Term, TermView};
use crate::term::{Atoms, Cell, Error, Functor, Result, Store};
use rustc_hash::FxHashMap;

/// How many cells may go to further copies of shared subterms that have a `_`, which is a new variable in each copy.
const MAX_COPIED_CELLS: usize = 1 << 21;

/// Copies terms into a store, with one scope of variable names.
#[derive(Default)]
pub struct Import<'t> {
    /// In order of first occurrence, with an entry for each `_`.
    pub variables: Vec<(&'t str, Cell)>,
    by_name: FxHashMap<&'t str, Cell>,
    /// The copy of each shared subterm, by its address, or `None` if each occurrence needs its own.
    shared: FxHashMap<usize, Option<Cell>>,
    /// How many anonymous variables there have been.
    anonymous: usize,
    copied_cells: usize,
}

/// What is left to do for a term.
enum Task<'t> {
    /// Put this subterm in the cell at this address.
    Fill(usize, &'t Term),
    /// The shared term at `address` is complete, and there were so many anonymous variables before it.
    Remember { address: usize, cell: Cell, anonymous: usize },
}

impl<'t> Import<'t> {
    /// Lets a name stand for a term that is in the store already.
    pub fn bind(&mut self, name: &'t str, value: Cell) {
        self.by_name.insert(name, value);
    }

    /// Copies a term, whose root goes to the store's next cell. Its atoms may be collected once nothing refers to them.
    pub fn add(&mut self, term: &'t Term, store: &mut Store, atoms: &mut Atoms) -> Result<Cell> {
        let root = store.new_var().address();
        let mut first = Some(Task::Fill(root, term));
        let mut rest = Vec::new();
        while let Some(task) = first.take().or_else(|| rest.pop()) {
            let (slot, term) = match task {
                Task::Fill(slot, term) => (slot, term),
                Task::Remember { address, cell, anonymous } => {
                    self.shared.insert(address, (anonymous == self.anonymous).then_some(cell));
                    continue;
                }
            };

            // What the host's term shares stays shared, if it can.
            let address = term.shared_address();
            match address.and_then(|address| self.shared.get(&address)) {
                Some(&Some(cell)) => {
                    store.set(slot, cell);
                    continue;
                }
                Some(None) if self.copied_cells > MAX_COPIED_CELLS => return Err(Error::resource("memory")),
                Some(None) => self.copied_cells += 1 + term.arguments().len(),
                None => {}
            }

            // Make the outermost layer, and leave the arguments for later.
            let cell = match term.view() {
                TermView::Variable(name) => self.variable(name, Cell::var(slot)),
                TermView::Atom(name) => atoms.intern_collectable(name).into(),
                TermView::String(text) => store.string(text),
                TermView::Compound(_, arguments) if arguments.len() > Functor::MAX_ARITY => {
                    return Err(Error::representation("max_arity"));
                }
                TermView::Compound(name, arguments) => {
                    store.skeleton(Functor::new(atoms.intern_collectable(name), arguments.len()))
                }
                TermView::EmptyCompound(name) => {
                    store.compound_skeleton(Functor::new(atoms.intern_collectable(name), 0))
                }
                _ => term.as_number().map_or(Cell::NIL, |number| store.number(&number)),
            };
            store.set(slot, cell);
            rest.extend(address.map(|address| Task::Remember { address, cell, anonymous: self.anonymous }));
            rest.extend(store.slots(cell).zip(term.arguments()).rev().map(|(slot, part)| Task::Fill(slot, part)));
        }
        Ok(store.get(root))
    }

    /// The variable of this name. If it is new, it is `fresh`.
    fn variable(&mut self, name: &'t str, fresh: Cell) -> Cell {
        if name == ANONYMOUS {
            self.anonymous += 1;
        } else if let Some(&known) = self.by_name.get(name) {
            return known;
        } else {
            self.by_name.insert(name, fresh);
        }
        self.variables.push((name, fresh));
        fresh
    }
}
