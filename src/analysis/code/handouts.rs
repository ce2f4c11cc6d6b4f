//! The private predicates that a module lets others call, although it does not export them.

use super::Code;
use crate::program::{ModuleId, Predicate, PredicateId};
use crate::term::{Atom, Cell, Functor, Store, atom};
use rustc_hash::FxHashSet;

/// The names that stand under a prefix, each with the name of that module, or with `None` if the prefix is a variable.
type PrefixedNames = FxHashSet<(Option<Atom>, Atom)>;

/// Adds the names that have a prefix within a term. An indicator such as `app:helper/2` is no closure.
fn add_prefixed_names(store: &Store, term: Cell, names: &mut PrefixedNames) {
    let is_indicator = |closure: Cell| match store.callable(closure) {
        Some((atom::SLASH | atom::SLASH_SLASH, &[_, arity])) => store.resolve(arity).as_int().is_some(),
        _ => false,
    };
    for part in store.subterms(term) {
        if let Some([module, closure]) = store.matching(part, atom::COLON)
            && (store.as_atom(module).is_some() || store.resolve(module).is_var())
            && !is_indicator(closure)
        {
            let module = store.as_atom(module);
            let functors = store.subterms(closure).filter_map(|inner| store.functor(inner));
            names.extend(functors.map(|functor| (module, functor.name)));
        }
    }
}

impl Code<'_> {
    /// Those of some predicates that can be called from outside: the public ones, those that the program has as data
    /// with the prefix of their module or lets escape with it, and the `main/1` of a script.
    pub fn entries_among(&mut self, predicates: &[PredicateId]) -> Vec<PredicateId> {
        if predicates.iter().all(|&id| self.is_public(id)) {
            return predicates.to_vec();
        }
        let prefixed = self.prefixed_data_names();
        let mut escapes = self.escapes();
        for &id in predicates {
            let Predicate { module, functor, .. } = self.program[id];
            if escapes.modules.contains(&module) && self.may_name_goal(functor.name) {
                escapes.names.insert((module, functor.name));
            }
        }

        let is_entry = |&id: &PredicateId| {
            let Predicate { module, functor, .. } = self.program[id];
            self.is_public(id)
                || [Some(self.program[module].name), None]
                    .iter()
                    .any(|&prefix| prefixed.contains(&(prefix, functor.name)))
                || escapes.names.contains(&(module, functor.name))
                || self.is_main_of_script(id)
        };
        predicates.iter().copied().filter(is_entry).collect()
    }

    /// Whether a predicate is a `main/1` that an initialization goal of its module calls through the library's `main/0`.
    fn is_main_of_script(&self, id: PredicateId) -> bool {
        let program = &*self.program;
        let module = program[id].module;
        let Functor { name, arity } = program[id].functor;
        if arity != 1 || program.atoms.name(name) != "main" {
            return false;
        }
        let is_own_definition = |main: PredicateId| self.is_own(main) && program[main].is_defined();
        let mut goals = program.outset.initializations.iter();
        goals.any(|(context, goal)| *context == module && goal.store.as_atom(goal.root()) == Some(name))
            && !program.find(module, Functor::new(name, 0)).is_some_and(is_own_definition)
    }

    /// The names that the program's clauses have as data with a prefix.
    fn prefixed_data_names(&mut self) -> PrefixedNames {
        let mut names = PrefixedNames::default();
        let program = &*self.program;
        let own_modules = program.module_ids().filter(|&id| id != ModuleId::USER && !program[id].is_library);
        let modules: FxHashSet<Atom> = own_modules.map(|id| program[id].name).collect();
        let has_prefix = |store: &Store, part: Cell| {
            store.matching(part, atom::COLON).is_some_and(|[prefix, _]| {
                store.resolve(prefix).is_var() || store.as_atom(prefix).is_some_and(|module| modules.contains(&module))
            })
        };

        // What directives have left in globals.
        for value in program.outset.globals.values().flatten() {
            add_prefixed_names(&value.store, value.root(), &mut names);
        }
        if self.entry_initializations.is_empty() && !self.any_subterm("prefix of a module", has_prefix) {
            return names;
        }

        // The arguments of facts.
        for predicate in self.own_predicates() {
            let clauses = &self.program[predicate].clauses;
            for fact in clauses.ids().filter(|&id| clauses.is_fact(id)).map(|id| clauses.peek(id)) {
                for &argument in fact.arguments() {
                    add_prefixed_names(&fact.term.store, argument, &mut names);
                }
            }
        }

        // The terms of rules that are not called.
        for routine in self.written_routines() {
            for term in self.data_of(&routine) {
                add_prefixed_names(&routine.rule.terms, term, &mut names);
            }
        }
        names
    }
}
