//! The settings that a module's text may change for itself alone.

use crate::builtins::flags;
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::{Operators, ReadOptions};
use crate::term::Cell;

/// A saved copy of the operators, the syntax flags and the flag `unknown`.
pub struct Scope {
    pub operators: Operators,
    read_options: ReadOptions,
    unknown: Option<Cell>,
}

impl Scope {
    /// The settings that are in force now.
    pub fn save(machine: &mut Machine) -> Self {
        let unknown = flags::value(machine, "unknown");
        Self { operators: machine.program.operators.clone(), read_options: machine.program.read_options, unknown }
    }

    /// Puts the saved settings back in force.
    pub fn restore(self, machine: &mut Machine) {
        machine.program.operators = self.operators;
        machine.program.read_options = self.read_options;
        if let Some(unknown) = self.unknown
            && Some(unknown) != flags::value(machine, "unknown")
        {
            let flag = machine.atom("unknown");
            let goal = machine.compound("set_prolog_flag", &[flag, unknown]);
            // Only the host's limits can stop this goal, and they will stop whatever comes next too.
            let _ = machine.solve_once(ModuleId::SYSTEM, goal, &mut []);
        }
    }
}
