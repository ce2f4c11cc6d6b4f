//! What the goal of a visit calls, and with which terms.

use super::product::Product;
use crate::analysis::code::{Action, Code};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Terms, Workspace};
use crate::program::{ModuleId, PredicateId, Program, is_control};
use crate::term::{Cell, Functor, atom};

/// What a goal calls, as far as the bindings tell.
pub enum Target {
    Predicate(PredicateId, Vec<Cell>),
    /// A closure that is a leaf, or is not callable.
    Term(Cell),
    /// A control construct, or a step that calls nothing.
    Other,
}

impl Solver<'_, Product> {
    /// Shows the goal of a visit, in its bindings, to `inspect`.
    pub fn with_goal<R>(
        &mut self,
        visit: Visit,
        inspect: impl FnOnce(&mut Code<'_>, &mut Workspace<'_, Product>, Target) -> R,
    ) -> R {
        let routine = self.routine_of(visit);
        let step = &routine.steps[visit.step];
        let terms = &routine.rule.terms;
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);

        let target = match &step.action {
            Action::Call(call) => Target::Predicate(call.predicate, space.import_all(terms, &call.arguments)),
            Action::Closure { context, closure, extra } => {
                let closure = space.import(terms, *closure);
                let extra = space.import_all(terms, extra);
                follow(self.code.program, &space.terms, *context, closure, &extra)
            }
            _ => Target::Other,
        };
        inspect(&mut self.code, &mut space, target)
    }
}

/// What `call(Closure, Extra...)` calls.
fn follow(program: &mut Program, terms: &Terms, context: ModuleId, closure: Cell, extra: &[Cell]) -> Target {
    let Ok((module, goal)) = program.strip_module(terms, context, closure) else { return Target::Other };
    let Some((name, given)) = terms.callable(goal) else { return Target::Term(goal) };
    let arguments = [given, extra].concat();
    let functor = Functor::new(name, arguments.len());
    if is_control(functor) || name == atom::COLON {
        return Target::Other;
    }
    Target::Predicate(program.resolve(module, functor), arguments)
}
