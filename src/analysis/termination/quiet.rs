//! Whether a query is *quiet*: no call that fits it raises an error, or changes anything but the output.
//!
//! Nothing can then end the search early, so any infinite branch of it is a loop.

use super::graph::{CallGraph, visits};
use crate::analysis::code::{Action, Builtin};
use crate::analysis::domains::sizes::Sizes;
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Description, Workspace};
use crate::program::Program;
use crate::program::builtin::{Ending, Purity, Transfer};
use crate::term::Cell;

/// The arithmetic functions of two integers that always have a value.
const TOTAL_FUNCTIONS: [&str; 5] = ["+", "-", "*", "min", "max"];

impl Solver<'_, Sizes> {
    pub(super) fn is_quiet(&mut self, graph: &CallGraph) -> bool {
        let imprecision = &self.code.imprecision;
        if self.assumes_mutation()
            || self.code.may_check_occurs()
            || imprecision.has_hidden_sharing
            || !imprecision.undefined.is_empty()
        {
            return false;
        }
        let all: Vec<Visit> = graph.tables().flat_map(|table| visits(self, table)).collect();
        all.into_iter().all(|visit| self.is_quiet_at(visit))
    }

    fn is_quiet_at(&mut self, visit: Visit) -> bool {
        let routine = self.routine_of(visit);
        let step = &routine.steps[visit.step];
        let call = match &step.action {
            _ if routine.clause.is_some_and(|(predicate, _)| self.code.is_model(predicate)) => return true,
            Action::Call(call) => call,
            Action::Closure { .. } | Action::FindAll { .. } => return false,
            _ => return true,
        };
        let Some(builtin) = self.code.builtin(call.predicate) else {
            return self.code.program.tabling(call.predicate).is_none();
        };

        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
        let arguments = space.import_all(&routine.rule.terms, &call.arguments);
        is_quiet_call(self.code.program, &mut space, &builtin, &arguments)
    }
}

fn is_quiet_call(program: &Program, space: &mut Workspace<'_, Sizes>, builtin: &Builtin, arguments: &[Cell]) -> bool {
    let summary = builtin.summary;
    match (summary.transfer, arguments) {
        (Some(Transfer::Evaluate), &[_, expression]) => has_value(program, space, expression),
        (Some(Transfer::CompareValues(_)), sides) => sides.iter().all(|&side| has_value(program, space, side)),
        (Some(Transfer::Length), &[list, count]) => {
            list != count && [list, count].iter().all(|&side| space.entails(&program.types, side, &Description::Var))
        }
        // `repeat/0` has no argument that could be wrong.
        (_, []) if summary.ending == Ending::MayBeEndless => summary.purity == Purity::Pure,
        _ => {
            summary.purity == Purity::Output || summary.purity == Purity::Pure && summary.ending == Ending::NeverRaises
        }
    }
}

/// Whether evaluating an expression certainly raises no error.
fn has_value(program: &Program, space: &mut Workspace<'_, Sizes>, expression: Cell) -> bool {
    let parts: Vec<Cell> = space.terms.subterms(expression).collect();
    parts.into_iter().all(|part| match space.terms.functor(part) {
        Some(functor) => functor.arity == 2 && TOTAL_FUNCTIONS.contains(&program.atoms.name(functor.name)),
        None => space.entails(&program.types, part, &Description::Int),
    })
}
