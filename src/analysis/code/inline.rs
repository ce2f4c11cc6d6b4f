//! Opens up `call/1`, `catch/3`, `bagof/3` and `setof/3` where their goals are written out, so that those goals keep
//! their place in the clause.

use super::{Code, Routine, RoutineId};
use crate::program::builtin::Calls;
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::program::{Clause, ModuleId, check_body};
use crate::syntax::Span;
use crate::term::{Cell, Store, atom};

/// Deeper ones are left for the moment that they are called.
const MAX_NESTING: usize = 6;

struct Inliner<'a, 'p> {
    code: &'a mut Code<'p>,
    clause: &'a Clause,
    /// The terms of the clause's rule, which start with its `variables`.
    terms: &'a mut Store,
    variables: usize,
}

impl Code<'_> {
    /// The IR of a clause, as the analyses see it.
    pub(super) fn lower(&mut self, clause: &Clause) -> Rule {
        let mut rule = self.program.lower_clause(clause);
        let mut inliner = Inliner { code: self, clause, terms: &mut rule.terms, variables: rule.variables };
        inliner.visit(&mut rule.body, 0);
        self.confine_mutation(&mut rule);
        rule
    }

    /// Makes the routine of a clause whose body stands for a term that is called.
    pub(super) fn add_called_body(&mut self, clause: &Clause) -> RoutineId {
        let mut rule = self.lower(clause);
        make_variables_transparent(&rule.terms, &mut rule.body);
        self.push_routine(Routine::new(rule, None, None))
    }

    /// Whether these are the two arms that `catch/3` is opened up into.
    pub fn is_catch(&self, arms: &[Arm]) -> bool {
        let [_, Arm { condition: None, body: Goal { kind: GoalKind::And(recovery), span: None }, .. }] = arms else {
            return false;
        };
        matches!(recovery.first(), Some(Goal { kind: GoalKind::Call(call), span: None }) if self.is_model(call.predicate))
    }
}

/// Marks the variable goals of a body that is called as a term.
///
/// In a clause, a variable goal is `call(G)`. But `call((G ; Other))` looks at `G` first: if that is a cut or an
/// if-then by then, it prunes `Other`. `GoalKind::Nested` is the goal that may do so.
fn make_variables_transparent(terms: &Store, body: &mut Goal) {
    body.for_each_mut(&mut |goal| {
        if let GoalKind::Closure { context, closure, ref extra } = goal.kind
            && extra.is_empty()
            && !terms.is_ground(closure)
        {
            goal.kind = GoalKind::Nested { context, body: closure };
        }
    });
}

fn unplaced(kind: GoalKind) -> Goal {
    Goal { kind, span: None }
}

fn unconditional(body: Goal) -> Arm {
    Arm { condition: None, is_soft: false, body }
}

/// `call(Goal)` as a soft condition, which keeps its alternatives and confines its cuts just as a call does.
fn called(goal: Goal) -> Goal {
    let span = goal.span;
    let arm = Arm { condition: Some(goal), is_soft: true, body: unplaced(GoalKind::And(Vec::new())) };
    Goal { kind: GoalKind::Branch(vec![arm]), span }
}

impl Inliner<'_, '_> {
    fn visit(&mut self, goal: &mut Goal, depth: usize) {
        match &goal.kind {
            GoalKind::Closure { context, closure, extra } if extra.is_empty() => {
                goal.kind = self.open(*context, *closure, depth).kind;
            }
            GoalKind::Call(call) if self.code.calls_as(call.predicate, Calls::Catch) => {
                goal.kind = self.catch(call, depth);
            }
            GoalKind::Call(call) if self.code.calls_as(call.predicate, Calls::Bag) => {
                if let Some(kind) = self.bag(call, goal.span, depth) {
                    goal.kind = kind;
                }
            }
            _ => {
                for part in goal.parts_mut() {
                    self.visit(part, depth);
                }
            }
        }
    }

    /// `catch(Goal, Ball, Recovery)` has the answers of `Goal`, and those of `Recovery` with any `Ball`.
    fn catch(&mut self, call: &Call, depth: usize) -> GoalKind {
        let ball = unplaced(self.code.model_call("$catch", vec![call.arguments[1]]));
        let recovery = self.open(call.context, call.arguments[2], depth);
        let goal = self.open(call.context, call.arguments[0], depth);
        GoalKind::Branch(vec![unconditional(goal), unconditional(unplaced(GoalKind::And(vec![ball, recovery])))])
    }

    /// A bag is a list of some solutions, as the abstract `findall/3` makes it. The free variables get bound too.
    fn bag(&mut self, call: &Call, span: Option<Span>, depth: usize) -> Option<GoalKind> {
        let &[template, mut body, result] = call.arguments.as_slice() else { return None };

        // Take `Variable^` off the goal.
        let mut context = call.context;
        let mut bound = self.terms.variables(template);
        loop {
            (context, body) = self.code.program.strip_module(self.terms, context, body).ok()?;
            let Some([quantified, inner]) = self.terms.matching(body, atom::CARET) else { break };
            bound.extend(self.terms.variables(quantified));
            body = inner;
        }
        if body.is_var() {
            return None;
        }

        let mut goals = vec![GoalKind::FindAll { template, goal: Box::new(self.open(context, body, depth)), result }];
        goals.push(self.code.model_call("$nonempty", vec![result]));

        // The free variables have the values of one of the solutions, and may share with the bag.
        let mut free = self.terms.variables(body);
        free.retain(|variable| !bound.contains(variable));
        if !free.is_empty() {
            let hidden = self.terms.compound(atom::TUPLE, &bound);
            let free = self.terms.compound(atom::TUPLE, &free);
            let goal = self.terms.compound(atom::COLON, &[self.code.program[context].name.into(), body]);
            let both = self.terms.compound(atom::TUPLE, &[free, result]);
            goals.push(self.code.model_call("$group", vec![hidden, free, goal]));
            goals.push(self.code.model_call("$link", vec![both]));
        }
        Some(GoalKind::And(goals.into_iter().map(|kind| Goal { kind, span }).collect()))
    }

    /// The call of a term of the clause: its goals if it is written out, and otherwise a closure.
    fn open(&mut self, context: ModuleId, body: Cell, depth: usize) -> Goal {
        let is_written = depth < MAX_NESTING && !body.is_var() && check_body(self.terms, body).is_ok();
        let slot = self.terms.cells()[self.variables..].iter().position(|&cell| cell == body);
        let Some(slot) = slot.filter(|&slot| is_written && slot > 0) else {
            return unplaced(GoalKind::Closure { context, closure: body, extra: Vec::new() });
        };

        let part = Clause { body_slot: slot as u32, context, ..self.clause.clone() };
        let mut goal = self.code.program.lower_clause(&part).body;
        self.visit(&mut goal, depth + 1);
        make_variables_transparent(self.terms, &mut goal);
        called(goal)
    }
}
