//! Fingerprints of routines, by which an analysis recognises a clause that an earlier one has worked on.
//!
//! They have names in place of the numbers of predicates and modules, so they also hold in an engine that has loaded
//! the program anew, provided that its atoms have the same numbers.

use super::{Action, Callee, Code, RoutineId};
use crate::analysis::state::Domain;
use crate::program::ir::{Call, GoalKind};
use crate::program::{Definition, Predicate, PredicateId};
use crate::term::{Atom, Functor};
use std::hash::{Hash, Hasher};

/// The module and the functor of a predicate.
pub type PredicateName = (Atom, Functor);

impl Code<'_> {
    pub fn name_of(&self, predicate: PredicateId) -> PredicateName {
        let Predicate { module, functor, .. } = self.program[predicate];
        (self.program[module].name, functor)
    }

    pub fn predicate_named(&self, (module, functor): PredicateName) -> Option<PredicateId> {
        self.program.find(self.program.find_module(module)?, functor)
    }

    /// Whether a predicate is a built-in that does nothing but change the bindings, as far as the analysis records.
    pub fn is_inert(&mut self, predicate: PredicateId) -> bool {
        let evaluates_unknown_term = self.imprecision.evaluates_unknown_term;
        self.program.origin(predicate) == predicate
            && self.builtin(predicate).is_some_and(|builtin| builtin.is_inert(evaluates_unknown_term))
    }

    /// Whether a predicate is a built-in that can leave no trace which the analysis does not have already.
    pub fn leaves_no_new_trace(&mut self, predicate: PredicateId) -> bool {
        self.imprecision.evaluates_unknown_term
            && self.program.origin(predicate) == predicate
            && self.builtin(predicate).is_some_and(|builtin| builtin.is_inert(false))
    }

    /// Whether a goal that calls a predicate does nothing but look up a pattern, which follows from the bindings and
    /// from the fingerprint of the goal's routine.
    pub fn is_plain(&self, predicate: PredicateId) -> bool {
        let Predicate { definition, summary, .. } = &self.program[predicate];
        *definition == Definition::Clauses
            && summary.is_none()
            && self.is_own(predicate)
            && self.program.origin(predicate) == predicate
    }

    /// Hashes all that the steps of a routine depend on, apart from the solutions of its calls. Its place in the source
    /// is left out.
    pub fn hash_routine<D: Domain>(&mut self, id: RoutineId, hasher: &mut impl Hasher) {
        let routine = self.routine(id);
        (&routine.rule.terms, &routine.rule.head, routine.guard.is_some(), routine.steps.len()).hash(hasher);
        for step in &routine.steps {
            (std::mem::discriminant(&step.action), &step.next, step.failed.len()).hash(hasher);
            match &step.action {
                Action::Call(call) => self.hash_call::<D>(call, hasher),
                Action::Reexecute { calls, original } => {
                    original.hash(hasher);
                    for call in calls {
                        self.hash_call::<D>(call, hasher);
                    }
                }
                Action::Closure { context, .. } => (self.program[*context].name, step.action.terms()).hash(hasher),
                action => action.terms().hash(hasher),
            }
            for test in &step.failed {
                if let GoalKind::Call(call) = test {
                    self.hash_call::<D>(call, hasher);
                }
            }
        }
    }

    fn hash_call<D: Domain>(&mut self, &Call { predicate, context, ref arguments }: &Call, hasher: &mut impl Hasher) {
        let signature = self.program[predicate].summary.map(|summary| summary.signature);
        let names = [predicate, self.program.origin(predicate)].map(|one| self.name_of(one));
        (names, self.program[context].name, arguments, signature, self.may_be_redefined(predicate)).hash(hasher);
        if self.is_plain(predicate) {
            self.hash_callee::<D>(predicate, hasher);
        }
    }

    /// Hashes all that `call` and the solver know of a plain callee when they make the pattern of a call to it.
    pub fn hash_callee<D: Domain>(&mut self, predicate: PredicateId, hasher: &mut impl Hasher) {
        self.called_arguments(Callee::Predicate(predicate)).hash(hasher);
        for position in self.program.qualified_arguments(predicate) {
            position.hash(hasher);
        }
        if D::FOLLOWS_POSITIONS {
            self.loop_roles(predicate).hash(hasher);
        }
        if D::KEEPS_FRESHNESS_ON_DEMAND {
            self.directed_arguments(predicate).hash(hasher);
        }
    }
}
