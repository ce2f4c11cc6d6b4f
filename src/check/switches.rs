//! Switches: facts such as `verbose(off)` that a programmer edits to configure a program.
//!
//! The code for the other setting has no answer as the program stands, and is no defect. It is one only if nothing in
//! the program goes on after that failure.

use super::checker::Checker;
use crate::analysis::code::Action;
use crate::analysis::solver::Visit;
use crate::program::PredicateId;
use crate::program::ir::Call;
use crate::resolution::TableId;
use crate::term::{Cell, Result, Store};
use rustc_hash::FxHashSet;

/// The values that mark a row of a table of settings, such as `option(trace, off)`.
const SETTINGS: [&str; 8] = ["on", "off", "true", "false", "yes", "no", "enabled", "disabled"];

/// A predicate with more facts than this is data, and no table of settings.
const MAX_SETTINGS: usize = 64;

impl Checker<'_> {
    /// Whether a goal reads a switch, or tests a value that an earlier goal of its clause has read from one.
    pub(super) fn rests_on_switch(&self, visit: Visit) -> bool {
        self.reads_switch(visit) || self.suppliers(visit).into_iter().any(|earlier| self.fetches_switch(earlier))
    }

    /// The earlier goals of a clause that may have bound a variable of this one.
    pub(super) fn suppliers(&self, visit: Visit) -> Vec<Visit> {
        let routine = self.routine(visit);
        let variables = |step: usize| -> FxHashSet<Cell> {
            routine.steps[step].action.terms().into_iter().flat_map(|term| routine.rule.terms.variables(term)).collect()
        };
        let is_call = |step: usize| matches!(routine.steps[step].action, Action::Call(_));

        let own = variables(visit.step);
        let mut earlier = self.earlier_visits(visit);
        earlier.retain(|one| {
            one.callee.is_some()
                && (!is_call(one.step) || !is_call(visit.step) || !variables(one.step).is_disjoint(&own))
        });
        earlier
    }

    /// Whether a goal reads a switch, or calls a predicate whose one clause does nothing else.
    fn fetches_switch(&self, visit: Visit) -> bool {
        let is_accessor = |table: TableId| {
            let calls: Vec<Visit> =
                self.solver.visits_of(table).filter(|inner| inner.callee.is_some()).take(2).collect();
            self.solver.table(table).activations.len() == 1 && matches!(calls[..], [only] if self.reads_switch(only))
        };
        self.reads_switch(visit) || visit.callee.is_some_and(is_accessor)
    }

    fn reads_switch(&self, visit: Visit) -> bool {
        let Some(predicate) = self.called_predicate(visit) else { return false };
        let code = &self.solver.code;
        let clauses = &code.program()[predicate].clauses;
        if !code.is_own(predicate) || clauses.len() > MAX_SETTINGS || !code.has_only_facts(predicate) {
            return false;
        }

        let routine = self.routine(visit);
        match (clauses.len(), &routine.steps[visit.step].action) {
            (1, _) => clauses.ids().all(|id| {
                let fact = clauses.peek(id);
                !fact.arguments().is_empty() && fact.term.store.is_ground(fact.head)
            }),
            (_, Action::Call(call)) => self.reads_setting(call, &routine.rule.terms),
            _ => false,
        }
    }

    /// Whether a call gives the name of exactly one fact of its predicate, and that fact's value is `on` or the like.
    fn reads_setting(&self, call: &Call, terms: &Store) -> bool {
        let program = self.solver.code.program();
        let is_setting = |value: Cell| value.as_atom().is_some_and(|word| SETTINGS.contains(&program.atoms.name(word)));
        let &[name, asked] = call.arguments.as_slice() else { return false };
        let name = terms.resolve(name);
        let asked = terms.resolve(asked);

        let clauses = &program[call.predicate].clauses;
        let facts = clauses.ids().map(|id| clauses.peek(id));
        let values: Vec<Option<Cell>> =
            facts.filter(|fact| fact.key(0) == Some(name)).map(|fact| fact.key(1)).collect();
        matches!(values[..], [Some(value)] if is_setting(value)) && (asked.is_var() || is_setting(asked))
    }

    /// The predicates whose failure ends the program: each is the only way on for its caller, and so on up to an entry,
    /// or to a predicate that nothing calls.
    pub(super) fn indispensable_predicates(&mut self) -> Result<FxHashSet<PredicateId>> {
        let called: FxHashSet<PredicateId> =
            self.sites.iter().filter_map(|&site| self.called_predicate(site)).collect();
        let mut work = self.roots.tables.clone();
        work.retain(|&table| self.solver.predicate_of(table).is_none_or(|predicate| !called.contains(&predicate)));

        let mut found = FxHashSet::default();
        while let Some(table) = work.pop() {
            self.poll()?;
            if self.solver.has_solutions(table) {
                continue;
            }
            let mut ends: Vec<Visit> = self.solver.visits_of(table).collect();
            ends.retain(|&visit| self.is_dead_end(visit));
            if let [end] = ends[..]
                && let Some(predicate) = self.called_predicate(end)
                && self.never_succeeds(predicate)
                && found.insert(predicate)
            {
                work.push(self.roots.general[&predicate]);
            }
        }
        Ok(found)
    }
}
