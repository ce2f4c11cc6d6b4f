//! Tables that would miss a change, because `incremental` is declared on only one end of a dependency, or on neither.

use super::code;
use super::hinter::Hinter;
use crate::analysis::code::{Action, RoutineId};
use crate::analysis::det::Place;
use crate::analysis::solver::Visit;
use crate::check::database::{ClauseUse, clause_use, first_clause, head_of};
use crate::check::finding::Fault;
use crate::check::points::Kind;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::ops::{Bound, RangeBounds};

impl Hinter<'_, '_> {
    pub fn report_stale_tables(&mut self) -> Result<()> {
        for (predicate, table) in self.checker.roots.general.clone() {
            if self.program()[predicate].is_declared_tabled {
                self.report_stale_table(predicate, table)?;
            }
        }
        Ok(())
    }

    /// Follows the calls of a tabled predicate as far as the next tables, and looks at the dynamic predicates there.
    fn report_stale_table(&mut self, tabled: PredicateId, start: TableId) -> Result<()> {
        let is_incremental = self.program()[tabled].table_options.is_incremental;
        let mut seen = FxHashSet::from_iter([start]);
        let mut work = vec![(start, None)];
        while let Some((table, last_written)) = work.pop() {
            self.checker.poll()?;
            for visit in self.checker.solver.visits_of(table).collect::<Vec<_>>() {
                let Some(callee) = visit.callee else { continue };
                let place = self.checker.place(visit);
                let written = Some(place).filter(|&place| self.checker.is_written(place)).or(last_written);
                let called = self.checker.solver.own_predicate_of(callee).filter(|&called| called != tabled);
                let declared = called.map(|called| &self.program()[called]);

                let is_odd =
                    declared.is_some_and(|one| one.is_dynamic && one.table_options.is_incremental != is_incremental);
                if let Some((facts, place)) = called.zip(written).filter(|_| is_odd) {
                    let fault = self.stale_fault(tabled, facts, is_incremental);
                    let definition = first_clause(self.program(), tabled).map(|at| (at, "the table".to_owned()));
                    self.hint(place, fault, [definition]);
                } else if let Some(facts) = called.filter(|&one| !is_incremental && self.program()[one].is_dynamic) {
                    self.report_late_change(tabled, facts)?;
                } else if !declared.is_some_and(|one| one.is_declared_tabled) && seen.insert(callee) {
                    work.push((callee, written));
                }
            }
        }
        Ok(())
    }

    /// Reports a clause that calls a plain table, changes facts that the table reads, and calls the table again.
    fn report_late_change(&mut self, tabled: PredicateId, facts: PredicateId) -> Result<()> {
        let calls = self.calls.clone();
        let mut changes = Vec::new();
        for (place, visits) in calls.steps(|point| point.kind == Kind::SystemCall) {
            self.checker.poll()?;
            let routine = self.routine(place.routine);
            let Action::Call(call) = &routine.steps[visits[0].step].action else { continue };
            if self.system_name(call.predicate).starts_with("abolish_") {
                return Ok(());
            }
            let code = &mut self.checker.solver.code;
            if matches!(clause_use(code, call.predicate), Some(ClauseUse::Adds | ClauseUse::Removes))
                && head_of(code.program, &routine.rule.terms, call.context, call.arguments[0])
                    .is_some_and(|(_, one, _)| one == facts)
            {
                changes.extend(visits.iter().copied());
            }
        }

        let reading =
            self.goals_leading_to(calls.tables_of(tabled).iter().flat_map(|&table| calls.callers(table)).copied());
        let changing = self.goals_leading_to(changes.into_iter());
        let reads_at = |routine: u32, steps: (Bound<usize>, Bound<usize>)| {
            let mut same_clause = reading.range((routine, 0)..(routine + 1, 0));
            same_clause.find(|(_, step)| steps.contains(step)).map(|&(_, step)| Place::step(RoutineId(routine), step))
        };
        for &(routine, step) in changing.difference(&reading) {
            let before = reads_at(routine, (Bound::Unbounded, Bound::Excluded(step)));
            let after = reads_at(routine, (Bound::Excluded(step), Bound::Unbounded));
            let change = Place::step(RoutineId(routine), step);
            if let Some((before, after)) = before.zip(after).filter(|_| self.checker.is_written(change)) {
                let [table, facts] = [tabled, facts].map(|predicate| self.name_of(predicate));
                let message =
                    format!("the table of {table} does not see this change to {facts}; declare both `as incremental`");
                let trail = [self.label(before, "fills the table"), self.label(after, "gets the old answers")];
                self.hint(change, Fault::new(code::STALE_TABLE, message), trail);
            }
        }
        Ok(())
    }

    /// Some goals and all that lead to them, each as the numbers of its routine and its step.
    fn goals_leading_to(&self, goals: impl Iterator<Item = Visit>) -> BTreeSet<(u32, usize)> {
        let mut found = BTreeSet::new();
        let mut seen = FxHashSet::default();
        let mut work: Vec<Visit> = goals.collect();
        while let Some(visit) = work.pop() {
            found.insert((self.checker.place(visit).routine.0, visit.step));
            let table = self.checker.owner(visit);
            if seen.insert(table) {
                work.extend(self.calls.callers(table));
            }
        }
        found
    }

    fn stale_fault(&self, tabled: PredicateId, facts: PredicateId, is_incremental: bool) -> Fault {
        let [table, facts] = [tabled, facts].map(|predicate| self.name_of(predicate));
        let advice = match is_incremental {
            true => format!("`:- dynamic {facts} as incremental.`"),
            false => format!("`:- table {table} as incremental.`"),
        };
        Fault::new(code::STALE_TABLE, format!("the table of {table} does not see changes to {facts}; declare {advice}"))
    }
}
