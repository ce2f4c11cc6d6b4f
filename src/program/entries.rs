//! The entries of predicates. A name gets one as soon as it comes up, so entries are counted and collected.
//!
//! An undefined predicate does not keep its name alive. Once that atom has been collected, no clause, code or term can
//! name the predicate any more, and its entry is free to be used again.

use super::{Definition, Generation, ModuleId, Predicate, PredicateId, Program};
use crate::cow::ChunkedVec;
use crate::term::atom::LiveAtoms;
use crate::term::{Atom, Cell, Functor};

/// What an entry takes, with its places in the tables that are kept by name and by id.
const ENTRY_BYTES: usize = size_of::<Predicate>() + 96;

/// The entries of all predicates, by `PredicateId`.
#[derive(Clone, Default)]
pub(super) struct Entries {
    pub all: ChunkedVec<Predicate>,
    /// Each of these holds an undefined predicate that is in no module's table.
    free: Vec<PredicateId>,
    /// How many have been made since the last collection.
    fresh: usize,
    /// The arities that a defined predicate may have, in order.
    arities: Vec<usize>,
}

impl Entries {
    pub fn add(&mut self, predicate: Predicate) -> PredicateId {
        self.fresh += 1;
        let arity = predicate.functor.arity;
        if let (Err(position), ..=Predicate::MAX_ARITY) = (self.arities.binary_search(&arity), arity) {
            self.arities.insert(position, arity);
        }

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

    /// The entries in some modules for a name, with any arity that can be defined, in the order of their ids.
    pub fn predicates_named(&self, name: Atom, modules: impl Iterator<Item = ModuleId>) -> Vec<PredicateId> {
        let mut found = Vec::new();
        for module in modules {
            let functors = self.predicates.arities.iter().map(|&arity| Functor::new(name, arity));
            found.extend(functors.filter_map(|functor| self.find(module, functor)));
        }
        found.sort_unstable();
        found
    }

    /// The most that collecting atoms could free, of what has been made since it was last done.
    #[inline]
    pub fn fresh_bytes(&self) -> usize {
        // Only an entry with a new name is likely to go.
        let atoms = self.atoms.fresh_bytes();
        atoms + (self.predicates.fresh * ENTRY_BYTES).min(8 * atoms)
    }

    /// Reports the atoms that the program uses, but for those of the clauses up to the generation `since`. Returns how
    /// many clauses it has looked at.
    pub fn report_atoms(&self, live: &mut LiveAtoms, since: Generation) -> usize {
        let mut clauses_read = 0;
        for predicate in self.predicates.all.iter().filter(|predicate| !predicate.is_disposable()) {
            live.add(predicate.functor.name);
            if predicate.changed_at > since {
                predicate.clauses.report_atoms(live, since);
                clauses_read += predicate.clauses.room();
            }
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
        clauses_read
    }

    /// Frees the entries of the predicates whose names have just been collected, and returns those predicates.
    pub fn free_unnamed_entries(&mut self) -> Vec<PredicateId> {
        self.predicates.fresh = 0;

        let freed: Vec<PredicateId> =
            self.predicate_ids().filter(|&id| self.atoms.is_free(self[id].functor.name)).collect();
        for &id in &freed {
            let Predicate { module, functor, .. } = std::mem::take(&mut self[id]);
            self[module].forget(functor);
        }
        if !freed.is_empty() {
            self.forget_call_graph();
        }
        self.predicates.free.extend(&freed);
        freed
    }
}
