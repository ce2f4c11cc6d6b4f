//! What the goals of a program pass for each argument: a new variable, or a term that is bound.

use super::reading::{is_input, variables};
use crate::analysis::code::PredicateMap;
use crate::analysis::report::ArgumentMode;
use crate::analysis::state::Few;
use crate::program::ir::{Goal, GoalKind, Rule};
use crate::term::Cell;

/// What the callers pass for one argument.
#[derive(Clone, Copy, Default)]
pub struct Passed {
    pub is_ever_new: bool,
    pub is_ever_bound: bool,
}

/// How far a variable is bound at some goal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    New,
    Bound,
    /// It is in the head but no input, or has been unified with something that is not bound.
    Unknown,
}

/// Takes in what the goals of a clause pass. `modes` are those of its head, as far as they are known.
pub fn note_passed(rule: &Rule, modes: &[Option<ArgumentMode>], passed: &mut PredicateMap<Few<Passed>>) {
    let mut bindings = Few::from_elem(Binding::New, rule.variables);
    for variable in rule.head.iter().flat_map(|&argument| variables(rule, argument)) {
        bindings[variable] = Binding::Unknown;
    }
    let inputs = rule.head.iter().zip(modes).filter(|(_, mode)| is_input(**mode));
    for variable in inputs.flat_map(|(&argument, _)| variables(rule, argument)) {
        bindings[variable] = Binding::Bound;
    }
    note_passed_by(rule, &rule.body, &mut bindings, passed);
}

fn note_passed_by(rule: &Rule, goal: &Goal, bindings: &mut [Binding], passed: &mut PredicateMap<Few<Passed>>) {
    let is_bound =
        |term: Cell, bindings: &[Binding]| variables(rule, term).iter().all(|&one| bindings[one] == Binding::Bound);
    let mut outcome = Binding::Bound;
    match &goal.kind {
        GoalKind::And(goals) => {
            for goal in goals {
                note_passed_by(rule, goal, bindings, passed);
            }
        }
        GoalKind::Branch(arms) => {
            let before = bindings.to_vec();
            for arm in arms {
                let mut own = before.clone();
                for goal in arm.condition.iter().chain([&arm.body]) {
                    note_passed_by(rule, goal, &mut own, passed);
                }
                for (binding, own) in bindings.iter_mut().zip(own) {
                    *binding = own.max(*binding);
                }
            }
        }
        GoalKind::FindAll { goal, .. } => note_passed_by(rule, goal, &mut bindings.to_vec(), passed),
        &GoalKind::Unify(left, right) if !is_bound(left, bindings) && !is_bound(right, bindings) => {
            outcome = Binding::Unknown
        }
        GoalKind::Call(call) => {
            let passed = passed
                .slot(call.predicate)
                .get_or_insert_with(|| Few::from_elem(Passed::default(), call.arguments.len()));
            for (&argument, passed) in call.arguments.iter().zip(passed) {
                let argument = rule.terms.resolve(argument);
                passed.is_ever_bound |= is_bound(argument, bindings);
                passed.is_ever_new |= argument.is_var() && bindings[argument.address()] == Binding::New;
            }
        }
        _ => {}
    }

    for variable in goal.terms().into_iter().flat_map(|term| variables(rule, term)) {
        if bindings[variable] == Binding::New {
            bindings[variable] = outcome;
        }
    }
}
