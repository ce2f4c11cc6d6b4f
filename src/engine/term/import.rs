//! Copies the host's terms into a store.

use super::{ANONYMOUS, Term, TermView};
use crate::term::{Atoms, Cell, Error, Functor, Result, Store};
use rustc_hash::FxHashMap;

/// One scope of variable names.
#[derive(Default)]
pub struct Import<'t> {
    /// In order of first occurrence, with an entry for each `_`.
    pub variables: Vec<(&'t str, Cell)>,
    by_name: FxHashMap<&'t str, Cell>,
    shared: FxHashMap<usize, Cell>,
    anonymous: usize,
}

enum Step<'t> {
    Fill(usize, &'t Term),
    /// The shared term at `address` is complete, and there were so many anonymous variables before it.
    Remember {
        address: usize,
        cell: Cell,
        anonymous: usize,
    },
}

impl<'t> Import<'t> {
    /// Lets a name stand for a term that is in the store already.
    pub fn bind(&mut self, name: &'t str, value: Cell) {
        self.by_name.insert(name, value);
    }

    /// The root goes to the store's next cell. Atoms are collectable.
    pub fn add(&mut self, term: &'t Term, store: &mut Store, atoms: &mut Atoms) -> Result<Cell> {
        let root = store.new_var().address();
        let (mut first, mut rest) = (Some(Step::Fill(root, term)), Vec::new());
        while let Some(step) = first.take().or_else(|| rest.pop()) {
            let (slot, term) = match step {
                Step::Fill(slot, term) => (slot, term),
                Step::Remember { address, cell, anonymous } => {
                    self.shared.extend((anonymous == self.anonymous).then_some((address, cell)));
                    continue;
                }
            };
            let address = term.shared_address();
            if let Some(&cell) = address.and_then(|address| self.shared.get(&address)) {
                store.set(slot, cell);
                continue;
            }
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
                _ => term.as_number().map_or(Cell::NIL, |number| store.number(&number)),
            };
            store.set(slot, cell);
            rest.extend(address.map(|address| Step::Remember { address, cell, anonymous: self.anonymous }));
            rest.extend(store.slots(cell).zip(term.arguments()).rev().map(|(slot, part)| Step::Fill(slot, part)));
        }
        Ok(store.get(root))
    }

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
