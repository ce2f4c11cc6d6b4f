//! `\=` and `\+` that must fail, because a variable in them is still unbound.

use super::checker::{Checker, Space};
use super::finding::{Fault, code};
use super::points::Kind;
use crate::analysis::Description;
use crate::analysis::code::Action;
use crate::analysis::report::wording::Wording;
use crate::analysis::solver::Visit;
use crate::program::Types;
use crate::program::builtin::Transfer;
use crate::term::{Cell, Result};

/// Larger terms are not compared to the end.
const MAX_PAIRS: usize = 256;

impl Checker<'_> {
    pub(super) fn report_futile_negations(&mut self) -> Result<()> {
        for visit in self.sites_where(|_, point| point.around.is_negation || point.kind == Kind::SystemCall) {
            self.poll()?;
            let place = self.place(visit);
            // Under a further negation, it is a way to try a goal without keeping its bindings.
            if self.around(visit).negations > 0 || !self.is_written(place) {
                continue;
            }
            let Some(variable) = self.variable_of_futile_negation(visit)? else { continue };

            let name = Wording::of_visit(&mut self.solver, visit).variable(variable.address()).to_owned();
            let goal = self.solver.code.quote(place);
            let message = format!("{goal} always fails, because {name} is still unbound");
            self.report(place, Fault::new(code::NEVER_SUCCEEDS, message), Vec::new());
        }
        Ok(())
    }

    /// If a goal is a negation that must fail: an unbound variable in it.
    pub(super) fn variable_of_futile_negation(&mut self, visit: Visit) -> Result<Option<Cell>> {
        let routine = self.routine(visit);
        if let Action::Call(call) = &routine.steps[visit.step].action {
            let is_inequality = self.solver.code.transfer_of(call.predicate) == Some(Transfer::NotUnifiable);
            let is_futile = is_inequality && self.must_unify(visit, call.arguments[0], call.arguments[1]);
            return Ok(if is_futile { self.unbound_variable(visit) } else { None });
        }
        if !self.around(visit).is_negation {
            return Ok(None);
        }

        // The negated goal is the next step.
        let &[inner] = self.solver.activations[visit.activation].visits[visit.step + 1].as_slice() else {
            return Ok(None);
        };
        let inner = self.solver.visit(inner);
        let Some(variable) = self.unbound_variable(inner) else { return Ok(None) };
        let must_succeed = match (&routine.steps[inner.step].action, inner.callee) {
            (&Action::Unify(left, right), _) => self.must_unify(inner, left, right),
            (Action::Call(_), Some(table))
                if !self.determinism.has_effects(table) && self.is_named(inner, variable) =>
            {
                let count = self.determinism.count(&mut self.solver, table)?;
                count.may_succeed() && !count.may_fail()
            }
            _ => false,
        };
        Ok(must_succeed.then_some(variable))
    }

    /// Whether a variable is more than a way to say "any value": a later goal has it too.
    fn is_named(&self, visit: Visit, variable: Cell) -> bool {
        self.routine(visit).steps[visit.step + 1].live.contains(&variable.address())
    }

    /// A variable of a goal that is certainly unbound, and if possible one that later goals have too.
    fn unbound_variable(&mut self, visit: Visit) -> Option<Cell> {
        let routine = self.routine(visit);
        let terms = routine.steps[visit.step].action.terms();
        let mut variables: Vec<Cell> = terms.into_iter().flat_map(|term| routine.rule.terms.variables(term)).collect();
        variables.truncate(MAX_PAIRS);
        variables.sort_by_key(|&variable| !self.is_named(visit, variable));
        variables.into_iter().find(|&variable| self.fits(visit, variable, &Description::Var))
    }

    fn must_unify(&mut self, visit: Visit, left: Cell, right: Cell) -> bool {
        let routine = self.routine(visit);
        self.with_value(visit, left, |code, space, left| {
            let right = space.import(&routine.rule.terms, right);
            certainly_unify(&code.program().types, space, left, right)
        })
    }
}

/// Whether two terms unify, whatever their unknown parts are. It leaves them unified as far as it has come.
pub fn certainly_unify(types: &Types, space: &mut Space<'_>, left: Cell, right: Cell) -> bool {
    let mut pairs = vec![(left, right)];
    for _ in 0..MAX_PAIRS {
        let Some((left, right)) = pairs.pop() else { return true };
        let left = space.terms.resolve(left);
        let right = space.terms.resolve(right);
        if [left, right].into_iter().any(|side| space.entails(types, side, &Description::Var)) {
            space.unify(left, right);
        } else if left.is_compound() && right.is_compound() && space.terms.key(left) == space.terms.key(right) {
            let terms = &space.terms;
            pairs.extend(terms.arguments(left).iter().copied().zip(terms.arguments(right).iter().copied()));
        } else if left != right {
            return false;
        }
    }
    false
}
