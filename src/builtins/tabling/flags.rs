//! The flags that set limits on tables, and those that say what happens beyond a limit.

use crate::builtins::arguments;
use crate::machine::Machine;
use crate::program::Change;
use crate::program::tabled::restraints::Restraint;
use crate::term::{Cell, Error, Result};

/// The limit, unless there is none.
pub fn limit(machine: &Machine, restraint: Restraint) -> Option<Cell> {
    machine.program.table_flags.limits[restraint as usize].map(Cell::size)
}

/// Sets a limit to a natural number, or lifts it with `infinite`.
pub fn set_limit(machine: &mut Machine, restraint: Restraint, value: Cell) -> Result<()> {
    let is_lifted = value == machine.atom("infinite");
    let limit = if is_lifted { None } else { Some(arguments::natural(machine, value)?.min(u32::MAX as usize)) };
    let flags = &mut machine.program.table_flags;
    flags.limits[restraint as usize] = limit;

    // Predicates are linked for limits from the first one on.
    if limit.is_some() && !std::mem::replace(&mut flags.has_had_limits, true) {
        machine.program.changes.push(Change::Rebound);
        machine.synchronize();
    }
    Ok(())
}

pub fn action(machine: &mut Machine, restraint: Restraint) -> Cell {
    machine.atom(machine.program.table_flags.actions[restraint as usize].name())
}

pub fn set_action(machine: &mut Machine, restraint: Restraint, value: Cell) -> Result<()> {
    let name = machine.program.atoms.name(arguments::atom(value)?);
    let Some(&action) = restraint.actions().iter().find(|action| action.name() == name) else {
        let names: Vec<&str> = restraint.actions().iter().map(|action| action.name()).collect();
        return Err(Error::domain("restraint_action", value).explained(format!("it can be {}", names.join(", "))));
    };
    machine.program.table_flags.actions[restraint as usize] = action;
    Ok(())
}
