//! Runs the goals that a text asks for: directives, conditions, expansions and initialization goals.

use super::state::location;
use super::workspace;
use crate::builtins::host::{Severity, inspection, report_as};
use crate::builtins::messages::describe;
use crate::machine::Machine;
use crate::program::{Definition, ModuleId};
use crate::syntax::Location;
use crate::term::{Cell, Error, ErrorKind, Result, Term, atom};
use std::time::{Duration, Instant};

/// The inferences that one goal of an inspected text may use.
const INSPECTION_INFERENCES: u64 = 1_000_000;

/// The time that one such goal may use. It stops the built-ins that can run for long within one inference.
const INSPECTION_TIME: Duration = Duration::from_secs(5);

/// The time that all the goals of an inspection may use together.
const INSPECTION_TOTAL_TIME: Duration = Duration::from_secs(30);

/// Both times are divided by this while there are unsaved texts, which are loaded again after each edit.
const EDITING_HASTE: u32 = 10;

/// The names of the built-ins that do nothing but load files.
pub const LOADING_GOALS: &[&str] = &[
    ".",
    "autoload",
    "consult",
    "ensure_loaded",
    "load_files",
    "load_foreign_library",
    "make",
    "reexport",
    "use_foreign_library",
    "use_module",
];

/// How a goal came out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Succeeded,
    Failed,
    /// It raised an error, which has been reported, or an inspection cut it short.
    Ended,
}

/// The goal of a term `:- Goal` or `?- Goal`.
pub fn directive_goal(term: &Term) -> Option<Cell> {
    let [goal] = term.store.matching(term.root(), atom::NECK).or(term.store.matching(term.root(), atom::QUERY))?;
    Some(goal)
}

/// Runs a goal once and reports its error, at `place` or else at the current clause.
///
/// The collector updates the cells in `roots`.
pub fn solve(
    machine: &mut Machine,
    module: ModuleId,
    goal: Cell,
    roots: &mut [Cell],
    place: Option<&Location>,
) -> Result<Outcome> {
    let solved = if inspection(machine).is_some() && !only_loads(machine, module, goal) {
        solve_confined(machine, module, goal, roots)
    } else {
        machine.solve_once(module, goal, roots).map(Some)
    };
    match solved {
        Ok(Some(true)) => Ok(Outcome::Succeeded),
        Ok(Some(false)) => Ok(Outcome::Failed),
        Ok(None) => Ok(Outcome::Ended),
        Err(error) => report_error(machine, error, place).map(|()| Outcome::Ended),
    }
}

/// Whether a goal only loads files. Their goals have budgets of their own, so this goal needs none.
fn only_loads(machine: &mut Machine, module: ModuleId, goal: Cell) -> bool {
    let Some(functor) = machine.heap.functor(goal) else { return false };
    let predicate = machine.program.resolve(module, functor);
    machine.synchronize();
    matches!(machine.program[predicate].definition, Definition::Native(_))
        && LOADING_GOALS.contains(&machine.program.atoms.name(functor.name))
}

/// Runs a goal of an inspected text once, within its budget.
///
/// Returns `None` if the goal was cut short, or went wrong in a way that the inspection may be to blame for.
pub fn solve_confined(machine: &mut Machine, module: ModuleId, goal: Cell, roots: &mut [Cell]) -> Result<Option<bool>> {
    let refusals = inspection(machine).map_or(0, |so_far| so_far.refusals);
    let spent = inspection(machine).map_or(Duration::ZERO, |so_far| so_far.spent);
    let is_edited = workspace::installed(machine).is_some_and(|workspace| !workspace.buffers.is_empty());
    let haste = if is_edited { EDITING_HASTE } else { 1 };
    let time = (INSPECTION_TIME / haste).min((INSPECTION_TOTAL_TIME / haste).saturating_sub(spent));
    let start = Instant::now();
    let solved = machine.with_budget(INSPECTION_INFERENCES, time, |m| m.solve_once(module, goal, roots));

    let place = location(machine);
    let Some(inspection) = inspection(machine) else { return solved };
    inspection.spent = spent + start.elapsed();

    // A failure or an error is not the text's fault if the goal was refused access, or may need what was not loaded.
    let was_refused = inspection.refusals != refusals;
    let is_excused = was_refused || inspection.has_gaps();
    let solved = match solved {
        Ok(Some(false)) if was_refused => Ok(None),
        Err(error) if matches!(*error.0, ErrorKind::Halt(_)) || error.is_catchable() && is_excused => Ok(None),
        solved => solved,
    };
    if was_refused || matches!(solved, Ok(None)) {
        inspection.unfinished.extend(place);
    }
    solved
}

/// Reports the error of a directive. One that no program can catch is passed on instead, and ends the load.
pub fn report_error(machine: &mut Machine, error: Error, place: Option<&Location>) -> Result<()> {
    if !error.is_catchable() {
        return Err(error);
    }
    let message = describe(machine, &error);
    let place = place.cloned().or_else(|| location(machine));
    report_as(machine, Severity::Error, "directive-error", message, place);
    Ok(())
}
