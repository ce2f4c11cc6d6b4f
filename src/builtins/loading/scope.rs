//! Keeps the operators and flags of a module's text to that text.

use super::{current, loader};
use crate::builtins::flags;
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::{DoubleQuotes, Operators, ReadOptions};
use crate::term::{Cell, Result, Store};

pub struct Scope {
    operators: Operators,
    read_options: ReadOptions,
    unknown: Option<Cell>,
}

impl Scope {
    /// A module starts with the operators of `user` and the default syntax, whichever module loads it.
    pub fn enter(machine: &mut Machine) {
        let outermost = loader(machine).stack.iter().find_map(|load| load.outer.as_ref());
        let of_user = outermost.map(|scope| scope.operators.clone());
        let (unknown, program) = (flags::value(machine, "unknown"), &mut machine.program);
        let outer = Self { operators: program.operators.clone(), read_options: program.read_options, unknown };
        if let Some(operators) = of_user {
            program.operators = operators;
        }
        let iso = program.read_options.iso;
        let double_quotes = if iso { DoubleQuotes::Codes } else { DoubleQuotes::String };
        program.read_options = ReadOptions { iso, double_quotes, ..ReadOptions::default() };
        current(machine).outer = Some(outer);
    }

    pub fn restore(self, machine: &mut Machine) {
        (machine.program.operators, machine.program.read_options) = (self.operators, self.read_options);
        if let Some(unknown) = self.unknown.filter(|&old| Some(old) != flags::value(machine, "unknown")) {
            let flag = machine.atom("unknown");
            let goal = machine.compound("set_prolog_flag", &[flag, unknown]);
            // Only the host's limits can stop it, and they will stop whatever comes next too.
            let _ = machine.solve_once(ModuleId::SYSTEM, goal, &mut []);
        }
    }
}

/// Declares operators for `user`, and so for all the modules that are being loaded.
pub fn declare_globally(machine: &mut Machine, store: &Store, declaration: [Cell; 3]) -> Result<()> {
    machine.program.declare_operators(store, declaration)?;
    let mut stack = std::mem::take(&mut loader(machine).stack);
    let outcome = stack.iter_mut().filter_map(|load| load.outer.as_mut()).try_for_each(|scope| {
        std::mem::swap(&mut machine.program.operators, &mut scope.operators);
        let outcome = machine.program.declare_operators(store, declaration);
        std::mem::swap(&mut machine.program.operators, &mut scope.operators);
        outcome
    });
    loader(machine).stack = stack;
    outcome
}
