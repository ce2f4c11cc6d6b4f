//! The goals that write with a template which is not written out. It may have `~@`, which calls an argument.

use super::{Action, CalledVariable, Code, Routine};
use crate::program::PredicateId;
use crate::term::{Cell, Functor, Store};

/// Whether a list for a template is certainly without a goal.
fn has_no_goal(terms: &Store, list: Cell) -> bool {
    let is_no_goal = |element: Cell| !terms.resolve(element).is_var() && terms.functor(element).is_none();
    terms.skip_list(list).1 == Cell::NIL && terms.elements(list).all(is_no_goal)
}

impl Code<'_> {
    /// The variables that a step uses as templates, with arguments that may be goals. `None` if it may use a template
    /// that it does not show, as `maplist(format, Templates, Lists)` does.
    pub fn unknown_templates(&mut self, routine: &Routine, action: &Action) -> Option<Vec<CalledVariable>> {
        if !matches!(action, Action::Call(_) | Action::Closure { .. }) {
            return Some(Vec::new());
        }
        let terms = &routine.rule.terms;

        // The goal itself and its closures, each with the arguments that are written.
        let operands = self.operands(routine, action);
        let arguments = operands.closures.iter().map(|&closure| terms.arguments(closure));
        let mut goals: Vec<(PredicateId, &[Cell])> = operands.callees.iter().copied().zip(arguments).collect();
        if let Action::Call(call) = action {
            goals.push((call.predicate, &call.arguments));
        }

        let mut variables = Vec::new();
        for (predicate, given) in goals.into_iter().filter(|&(predicate, _)| self.takes_template(predicate)) {
            let position = self.program[predicate].functor.arity - 2;
            let template = terms.resolve(*given.get(position)?);
            if template.is_var() && !given.get(position + 1).is_some_and(|&list| has_no_goal(terms, list)) {
                variables.push(CalledVariable { variable: template, module: None });
            }
        }
        Some(variables)
    }

    /// Whether the last two arguments of a predicate are a template and its list, whose goals run in the caller's module.
    fn takes_template(&self, predicate: PredicateId) -> bool {
        let Functor { name, arity } = self.program[predicate].functor;
        !self.is_own(predicate) && matches!((self.program.atoms.name(name), arity), ("format", 2 | 3) | ("debug", 3))
    }
}
