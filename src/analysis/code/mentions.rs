//! What the names in a program's text tell about goals that are not known before they run.
//!
//! Such a goal is assumed to be made of names that the program has. It may call any of the program's own predicates,
//! and any predicate of the system whose name occurs as data, that is, anywhere but as a goal. If the program also
//! reads terms, the goal may be a declaration about any predicate.

use super::imprecision::Extent;
use super::targets::Targets;
use super::{Code, Imprecision, Routine, RoutineId};
use crate::program::builtin::{Access, Makes, Purity};
use crate::program::ir::{GoalKind, Rule};
use crate::program::{Clause, ModuleId, OccursCheck, PredicateId};
use crate::term::{Atom, Cell, Functor, Store, View, atom};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::rc::Rc;

/// The most arguments that a library is taken to add to a closure of its own.
const MAX_EXTRA_ARGUMENTS: usize = 4;

/// What has been found out about the text so far. Each part is computed when it is first needed.
#[derive(Default)]
pub struct Mentions {
    data: Option<FxHashSet<Atom>>,
    /// The program has other modules than `user`. This is known together with `data`.
    pub has_modules: bool,
    has_write_hook: Option<bool>,
    has_occurs_check: OnceCell<bool>,
    pub has_surveyed: bool,
    pub targets: Option<Targets>,
}

impl Mentions {
    /// Whether a name occurs as data. Until `collect_data_names` has run, any may.
    pub fn has_data(&self, name: Atom) -> bool {
        self.data.as_ref().is_none_or(|names| names.contains(&name))
    }
}

/// The functors in the arguments of a rule's head and goals.
pub fn data_functors(rule: &Rule) -> Vec<Functor> {
    let mut terms = rule.head.clone();
    rule.body.for_each(&mut |goal| terms.extend(goal.terms()));
    let subterms = terms.into_iter().flat_map(|term| rule.terms.subterms(term));
    subterms.filter_map(|part| rule.terms.functor(part)).collect()
}

impl Code<'_> {
    pub(super) fn own_predicates(&self) -> Vec<PredicateId> {
        self.program.predicate_ids().filter(|&id| self.is_own(id)).collect()
    }

    /// Whether `is_wanted` holds of some subterm of the program's own clauses or of a query.
    ///
    /// One task may set up many solvers, so the answer for the clauses is remembered under the name of the `question`.
    pub fn any_subterm(&self, question: &'static str, is_wanted: impl Fn(&Store, Cell) -> bool) -> bool {
        let has_one = |clause: &Clause| {
            let store = &clause.term.store;
            store.subterms(clause.term.root()).any(|part| is_wanted(store, part))
        };
        let in_predicate = |predicate: PredicateId| {
            let clauses = &self.program[predicate].clauses;
            clauses.ids().any(|id| has_one(&clauses.peek(id)))
        };
        let search = || self.own_predicates().into_iter().any(in_predicate);
        self.queries.values().any(has_one) || self.program.outset.recall(question, self.program.generation, search)
    }

    /// Whether writing a term may call a goal of the program: through `portray/1`, `format_predicate/2` or `~@`.
    pub(super) fn has_write_hook(&mut self) -> bool {
        if !self.program.format_directives.is_empty() {
            return true;
        }
        if let Some(known) = self.mentions.has_write_hook {
            return known;
        }
        let is_hook = |text: &str| matches!(text, "portray" | "format_predicate") || text.contains("~@");
        let found = self.any_subterm("write hook", |store, part| match store.view(part) {
            View::Atom(name) | View::Compound(name, _) => is_hook(self.program.atoms.name(name)),
            View::String(text) => is_hook(text),
            _ => false,
        });
        self.mentions.has_write_hook = Some(found);
        found
    }

    /// Whether some template of the program has `~@`, which calls an argument.
    pub fn formats_goals(&self) -> bool {
        self.any_subterm("goal in a format", |store, part| match store.view(part) {
            View::Atom(name) => self.program.atoms.name(name).contains("~@"),
            View::String(text) => text.contains("~@"),
            _ => false,
        })
    }

    /// Whether a template is not known, and so may have `~@`, while its list has a goal for a predicate of the program.
    pub(super) fn may_format_goal(&self, terms: &Store, context: ModuleId, template: Cell, list: Cell) -> bool {
        if matches!(terms.view(template), View::Atom(_) | View::String(_)) {
            return false;
        }
        let is_own_goal = |argument: Cell| {
            let (module, goal) = match terms.matching(argument, atom::COLON) {
                Some([prefix, goal]) => (self.program.find_module(terms.as_atom(prefix)?)?, goal),
                None => (context, argument),
            };
            let predicate = self.program.find(module, terms.functor(goal)?)?;
            Some(self.is_own(predicate) && self.program[predicate].is_defined())
        };
        terms.elements(list).chain([list]).any(|argument| is_own_goal(argument) == Some(true))
    }

    /// Whether the flag `occurs_check` is set, or may be. A unification that the domains take to succeed may then fail.
    pub fn may_check_occurs(&self) -> bool {
        let is_mentioned = |flag| self.any_subterm("occurs check", |store, part| store.as_atom(part) == Some(flag));
        let find = || self.program.atoms.find("occurs_check").is_some_and(is_mentioned);
        self.program.occurs_check != OccursCheck::Off || *self.mentions.has_occurs_check.get_or_init(find)
    }

    /// Goes back to what was known of the goals earlier.
    pub fn restore(&mut self, imprecision: Imprecision) {
        self.imprecision = imprecision;
        self.mentions.has_surveyed = false;
    }

    /// The routines of the queries, and of the program's own predicates that are more than facts.
    pub(super) fn own_routines(&mut self) -> Vec<Rc<Routine>> {
        let mut ids: Vec<RoutineId> = self.queries.keys().copied().collect();
        for predicate in self.own_predicates() {
            if !self.has_only_facts(predicate) {
                ids.extend(self.routines_of(predicate).iter());
            }
        }
        ids.into_iter().map(|id| self.routine(id)).collect()
    }

    /// Makes `Mentions::has_data` exact.
    pub(super) fn collect_data_names(&mut self) {
        if self.mentions.data.is_some() {
            return;
        }
        let mut names = FxHashSet::default();
        for predicate in self.own_predicates() {
            let clauses = &self.program[predicate].clauses;
            for fact in clauses.ids().filter(|&id| clauses.is_fact(id)).map(|id| clauses.peek(id)) {
                let store = &fact.term.store;
                let subterms = fact.arguments().iter().flat_map(|&argument| store.subterms(argument));
                names.extend(subterms.filter_map(|part| store.functor(part)).map(|functor| functor.name));
            }
        }
        for routine in self.own_routines() {
            names.extend(data_functors(&routine.rule).into_iter().map(|functor| functor.name));
        }
        self.mentions.data = Some(names);
        self.mentions.has_modules =
            self.program.module_ids().any(|id| id != ModuleId::USER && !self.program[id].is_library);
    }

    /// If some goal is not known, takes in all that it may do: overwrite terms, store variables, redefine predicates.
    pub fn allow_for_unknown_goals(&mut self) {
        if self.imprecision.calls_unknown_term && self.imprecision.reads_terms {
            self.allow_for_foreign_goals();
        }
        if !self.imprecision.calls_anything || self.mentions.has_surveyed {
            return;
        }
        self.mentions.has_surveyed = true;

        // The goal may be one of the system's with unknown arguments.
        let mut seen = FxHashSet::default();
        let mut named = self.system_predicates_named_by_data();
        named.retain(|&predicate| self.is_named_by_data(self.program[predicate].functor.name));
        for &predicate in &named {
            self.survey_call(predicate, None);
            self.survey_storing(self.access_of(predicate), None);
        }
        self.survey_libraries(named, &mut seen, true);

        // Or it may be one of the program's own predicates. What those store is found by analysing them.
        if self.solves_targets {
            return;
        }
        let mut reached = Vec::new();
        for routine in self.own_routines() {
            self.survey_rule(&routine.rule, &mut reached, false);
        }
        self.survey_libraries(reached, &mut seen, false);
    }

    /// Follows predicates of the libraries, or their models, down to their built-ins.
    fn survey_libraries(&mut self, mut reached: Vec<PredicateId>, seen: &mut FxHashSet<PredicateId>, opens: bool) {
        while let Some(predicate) = reached.pop() {
            if self.is_own(predicate) || !seen.insert(predicate) {
                continue;
            }
            let predicate = self.builtin(predicate).and_then(|builtin| builtin.model).unwrap_or(predicate);
            for &id in self.routines_of(predicate).iter() {
                let routine = self.routine(id);
                self.survey_rule(&routine.rule, &mut reached, opens);
                reached.extend(self.closures_in(self.program[predicate].module, &routine.rule));
            }
        }
    }

    pub(super) fn access_of(&self, predicate: PredicateId) -> Access {
        self.program[self.program.origin(predicate)].summary.map_or(Access::None, |summary| summary.access)
    }

    /// The built-ins and the exports of libraries whose names occur as data.
    pub(super) fn system_predicates_named_by_data(&mut self) -> Vec<PredicateId> {
        self.collect_data_names();
        let is_builtin = |&id: &PredicateId| self.program[id].module == ModuleId::SYSTEM;
        let mut functors: Vec<Functor> =
            self.program.predicate_ids().filter(is_builtin).map(|id| self.program[id].functor).collect();
        functors.extend(self.program.library_exports().keys());
        // Every list would otherwise count as a goal that loads files.
        functors.retain(|&functor| functor != Functor::LIST && self.mentions.has_data(functor.name));
        functors.sort();
        let mut named: Vec<PredicateId> =
            functors.into_iter().map(|functor| self.program.resolve(ModuleId::SYSTEM, functor)).collect();

        // Some libraries are not autoloaded, and so count only once they have been imported.
        for module in self.program.module_ids().filter(|&module| self.program[module].is_library) {
            let exports = self.program[module].exports.iter().filter(|export| self.mentions.has_data(export.name));
            named.extend(exports.filter_map(|&export| self.program.find(module, export)));
        }
        named
    }

    /// The predicates of a library that one of its rules may pass on as closures.
    pub(super) fn closures_in(&self, module: ModuleId, rule: &Rule) -> Vec<PredicateId> {
        let mut found = Vec::new();
        for Functor { name, arity } in data_functors(rule) {
            let arities = arity..=arity + MAX_EXTRA_ARGUMENTS;
            found.extend(arities.filter_map(|arity| self.program.find(module, Functor::new(name, arity))));
        }
        found
    }

    /// Takes in the built-ins that a rule calls, and adds all its callees to `callees`. If it `opens`, so are the storages
    /// that it writes to.
    fn survey_rule(&mut self, rule: &Rule, callees: &mut Vec<PredicateId>, opens: bool) {
        rule.body.for_each(&mut |goal| {
            if let GoalKind::Call(call) = &goal.kind {
                let written = Some((call.context, &rule.terms, call.arguments.as_slice()));
                self.survey_call(call.predicate, written);
                if opens {
                    self.survey_storing(self.access_of(call.predicate), written);
                }
                callees.push(call.predicate);
            }
        });
    }

    /// Takes in what a call may do, if it is to a built-in. `written` has its module and arguments, if they are known.
    pub(super) fn survey_call(&mut self, predicate: PredicateId, written: Option<(ModuleId, &Store, &[Cell])>) {
        self.imprecision.has_hidden_sharing |= self.builtin(predicate).is_some_and(|builtin| builtin.hides_variables());
        let Some(summary) = self.program[self.program.origin(predicate)].summary else { return };
        if summary.purity == Purity::Destructive {
            self.survey_mutation(self.program.origin(predicate), written.map(|(context, ..)| context));
        }
        self.imprecision.makes_atoms |= matches!(summary.makes, Makes::Atoms | Makes::Terms);
        match (summary.access, written) {
            (Access::StoresAttributes, _) => self.imprecision.note_attributes(),
            (Access::StoresGlobal | Access::ReadsGlobal, _) => self.imprecision.note_global_variables(),
            (Access::Constrains | Access::StoresCleanup, _) => self.imprecision.has_hidden_sharing = true,
            (access, Some((context, terms, arguments))) => self.note_redefinition(access, context, terms, arguments),
            (Access::AddsClause | Access::ClaimsHead, None) => self.extend_redefinitions(Extent::Hidden),
            (Access::Declares, None) => self.extend_redefinitions(Extent::Mentioned),
            (Access::LoadsText | Access::LoadsFacts, None) => self.allow_for_foreign_goals(),
            (
                Access::None
                | Access::InspectsPredicate
                | Access::ReadsClauses
                | Access::RemovesClause
                | Access::InspectsSystem
                | Access::ReadsAttributes,
                None,
            ) => {}
        }
    }
}
