//! Clauses that are never tried, or whose tests no call passes.

use super::checker::Checker;
use super::finding::{Fault, code};
use super::memo::Claim;
use crate::analysis::code::{Routine, RoutineId};
use crate::analysis::det::Place;
use crate::program::PredicateId;
use crate::program::ir::{GoalKind, Rule};
use crate::resolution::TableId;
use crate::term::{Cell, Result};
use rustc_hash::FxHashSet;

/// Of the clauses that start with a cut, only the first so many are compared with each later one.
const MAX_COMMITTING: usize = 256;

impl Checker<'_> {
    pub(super) fn report_hidden_clauses(&mut self) -> Result<()> {
        for (predicate, table) in self.roots.general.clone() {
            if !self.solver.code.has_only_facts(predicate) && !self.overwriting.tables.contains(&table) {
                let claim = Claim::AllClausesTried { setting: self.determinism.hash_for_cases(&self.solver, table) };
                self.holds(&claim, table, |checker| {
                    checker.report_hidden_clauses_of(predicate, table).unwrap_or(false)
                });
                self.poll()?;
            }
        }
        Ok(())
    }

    /// Tells whether it has made sure that no clause is hidden.
    fn report_hidden_clauses_of(&mut self, predicate: PredicateId, table: TableId) -> Result<bool> {
        let Some(clauses) = self.determinism.cases(&mut self.solver, table)? else { return Ok(false) };
        let members = clauses.cases.iter().flat_map(|case| &case.members);
        let tried: FxHashSet<RoutineId> = members.map(|&(one, _)| clauses.alternatives[one].place.routine).collect();

        // The clauses so far that start with a cut, and whether any has one.
        let mut committing: Vec<RoutineId> = Vec::new();
        let mut follows_cut = false;
        let mut are_all_tried = true;
        for &id in self.solver.code.routines_of(predicate).iter() {
            self.poll()?;
            let code = &self.solver.code;
            let routine = code.routine(id);
            let place = Place { routine: id, step: None };
            let hider =
                committing.iter().copied().find(|&earlier| subsumes(&code.routine(earlier).rule, &routine.rule));
            let is_blamed = |step| self.blamed.contains(&Place { step: Some(step), ..place });
            let is_hidden = hider.is_some() || !tried.contains(&id) && !(0..routine.steps.len()).any(is_blamed);
            if is_hidden && self.is_written(place) {
                self.report_hidden_clause(place, hider, follows_cut);
            }

            are_all_tried &= hider.is_none() && tried.contains(&id);
            let cut = cut_position(&routine);
            follows_cut |= cut.is_some();
            if cut == Some(0) && committing.len() < MAX_COMMITTING {
                committing.push(id);
            }
        }
        Ok(are_all_tried)
    }

    /// `hider` is an earlier clause that takes all its calls and cuts.
    fn report_hidden_clause(&mut self, place: Place, hider: Option<RoutineId>, follows_cut: bool) {
        let (code, message) = match hider {
            Some(_) => (code::UNREACHABLE, "this clause is never used: an earlier one takes all its calls, and cuts"),
            None if follows_cut => {
                (code::UNREACHABLE, "no call that the earlier clauses let through passes the tests of this one")
            }
            None => (code::NEVER_SUCCEEDS, "the tests of this clause contradict each other"),
        };
        let earlier = hider.and_then(|routine| self.locate(Place { routine, step: None }));
        let trail = earlier.map(|location| (location, "commits first".to_owned()));
        self.report(place, Fault::new(code, message), Vec::from_iter(trail));
    }
}

/// Whether every call that unifies with the head of `later` also unifies with that of `earlier`.
fn subsumes(earlier: &Rule, later: &Rule) -> bool {
    subsumes_at(earlier, later, &Vec::from_iter(0..earlier.head.len()))
}

/// The same for only the arguments at some positions.
pub fn subsumes_at(earlier: &Rule, later: &Rule, positions: &[usize]) -> bool {
    let mut values: Vec<Option<Cell>> = vec![None; earlier.variables];
    let mut work: Vec<(Cell, Cell)> = positions.iter().map(|&nth| (earlier.head[nth], later.head[nth])).collect();
    while let Some((general, special)) = work.pop() {
        let general = earlier.terms.resolve(general);
        let special = later.terms.resolve(special);
        let agree = if general.is_var() {
            let value = *values[general.address()].get_or_insert(special);
            later.terms.identical(value, special)
        } else {
            !special.is_var() && earlier.terms.key(general) == later.terms.key(special)
        };
        if !agree {
            return false;
        }
        let parts = earlier.terms.arguments(general).iter().copied();
        work.extend(parts.zip(later.terms.arguments(special).iter().copied()));
    }
    true
}

/// Which goal of a body is its first cut, outside any branch.
fn cut_position(routine: &Routine) -> Option<usize> {
    routine.rule.body.conjuncts().iter().position(|goal| matches!(goal.kind, GoalKind::Cut))
}
