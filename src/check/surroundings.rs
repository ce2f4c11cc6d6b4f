//! The control constructs around each goal, which tell an idiom from a defect.

use super::Checker;
use crate::analysis::det::guard::negated;
use crate::analysis::det::{Place, Product};
use crate::analysis::solver::Solver;
use crate::program::ir::{Goal, GoalKind};

#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    /// Its failure chooses another arm, or is what `\+` asks for.
    pub is_test: bool,
    /// Only its first answer is wanted.
    pub is_pruned: bool,
    /// It is in the goal of a `catch/3`.
    pub is_caught: bool,
    /// It is reached only if a branch goes one way.
    pub is_optional: bool,
    pub is_negation: bool,
    /// It stands right behind a cut, where a test that fails rejects the call.
    pub follows_cut: bool,
}

/// Adds an entry for each step of a goal.
fn survey(solver: &Solver<'_, Product>, goal: &Goal, around: Surroundings, all: &mut Vec<Surroundings>) {
    let is_negation = negated(goal).is_some();
    all.push(Surroundings { is_negation, ..around });
    match &goal.kind {
        GoalKind::And(goals) => {
            let last_cut = goals.iter().rposition(|goal| matches!(goal.kind, GoalKind::Cut)).unwrap_or(0);
            for (position, goal) in goals.iter().enumerate() {
                let is_pruned = around.is_pruned || position < last_cut;
                let follows_cut = goals[..position].last().is_some_and(|before| matches!(before.kind, GoalKind::Cut));
                survey(solver, goal, Surroundings { is_pruned, follows_cut, ..around }, all);
            }
        }
        GoalKind::Branch(arms) => {
            let is_catch = solver.is_catch(arms);
            for (position, arm) in arms.iter().enumerate() {
                let mut inner = Surroundings {
                    is_caught: around.is_caught || is_catch && position == 0,
                    is_optional: around.is_optional || position > 0,
                    ..around
                };
                if let Some(condition) = &arm.condition {
                    let (is_test, is_pruned) = (inner.is_test || arms.len() > 1, inner.is_pruned || !arm.is_soft);
                    survey(solver, condition, Surroundings { is_test, is_pruned, ..inner }, all);
                    inner.is_optional |= arms.len() > 1;
                }
                survey(solver, &arm.body, Surroundings { is_test: inner.is_test || is_negation, ..inner }, all);
            }
        }
        GoalKind::FindAll { goal, .. } => {
            survey(solver, goal, Surroundings { is_pruned: false, ..around }, all);
            all.push(around);
        }
        _ => {}
    }
}

impl Checker<'_> {
    pub(super) fn around(&mut self, Place { routine, step }: Place) -> Surroundings {
        let all = self.surroundings.entry(routine).or_insert_with(|| {
            let mut all = Vec::new();
            survey(&self.solver, &self.solver.code.routine(routine).rule.body, Surroundings::default(), &mut all);
            all.into()
        });
        step.and_then(|step| all.get(step)).copied().unwrap_or_default()
    }
}
