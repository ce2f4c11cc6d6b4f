//! `at_halt/1`: goals that run when the program has ended.

use super::goals::{self, Outcome};
use super::state::location;
use crate::builtins::Builtin;
use crate::builtins::host::{Initialization, Severity, inspection, report_as};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::Location;
use crate::term::{Attributes, Cell, Error, Result, Term};
use std::collections::VecDeque;

pub const BUILTINS: &[Builtin] = &[Builtin::effect("at_halt(:callable) is det", |machine, arguments| {
    if let Some(hook) = make_hook(machine, machine.context, arguments[0])? {
        machine.inherited::<Hooks>().queue.push_front(hook);
    }
    Ok(true)
})];

/// A goal of `at_halt/1`.
#[derive(Clone)]
struct Hook {
    module: ModuleId,
    goal: Term,
    location: Option<Location>,
}

/// The hooks, in the order in which they will run.
#[derive(Clone, Default)]
struct Hooks {
    queue: VecDeque<Hook>,
    /// Roughly the memory of all that have been added.
    cells: usize,
}

/// The hook for a goal. There is none in an inspection, which only takes note of the goal.
fn make_hook(machine: &mut Machine, context: ModuleId, goal: Cell) -> Result<Option<Hook>> {
    let (module, goal) = machine.program.strip_module(&machine.heap, context, goal)?;
    machine.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
    let goal = machine.heap.detach(goal, Attributes::Drop);
    machine.program.atoms.pin_all(goal.store.cells());

    let location = location(machine);
    if let Some(inspection) = inspection(machine) {
        inspection.initializations.extend(location.map(|location| Initialization { module, goal, location }));
        return Ok(None);
    }

    let cells = machine.inherited::<Hooks>().cells + goal.store.len() + size_of::<Hook>() / size_of::<Cell>();
    machine.reserve(cells)?;
    machine.inherited::<Hooks>().cells = cells;
    Ok(Some(Hook { module, goal, location }))
}

/// The directive `:- at_halt(Goal)`. Its hook runs after all others so far, and only once if its file is reloaded.
pub fn declare_hook(machine: &mut Machine, module: ModuleId, goal: Cell) -> Result<()> {
    if let Some(hook) = make_hook(machine, module, goal)? {
        let queue = &mut machine.inherited::<Hooks>().queue;
        queue.retain(|old| old.location != hook.location || old.goal.store.cells() != hook.goal.store.cells());
        queue.push_back(hook);
    }
    Ok(())
}

/// Runs each hook once, and forgets it. One that fails or raises an error is reported, and the others still run.
pub fn run_halt_hooks(machine: &mut Machine) -> Result<()> {
    let hooks = std::mem::take(machine.inherited::<Hooks>());
    for Hook { module, goal, location } in hooks.queue {
        let goal = machine.heap.attach(&goal);
        if goals::solve(machine, module, goal, &mut [], location.as_ref())? == Outcome::Failed {
            let message = "the goal of at_halt/1 failed".to_owned();
            report_as(machine, Severity::Warning, "directive-failed", message, location);
        }
    }
    Ok(())
}
