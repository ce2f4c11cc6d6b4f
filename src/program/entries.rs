//! The entries of predicates. A name gets one as soon as it comes up, so entries are counted and collected.
//!
//! An undefined predicate does not keep its name alive. Once that atom has been collected, no clause, code or term can
//! name the predicate any more, and its entry is free to be used again.

use super::{Definition, ModuleId, Predicate, PredicateId, Program};
use crate::term::atom::LiveAtoms;
use crate::term::{Cell, Functor, atom};

/// What an entry takes, with its empty clause list and its places in the tables that are kept by name and by id.
const ENTRY_BYTES: usize = size_of::<Predicate>() + 256;

/// The entries of all predicates, by `PredicateId`.
#[derive(Clone, Default)]
pub(super) struct Entries {
    pub all: Vec<Predicate>,
    /// Each of these holds an undefined predicate that is in no module's table.
    free: Vec<PredicateId>,
    /// How many have been made since the last collection.
    fresh: usize,
}

impl Entries {
    /// With room for the predicates of the system.
    pub fn new() -> Self {
        Self { all: Vec::with_capacity(1 << 10), ..Self::default() }
    }

    pub fn add(&mut self, predicate: Predicate) -> PredicateId {
        self.fresh += 1;
        if let Some(id) = self.free.pop() {
            self.all[id.index()] = predicate;
            return id;
        }
        self.all.push(predicate);
        PredicateId(self.all.len() as u32 - 1)
    }

    pub fn bytes(&self) -> usize {
        (self.all.len() - self.free.len()) * ENTRY_BYTES
    }
}

impl Predicate {
    /// Whether its entry holds nothing that would be missed.
    fn is_disposable(&self) -> bool {
        self.definition == Definition::Undefined && self.clauses.room() == 0 && !self.is_declared_tabled
    }
}

impl Program {
    /// The predicate whose id is in `cell`, if a program has passed a true one.
    pub fn predicate_in(&self, cell: Cell) -> Option<PredicateId> {
        let id = PredicateId(u32::try_from(cell.as_int()?).ok()?);
        (id.index() < self.predicates.all.len()).then_some(id)
    }

    /// The most that collecting atoms could free, of what has been made since it was last done.
    #[inline]
    pub fn fresh_bytes(&self) -> usize {
        // Only an entry with a new name is likely to go.
        let atoms = self.atoms.fresh_bytes();
        atoms + (self.predicates.fresh * ENTRY_BYTES).min(8 * atoms)
    }

    /// Reports the atoms that the program uses.
    pub fn report_atoms(&self, live: &mut LiveAtoms) {
        for predicate in self.predicates.all.iter().filter(|predicate| !predicate.is_disposable()) {
            live.add(predicate.functor.name);
            predicate.clauses.report_atoms(live);
            if let Definition::Imported(target) = predicate.definition {
                live.add(self[target].functor.name);
            }
        }
        for declaration in &self.modes {
            live.add_cells(declaration.head.store.cells());
        }
        for module in self.module_ids() {
            live.add(self[module].name);
            for export in &self[module].exports {
                live.add(export.name);
            }
        }
        for (name, _) in self.operators.iter() {
            live.add(name);
        }
    }

    /// Frees the collectable atoms that are not among the `live`, and the entries of the predicates that they named.
    /// Returns those predicates.
    pub fn sweep_atoms(&mut self, live: &LiveAtoms) -> Vec<PredicateId> {
        self.atoms.sweep(live);
        self.predicates.fresh = 0;

        let freed: Vec<PredicateId> =
            self.predicate_ids().filter(|&id| self.atoms.is_free(self[id].functor.name)).collect();
        for &id in &freed {
            let vacancy = Predicate::new(ModuleId::SYSTEM, Functor::new(atom::NIL, 0));
            let Predicate { module, functor, .. } = std::mem::replace(&mut self[id], vacancy);
            self[module].forget(functor);
        }
        if !freed.is_empty() {
            self.forget_call_graph();
        }
        self.predicates.free.extend(&freed);
        freed
    }
}
