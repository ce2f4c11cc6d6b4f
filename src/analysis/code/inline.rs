//! Opens up `call/1`, `catch/3`, `bagof/3` and `setof/3` where their goals are written out, so that those keep their place in the clause.

use super::Code;
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::program::{Clause, ModuleId, check_body};
use crate::syntax::Span;
use crate::term::{Cell, Store, atom};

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
        self.confine_mutation(&mut rule);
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
            GoalKind::Closure { context, closure, extra } if extra.is_empty() => {
                goal.kind = self.part(*context, *closure, depth).kind;
            }
            GoalKind::Call(Call { predicate, context, arguments }) if self.code.is_system(*predicate, "catch", 3) => {
                let ball = self.code.unknown_call(vec![arguments[1]]);
                let recovery = GoalKind::And(vec![unplaced(ball), self.part(*context, arguments[2], depth)]);
                let bodies = [self.part(*context, arguments[0], depth), unplaced(recovery)];
                goal.kind = GoalKind::Branch(bodies.map(|body| Arm { condition: None, is_soft: false, body }).into());
            }
            GoalKind::Call(call) if self.code.is_bag(call.predicate) => {
                if let Some(kind) = self.bag(call, goal.span, depth) {
                    goal.kind = kind;
                }
            }
            _ => goal.parts_mut().into_iter().for_each(|goal| self.visit(goal, depth)),
        }
    }

    /// Each bag is a list of some solutions, as the abstract `findall/3` makes them, after the free variables are bound.
    fn bag(&mut self, call: &Call, span: Option<Span>, depth: usize) -> Option<GoalKind> {
        let (&[template, mut body, result], mut context) = (call.arguments.as_slice().try_into().ok()?, call.context);
        let mut bound = self.terms.variables(template);
        loop {
            (context, body) = self.code.machine.program.strip_module(self.terms, context, body).ok()?;
            let Some([quantified, inner]) = self.terms.matching(body, atom::CARET) else { break };
            bound.extend(self.terms.variables(quantified));
            body = inner;
        }
        if body.is_var() {
            return None;
        }
        let mut goals = vec![GoalKind::FindAll { template, goal: Box::new(self.part(context, body, depth)), result }];
        let free: Vec<Cell> = self.terms.variables(body).into_iter().filter(|cell| !bound.contains(cell)).collect();
        goals.extend((!free.is_empty()).then(|| self.code.unknown_call([free, vec![result]].concat())));
        goals.push(self.code.model_call("$nonempty", vec![result]));
        Some(GoalKind::And(goals.into_iter().map(|kind| Goal { kind, span }).collect()))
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
