//! Makes plain arithmetic of `#=` and its kin, for the calls in which their variables are integers.
//!
//! `Z #= X // Y` is compiled as if it were
//!
//! ```text
//! (   integer(X), integer(Y), Y =\= 0, var(Z) -> Z is X // Y
//! ;   integer(Z), integer(X), integer(Y), Y =\= 0 -> Z =:= X // Y
//! ;   Z #= X // Y
//! )
//! ```
//!
//! Only the compiler sees this. The clause stays as it was written, for `clause/2` and the analyses.

use super::Target;
use crate::machine::instruction::Relation;
use crate::program::ModuleId;
use crate::program::builtin::{self, Transfer};
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::syntax::Span;
use crate::term::{Cell, Functor, Store};
use std::borrow::Cow;

/// An expression with more parts is left to the solver, which keeps the code and the use of registers small.
const MAX_PARTS: usize = 48;

/// A rule with more cells is left as it is, since it might run out of registers once its expressions are repeated.
const MAX_RULE_CELLS: usize = 3_000;

/// For a call of one of these constraints: the test that it is on integers, and the orderings that this allows.
fn comparison(target: Target<'_>, call: &Call) -> Option<(&'static str, Relation)> {
    let Transfer::Constraint(relation) = target.program[call.predicate].summary?.transfer? else { return None };
    Some(match relation {
        builtin::Relation::Less => ("<", 0b001),
        builtin::Relation::Equal => ("=:=", 0b010),
        builtin::Relation::AtMost => ("=<", 0b011),
        builtin::Relation::Greater => (">", 0b100),
        builtin::Relation::Different => ("=\\=", 0b101),
        builtin::Relation::AtLeast => (">=", 0b110),
    })
}

/// The orderings of two integers for which a call succeeds, if it is one of these constraints.
pub fn relation(target: Target<'_>, call: &Call) -> Option<Relation> {
    comparison(target, call).map(|(_, relation)| relation)
}

/// The rule with each of these constraints replaced as above.
pub fn specialize<'rule>(target: Target<'_>, rule: &'rule Rule) -> Cow<'rule, Rule> {
    let mut has_constraint = false;
    rule.body.for_each(&mut |goal| {
        has_constraint |= matches!(&goal.kind, GoalKind::Call(call) if comparison(target, call).is_some());
    });
    if !has_constraint || rule.terms.len() > MAX_RULE_CELLS {
        return Cow::Borrowed(rule);
    }

    let mut specializer =
        Specializer { target, terms: &rule.terms, has_occurred: vec![false; rule.variables], span: None };
    specializer.note(&rule.head);
    let mut specialized = rule.clone();
    specializer.rewrite(&mut specialized.body);
    Cow::Owned(specialized)
}

struct Specializer<'a> {
    target: Target<'a>,
    terms: &'a Store,
    /// For each variable, whether it occurs before the current goal. If not, it is certainly unbound.
    has_occurred: Vec<bool>,
    /// The place of the current goal.
    span: Option<Span>,
}

impl Specializer<'_> {
    fn note(&mut self, terms: &[Cell]) {
        for variable in terms.iter().flat_map(|&term| self.terms.variables(term)) {
            self.has_occurred[variable.address()] = true;
        }
    }

    fn rewrite(&mut self, goal: &mut Goal) {
        let terms = goal.terms();
        self.span = goal.span;
        if let GoalKind::Call(call) = &goal.kind
            && let Some(replacement) = self.replacement(call)
        {
            goal.kind = replacement;
            self.note(&terms);
            return;
        }
        self.note(&terms);
        for part in goal.parts_mut() {
            self.rewrite(part);
        }
    }

    fn goal(&self, kind: GoalKind) -> Goal {
        Goal { kind, span: self.span }
    }

    fn built_in(&self, name: &str, arguments: &[Cell]) -> Option<Goal> {
        let program = self.target.program;
        let predicate = program.system_predicate(Functor::new(program.atoms.find(name)?, arguments.len()))?;
        Some(self.goal(GoalKind::Call(Call { predicate, context: ModuleId::SYSTEM, arguments: arguments.to_vec() })))
    }

    fn replacement(&self, call: &Call) -> Option<GoalKind> {
        let (test, _) = comparison(self.target, call)?;
        let &[left, right] = call.arguments.as_slice() else { return None };
        let mut cases = Vec::new();

        // An equation evaluates one side into the other, if that is a variable.
        for (result, expression) in [(left, right), (right, left)] {
            if test == "=:="
                && result.is_var()
                && !self.terms.variables(expression).contains(&result)
                && let Some(mut tests) = self.tests(&[expression])
            {
                if self.has_occurred[result.address()] {
                    tests.push(self.built_in("var", &[result])?);
                }
                cases.push((tests, self.built_in("is", &[result, expression])?));
            }
        }
        if let Some(tests) = self.tests(&[left, right]) {
            cases.push((tests, self.built_in(test, &[left, right])?));
        }

        let mut arms = Vec::new();
        let mut otherwise = self.goal(GoalKind::Call(call.clone()));
        for (tests, body) in cases {
            if tests.is_empty() {
                otherwise = body;
                break;
            }
            arms.push(Arm { condition: Some(self.goal(GoalKind::And(tests))), is_soft: false, body });
        }
        if arms.is_empty() {
            return Some(otherwise.kind);
        }
        arms.push(Arm { condition: None, is_soft: false, body: otherwise });
        Some(GoalKind::Branch(arms))
    }

    /// The tests after which `is/2` gives these expressions the values that the solver would, if there can be such.
    fn tests(&self, expressions: &[Cell]) -> Option<Vec<Goal>> {
        let mut variables = Vec::new();
        let mut conditions = Vec::new();
        let mut parts = expressions.to_vec();
        for _ in 0..MAX_PARTS {
            let Some(part) = parts.pop().map(|part| self.terms.resolve(part)) else {
                // An inner divisor must be tested before an outer one that contains it is evaluated.
                let types = variables.into_iter().map(|variable| self.built_in("integer", &[variable]));
                return types.chain(conditions.into_iter().rev()).collect();
            };
            if part.is_var() {
                if !self.has_occurred[part.address()] {
                    return None;
                }
                if !variables.contains(&part) {
                    variables.push(part);
                }
                continue;
            }
            if self.terms.as_number(part).is_some_and(|number| number.is_integer()) {
                continue;
            }

            let (name, arguments) = self.terms.callable(part)?;
            let second = arguments.get(1).map(|&second| self.terms.resolve(second));
            let is_positive = second.and_then(Cell::as_int).is_some_and(|value| value > 0);
            match (self.target.program.atoms.name(name), arguments.len()) {
                ("-" | "abs" | "\\", 1)
                | ("+" | "-" | "*" | "min" | "max" | "/\\" | "\\/" | "xor" | "<<" | ">>", 2) => {}
                ("//" | "div" | "mod" | "rem" | "^", 2) if is_positive => {}
                ("//" | "div" | "mod" | "rem", 2) => conditions.push(self.built_in("=\\=", &[second?, Cell::int(0)])),
                ("^", 2) => conditions.push(self.built_in(">=", &[second?, Cell::int(0)])),
                _ => return None,
            }
            parts.extend(arguments.iter().rev());
        }
        None
    }
}
