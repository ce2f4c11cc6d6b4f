//! The routines that the solver needs to reexecute goals.

use super::{Action, Routine, RoutineId};
use crate::analysis::code::Code;
use crate::program::PredicateId;
use crate::program::ir::{Call, Goal, GoalKind, Rule};
use crate::syntax::Span;
use crate::term::{Cell, Store};
use std::rc::Rc;

impl Code<'_> {
    /// Adds steps before the call-exit marker of a routine that has not been entered yet.
    pub fn set_ending(&mut self, id: RoutineId, ending: Vec<(Action, Option<Span>)>, keeps_variables: bool) {
        let old = self.routine(id);
        let new = Routine::with_ending(old.rule.clone(), ending, keeps_variables);
        self.charge(new.bytes().saturating_sub(old.bytes()));
        let guard = old.guard.clone();
        let checked = old.checked.clone();
        self.routines[id.index()] = Rc::new(Routine { clause: old.clause, origin: old.origin, guard, checked, ..new });
    }

    /// Makes one clause for the conjunction of two pure ones, whose head has the arguments of both.
    ///
    /// The last goals of either that recurse become a conjunction in turn, whose predicates are returned too. Branches
    /// are left out, which can only add solutions.
    pub fn conjoin(
        &mut self,
        ids: [RoutineId; 2],
        mut recurses: impl FnMut(&mut Self, &Call) -> bool,
    ) -> (RoutineId, Option<[PredicateId; 2]>) {
        let routines = ids.map(|id| self.routine(id));
        let variables = routines.iter().map(|routine| routine.rule.variables).sum();
        let mut terms = Store::with_variables(variables);
        let mut head = Vec::new();
        let mut goals = Vec::new();
        let mut recursive = Vec::new();

        // Copy both clauses, with their variables renamed apart.
        let mut first_variable = 0;
        for rule in routines.iter().map(|routine| &routine.rule) {
            let offset = terms.append(&rule.terms);
            for number in 0..rule.variables {
                terms.set(offset + number, Cell::var(first_variable + number));
            }
            first_variable += rule.variables;

            let moved = |cell: &Cell| terms.resolve(cell.relocated(offset));
            head.extend(rule.head.iter().map(moved));
            let mut last_recursive = None;
            for goal in rule.body.conjuncts() {
                let kind = match &goal.kind {
                    GoalKind::Unify(left, right) => GoalKind::Unify(moved(left), moved(right)),
                    GoalKind::Call(call) => {
                        let call = Call { arguments: call.arguments.iter().map(moved).collect(), ..*call };
                        if recurses(self, &call) {
                            last_recursive = Some((goals.len(), call.clone()));
                        }
                        GoalKind::Call(call)
                    }
                    _ => continue,
                };
                goals.push(Goal { kind, span: None });
            }
            recursive.extend(last_recursive);
        }

        // If both recurse, their recursive goals move to the end, as one conjunction.
        let mut ending = Vec::new();
        let mut next = None;
        if let [(first_at, first), (second_at, second)] = recursive.as_slice() {
            goals.remove(*second_at);
            goals.remove(*first_at);
            next = Some([first.predicate, second.predicate]);
            ending.push((Action::Reexecute { calls: vec![first.clone(), second.clone()], original: None }, None));
        }

        let rule = Rule { terms, variables, head, body: Goal { kind: GoalKind::And(goals), span: None } };
        (self.push_routine(Routine::with_ending(rule, ending, false)), next)
    }
}
