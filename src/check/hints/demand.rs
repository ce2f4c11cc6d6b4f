//! Which calls the program expects to succeed. The failure of any other is a test: it leads on to some other clause or
//! arm.

use super::hinter::Hinter;
use super::outline::{goals_by_step, heads_differ, starts_with_test};
use crate::analysis::Description;
use crate::analysis::code::Callee;
use crate::analysis::solver::Visit;
use crate::program::ir::{Goal, GoalKind};
use crate::term::Result;

/// With more clauses than this that fit a call, any of them is taken to have a rival.
const MAX_RIVALS: usize = 64;

/// What the failure of a call does to the program, from the least harm to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    /// Something else is tried.
    Tested,
    /// A `findall/3` goes without an element.
    Collected,
    /// A root fails.
    Required,
}

impl Hinter<'_, '_> {
    /// Passes the demand of the roots down to their callees. A table gets the highest that any caller has.
    pub fn find_demands(&mut self) -> Result<()> {
        let mut work = self.calls.roots.clone();
        self.demands.extend(work.iter().map(|&root| (root, Demand::Required)));
        while let Some(table) = work.pop() {
            for visit in self.checker.solver.visits_of(table).collect::<Vec<_>>() {
                let Some(callee) = visit.callee else { continue };
                self.checker.poll()?;
                let known = self.demands.get(&callee).copied().unwrap_or(Demand::Tested);
                if known == Demand::Required {
                    continue;
                }
                let demand = self.demand(visit);
                if demand > known {
                    self.demands.insert(callee, demand);
                    work.push(callee);
                }
            }
        }
        Ok(())
    }

    /// What the failure of a goal does.
    pub fn demand(&mut self, visit: Visit) -> Demand {
        let around = self.checker.around(visit);
        if around.has_alternative || around.negations % 2 == 1 || self.has_rival_clause(visit) {
            return Demand::Tested;
        }
        let inherited = self.demands.get(&self.checker.owner(visit)).copied().unwrap_or(Demand::Tested);
        if around.is_collected { inherited.min(Demand::Collected) } else { inherited }
    }

    /// Whether another clause may answer the call if this goal fails.
    fn has_rival_clause(&mut self, visit: Visit) -> bool {
        let table = self.checker.owner(visit);
        let solver = &self.checker.solver;
        let activations = solver.table(table).activations.clone();
        if activations.len() == 1 || matches!(solver.table(table).callee, Callee::FindAll(..)) {
            return false;
        }
        if activations.len() > MAX_RIVALS {
            return true;
        }

        // A clause that has passed a cut, or its guard, is the one for this call.
        let id = self.checker.place(visit).routine;
        let routine = self.routine(id);
        let is_cut = |goal: &&Goal| matches!(goal.kind, GoalKind::Cut);
        let has_cut = routine.rule.body.may_cut() && goals_by_step(&routine)[..visit.step].iter().flatten().any(is_cut);
        if has_cut
            || starts_with_test(&solver.code, &routine) && visit.step > 1 && !self.checker.around(visit).is_pruned
        {
            return false;
        }

        let mut inputs: Vec<usize> = (0..routine.rule.head.len()).collect();
        inputs.retain(|&position| !self.checker.key_fits(table, position, &Description::Var));
        activations.into_iter().any(|activation| {
            let other_id = self.checker.solver.activations[activation].routine;
            let other = self.routine(other_id);
            let is_tried = other_id.0 > id.0 || other_id != id && !other.rule.body.may_cut();
            is_tried && !inputs.iter().any(|&position| heads_differ(&routine, &other, position))
        })
    }
}
