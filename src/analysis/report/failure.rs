//! Says where a goal or a clause that cannot succeed dies.

use super::raising::{abnormal_end, error_words};
use super::spelling::tidy;
use super::wording::{Trail, Wording};
use crate::analysis::code::{Action, Callee, RoutineId, Verdict};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Domain, Strategy};
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

const NO_INPUT_FITS: &str = "what the query says of its inputs does not fit its goal";

/// One line on where a table without a solution dies: at the end of the path that gets furthest.
pub fn explain<D: Domain>(solver: &mut Solver<'_, D>, table: TableId) -> String {
    let path = furthest_path(solver, &solver.table(table).activations);
    last_words(solver, &path).unwrap_or_else(|| NO_INPUT_FITS.to_owned())
}

/// The whole of that path, with a remark on each goal.
pub fn trail<D: Domain>(solver: &mut Solver<'_, D>, table: TableId) -> String {
    let path = furthest_path(solver, &solver.table(table).activations);
    if path.is_empty() {
        return format!("% {NO_INPUT_FITS}\n");
    }

    let mut trail = Trail::default();
    for (position, &visit) in path.iter().enumerate() {
        let clause = Wording::of_visit(solver, visit);
        let entered = visit.callee.filter(|_| position + 1 < path.len());
        let remark = match (error_words(solver, &clause, visit), entered) {
            (Some(error), _) => error,
            (None, Some(callee)) => {
                let goal = clause.quoted_goal(&solver.code, visit.step);
                format!("{goal} is called as {}, which has no solution", tidy(&solver.key_text(callee)))
            }
            (None, None) => reason(solver, &clause, visit),
        };
        trail.add(solver.code.program, &clause, Some(visit.step), remark);
    }
    trail.to_string()
}

/// A line for each of the program's clauses that has been tried, and that succeeds for no call at all (TR-095 §4.1).
/// Earlier tables may be void after this.
pub fn dead_clauses<D: Domain>(solver: &mut Solver<'_, D>) -> Result<Vec<String>> {
    if D::STRATEGY != Strategy::PerClause {
        return Ok(Vec::new());
    }

    // Make the most general call of each predicate that has a clause which has failed for some key.
    let failed = solver.activations.iter().filter(|activation| !activation.has_succeeded());
    let failed: FxHashSet<RoutineId> = failed.map(|activation| activation.routine).collect();
    let owners = failed.iter().filter_map(|&routine| solver.code.routine(routine).clause);
    let owners: BTreeSet<_> = owners.map(|(predicate, _)| predicate).filter(|&id| solver.code.is_own(id)).collect();
    let mut calls = Vec::new();
    for predicate in owners {
        calls.push((Callee::Predicate(predicate), solver.unknown(solver.code.program[predicate].functor.arity)));
    }

    // Those that fail for that call too are dead.
    let mut lines = Vec::new();
    for table in solver.solve(&calls)? {
        for number in solver.table(table).activations.clone() {
            let activation = &solver.activations[number];
            if !activation.has_succeeded() && failed.contains(&activation.routine) {
                lines.extend(dead_clause(solver, number));
            }
        }
    }
    Ok(lines)
}

/// The line for an activation that has not succeeded, unless its clause is meant not to.
fn dead_clause<D: Domain>(solver: &mut Solver<'_, D>, activation: usize) -> Option<String> {
    let path = furthest_path(solver, &[activation]);
    let end = *path.last().filter(|&&end| !is_meant(solver, end))?;
    let clause = Wording::of_visit(solver, path[0]);
    let reason = last_words(solver, &path).unwrap_or_default();
    let may_raise = path.iter().any(|&visit| abnormal_end(solver, visit).is_some());
    let outcome = if may_raise { "has no answer" } else { "never succeeds" };

    // The reason has a place of its own, which is enough if it is in this clause.
    let program = solver.code.program();
    let place = clause.routine.locate(program, None).filter(|_| end.activation != activation);
    let place = place.map(|place| format!(" at {}:{}", place.file, place.line)).unwrap_or_default();
    Some(format!("the clause `{}`{place} {outcome}: {reason}", clause.head(program)))
}

/// Whether a goal is `fail`, `throw/1` or the like.
fn is_meant<D: Domain>(solver: &mut Solver<'_, D>, end: Visit) -> bool {
    match &solver.routine_of(end).steps[end.step].action {
        Action::Pass => true,
        Action::Call(call) => {
            solver.code.builtin(call.predicate).is_some_and(|builtin| builtin.signature.determinism == Verdict::Fails)
        }
        _ => false,
    }
}

/// Follows the one of some activations that gets furthest, and goes on into each call that has no solution.
fn furthest_path<D: Domain>(solver: &Solver<'_, D>, starts: &[usize]) -> Vec<Visit> {
    let mut path = Vec::new();
    let mut activations = starts;
    let mut entered: FxHashSet<TableId> = starts.iter().map(|&start| solver.activations[start].table).collect();
    entered.retain(|&table| !solver.has_solutions(table));

    loop {
        // A goal that leaves the recursion tells more than one that goes round it.
        let ends = activations.iter().filter_map(|&one| solver.activations[one].visits.iter().flatten().next_back());
        let leaves_recursion = |visit: &Visit| !visit.callee.is_some_and(|callee| entered.contains(&callee));
        let end = ends.map(|&visit| solver.visit(visit)).max_by_key(|visit| (leaves_recursion(visit), visit.step));
        path.extend(end);

        match end.and_then(|end| end.callee) {
            Some(callee) if !solver.has_solutions(callee) && entered.insert(callee) => {
                activations = &solver.table(callee).activations;
            }
            _ => return path,
        }
    }
}

/// Why and where a path ends, as far as the program's own clauses go.
fn last_words<D: Domain>(solver: &mut Solver<'_, D>, path: &[Visit]) -> Option<String> {
    let position = path.iter().rposition(|&visit| Wording::of_visit(solver, visit).is_own)?;
    let mut visit = path[position];
    let clause = Wording::of_visit(solver, visit);
    let error = error_words(solver, &clause, visit);

    // If the path goes on into a library, that is spoken of as a built-in would be.
    if position + 1 < path.len() {
        visit.callee = None;
    }
    let words = error.unwrap_or_else(|| reason(solver, &clause, visit));
    Some(match clause.routine.locate(solver.code.program, Some(visit.step)) {
        Some(place) => format!("{words}, at {}:{}", place.file, place.line),
        None => words,
    })
}

/// Why a goal fails.
fn reason<D: Domain>(solver: &mut Solver<'_, D>, clause: &Wording, end: Visit) -> String {
    let given = clause.given(solver, end);
    if let Action::Reexecute { calls, .. } = &clause.routine.steps[end.step].action {
        let calls: Vec<String> = calls.iter().map(|call| clause.call(solver.code.program, call)).collect();
        return match calls.as_slice() {
            [first, second] => format!("`{first}` and `{second}` cannot both hold"),
            _ => format!("`{}` cannot hold{given}, as later goals require", calls.concat()),
        };
    }

    let goal = clause.quoted_goal(&solver.code, end.step);
    match end.callee {
        None => format!("{goal} cannot succeed{given}"),
        Some(callee) if solver.has_solutions(callee) => format!("no solution of {goal} fits{given}"),
        Some(callee) if solver.table(callee).activations.is_empty() => {
            format!("no clause matches {}", tidy(&solver.key_text(callee)))
        }
        Some(callee) => format!("{} never gets out of its recursion", tidy(&solver.key_text(callee))),
    }
}
