//! The operators and flags that each module had at the end of its text, for the built-ins that take a module.

use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::{Operator, Operators, ReadOptions};
use crate::term::Atom;
use rustc_hash::FxHashMap;

/// How the syntax of a module differs from that of `user`.
#[derive(Clone)]
struct Differences {
    /// An operator that the module has removed has the priority 0.
    operators: Vec<(Atom, Operator)>,
    read_options: ReadOptions,
}

#[derive(Clone, Default)]
struct ByModule(FxHashMap<ModuleId, Differences>);

/// Remembers the syntax that is in force as that of `module`. `of_user` has the operators of `user`.
pub fn record(machine: &mut Machine, module: ModuleId, of_user: &Operators) {
    let program = &mut machine.program;
    let own = &program.operators;
    let removed = of_user.iter().filter(|&(name, operator)| own.get(name, operator.kind.fixity()).is_none());
    let removed = removed.map(|(name, operator)| (name, Operator { priority: 0, ..operator }));
    let added = own.iter().filter(|&(name, operator)| of_user.get(name, operator.kind.fixity()) != Some(operator));
    let operators: Vec<(Atom, Operator)> = removed.chain(added).collect();
    for &(name, _) in &operators {
        program.atoms.pin(name);
    }

    let differences = Differences { operators, read_options: program.read_options };
    machine.inherited::<ByModule>().0.insert(module, differences);
}

/// Forgets the syntax of a module whose text is about to be loaded again.
pub fn forget(machine: &mut Machine, module: ModuleId) {
    machine.inherited::<ByModule>().0.remove(&module);
}

/// The operators of a module, unless they are those that are in force.
pub fn operators(machine: &mut Machine, module: ModuleId) -> Option<Operators> {
    let differences = machine.inherited::<ByModule>().0.get(&module)?.operators.clone();
    if differences.is_empty() {
        return None;
    }
    let mut operators = machine.program.operators.clone();
    for (name, operator) in differences {
        operators.define(name, operator);
    }
    Some(operators)
}

/// The flags with which a module reads terms.
pub fn read_options(machine: &mut Machine, module: ModuleId) -> ReadOptions {
    let in_force = machine.program.read_options;
    let own = machine.inherited::<ByModule>().0.get(&module);
    own.map_or(in_force, |own| ReadOptions { iso: in_force.iso, ..own.read_options })
}
