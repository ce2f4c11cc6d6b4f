//! What the goal of a visit calls, and with which terms.

use super::product::Product;
use crate::analysis::code::{Action, Code};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::Workspace;
use crate::program::{ModuleId, PredicateId, is_control};
use crate::term::{Cell, Functor, atom};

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
        let routine = self.code.routine(self.activations[visit.activation].routine);
        let (step, terms) = (&routine.steps[visit.step], &routine.rule.terms);
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
        let target = match &step.action {
            Action::Call(call) => Target::Predicate(call.predicate, space.import_all(terms, &call.arguments)),
            Action::Closure { context, closure, extra } => {
                let (closure, extra) = (space.import(terms, *closure), space.import_all(terms, extra));
                follow(&mut self.code, &space, *context, closure, extra)
            }
            _ => Target::Other,
        };
        inspect(&mut self.code, &mut space, target)
    }
}

fn follow(
    code: &mut Code<'_>,
    space: &Workspace<'_, Product>,
    context: ModuleId,
    closure: Cell,
    extra: Vec<Cell>,
) -> Target {
    let program = &mut code.machine.program;
    let Ok((module, goal)) = program.strip_module(&space.terms, context, closure) else { return Target::Other };
    let Some((name, given)) = space.terms.callable(goal) else { return Target::Term(goal) };
    let arguments = [given, &extra].concat();
    let functor = Functor::new(name, arguments.len());
    match is_control(functor) || name == atom::COLON {
        true => Target::Other,
        false => Target::Predicate(program.resolve(module, functor), arguments),
    }
}
