//! The calls that a program makes itself.
//!
//! They start from the *roots*: the entries, the exports, and the predicates that nothing calls, each with its most
//! general call. The tables that those lead to cover every run of the program as it stands.

use crate::analysis::code::{Action, Callee};
use crate::analysis::det::Place;
use crate::analysis::solver::Visit;
use crate::check::checker::Checker;
use crate::check::vocabulary::key_of;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::{Functor, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The part of a finished analysis that the roots reach.
#[derive(Default)]
pub struct OwnCalls {
    pub roots: Vec<TableId>,
    /// The tables of each of the program's own predicates.
    pub tables: BTreeMap<PredicateId, Vec<TableId>>,
    /// The steps of the program's own clauses, each with its visits, by the numbers of the routine and the step.
    steps: BTreeMap<(u32, usize), (Place, Vec<Visit>)>,
    callers: FxHashMap<TableId, Vec<Visit>>,
    reached: FxHashSet<TableId>,
    /// Some goal is a term that is not known.
    calls_unknown_term: bool,
}

impl OwnCalls {
    pub fn new(checker: &mut Checker<'_>) -> Result<Self> {
        let mut called = FxHashSet::default();
        for table in checker.solver.table_ids() {
            checker.poll()?;
            let owner = checker.solver.predicate_of(table);
            let callees = checker.solver.visits_of(table).filter_map(|visit| checker.called_predicate(visit));
            called.extend(callees.filter(|&callee| Some(callee) != owner));
        }

        // Start from the entries, and from what only the outside can call.
        let mut calls = Self::default();
        let general = checker.roots.general.clone();
        for table in checker.roots.tables.clone().split_off(general.len()) {
            calls.add_root(checker, table)?;
        }
        for (&predicate, &table) in &general {
            let program = checker.solver.code.program();
            let declared = &program[predicate];
            let is_exported = program[declared.module].exports.contains(&declared.functor);
            if is_exported || declared.is_multifile || !called.contains(&predicate) {
                calls.add_root(checker, table)?;
            }
        }

        // Add the recursions that nothing enters, and the closures that an unknown goal may be.
        for (&predicate, &table) in &general {
            let functor = checker.solver.code.program()[predicate].functor;
            let is_written = |arity| checker.vocabulary.count(key_of(Functor::new(functor.name, arity))) > 0;
            let may_be_closure = calls.calls_unknown_term && (0..functor.arity).any(is_written);
            if may_be_closure || !calls.tables.contains_key(&predicate) {
                calls.add_root(checker, table)?;
            }
        }
        Ok(calls)
    }

    fn add_root(&mut self, checker: &mut Checker<'_>, root: TableId) -> Result<()> {
        self.roots.push(root);
        let mut work = vec![root];
        while let Some(table) = work.pop() {
            if !self.reached.insert(table) {
                continue;
            }
            checker.poll()?;
            if let Some(predicate) = checker.solver.own_predicate_of(table) {
                self.tables.entry(predicate).or_default().push(table);
            }

            let mut count = 0;
            for visit in checker.solver.visits_of(table).collect::<Vec<_>>() {
                if checker.is_preempted(visit) {
                    continue;
                }
                work.extend(visit.callee);
                self.add_visit(checker, visit);
                count += 1;
            }
            checker.solver.code.charge(count * 4 * size_of::<Visit>());
        }
        Ok(())
    }

    fn add_visit(&mut self, checker: &Checker<'_>, visit: Visit) {
        let place = checker.place(visit);
        let routine = checker.routine(visit);
        match visit.callee {
            Some(callee) => self.callers.entry(callee).or_default().push(visit),
            None => self.calls_unknown_term |= matches!(routine.steps[visit.step].action, Action::Closure { .. }),
        }
        if is_in_own_text(checker, visit) && !checker.overwriting.activations.contains(&visit.activation) {
            self.steps.entry((place.routine.0, visit.step)).or_insert((place, Vec::new())).1.push(visit);
        }
    }

    /// Each step of the program's own clauses that is reached, with its visits.
    pub fn steps(&self) -> impl Iterator<Item = (Place, &[Visit])> {
        self.steps.values().map(|(place, visits)| (*place, visits.as_slice()))
    }

    /// The visits of one step.
    pub fn visits(&self, place: Place) -> &[Visit] {
        place.step.and_then(|step| self.steps.get(&(place.routine.0, step))).map_or(&[], |(_, visits)| visits)
    }

    /// The goals that call a table.
    pub fn callers(&self, table: TableId) -> &[Visit] {
        self.callers.get(&table).map_or(&[], Vec::as_slice)
    }

    /// The tables of a predicate.
    pub fn tables_of(&self, predicate: PredicateId) -> &[TableId] {
        self.tables.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// The goals of other predicates that call a predicate.
    pub fn entrances(&self, checker: &Checker<'_>, predicate: PredicateId) -> Vec<Visit> {
        let is_outside =
            |visit: &Visit| checker.solver.table(checker.owner(*visit)).callee != Callee::Predicate(predicate);
        self.tables_of(predicate).iter().flat_map(|&table| self.callers(table)).copied().filter(is_outside).collect()
    }
}

/// Whether a visit is in one of the program's own clauses, or in an entry.
pub fn is_in_own_text(checker: &Checker<'_>, visit: Visit) -> bool {
    match checker.routine(visit).clause {
        Some((owner, _)) => checker.solver.code.is_own(owner),
        None => checker.roots.entries.contains_key(&checker.place(visit).routine),
    }
}
