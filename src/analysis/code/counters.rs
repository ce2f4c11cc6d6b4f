//! The common harmless use of `setarg/3` and the like, which is rewritten before a clause is analysed.
//!
//! A *counter* is a term that a clause makes, and passes to nothing but `arg/3` and the likes of `setarg/3`. Overwriting
//! it harms no other term, so it only becomes unknown.

use super::Code;
use crate::program::PredicateId;
use crate::program::builtin::{Purity, Transfer};
use crate::program::ir::{Call, GoalKind, Rule};
use crate::term::Cell;

impl Code<'_> {
    fn is_destructive(&self, predicate: PredicateId) -> bool {
        self.program[predicate].summary.is_some_and(|summary| summary.purity == Purity::Destructive)
    }

    /// The term that a call overwrites, if it is like `setarg(Position, Term, Value)`.
    fn overwritten(&self, call: &Call) -> Option<Cell> {
        let &[_, term, _] = call.arguments.as_slice() else { return None };
        self.is_destructive(call.predicate).then_some(term)
    }

    /// Replaces the goals that make and overwrite the counters of a rule by goals that bind them to anything.
    pub(super) fn confine_mutation(&mut self, rule: &mut Rule) {
        let mut counters = Vec::new();
        rule.body.for_each(&mut |goal| {
            if let GoalKind::Call(call) = &goal.kind {
                counters.extend(self.overwritten(call));
            }
        });
        counters.retain(|&term| term.is_var() && self.is_counter(rule, term));
        if counters.is_empty() {
            return;
        }

        rule.body.for_each_mut(&mut |goal| match &goal.kind {
            GoalKind::Unify(made, _) if counters.contains(made) => goal.kind = self.unknown_call(vec![*made]),
            GoalKind::Call(call) if self.overwritten(call).is_some_and(|term| counters.contains(&term)) => {
                goal.kind = self.unknown_call(call.arguments.clone());
            }
            _ => {}
        });
    }

    fn is_counter(&self, rule: &Rule, variable: Cell) -> bool {
        let occurrences = |cells: &[Cell]| {
            cells.iter().flat_map(|&cell| rule.terms.subterms(cell)).filter(|&part| part == variable).count()
        };
        let takes_counter = |call: &Call| {
            self.is_destructive(call.predicate) || self.transfer_of(call.predicate) == Some(Transfer::Arg)
        };

        let mut is_made = false;
        let mut is_confined = occurrences(&rule.head) == 0;
        rule.body.for_each(&mut |goal| {
            let may_occur = match &goal.kind {
                GoalKind::Unify(made, initial) if *made == variable && rule.terms.is_ground(*initial) => {
                    is_made = true;
                    true
                }
                GoalKind::Call(call) => takes_counter(call) && call.arguments.get(1) == Some(&variable),
                _ => false,
            };
            is_confined &= occurrences(&goal.terms()) == usize::from(may_occur);
        });
        is_made && is_confined
    }
}
