//! The instantiation and type errors that a query may raise, whatever its domain.
//!
//! Most domains cannot see an unbound variable, or cannot see a type. So the query is analysed once more in the domain of
//! `det`, which sees both, within an allowance of steps. `hazards` then judges each call of a built-in.

mod hazards;

use crate::analysis::code::{Code, ResourceLimits};
use crate::analysis::det::{self, Product};
use crate::analysis::query::Query;
use crate::analysis::report::Inference;
use crate::analysis::report::raising::tells_of_error;
use crate::analysis::report::wording::Wording;
use crate::analysis::solver::{Solver, Visit};
use crate::program::Program;
use crate::program::ir::{Goal, GoalKind};
use crate::resolution::TableId;
use crate::term::Result;
use hazards::{Hazard, Kind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// The steps that the second analysis may take.
const ALLOWANCE: usize = 30_000;

/// A goal of the program's own that may raise an error.
struct Suspect {
    visit: Visit,
    hazard: Hazard,
    /// The error comes from inside a library predicate that it calls.
    is_indirect: bool,
}

/// Adds a note for each kind of error that a query may raise, unless its answer tells of an error already.
pub fn add_notes(
    program: &mut Program,
    limits: &ResourceLimits,
    query: &Query,
    inference: &mut Inference,
) -> Result<()> {
    if !inference.succeeds && inference.notes.first().is_some_and(|note| tells_of_error(note)) {
        return Ok(());
    }
    let mut solver = det::solver(program, limits)?;
    solver.code.usage.max_steps = ALLOWANCE;
    let call = query.call(&mut solver);
    let Some(roots) = limits.unless_too_costly(solver.solve(call.as_slice()))? else { return Ok(()) };

    let is_vague = query.descriptions.iter().flatten().any(hazards::is_vague);
    let suspects = suspects(&mut solver, roots, is_vague);
    for kind in [Kind::Instantiation, Kind::Type, Kind::Other] {
        let of_kind: Vec<&Suspect> = suspects.iter().filter(|suspect| suspect.hazard.kind == kind).collect();
        if let Some(first) = of_kind.iter().min_by_key(|suspect| suspect.hazard.is_vague) {
            inference.notes.push(note(&mut solver, first, of_kind.len() - 1));
        }
    }
    limits.unless_too_costly(solver.poll()).map(drop)
}

/// The goals that may raise an error which nothing catches, the outermost first. Each comes once for a kind of error.
fn suspects(solver: &mut Solver<'_, Product>, roots: Vec<TableId>, counts_vague: bool) -> Vec<Suspect> {
    let mut suspects = Vec::new();
    let mut known = FxHashSet::default();
    let mut caught_steps = FxHashMap::default();

    // Each table comes with the program's own goal that has led to it.
    let mut seen: FxHashSet<TableId> = roots.iter().copied().collect();
    let mut work: VecDeque<(TableId, Option<Visit>)> = roots.into_iter().map(|root| (root, None)).collect();
    while let Some((table, caller)) = work.pop_front().filter(|_| !solver.is_stopped()) {
        for visit in solver.visits_of(table).collect::<Vec<_>>() {
            let id = solver.activations[visit.activation].routine;
            let caught = caught_steps.entry(id).or_insert_with(|| {
                let mut marks = Vec::new();
                mark_caught(&solver.code, &solver.code.routine(id).rule.body, false, &mut marks);
                marks
            });
            let is_own = solver.code.is_own_routine(id);
            let blamed = if is_own { Some(visit) } else { caller };
            let (Some(false), Some(blamed)) = (caught.get(visit.step), blamed) else { continue };

            if let Some(hazard) = hazards::of_visit(solver, visit, is_own, counts_vague)
                && known.insert((solver.activations[blamed.activation].routine, blamed.step, hazard.kind))
            {
                suspects.push(Suspect { visit: blamed, hazard, is_indirect: !is_own });
            }
            let is_model = |table| solver.predicate_of(table).is_some_and(|id| solver.code.is_model(id));
            if let Some(callee) = visit.callee.filter(|&callee| !is_model(callee) && seen.insert(callee)) {
                work.push_back((callee, Some(blamed)));
            }
        }
    }
    suspects
}

/// Adds, for each step of a goal, whether it is in the goal of a `catch/3`.
fn mark_caught(code: &Code<'_>, goal: &Goal, is_caught: bool, marks: &mut Vec<bool>) {
    marks.push(is_caught);
    match &goal.kind {
        GoalKind::And(goals) => {
            for goal in goals {
                mark_caught(code, goal, is_caught, marks);
            }
        }
        GoalKind::Branch(arms) => {
            for (position, arm) in arms.iter().enumerate() {
                for goal in arm.condition.iter().chain([&arm.body]) {
                    mark_caught(code, goal, is_caught || position == 0 && code.is_catch(arms), marks);
                }
            }
        }
        GoalKind::FindAll { goal, .. } => {
            mark_caught(code, goal, is_caught, marks);
            marks.push(is_caught);
        }
        _ => {}
    }
}

fn note(solver: &mut Solver<'_, Product>, suspect: &Suspect, others: usize) -> String {
    let Suspect { visit, hazard, is_indirect } = suspect;
    let clause = Wording::of_visit(solver, *visit);
    let mut note = solver.placed_goal(*visit);
    note += match hazard.kind {
        Kind::Instantiation => " may raise an instantiation error",
        Kind::Type => " may raise a type error",
        Kind::Other => " may raise an error",
    };

    if let Some((variable, state)) = hazard.culprit.as_ref().filter(|_| !is_indirect)
        && clause.variable(*variable) != "_"
    {
        note += &format!(": {} may {state}", clause.variable(*variable));
    }
    match others {
        0 => note,
        1 => note + "; so may one other goal",
        _ => format!("{note}; so may {others} other goals"),
    }
}
