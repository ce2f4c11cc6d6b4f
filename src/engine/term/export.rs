//! Copies terms out of a store, for the host.

use super::{ANONYMOUS, CONS, Term};
use crate::syntax::variable_letter;
use crate::term::{Atoms, Cell, Store, View, atom};
use rustc_hash::FxHashMap;

/// Terms that are taken together, so that they agree on the names of their variables. What they share stays shared.
pub struct Export<'a> {
    store: &'a Store,
    atoms: &'a Atoms,
    /// For variables, and for the compound terms at which cycles may close.
    names: FxHashMap<Cell, Term>,
    /// Whether each compound term and variable is reached in more than one way.
    is_shared: FxHashMap<Cell, bool>,
    /// The copies of the terms that may come again. An entry is `None` while its term is being made.
    made: FxHashMap<Cell, Option<Term>>,
    /// The variables that have been given a letter.
    pub variables: Vec<Cell>,
    /// The terms that contain themselves and had no name.
    unnamed_cycles: Vec<Cell>,
    /// Some term has contained itself.
    pub is_cyclic: bool,
}

/// What is left to do for a subterm: its arguments, or the term itself once those are made.
enum Task {
    Enter(Cell),
    Leave(Cell),
}

impl<'a> Export<'a> {
    /// A variable that occurs once in `roots` becomes `_`, and the others `_A`, `_B` and so on.
    pub fn new(store: &'a Store, atoms: &'a Atoms, roots: &[Cell]) -> Self {
        let mut export = Self::lettered(store, atoms);
        let is_open = |cell: &Cell| cell.is_var() || cell.is_compound();
        let mut work: Vec<Cell> = roots.iter().map(|&root| store.resolve(root)).filter(is_open).collect();
        // A shared term is walked twice, so that all that lies below it counts as shared too.
        while let Some(cell) = work.pop() {
            let is_again = export.is_shared.contains_key(&cell);
            if export.is_shared.insert(cell, is_again) != Some(true) {
                work.extend(store.arguments(cell).iter().map(|&part| store.resolve(part)).filter(is_open));
            }
        }
        export
    }

    /// An export in which every variable gets a letter.
    pub fn lettered(store: &'a Store, atoms: &'a Atoms) -> Self {
        Self {
            store,
            atoms,
            names: FxHashMap::default(),
            is_shared: FxHashMap::default(),
            made: FxHashMap::default(),
            variables: Vec::new(),
            unnamed_cycles: Vec::new(),
            is_cyclic: false,
        }
    }

    /// The name of the variable at this position of `variables`.
    pub fn letter(position: usize) -> String {
        format!("_{}", variable_letter(position))
    }

    /// Names a variable, or a compound term for where it occurs within itself.
    pub fn name(&mut self, cell: Cell, name: &str) {
        let cell = self.store.resolve(cell);
        self.names.entry(cell).or_insert_with(|| Term::variable(name));
    }

    /// Copies one of the terms.
    pub fn term(&mut self, root: Cell) -> Term {
        let root = self.store.resolve(root);
        if self.store.arguments(root).is_empty() {
            return self.leaf(root);
        }

        let mut work = vec![Task::Enter(root)];
        let mut done = Vec::new();
        while let Some(task) = work.pop() {
            match task {
                Task::Enter(cell) => match self.made.get(&cell) {
                    Some(Some(term)) => done.push(term.clone()),
                    Some(None) => done.push(self.close_cycle(cell)),
                    None if self.store.arguments(cell).is_empty() => done.push(self.remembered_leaf(cell)),
                    None => {
                        if self.may_recur(cell) {
                            self.made.insert(cell, None);
                        }
                        work.push(Task::Leave(cell));
                        let arguments = self.store.arguments(cell).iter().rev();
                        work.extend(arguments.map(|&part| Task::Enter(self.store.resolve(part))));
                    }
                },
                Task::Leave(cell) => {
                    let Some(functor) = self.store.functor(cell) else { continue };
                    let name = match functor.name {
                        atom::DOT => Term::fixed(CONS),
                        name => self.remembered_leaf(name.into()),
                    };
                    let term = Term::apply(name, done.drain(done.len() - functor.arity..));
                    if let Some(made) = self.made.get_mut(&cell) {
                        *made = Some(term.clone());
                    }
                    done.push(term);
                }
            }
        }
        done.swap_remove(0)
    }

    /// `_S1 = f(_S1)` for each cycle that has no name of its own.
    pub fn equations(&mut self) -> Vec<Term> {
        let cycles = std::mem::take(&mut self.unnamed_cycles).into_iter();
        cycles.map(|cell| Term::compound("=", [self.names[&cell].clone(), self.term(cell)])).collect()
    }

    fn may_recur(&self, cell: Cell) -> bool {
        self.is_shared.get(&cell) != Some(&false)
    }

    /// The variable that stands for a term within itself.
    fn close_cycle(&mut self, cell: Cell) -> Term {
        self.is_cyclic = true;
        let name = self.names.entry(cell).or_insert_with(|| {
            self.unnamed_cycles.push(cell);
            Term::variable(format!("_S{}", self.unnamed_cycles.len()))
        });
        name.clone()
    }

    /// Copies a text or a big number once, however often it occurs.
    fn remembered_leaf(&mut self, cell: Cell) -> Term {
        if cell.is_var() || cell.as_int().is_some() {
            return self.leaf(cell);
        }
        if let Some(Some(term)) = self.made.get(&cell) {
            return term.clone();
        }
        let term = self.leaf(cell);
        self.made.insert(cell, Some(term.clone()));
        term
    }

    fn leaf(&mut self, cell: Cell) -> Term {
        match self.store.view(cell) {
            View::Atom(name) => Term::atom(self.atoms.name(name)),
            View::Compound(name, _) => Term::empty_compound(self.atoms.name(name)),
            View::Number(number) => Term::number(number),
            View::String(text) => Term::string(text),
            View::Var(_) if !self.may_recur(cell) && !self.names.contains_key(&cell) => Term::variable(ANONYMOUS),
            View::Var(_) => {
                let name = self.names.entry(cell).or_insert_with(|| {
                    self.variables.push(cell);
                    Term::variable(Self::letter(self.variables.len() - 1))
                });
                name.clone()
            }
        }
    }
}
