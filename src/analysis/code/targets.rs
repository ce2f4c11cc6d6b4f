//! The *targets* of a program: those of its own predicates that a goal which is not known may call.
//!
//! Those are the public predicates, the hooks of the system, and the predicates whose names are data. The name of a
//! closure that is written out for a library, as in `maplist(double, Xs, Ys)`, is no data as long as the analysis can
//! follow that closure to its calls. The solver adds to the targets what else it finds, which may be every name.

use super::{Code, Routine, RoutineId, data_functors};
use crate::program::builtin::Access;
use crate::program::{ModuleId, PredicateId};
use crate::term::{Atom, Cell, Store};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The predicates that the system looks for in any module.
const HOOKS: [&str; 9] = [
    "attr_unify_hook",
    "attribute_goals",
    "goal_expansion",
    "main",
    "opt_help",
    "opt_meta",
    "opt_type",
    "portray",
    "term_expansion",
];

/// The names of which a goal that is not known may be made.
#[derive(Default)]
pub struct Targets {
    names: FxHashSet<Atom>,
    /// Some name is called of which it is not known where it comes from.
    has_all: bool,
    /// Some goal that is not known is no meta-argument of a caller outside, and so may run in a module of the program.
    has_inner_goals: bool,
}

fn names_in(store: &Store, term: Cell) -> impl Iterator<Item = Atom> {
    store.subterms(term).filter_map(|part| store.functor(part)).map(|functor| functor.name)
}

impl Code<'_> {
    /// Whether a predicate can be called from outside the program.
    pub fn is_public(&self, id: PredicateId) -> bool {
        let predicate = &self.program[id];
        predicate.module == ModuleId::USER
            || predicate.is_multifile
            || self.program[predicate.module].exports.contains(&predicate.functor)
    }

    /// Whether a goal that the program makes, and that is not known, may have this name.
    pub fn may_name_goal(&mut self, name: Atom) -> bool {
        let targets = self.targets();
        targets.has_all || targets.names.contains(&name)
    }

    /// Whether a goal that is not known may call a private predicate of this name.
    pub fn may_name_private_goal(&mut self, name: Atom) -> bool {
        let is_hook = HOOKS.contains(&self.program.atoms.name(name));
        let targets = self.targets();
        is_hook || targets.has_all || targets.has_inner_goals && targets.names.contains(&name)
    }

    /// Whether the clauses of the program or a query have a name as data.
    pub(super) fn is_data(&mut self, name: Atom) -> bool {
        self.collect_data_names();
        self.mentions.has_data(name)
    }

    /// Whether the text of the program gives this name to goals that are not known.
    pub(super) fn is_named_by_data(&mut self, name: Atom) -> bool {
        self.is_data(name) && (!self.solves_targets || self.may_name_goal(name))
    }

    /// Takes in that goals which are not known may have these names.
    pub fn add_targets(&mut self, names: impl IntoIterator<Item = Atom>) {
        for name in names {
            self.mentions.has_surveyed &= !self.targets().names.insert(name);
        }
    }

    /// Takes in that a goal may have any name.
    pub fn add_all_targets(&mut self) {
        self.targets().has_all = true;
        self.mentions.has_surveyed = false;
    }

    /// Takes in that a goal which is not known may run in a module of the program.
    pub fn note_inner_goals(&mut self) {
        self.targets().has_inner_goals = true;
    }

    /// How many names such a goal may have. `None` if it may have any.
    pub fn target_count(&mut self) -> Option<usize> {
        let targets = self.targets();
        (!targets.has_all).then_some(targets.names.len())
    }

    /// Whether a routine is a clause of the program, a query, or an initialization goal that is an entry.
    pub fn is_written(&self, id: RoutineId) -> bool {
        let is_own_clause = self.routine(id).clause.is_some_and(|(owner, _)| self.is_own(owner));
        is_own_clause || self.is_query(id) || self.entry_initializations.contains(&id)
    }

    /// The routines of the program's rules, of the queries, and of the goals that run while it is loaded, if those are
    /// entries.
    pub(super) fn written_routines(&mut self) -> Vec<Rc<Routine>> {
        let mut routines = self.own_routines();
        routines.extend(self.entry_initializations.iter().map(|&id| self.routine(id)));
        routines
    }

    fn targets(&mut self) -> &mut Targets {
        if self.mentions.targets.is_none() {
            self.mentions.targets = Some(self.written_targets());
        }
        self.mentions.targets.get_or_insert_default()
    }

    /// The names that the program has as data.
    fn written_targets(&mut self) -> Targets {
        let program = &*self.program;
        let mut names: FxHashSet<Atom> = HOOKS.iter().filter_map(|name| program.atoms.find(name)).collect();

        // What directives have left behind.
        names.extend(program.format_directives.values().map(|(_, functor)| functor.name));
        let globals = program.outset.globals.values();
        let has_all = globals.clone().any(Option::is_none);
        for term in globals.flatten().chain(program.outset.initializations.iter().map(|(_, goal)| goal)) {
            names.extend(names_in(&term.store, term.root()));
        }

        // Facts, and the rules that `retract/1` may return.
        for predicate in program.predicate_ids().filter(|&id| self.is_own(id) || program[id].is_dynamic) {
            names.extend(self.names_in_facts(predicate));
            let clauses = &program[predicate].clauses;
            for id in clauses.ids().filter(|&id| program[predicate].is_dynamic && !clauses.is_fact(id)) {
                let rule = clauses.peek(id);
                names.extend(names_in(&rule.term.store, rule.term.root()));
            }
        }

        // The terms of the other rules.
        for routine in self.written_routines() {
            let data = self.data_of(&routine);
            names.extend(data.into_iter().flat_map(|term| names_in(&routine.rule.terms, term)));
        }
        Targets { names, has_all, has_inner_goals: false }
    }

    /// The names in the arguments of a predicate's facts.
    fn names_in_facts(&self, predicate: PredicateId) -> FxHashSet<Atom> {
        let clauses = &self.program[predicate].clauses;
        let mut names = FxHashSet::default();
        for fact in clauses.ids().filter(|&id| clauses.is_fact(id)).map(|id| clauses.peek(id)) {
            names.extend(fact.arguments().iter().flat_map(|&argument| names_in(&fact.term.store, argument)));
        }
        names
    }

    /// Those of some predicates that none of the others names, or else all of them.
    pub fn unnamed_among(&mut self, predicates: Vec<PredicateId>) -> Vec<PredicateId> {
        let mut named = FxHashSet::default();
        for &predicate in predicates.iter().filter(|&&id| !self.has_only_facts(id)).collect::<Vec<_>>() {
            let own_name = self.program[predicate].functor.name;
            for &id in self.routines_of(predicate).iter() {
                let routine = self.routine(id);
                let callees = routine.calls().map(|call| self.program[call.predicate].functor.name);
                let closures = data_functors(&routine.rule).into_iter().map(|functor| functor.name);
                named.extend(callees.chain(closures).filter(|&name| name != own_name));
            }
        }
        let is_unnamed = |id: &PredicateId| !named.contains(&self.program[*id].functor.name);
        let unnamed: Vec<PredicateId> = predicates.iter().copied().filter(is_unnamed).collect();
        if unnamed.is_empty() { predicates } else { unnamed }
    }

    /// Whether a predicate is a built-in that keeps a term for later goals.
    pub fn keeps_term(&self, predicate: PredicateId) -> bool {
        matches!(self.access_of(predicate), Access::AddsClause | Access::StoresGlobal)
    }
}
