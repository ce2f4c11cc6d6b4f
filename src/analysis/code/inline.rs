//! Opens up `call/1` and `catch/3` where their goals are written out, so that those keep their place in the clause.

use super::Code;
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::program::{Clause, ModuleId, check_body};
use crate::term::{Cell, Store};

/// Deeper ones are left for the moment that they are called.
const MAX_NESTING: usize = 6;

struct Inliner<'a, 'm> {
    code: &'a mut Code<'m>,
    clause: &'a Clause,
    terms: &'a Store,
    variables: usize,
}

impl Code<'_> {
    pub(super) fn lower(&mut self, clause: &Clause) -> Rule {
        let mut rule = self.machine.program.lower_clause(clause);
        Inliner { code: self, clause, terms: &rule.terms, variables: rule.variables }.visit(&mut rule.body, 0);
        rule
    }
}

fn unplaced(kind: GoalKind) -> Goal {
    Goal { kind, span: None }
}

/// A soft condition keeps its alternatives and confines its cuts, just as a call does.
fn called(goal: Goal) -> Goal {
    let span = goal.span;
    let arm = Arm { condition: Some(goal), is_soft: true, body: unplaced(GoalKind::And(Vec::new())) };
    Goal { kind: GoalKind::Branch(vec![arm]), span }
}

impl Inliner<'_, '_> {
    fn visit(&mut self, goal: &mut Goal, depth: usize) {
        match &mut goal.kind {
            GoalKind::And(goals) => goals.iter_mut().for_each(|goal| self.visit(goal, depth)),
            GoalKind::Branch(arms) => {
                let goals = arms.iter_mut().flat_map(|arm| arm.condition.iter_mut().chain([&mut arm.body]));
                goals.for_each(|goal| self.visit(goal, depth));
            }
            GoalKind::FindAll { goal, .. } => self.visit(goal, depth),
            GoalKind::Closure { context, closure, extra } if extra.is_empty() => {
                goal.kind = self.part(*context, *closure, depth).kind;
            }
            GoalKind::Call(Call { predicate, context, arguments }) if self.code.is_system(*predicate, "catch", 3) => {
                let predicate = self.code.model("$unknown", 1);
                let ball = GoalKind::Call(Call { predicate, context: *context, arguments: vec![arguments[1]] });
                let recovery = GoalKind::And(vec![unplaced(ball), self.part(*context, arguments[2], depth)]);
                let bodies = [self.part(*context, arguments[0], depth), unplaced(recovery)];
                goal.kind = GoalKind::Branch(bodies.map(|body| Arm { condition: None, is_soft: false, body }).into());
            }
            _ => {}
        }
    }

    /// The call of a term of the clause.
    fn part(&mut self, context: ModuleId, body: Cell, depth: usize) -> Goal {
        let is_written = depth < MAX_NESTING && !body.is_var() && check_body(self.terms, body).is_ok();
        let mut slots = self.terms.cells()[self.variables..].iter();
        let Some(slot) = slots.position(|&cell| cell == body).filter(|&slot| is_written && slot > 0) else {
            return unplaced(GoalKind::Closure { context, closure: body, extra: Vec::new() });
        };
        let part = Clause { body_slot: slot as u32, context, ..self.clause.clone() };
        let mut goal = self.code.machine.program.lower_clause(&part).body;
        self.visit(&mut goal, depth + 1);
        called(goal)
    }
}
