//! Clauses that no call gets past the tests of.

use super::Checker;
use super::finding::{Fault, code};
use crate::analysis::code::{Routine, RoutineId};
use crate::analysis::det::Place;
use crate::program::ir::{GoalKind, Rule};
use crate::term::{Cell, Result};
use rustc_hash::FxHashSet;

/// Of the clauses that start with a cut, only the first so many are compared with each later one.
const MAX_HIDERS: usize = 256;

/// Whether every call that unifies with the head of `later` also unifies with that of `earlier`.
fn is_more_general(earlier: &Rule, later: &Rule) -> bool {
    let mut values: Vec<Option<Cell>> = vec![None; earlier.variables];
    let mut work: Vec<(Cell, Cell)> = earlier.head.iter().copied().zip(later.head.iter().copied()).collect();
    while let Some((general, special)) = work.pop() {
        let (general, special) = (earlier.terms.resolve(general), later.terms.resolve(special));
        let agree = match general.is_var() {
            true => later.terms.identical(*values[general.address()].get_or_insert(special), special),
            false => !special.is_var() && earlier.terms.key(general) == later.terms.key(special),
        };
        if !agree {
            return false;
        }
        work.extend(
            earlier.terms.arguments(general).iter().copied().zip(later.terms.arguments(special).iter().copied()),
        );
    }
    true
}

fn cut_position(routine: &Routine) -> Option<usize> {
    routine.rule.body.conjuncts().iter().position(|goal| matches!(goal.kind, GoalKind::Cut))
}

impl Checker<'_> {
    pub(super) fn report_hidden_clauses(&mut self) -> Result<()> {
        for (predicate, table) in self.general.clone() {
            if self.solver.code.has_only_facts(predicate) || self.overwriting.tables.contains(&table) {
                continue;
            }
            let Some((clauses, _)) = self.determinism.clauses(&mut self.solver, table)? else { continue };
            let members = clauses.cases.iter().flat_map(|case| &case.members);
            let tried: FxHashSet<RoutineId> =
                members.map(|&(one, _)| clauses.alternatives[one].place.routine).collect();
            let (mut hiders, mut last_cut) = (Vec::new(), None);
            for &id in self.solver.code.routines_of(predicate).iter() {
                let (code, routine) = (&self.solver.code, self.solver.code.routine(id));
                let hider =
                    hiders.iter().copied().find(|&earlier| is_more_general(&code.routine(earlier).rule, &routine.rule));
                let place = Place { routine: id, step: None };
                let is_explained =
                    || (0..routine.steps.len()).any(|step| self.blamed.contains(&Place { step: Some(step), ..place }));
                if (hider.is_some() || !tried.contains(&id) && !is_explained()) && self.is_written(place) {
                    self.report_hidden_clause(place, hider, last_cut.is_some());
                }
                last_cut = cut_position(&routine).or(last_cut);
                hiders.extend((cut_position(&routine) == Some(0) && hiders.len() < MAX_HIDERS).then_some(id));
            }
        }
        Ok(())
    }

    fn report_hidden_clause(&mut self, place: Place, hider: Option<RoutineId>, follows_cut: bool) {
        let fault = match (hider, follows_cut) {
            (Some(_), _) => {
                Fault::new(code::UNREACHABLE, "this clause is never used: an earlier one takes all its calls, and cuts")
            }
            (_, true) => Fault::new(
                code::UNREACHABLE,
                "no call that the earlier clauses let through passes the tests of this one",
            ),
            _ => Fault::new(code::NEVER_SUCCEEDS, "the tests of this clause contradict each other"),
        };
        let earlier = hider.and_then(|routine| self.locate(Place { routine, step: None }));
        self.report(place, fault, earlier.map(|location| (location, "commits first".to_owned())).into_iter().collect());
    }
}
