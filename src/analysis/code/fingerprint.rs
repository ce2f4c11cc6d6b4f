//! Fingerprints of routines, by which an analysis recognises a clause that an earlier one has worked on.

use super::{Action, Code, RoutineId};
use crate::program::PredicateId;
use crate::program::ir::{Call, GoalKind};
use std::hash::{Hash, Hasher};

impl Code<'_> {
    /// Whether a predicate is a built-in that does nothing but change the bindings, as far as the analysis records.
    pub fn is_inert(&mut self, predicate: PredicateId) -> bool {
        let evaluates_unknown_term = self.imprecision.evaluates_unknown_term;
        self.program.origin(predicate) == predicate
            && self.builtin(predicate).is_some_and(|builtin| builtin.is_inert(evaluates_unknown_term))
    }

    /// Hashes all that the steps of a routine depend on, apart from what its calls lead to. Its place in the source is
    /// left out.
    pub fn hash_routine(&self, id: RoutineId, hasher: &mut impl Hasher) {
        let routine = self.routine(id);
        (&routine.rule.terms, &routine.rule.head, routine.guard.is_some(), routine.steps.len()).hash(hasher);
        for step in &routine.steps {
            (std::mem::discriminant(&step.action), &step.next, step.failed.len()).hash(hasher);
            match &step.action {
                Action::Call(call) => self.hash_call(call, hasher),
                Action::Reexecute { calls, original } => {
                    original.hash(hasher);
                    for call in calls {
                        self.hash_call(call, hasher);
                    }
                }
                Action::Closure { context, .. } => (context, step.action.terms()).hash(hasher),
                action => action.terms().hash(hasher),
            }
            for test in &step.failed {
                if let GoalKind::Call(call) = test {
                    self.hash_call(call, hasher);
                }
            }
        }
    }

    fn hash_call(&self, Call { predicate, context, arguments }: &Call, hasher: &mut impl Hasher) {
        let signature = self.program[*predicate].summary.map(|summary| summary.signature);
        let origin = self.program.origin(*predicate);
        (predicate, origin, context, arguments, signature, self.may_be_redefined(*predicate)).hash(hasher);
    }
}
