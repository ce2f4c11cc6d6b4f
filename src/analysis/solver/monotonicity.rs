//! Which predicates are monotonic: whatever they succeed with, they would also succeed with any instance of it.
//!
//! Those are the Horn clauses over built-ins such as `=/2`, `atom/1` and `is/2`, without cuts, negation or `var/1`.

use crate::analysis::code::{Code, PredicateMap};
use crate::program::graph::Graph;
use crate::program::ir::{Call, Goal, GoalKind};
use crate::program::{Definition, PredicateId};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy)]
struct Nature {
    is_monotonic: bool,
    /// It may lead to a recursive call. This is only known of a monotonic predicate.
    recurses: bool,
}

/// What is known of the predicates that have been asked about, and of all that those call.
#[derive(Default)]
pub struct Monotonicity {
    natures: PredicateMap<Nature>,
}

/// Whether a goal has no cut, condition, negation, aggregation or closure.
fn is_horn(goal: &Goal) -> bool {
    let mut is_horn = true;
    goal.for_each(&mut |goal| {
        is_horn &= match &goal.kind {
            GoalKind::And(_) | GoalKind::Fail | GoalKind::Unify(..) | GoalKind::Call(_) => true,
            GoalKind::Branch(arms) => arms.iter().all(|arm| arm.condition.is_none()),
            _ => false,
        }
    });
    is_horn
}

/// Whether a predicate is monotonic, provided that its callees are.
fn is_locally_monotonic(code: &mut Code<'_>, predicate: PredicateId) -> bool {
    if let Some(builtin) = code.builtin(predicate) {
        return builtin.summary.is_monotonic;
    }
    let declared = &code.program[predicate];
    let is_plain = declared.definition == Definition::Clauses
        && declared.meta_arguments.is_none()
        && declared.table_options.modes.is_none()
        && !code.is_open(predicate);
    is_plain
        && (code.has_only_facts(predicate)
            || code.routines_of(predicate).iter().all(|&id| is_horn(&code.routine(id).rule.body)))
}

impl Monotonicity {
    pub fn is_monotonic(&mut self, code: &mut Code<'_>, goal: &Goal) -> bool {
        let mut is_monotonic = is_horn(goal);
        goal.for_each(&mut |goal| {
            if let GoalKind::Call(call) = &goal.kind {
                is_monotonic = is_monotonic && self.nature(code, call.predicate).is_monotonic;
            }
        });
        is_monotonic
    }

    /// Whether a monotonic call may lead to a recursive one.
    pub fn recurses(&mut self, code: &mut Code<'_>, call: &Call) -> bool {
        self.nature(code, call.predicate).recurses
    }

    fn nature(&mut self, code: &mut Code<'_>, start: PredicateId) -> Nature {
        if let Some(&known) = self.natures.get(&start) {
            return known;
        }

        // Follow the call graph as far as predicates are new and may be monotonic.
        let mut spoilers = Vec::new();
        let mut recursive = Vec::new();
        let graph = Graph::explore([start], |predicate| match self.natures.get(&predicate) {
            Some(known) => {
                spoilers.extend((!known.is_monotonic).then_some(predicate));
                recursive.extend(known.recurses.then_some(predicate));
                Vec::new()
            }
            None if is_locally_monotonic(code, predicate) => {
                code.program.calls(predicate).callees.iter().copied().collect()
            }
            None => {
                spoilers.push(predicate);
                Vec::new()
            }
        });

        // Both properties spread from callees to callers.
        recursive.extend(graph.on_cycles());
        let spoiled = FxHashSet::from_iter(graph.leading_to(spoilers));
        let recursive = FxHashSet::from_iter(graph.leading_to(recursive));
        for predicate in graph.nodes() {
            let nature = Nature { is_monotonic: !spoiled.contains(predicate), recurses: recursive.contains(predicate) };
            self.natures.insert(*predicate, nature);
        }
        self.natures[&start]
    }
}
