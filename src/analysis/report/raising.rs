//! Tells a goal that has no answer because it raises an error from one that fails.

use super::wording::{Wording, ordinal};
use crate::analysis::code::{Action, Mode};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::builtin::Ending;
use crate::program::ir::{Goal, GoalKind};
use crate::resolution::TableId;
use rustc_hash::FxHashSet;

/// A way to have no answer that is no plain failure.
#[derive(Clone, Copy)]
pub enum AbnormalEnd {
    Throws,
    Halts,
    NotCallable,
    /// An input of a built-in, at this position, is not bound enough.
    Unbound(usize),
    /// An input of a built-in has the wrong type.
    WrongInput(usize),
    /// Another argument has the wrong type. Some built-ins raise an error then, and some fail.
    WrongType(usize),
}

/// How a goal without an answer ends, if it calls a built-in or a closure and does not just fail.
pub fn abnormal_end<D: Domain>(solver: &mut Solver<'_, D>, visit: Visit) -> Option<AbnormalEnd> {
    let routine = solver.routine_of(visit);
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
pub fn always_raises<D: Domain>(solver: &mut Solver<'_, D>, table: TableId) -> bool {
    let mut work = vec![table];
    let mut seen = FxHashSet::from_iter([table]);
    let mut raises = false;
    while let Some(table) = work.pop() {
        if solver.table(table).activations.is_empty() {
            return false;
        }
        for end in solver.visits_of(table).filter(|visit| !visit.has_succeeded).collect::<Vec<_>>() {
            let routine = solver.routine_of(end);
            let mut are_tests = Vec::new();
            mark_tests(&routine.rule.body, false, &mut are_tests);
            if abnormal_end(solver, end).is_some() {
                raises = true;
            } else if are_tests.get(end.step) == Some(&false) {
                let Some(callee) = end.callee.filter(|&callee| !solver.has_solutions(callee)) else {
                    return false;
                };
                if seen.insert(callee) {
                    work.push(callee);
                }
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
pub fn error_words<D: Domain>(solver: &mut Solver<'_, D>, clause: &Wording, visit: Visit) -> Option<String> {
    let goal = clause.quoted_goal(&solver.code, visit.step);
    let given = clause.given(solver, visit);
    let Some(end) = abnormal_end(solver, visit) else {
        let table = visit.callee.filter(|&table| !solver.has_solutions(table))?;
        let is_system = solver.predicate_of(table).is_some_and(|predicate| !solver.code.is_own(predicate));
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

/// Whether the note on a goal without an answer has words of `error_words` about an error.
pub fn tells_of_error(note: &str) -> bool {
    note.contains("` raises an error") || note.contains(" has the wrong type")
}
