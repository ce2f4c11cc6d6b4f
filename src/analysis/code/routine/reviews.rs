//! Routines for the solver's reviews.

use super::{Action, Routine};
use crate::analysis::code::{Code, RoutineId};
use crate::program::PredicateId;
use crate::program::ir::{Call, Goal, GoalKind, Rule};
use crate::syntax::Span;
use crate::term::{Cell, Store};
use std::rc::Rc;

impl Code<'_> {
    /// Adds steps before the call-exit marker of a routine that has not been entered yet.
    pub fn set_ending(&mut self, id: RoutineId, reviews: Vec<(Action, Option<Span>)>, keeps_variables: bool) {
        let old = self.routine(id);
        let new = Routine::with_ending(old.rule.clone(), reviews, keeps_variables);
        self.routines[id.0 as usize] =
            Rc::new(Routine { clause: old.clause, origin: old.origin, guard: old.guard.clone(), ..new });
    }

    /// One clause for the conjunction of two pure ones. The last goals of either that recurse become a conjunction in
    /// turn, which is returned too. Branches are left out, which can only add solutions.
    pub fn conjoin(
        &mut self,
        ids: [RoutineId; 2],
        mut recurses: impl FnMut(&mut Self, &Call) -> bool,
    ) -> (RoutineId, Option<[PredicateId; 2]>) {
        let routines = ids.map(|id| self.routine(id));
        let variables = routines.iter().map(|routine| routine.rule.variables).sum();
        let (mut terms, mut head, mut goals) = (Store::with_variables(variables), Vec::new(), Vec::new());
        let (mut first_variable, mut recursive) = (0, Vec::new());
        for Routine { rule, .. } in routines.iter().map(Rc::as_ref) {
            let offset = terms.append(&rule.terms);
            (0..rule.variables).for_each(|number| terms.set(offset + number, Cell::var(first_variable + number)));
            first_variable += rule.variables;
            let moved = |cell: &Cell| terms.resolve(cell.relocated(offset));
            head.extend(rule.head.iter().map(moved));
            let mut last = None;
            for goal in rule.body.conjuncts() {
                let kind = match &goal.kind {
                    GoalKind::Unify(left, right) => GoalKind::Unify(moved(left), moved(right)),
                    GoalKind::Call(call) => {
                        let call = Call { arguments: call.arguments.iter().map(moved).collect(), ..*call };
                        last = recurses(self, &call).then(|| (goals.len(), call.clone())).or(last);
                        GoalKind::Call(call)
                    }
                    _ => continue,
                };
                goals.push(Goal { kind, span: None });
            }
            recursive.extend(last);
        }
        let (mut reviews, mut next) = (Vec::new(), None);
        if let [(first_at, first), (second_at, second)] = recursive.as_slice() {
            goals.remove(*second_at);
            goals.remove(*first_at);
            next = Some([first.predicate, second.predicate]);
            reviews.push((Action::Review { calls: vec![first.clone(), second.clone()], original: None }, None));
        }
        let rule = Rule { terms, variables, head, body: Goal { kind: GoalKind::And(goals), span: None } };
        self.routines.push(Rc::new(Routine::with_ending(rule, reviews, false)));
        (RoutineId(self.routines.len() as u32 - 1), next)
    }
}
