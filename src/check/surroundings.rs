//! The control constructs around each goal, which tell an idiom from a defect.

use crate::analysis::code::RoutineId;
use crate::analysis::det::Product;
use crate::analysis::det::guard::negated;
use crate::analysis::solver::Solver;
use crate::program::ir::{Arm, Goal, GoalKind};

/// Where a goal stands in its clause.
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
    /// It is a `\+` itself.
    pub is_negation: bool,
    /// It stands right behind a cut, where a test that fails rejects the call.
    pub follows_cut: bool,
    /// How many negations it is in. The action of a `forall/2` is in two.
    pub negations: u8,
    /// Its failure chooses another arm of an if-then-else or a disjunction.
    pub has_alternative: bool,
    /// It is in the goal of a `findall/3` or the like.
    pub is_collected: bool,
}

/// The surroundings of each step of a clause.
pub fn of_steps(solver: &Solver<'_, Product>, routine: RoutineId) -> Vec<Surroundings> {
    let mut survey = Survey { solver, steps: Vec::new() };
    survey.goal(&solver.code.routine(routine).rule.body, Surroundings::default());
    survey.steps
}

struct Survey<'a, 'm> {
    solver: &'a Solver<'m, Product>,
    steps: Vec<Surroundings>,
}

impl Survey<'_, '_> {
    /// Adds an entry for each step of a goal. It recurses as deeply as the IR nests, which lowering bounds.
    fn goal(&mut self, goal: &Goal, around: Surroundings) {
        let is_negation = negated(goal).is_some();
        self.steps.push(Surroundings { is_negation, ..around });
        match &goal.kind {
            GoalKind::And(goals) => self.conjunction(goals, around),
            GoalKind::Branch(arms) => self.branch(arms, around, is_negation),
            GoalKind::FindAll { goal, .. } => {
                self.goal(goal, Surroundings { is_pruned: false, is_collected: true, ..around });
                self.steps.push(around);
            }
            _ => {}
        }
    }

    fn conjunction(&mut self, goals: &[Goal], around: Surroundings) {
        let is_cut = |goal: &Goal| matches!(goal.kind, GoalKind::Cut);
        let last_cut = goals.iter().rposition(is_cut).unwrap_or(0);
        for (position, goal) in goals.iter().enumerate() {
            let is_pruned = around.is_pruned || position < last_cut;
            let follows_cut = goals[..position].last().is_some_and(is_cut);
            self.goal(goal, Surroundings { is_pruned, follows_cut, ..around });
        }
    }

    fn branch(&mut self, arms: &[Arm], around: Surroundings, is_negation: bool) {
        let is_catch = self.solver.code.is_catch(arms);
        let is_disjunction = arms.iter().rev().skip(1).any(|arm| arm.condition.is_none());
        for (position, arm) in arms.iter().enumerate() {
            let mut inner = around;
            inner.is_caught |= is_catch && position == 0;
            inner.is_optional |= position > 0;
            inner.negations += u8::from(is_negation);
            inner.has_alternative |= !is_catch && is_disjunction;
            if let Some(condition) = &arm.condition {
                let has_alternative = inner.has_alternative || arms.len() > 1 && !is_negation;
                let is_test = inner.is_test || arms.len() > 1;
                let is_pruned = inner.is_pruned || !arm.is_soft;
                self.goal(condition, Surroundings { is_test, is_pruned, has_alternative, ..inner });
                inner.is_optional |= arms.len() > 1;
            }
            inner.is_test |= is_negation;
            self.goal(&arm.body, inner);
        }
    }
}
