//! Says where a goal that cannot succeed dies.

use super::Domain;
use super::code::{Action, Callee};
use super::solver::{Solver, Visit};
use crate::resolution::TableId;
use crate::syntax::WriteOptions;
use crate::term::Store;

/// Follows the path that gets furthest, into each call that has no solution.
pub fn explain<D: Domain>(solver: &mut Solver<'_, D>, mut table: TableId) -> String {
    let (mut path, mut place) = (vec![table], String::new());
    loop {
        let is_recursive = |visit: &Visit| visit.callee.is_some_and(|callee| path.contains(&callee));
        let activations = solver.table(table).activations.iter().map(|&activation| &solver.activations[activation]);
        let ends = activations.filter_map(|activation| activation.visits.iter().flatten().next_back());
        let Some(end) = ends.map(|&visit| solver.visit(visit)).min_by_key(is_recursive) else {
            return format!("no clause matches {}{place}", call_text(solver, table));
        };
        let routine = solver.code.routine(solver.activations[end.activation].routine);
        let step = &routine.steps[end.step];
        let program = solver.code.program();
        let written = routine.origin.zip(step.span).map(|((source, _), span)| (program.source(source), span));
        if let Some((source, span)) = written {
            let location = source.locate(span);
            place = format!(", at {}:{}", location.file, location.line);
        }
        let goal = match (written, &step.action) {
            (Some((source, span)), _) => {
                format!("`{}`", source.text[span.range()].split_whitespace().collect::<Vec<_>>().join(" "))
            }
            (None, Action::Call(call)) => format!("the call of {}", program.indicator_text(call.predicate)),
            (None, Action::Unify(..)) => "a unification".to_owned(),
            (None, _) => "the goal".to_owned(),
        };
        match end.callee {
            Some(callee) if is_recursive(&end) => {
                return format!("{} never gets out of its recursion{place}", call_text(solver, callee));
            }
            Some(callee) if solver.solutions(callee).is_empty() => table = callee,
            Some(_) => return format!("no solution of {goal} fits its arguments{place}"),
            None => return format!("{goal} cannot succeed{place}"),
        }
        path.push(table);
    }
}

/// A key, with a description for each argument.
fn call_text<D: Domain>(solver: &mut Solver<'_, D>, table: TableId) -> String {
    let (Callee::Predicate(predicate), key) = (solver.table(table).callee, solver.table(table).key) else {
        return "what the query says of its inputs".to_owned();
    };
    let functor = solver.code.program()[predicate].functor;
    let name = solver.code.program().write(&Store::default(), functor.name.into(), &WriteOptions::quoted());
    match solver.show(key, functor.arity).descriptions.as_slice() {
        [] => name,
        arguments => format!("{name}({})", arguments.join(", ")),
    }
}
