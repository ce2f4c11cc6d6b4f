//! Goals that store terms and fetch them again: the database, records, flags and global variables.
//!
//! A *storage* is *closed* if it holds only what it holds now and what the program's own goals put there. Any other is
//! *open*, and may hold anything. Each starts closed, if it can be, and is opened by the first goal that shows otherwise.

use super::imprecision::Extent;
use super::{Callee, Code, Effect};
use crate::analysis::state::{Domain, Workspace};
use crate::program::builtin::Access;
use crate::program::{ModuleId, Predicate, PredicateId};
use crate::term::{Atom, Cell, Functor, Store, atom};
use rustc_hash::FxHashSet;

/// A place where a program keeps terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Storage {
    /// The facts of a dynamic predicate.
    Facts(PredicateId),
    /// Those with one key as their first argument, in the predicate that holds the records or the flags.
    Keyed(PredicateId, Cell),
    Global(Atom),
}

impl Storage {
    /// The storage that this one is part of, or else itself.
    pub fn whole(self) -> Self {
        if let Self::Keyed(predicate, _) = self { Self::Facts(predicate) } else { self }
    }
}

/// The storages that have turned out to be open. They only ever grow.
#[derive(Default)]
pub struct OpenStorages {
    listed: FxHashSet<Storage>,
    pub has_all_facts: bool,
    pub has_all_globals: bool,
}

impl OpenStorages {
    pub fn add(&mut self, storage: Storage) {
        self.listed.insert(storage);
    }

    pub fn add_all(&mut self) {
        self.has_all_facts = true;
        self.has_all_globals = true;
    }

    fn has(&self, storage: Storage) -> bool {
        let has_kind = if let Storage::Global(_) = storage { self.has_all_globals } else { self.has_all_facts };
        has_kind || self.listed.contains(&storage) || self.listed.contains(&storage.whole())
    }
}

impl Code<'_> {
    /// Whether a storage holds nothing but what it holds now and what the program stores, as far as is known yet.
    ///
    /// `check` takes none for closed, since a finding must hold whatever is asserted from outside.
    pub fn is_closed(&mut self, storage: Storage) -> bool {
        if self.is_lenient || self.open_storages.has(storage) {
            return false;
        }
        match storage {
            // The system sets globals of its own, which start with `$`.
            Storage::Global(name) => {
                !self.program.atoms.name(name).starts_with('$')
                    && self.program.outset.globals.get(&name).is_none_or(Option::is_some)
            }
            Storage::Facts(predicate) | Storage::Keyed(predicate, _) => {
                self.is_keyed(predicate) || self.may_be_fed_by_program(predicate)
            }
        }
    }

    /// Whether a predicate holds the records or the flags.
    pub fn is_keyed(&self, predicate: PredicateId) -> bool {
        self.program[predicate].is_dynamic && self.is_of_records(predicate)
    }

    /// Whether a predicate is part of the library for records and flags.
    pub fn is_of_records(&self, predicate: PredicateId) -> bool {
        let module = &self.program[self.program[predicate].module];
        module.is_library && self.program.atoms.name(module.name) == "library(records)"
    }

    /// Whether the program's asserts may be the only source of new clauses for a predicate.
    fn may_be_fed_by_program(&mut self, predicate: PredicateId) -> bool {
        let declared = &self.program[predicate];
        let name = declared.functor.name;

        // In another module, a name that is not defined may come to mean a predicate of `user`.
        let may_become_dynamic = !declared.is_defined() && declared.module == ModuleId::USER;
        let is_plain = (declared.is_dynamic || may_become_dynamic)
            && !declared.is_multifile
            && !declared.is_fed_by_host
            && declared.table_options.modes.is_none()
            && !self.table_alters_answers(predicate);
        if !is_plain || !self.is_own(predicate) || self.may_be_redefined(predicate) {
            return false;
        }
        self.collect_data_names();
        self.mentions.has_data(name)
    }

    /// What a built-in that has succeeded stores or fetches. `None` if there is nothing to add to its signature.
    pub(super) fn storage_effect<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        access: Access,
        context: ModuleId,
        arguments: &[Cell],
    ) -> Option<Effect> {
        match (access, arguments) {
            (Access::AddsClause, &[clause, ..]) => {
                let effect = self.add_clause(space, context, clause);
                if effect.is_none() {
                    self.note_redefinition(access, context, &space.terms, arguments);
                    self.survey_storing(access, Some((context, &space.terms, arguments)));
                    self.imprecision.calls_anything = true;
                }
                effect
            }
            (Access::ReadsClauses, &[head, body, ..]) => self.fetch_fact(space, context, head, Some(body)),
            (Access::RemovesClause, &[clause]) => {
                let (context, clause) = self.program.strip_module(&space.terms, context, clause).ok()?;
                match space.terms.matching(clause, atom::NECK) {
                    Some([head, body]) => self.fetch_fact(space, context, head, Some(body)),
                    None => self.fetch_fact(space, context, clause, None),
                }
            }
            (Access::StoresGlobal, &[key, value]) => {
                let keys = space.functors(key);
                self.open_storages.has_all_globals |= keys.is_none();
                Some(Effect::Assign(keys?.into_iter().map(|key| key.name).collect(), value))
            }
            (Access::ReadsGlobal, &[key, value]) => {
                let name = space.terms.as_atom(key).filter(|&name| self.is_closed(Storage::Global(name)));
                if name.is_none() {
                    // A directive or an earlier query may have stored variables there.
                    self.imprecision.note_global_variables();
                }
                Some(Effect::Fetch(name?, value))
            }
            _ => None,
        }
    }

    /// The effect of asserting a term, if that is certainly a fact for one of some known predicates.
    fn add_clause<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        context: ModuleId,
        clause: Cell,
    ) -> Option<Effect> {
        let (context, clause) = self.program.strip_module(&space.terms, context, clause).ok()?;
        let head = match space.terms.matching(clause, atom::NECK) {
            Some([head, Cell::TRUE]) => head,
            _ => clause,
        };
        let (module, head) = self.program.strip_module(&space.terms, context, head).ok()?;

        let functors = space.functors(head)?;
        let is_no_fact = |functor: &Functor| {
            matches!(functor.name, atom::NECK | atom::DOUBLE_ARROW | atom::COLON)
                || functor.arity > Predicate::MAX_ARITY
        };
        if functors.iter().any(is_no_fact) {
            return None;
        }

        let mut targets = Vec::new();
        for functor in functors {
            let predicate = self.program.resolve(module, functor);
            self.note_clause_for(module, predicate);
            targets.push((predicate, functor));
        }
        Some(Effect::Assert(targets, head))
    }

    /// The effect of `clause/2` or `retract/1` on a closed predicate that has only facts, which is that of calling it.
    fn fetch_fact<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        context: ModuleId,
        head: Cell,
        body: Option<Cell>,
    ) -> Option<Effect> {
        let (module, head) = self.program.strip_module(&space.terms, context, head).ok()?;
        let functor = space.terms.functor(head).filter(|functor| functor.arity <= Predicate::MAX_ARITY)?;
        let predicate = self.program.resolve(module, functor);
        if !self.is_closed(Storage::Facts(predicate)) || !self.has_only_facts(predicate) {
            return None;
        }
        if body.is_some_and(|body| !space.unify(body, Cell::TRUE)) {
            return Some(Effect::Fail);
        }
        Some(Effect::Call(Callee::Predicate(predicate), space.terms.arguments(head).to_vec()))
    }

    /// Opens what a goal may store in, where the values are not followed. `written` is as for `survey_call`.
    pub(super) fn survey_storing(&mut self, access: Access, written: Option<(ModuleId, &Store, &[Cell])>) {
        let storage = match (access, written) {
            (Access::AddsClause, Some((context, terms, &[clause, ..]))) => {
                self.predicate_of_clause(context, terms, clause).map(|(_, predicate)| Storage::Facts(predicate))
            }
            (Access::StoresGlobal, Some((_, terms, &[key, ..]))) => terms.as_atom(key).map(Storage::Global),
            _ => None,
        };
        match (storage, access) {
            (Some(storage), _) => self.open_storages.add(storage),
            (None, Access::AddsClause) => self.open_storages.has_all_facts = true,
            (None, Access::StoresGlobal) => self.open_storages.has_all_globals = true,
            (None, _) => {}
        }
    }

    /// Takes in that goals which are not in the program may run: those of a file, or one that has been read.
    pub(super) fn allow_for_foreign_goals(&mut self) {
        self.open_storages.add_all();
        self.extend_redefinitions(Extent::All);
    }
}
