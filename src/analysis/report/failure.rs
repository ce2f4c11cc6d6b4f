//! Says where a goal or a clause that cannot succeed dies.

use crate::analysis::code::{Action, Callee};
use crate::analysis::report::wording::{Trail, Wording};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Domain, Strategy};
use crate::resolution::TableId;
use crate::term::{Cell, Result};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

const NO_INPUT_FITS: &str = "what the query says of its inputs does not fit its goal";

/// One line on the end of the path that gets furthest.
pub fn explain<D: Domain>(solver: &mut Solver<'_, D>, table: TableId) -> String {
    let starts = solver.table(table).activations.clone();
    let path = last_path(solver, &starts);
    last_words(solver, &path).unwrap_or_else(|| NO_INPUT_FITS.to_owned())
}

/// The whole of that path.
pub fn trail<D: Domain>(solver: &mut Solver<'_, D>, table: TableId) -> String {
    let starts = solver.table(table).activations.clone();
    let (path, mut trail) = (last_path(solver, &starts), Trail::default());
    for (position, &visit) in path.iter().enumerate() {
        let clause = wording(solver, visit);
        let remark = match visit.callee.filter(|_| position + 1 < path.len()) {
            Some(callee) => {
                let goal = clause.quoted_goal(&solver.code, visit.step);
                format!("{goal} is called as {}, which has no solution", solver.key_text(callee))
            }
            None => reason(solver, &clause, visit),
        };
        trail.add(solver.code.program(), &clause, Some(visit.step), remark);
    }
    if path.is_empty() { format!("% {NO_INPUT_FITS}\n") } else { trail.to_string() }
}

/// A line for each of the program's clauses that has been tried, and that succeeds for no call at all (TR-095 §4.1).
/// Earlier tables may be void after this.
pub fn dead_clauses<D: Domain>(solver: &mut Solver<'_, D>) -> Result<Vec<String>> {
    if D::STRATEGY != Strategy::PerClause {
        return Ok(Vec::new());
    }
    let failed = solver.activations.iter().filter(|activation| !activation.has_succeeded());
    let failed: FxHashSet<_> = failed.map(|activation| activation.routine).collect();
    let owners = failed.iter().filter_map(|&routine| solver.code.routine(routine).clause);
    let owners = owners.filter(|&(predicate, _)| solver.code.is_own(predicate));
    let owners: BTreeMap<_, _> = owners.map(|(id, _)| (id, solver.code.program()[id].functor.arity)).collect();
    let calls: Vec<_> = owners.into_iter().map(|(id, arity)| (Callee::Predicate(id), solver.unknown(arity))).collect();
    let mut lines = Vec::new();
    for table in solver.solve(&calls)? {
        for number in solver.table(table).activations.clone() {
            let activation = &solver.activations[number];
            if activation.has_succeeded() || !failed.contains(&activation.routine) {
                continue;
            }
            let path = last_path(solver, &[number]);
            if let Some(&end) = path.last().filter(|&&end| !is_meant(solver, end)) {
                let (clause, reason) = (wording(solver, path[0]), last_words(solver, &path).unwrap_or_default());
                let program = solver.code.program();
                let line = clause.routine.locate(program, None).filter(|_| end.activation != number);
                let line = line.map(|place| format!(" at {}:{}", place.file, place.line)).unwrap_or_default();
                lines.push(format!("the clause `{}`{line} never succeeds: {reason}", clause.head(program)));
            }
        }
    }
    Ok(lines)
}

/// Whether a path ends in `fail`, `throw/1` or the like.
fn is_meant<D: Domain>(solver: &mut Solver<'_, D>, end: Visit) -> bool {
    match &solver.code.routine(solver.activations[end.activation].routine).steps[end.step].action {
        Action::Pass => true,
        Action::Call(call) => {
            solver.code.builtin(call.predicate).is_some_and(|builtin| builtin.signature.determinism == "failure")
        }
        _ => false,
    }
}

/// Follows the clause that gets furthest, into each call that has no solution.
fn last_path<D: Domain>(solver: &Solver<'_, D>, starts: &[usize]) -> Vec<Visit> {
    let (mut path, mut activations) = (Vec::new(), starts);
    let mut entered: FxHashSet<TableId> = starts.iter().map(|&start| solver.activations[start].table).collect();
    entered.retain(|&table| solver.solutions(table).is_empty());
    loop {
        let ends = activations.iter().filter_map(|&one| solver.activations[one].visits.iter().flatten().next_back());
        let leaves_recursion = |visit: &Visit| !visit.callee.is_some_and(|callee| entered.contains(&callee));
        let end = ends.map(|&visit| solver.visit(visit)).max_by_key(|visit| (leaves_recursion(visit), visit.step));
        path.extend(end);
        match end.and_then(|end| end.callee) {
            Some(callee) if solver.solutions(callee).is_empty() && entered.insert(callee) => {
                activations = &solver.table(callee).activations;
            }
            _ => return path,
        }
    }
}

fn wording<D: Domain>(solver: &mut Solver<'_, D>, visit: Visit) -> Wording {
    Wording::new(&mut solver.code, solver.activations[visit.activation].routine)
}

/// Why and where a path ends, as far as the program's own clauses go.
fn last_words<D: Domain>(solver: &mut Solver<'_, D>, path: &[Visit]) -> Option<String> {
    let mut stages = path.iter().enumerate().rev().map(|(position, &visit)| (position, visit, wording(solver, visit)));
    let (position, mut visit, clause) = stages.find(|(_, _, clause)| clause.is_own)?;
    visit.callee.take_if(|_| position + 1 < path.len());
    let place = clause.routine.locate(solver.code.program(), Some(visit.step));
    let place = place.map(|place| format!(", at {}:{}", place.file, place.line)).unwrap_or_default();
    Some(reason(solver, &clause, visit) + &place)
}

fn reason<D: Domain>(solver: &mut Solver<'_, D>, clause: &Wording, end: Visit) -> String {
    let (goal, step) = (clause.quoted_goal(&solver.code, end.step), &clause.routine.steps[end.step]);
    let given = given(solver, clause, end);
    if let Action::Review { calls, .. } = &step.action {
        let calls: Vec<String> = calls.iter().map(|call| clause.call(solver.code.program(), call)).collect();
        return match calls.as_slice() {
            [first, second] => format!("`{first}` and `{second}` cannot both hold"),
            _ => format!("`{}` cannot hold{given}, as later goals require", calls.concat()),
        };
    }
    match end.callee {
        None => format!("{goal} cannot succeed{given}"),
        Some(callee) if !solver.solutions(callee).is_empty() => format!("no solution of {goal} fits{given}"),
        Some(callee) if solver.table(callee).activations.is_empty() => {
            format!("no clause matches {}", solver.key_text(callee))
        }
        Some(callee) => format!("{} never gets out of its recursion", solver.key_text(callee)),
    }
}

/// What is known of the variables of a goal.
fn given<D: Domain>(solver: &mut Solver<'_, D>, clause: &Wording, visit: Visit) -> String {
    let step = &clause.routine.steps[visit.step];
    let (terms, shown): (Vec<Cell>, _) = (step.action.terms(), solver.show(visit.state, step.live.len()));
    let known = clause.variables_in(&terms).into_iter().filter_map(|variable| {
        let text = &shown.descriptions[step.live.binary_search(&variable).ok()?];
        (text != "any" && text != "_").then(|| format!("{} = {text}", clause.variable(variable)))
    });
    let known: Vec<String> = known.collect();
    if known.is_empty() { String::new() } else { format!(" with {}", known.join(", ")) }
}
