//! Calls of library predicates that have no answer because the library rejects an argument, as in `nth0([a], 1, X)`.

use super::checker::Checker;
use super::faults::Flaw;
use super::finding::{Fault, code};
use crate::analysis::solver::Visit;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::FxHashSet;

/// A call that leads to more tables than this is not looked into.
const MAX_TABLES: usize = 32;

/// The predicates of `library(error)` by which a library says that it was called wrongly.
const COMPLAINTS: [&str; 5] = ["type_error", "domain_error", "must_be", "instantiation_error", "uninstantiation_error"];

/// How a library ends a call that has no answer.
struct Rejection {
    /// A goal that raises an error.
    complaint: Visit,
    /// Some other way ends in plain failure.
    may_fail: bool,
}

impl Checker<'_> {
    pub(super) fn report_refused_arguments(&mut self) -> Result<()> {
        for visit in self.sites_where(|visit, _| visit.callee.is_some_and(|table| !self.solver.has_solutions(table))) {
            self.poll()?;
            let Some(Flaw { fault, is_blatant }) = self.library_flaw(visit) else { continue };
            let place = self.place(visit);
            let around = self.around(visit);
            let is_expected = around.is_caught || around.is_test && !is_blatant;
            if self.is_written(place) && !is_expected {
                self.report(place, fault, Vec::new());
            }
        }
        Ok(())
    }

    /// What is wrong with the goal of a visit, if a library rejects it. It is blatant unless the call may also just fail.
    pub(super) fn library_flaw(&mut self, visit: Visit) -> Option<Flaw> {
        let table = visit.callee.filter(|&table| !self.solver.has_solutions(table))?;
        let predicate = self.solver.predicate_of(table)?;

        // A program that calls `type_error/2` itself means to raise an error.
        let code = &self.solver.code;
        if code.is_own(predicate) || code.is_model(predicate) || self.is_complaint(predicate) {
            return None;
        }
        let Rejection { complaint, may_fail } = self.rejection(table)?;

        let name = self.solver.code.program().indicator_text(predicate);
        let is_unbound = self.called_name(complaint) == Some("instantiation_error");
        let mut fault = match (may_fail, is_unbound) {
            (true, _) => {
                Fault::new(code::NEVER_SUCCEEDS, format!("{name} fails or raises an error for these arguments"))
            }
            (false, true) => Fault::new(code::INSTANTIATION, format!("too few arguments of {name} are bound")),
            (false, false) => Fault::new(code::TYPE, format!("{name} raises an error for these arguments")),
        };
        fault.found = self.describe_goal(visit);
        fault.expected = self.demand_of(complaint);
        Some(Flaw { fault, is_blatant: !may_fail })
    }

    fn is_complaint(&self, predicate: PredicateId) -> bool {
        let program = self.solver.code.program();
        !self.solver.code.is_own(predicate) && COMPLAINTS.contains(&program.atoms.name(program[predicate].functor.name))
    }

    fn called_name(&self, visit: Visit) -> Option<&str> {
        let program = self.solver.code.program();
        Some(program.atoms.name(program[self.called_predicate(visit)?].functor.name))
    }

    /// Follows the dead ends of a library's table. `None` if none is a complaint, or one is in the program's own code.
    fn rejection(&mut self, start: TableId) -> Option<Rejection> {
        let mut complaint = None;
        let mut may_fail = false;
        let mut seen = FxHashSet::from_iter([start]);
        let mut work = vec![start];
        while let Some(table) = work.pop() {
            if seen.len() > MAX_TABLES || self.solver.predicate_of(table).is_none_or(|one| self.solver.code.is_own(one))
            {
                return None;
            }
            may_fail |= self.solver.table(table).activations.is_empty();
            for visit in self.solver.visits_of(table).collect::<Vec<_>>() {
                if !self.is_dead_end(visit) {
                    continue;
                }
                match visit.callee.filter(|&callee| !self.solver.has_solutions(callee)) {
                    Some(callee) if self.solver.predicate_of(callee).is_some_and(|one| self.is_complaint(one)) => {
                        complaint.get_or_insert(visit);
                    }
                    Some(callee) => work.extend(seen.insert(callee).then_some(callee)),
                    None => may_fail = true,
                }
            }
        }
        Some(Rejection { complaint: complaint?, may_fail })
    }

    /// The type or the domain that a complaint names.
    fn demand_of(&mut self, complaint: Visit) -> Option<String> {
        let routine = self.routine(complaint);
        let &[demand, _] = routine.steps[complaint.step].action.terms().as_slice() else { return None };
        let name = routine.rule.terms.functor(demand)?.name;
        Some(self.solver.code.program().atoms.name(name).to_owned())
    }
}
