//! Goals that go wrong for the arguments that the program gives them, where no other finding says why: they raise an
//! error, or they fail where that is no test.
//!
//! Only the runs of entries and of roots without arguments count. Below a call with unknown arguments, the analysis
//! takes too many ways that no real call does.

use super::code;
use super::demand::Demand;
use super::hinter::Hinter;
use super::outline::{MAX_STEPS, variables_in};
use crate::analysis::det::Place;
use crate::analysis::solver::Visit;
use crate::check::finding::Fault;
use crate::resolution::TableId;
use crate::term::Result;

impl Hinter<'_, '_> {
    pub fn report_bad_calls(&mut self) -> Result<()> {
        let calls = self.calls.clone();
        let mut suspects = Vec::new();
        for (place, visits) in calls.steps(|point| point.is_written) {
            self.checker.poll()?;
            if visits.iter().all(|visit| !visit.has_succeeded && visit.callee.is_some())
                || visits.iter().any(|&visit| self.checker.flaw(visit).is_some())
            {
                suspects.push((place, visits));
            }
        }
        if suspects.is_empty() {
            return Ok(());
        }

        // Keep those that only runs reach.
        let is_below_finding = self.tables_below_findings();
        let solver = &self.checker.solver;
        let is_closed =
            |&root: &TableId| solver.predicate_of(root).is_none_or(|one| self.program()[one].functor.arity == 0);
        let is_in_run = self.tables_below(calls.roots.iter().copied().filter(is_closed).collect());

        let mut failures = Vec::new();
        for (place, visits) in suspects {
            self.checker.poll()?;
            let is_left_out = |&visit: &Visit| {
                let table = self.checker.owner(visit).0 as usize;
                is_below_finding[table] || !is_in_run[table]
            };
            if self.routine(place.routine).steps.len() > MAX_STEPS || visits.iter().any(is_left_out) {
                continue;
            }
            self.report_likely_error(place, visits);
            failures.extend(self.required_failure(place, visits));
        }

        // A cause rests on less than its consequences do.
        failures.sort_by_key(|&(size, _)| size);
        for (_, visit) in failures {
            self.checker.poll()?;
            if !self.is_explained(visit) {
                let place = self.checker.place(visit);
                let goal = self.checker.solver.code.quote(place);
                let mut fault =
                    Fault::new(code::BAD_CALL, format!("{goal} fails for every call that the program makes"));
                fault.found = self.checker.describe_goal(visit);
                let origin = self.label_origin(self.checker.owner(visit));
                self.hint(place, fault, [origin]);
            }
        }
        Ok(())
    }

    /// For each table, whether it is one of `roots`, or those lead to it.
    fn tables_below(&self, mut roots: Vec<TableId>) -> Vec<bool> {
        let solver = &self.checker.solver;
        let mut is_reached = vec![false; solver.tables.len()];
        while let Some(table) = roots.pop() {
            if !std::mem::replace(&mut is_reached[table.0 as usize], true) {
                roots.extend(solver.visits_of(table).filter_map(|visit| visit.callee));
            }
        }
        is_reached
    }

    /// For each table, whether it may get wrong arguments from a predicate that has a finding.
    fn tables_below_findings(&self) -> Vec<bool> {
        let suspects = self.calls.tables.iter().filter(|&(&predicate, _)| self.is_suspect(predicate));
        let mut roots: Vec<TableId> = suspects.flat_map(|(_, tables)| tables).copied().collect();
        for (_, visits) in self.calls.steps(|_| true).filter(|(_, visits)| visits[0].callee.is_some()) {
            roots.extend(visits.iter().filter(|&&visit| self.is_explained(visit)).filter_map(|visit| visit.callee));
        }
        self.tables_below(roots)
    }

    fn report_likely_error(&mut self, place: Place, visits: &[Visit]) {
        for &visit in visits {
            let Some(flaw) = self.checker.flaw(visit).filter(|flaw| flaw.is_blatant && flaw.fault.is_error()) else {
                continue;
            };
            let table = self.checker.owner(visit);
            let is_caught =
                self.origins(table).into_iter().chain([visit]).any(|one| self.checker.around(one).is_caught);
            if is_caught || self.is_explained(visit) || self.follows_test(visit) || self.follows_cut(visit) {
                continue;
            }
            let Some(origin) = self.label_origin(table) else { continue };
            let message = format!("this raises an error for a call that the program makes: {}", flaw.fault.message);
            return self.hint(place, Fault { code: code::BAD_CALL, message, ..flaw.fault }, [Some(origin)]);
        }
    }

    /// Whether an earlier condition has a variable of a goal. The analysis may not see what that excludes.
    fn follows_test(&mut self, visit: Visit) -> bool {
        let routine = self.checker.routine(visit);
        let variables = |step: usize| variables_in(&routine.rule.terms, &routine.steps[step].action.terms());
        let own = variables(visit.step);
        self.checker.earlier_visits(visit).into_iter().any(|earlier| {
            let around = self.checker.around(earlier);
            (around.is_test || around.is_pruned)
                && variables(earlier.step).iter().any(|variable| own.contains(variable))
        })
    }

    /// Whether an earlier clause may cut, and so keep the offending value from a goal.
    fn follows_cut(&self, visit: Visit) -> bool {
        let solver = &self.checker.solver;
        let id = self.checker.place(visit).routine;
        let entered = solver.table(self.checker.owner(visit)).activations.iter().map(|&one| &solver.activations[one]);
        let mut earlier = entered.filter(|activation| activation.routine.0 < id.0);
        earlier.any(|activation| self.routine(activation.routine).rule.body.may_cut())
    }

    /// If a call of one of the program's predicates is required and never succeeds: how much that rests on, and a
    /// visit.
    fn required_failure(&mut self, place: Place, visits: &[Visit]) -> Option<(usize, Visit)> {
        if visits.iter().any(|visit| visit.has_succeeded || visit.callee.is_none()) {
            return None;
        }
        let &visit = visits.iter().find(|&&visit| self.demand(visit) == Demand::Required)?;
        let around = self.checker.around(visit);
        if around.is_caught || around.negations > 0 || self.checker.rests_on_switch(visit) || self.follows_test(visit) {
            return None;
        }
        self.checker.solver.own_predicate_of(visit.callee?)?;

        let failure = self.checker.failure(visit.callee, Some(place));
        let is_news = !failure.is_meant && !failure.rests_on_switch && !failure.is_inherited;
        is_news.then_some((failure.size, visit))
    }
}
