//! Says where a goal or a clause that cannot succeed dies.

use crate::analysis::code::{Action, Callee, Mode, Verdict};
use crate::analysis::report::wording::{Trail, Wording, ordinal};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Description, Domain, Strategy, Workspace};
use crate::program::builtin::Ending;
use crate::program::ir::{Goal, GoalKind};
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
        let remark = match (error_words(solver, &clause, visit), visit.callee.filter(|_| position + 1 < path.len())) {
            (Some(error), _) => error,
            (None, Some(callee)) => {
                let goal = clause.quoted_goal(&solver.code, visit.step);
                format!("{goal} is called as {}, which has no solution", solver.key_text(callee))
            }
            (None, None) => reason(solver, &clause, visit),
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
                let may_raise = path.iter().any(|&visit| abnormal_end(solver, visit).is_some());
                let program = solver.code.program();
                let line = clause.routine.locate(program, None).filter(|_| end.activation != number);
                let line = line.map(|place| format!(" at {}:{}", place.file, place.line)).unwrap_or_default();
                let outcome = if may_raise { "has no answer" } else { "never succeeds" };
                lines.push(format!("the clause `{}`{line} {outcome}: {reason}", clause.head(program)));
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
            solver.code.builtin(call.predicate).is_some_and(|builtin| builtin.signature.determinism == Verdict::Fails)
        }
        _ => false,
    }
}

/// Follows the clause that gets furthest, into each call that has no solution.
fn last_path<D: Domain>(solver: &Solver<'_, D>, starts: &[usize]) -> Vec<Visit> {
    let (mut path, mut activations) = (Vec::new(), starts);
    let mut entered: FxHashSet<TableId> = starts.iter().map(|&start| solver.activations[start].table).collect();
    entered.retain(|&table| !solver.has_solutions(table));
    loop {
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

fn wording<D: Domain>(solver: &mut Solver<'_, D>, visit: Visit) -> Wording {
    Wording::new(&mut solver.code, solver.activations[visit.activation].routine)
}

/// Why and where a path ends, as far as the program's own clauses go.
fn last_words<D: Domain>(solver: &mut Solver<'_, D>, path: &[Visit]) -> Option<String> {
    let mut stages = path.iter().enumerate().rev().map(|(position, &visit)| (position, visit, wording(solver, visit)));
    let (position, mut visit, clause) = stages.find(|(_, _, clause)| clause.is_own)?;
    let error = error_words(solver, &clause, visit);
    visit.callee.take_if(|_| position + 1 < path.len());
    let place = clause.routine.locate(solver.code.program(), Some(visit.step));
    let place = place.map(|place| format!(", at {}:{}", place.file, place.line)).unwrap_or_default();
    Some(error.unwrap_or_else(|| reason(solver, &clause, visit)) + &place)
}

/// A way to have no answer that is no plain failure.
#[derive(Clone, Copy)]
enum AbnormalEnd {
    Throws,
    Halts,
    NotCallable,
    /// An input of a built-in, at this position, is not bound enough.
    Unbound(usize),
    /// An input of a built-in has the wrong type.
    WrongInput(usize),
    /// Another argument has. Some built-ins raise an error then, and some fail.
    WrongType(usize),
}

/// How a goal without an answer ends, if it calls a built-in or a closure and does not just fail.
fn abnormal_end<D: Domain>(solver: &mut Solver<'_, D>, visit: Visit) -> Option<AbnormalEnd> {
    let routine = solver.code.routine(solver.activations[visit.activation].routine);
    let step = &routine.steps[visit.step];
    let mut space = Workspace::open(&mut solver.domain, &solver.patterns[visit.state], &step.live);
    let call = match &step.action {
        Action::Call(call) => call,
        Action::Closure { closure, .. } => {
            let closure = space.import(&routine.rule.terms, *closure);
            let callable = Description::predefined("callable")?;
            let may_be_called = space.may_come_to_fit(&solver.code.program().types, closure, &callable);
            return (!may_be_called).then_some(AbnormalEnd::NotCallable);
        }
        _ => return None,
    };

    let builtin = solver.code.builtin(call.predicate)?;
    match builtin.summary.ending {
        Ending::Throws => return Some(AbnormalEnd::Throws),
        Ending::Halts => return Some(AbnormalEnd::Halts),
        _ => {}
    }

    let arguments = space.import_all(&routine.rule.terms, &call.arguments);
    let misfit = builtin.signature.misfit(&solver.code.program().types, &mut space, &arguments)?;
    Some(match builtin.signature.arguments[misfit.position].0 {
        _ if misfit.unbound.is_some() => AbnormalEnd::Unbound(misfit.position),
        Mode::Ground | Mode::Bound => AbnormalEnd::WrongInput(misfit.position),
        _ => AbnormalEnd::WrongType(misfit.position),
    })
}

/// Whether a table without a solution raises an error on every way through it.
fn always_raises<D: Domain>(solver: &mut Solver<'_, D>, table: TableId) -> bool {
    let mut work = vec![table];
    let mut seen = FxHashSet::from_iter([table]);
    let mut raises = false;
    while let Some(table) = work.pop() {
        if solver.table(table).activations.is_empty() {
            return false;
        }
        for end in solver.visits_of(table).filter(|visit| !visit.has_succeeded).collect::<Vec<_>>() {
            let routine = solver.code.routine(solver.activations[end.activation].routine);
            let mut are_tests = Vec::new();
            mark_tests(&routine.rule.body, false, &mut are_tests);
            if abnormal_end(solver, end).is_some() {
                raises = true;
            } else if are_tests.get(end.step) == Some(&false) {
                let Some(callee) = end.callee.filter(|&callee| !solver.has_solutions(callee)) else {
                    return false;
                };
                work.extend(seen.insert(callee).then_some(callee));
            }
        }
    }
    raises
}

/// Adds, for each step of a goal, whether its failure only chooses another arm or clause.
fn mark_tests(goal: &Goal, is_test: bool, marks: &mut Vec<bool>) {
    marks.push(is_test);
    match &goal.kind {
        GoalKind::And(goals) => {
            let cut = goals.iter().position(|goal| matches!(goal.kind, GoalKind::Cut)).unwrap_or(0);
            for (position, goal) in goals.iter().enumerate() {
                mark_tests(goal, is_test || position < cut, marks);
            }
        }
        GoalKind::Branch(arms) => {
            for arm in arms {
                if let Some(condition) = &arm.condition {
                    mark_tests(condition, is_test || arms.len() > 1, marks);
                }
                mark_tests(&arm.body, is_test, marks);
            }
        }
        GoalKind::FindAll { goal, .. } => {
            mark_tests(goal, true, marks);
            marks.push(true);
        }
        _ => {}
    }
}

/// What to say of a call of the system that has no answer, if it may raise an error.
fn error_words<D: Domain>(solver: &mut Solver<'_, D>, clause: &Wording, visit: Visit) -> Option<String> {
    let goal = clause.quoted_goal(&solver.code, visit.step);
    let given = given(solver, clause, visit);
    let Some(end) = abnormal_end(solver, visit) else {
        let table = visit.callee.filter(|&table| !solver.has_solutions(table))?;
        let is_system = matches!(solver.table(table).callee, Callee::Predicate(id) if !solver.code.is_own(id));
        return (is_system && always_raises(solver, table)).then(|| format!("{goal} raises an error{given}"));
    };
    Some(match end {
        AbnormalEnd::Throws => format!("{goal} raises an exception"),
        AbnormalEnd::Halts => format!("{goal} ends the program"),
        AbnormalEnd::NotCallable => format!("{goal} raises an error{given}: its goal cannot be called"),
        AbnormalEnd::Unbound(nth) => {
            format!("{goal} raises an error{given}: its {} argument must be bound", ordinal(nth))
        }
        AbnormalEnd::WrongInput(nth) => {
            format!("{goal} raises an error{given}: its {} argument has the wrong type", ordinal(nth))
        }
        AbnormalEnd::WrongType(nth) => format!("the {} argument of {goal} has the wrong type{given}", ordinal(nth)),
    })
}

fn reason<D: Domain>(solver: &mut Solver<'_, D>, clause: &Wording, end: Visit) -> String {
    let (goal, step) = (clause.quoted_goal(&solver.code, end.step), &clause.routine.steps[end.step]);
    let given = given(solver, clause, end);
    if let Action::Reexecute { calls, .. } = &step.action {
        let calls: Vec<String> = calls.iter().map(|call| clause.call(solver.code.program(), call)).collect();
        return match calls.as_slice() {
            [first, second] => format!("`{first}` and `{second}` cannot both hold"),
            _ => format!("`{}` cannot hold{given}, as later goals require", calls.concat()),
        };
    }
    match end.callee {
        None => format!("{goal} cannot succeed{given}"),
        Some(callee) if solver.has_solutions(callee) => format!("no solution of {goal} fits{given}"),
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
