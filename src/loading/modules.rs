//! Declaring a module, and what it exports.

use super::scope::Scope;
use super::state::{Load, current, loader, location, report_here};
use crate::builtins::host::{Severity, inspection};
use crate::builtins::messages::describe;
use crate::builtins::{arguments, module_syntax};
use crate::machine::Machine;
use crate::program::{Definition, ModuleId, proper_list};
use crate::syntax::{DoubleQuotes, Operators, ReadOptions};
use crate::term::{Cell, Error, Result, Store, atom};

/// The directive `module/2`.
pub fn begin_module(machine: &mut Machine, name: Cell, exports: Cell) -> Result<()> {
    let module = machine.program.module(arguments::atom(name)?)?;
    check_declaration(machine, module, name)?;
    if module == ModuleId::USER {
        return machine.program.declare_module(&machine.heap, name, exports).map(drop);
    }

    // From here on, the text belongs to the module.
    enter_scope(machine);
    module_syntax::forget(machine, module);
    let load = current(machine);
    load.header = load.span;
    load.module = module;
    let file = load.file;
    machine.program[module].source = Some(load.owner());
    loader(machine)[file].module = Some(module);

    // Declare the exports one by one, so that a faulty one does not take the others with it.
    machine.program.declare_module(&machine.heap, name, Cell::NIL)?;
    machine.program[module].operators.clear();
    for item in proper_list(&machine.heap, exports)? {
        if let Err(error) = export(machine, module, item) {
            let message = describe(machine, &error);
            report_here(machine, Severity::Error, "export", message);
        }
    }
    Ok(())
}

/// Refuses a `module/2` directive that comes too late, or whose name is taken. The latter abandons the text.
fn check_declaration(machine: &mut Machine, module: ModuleId, name: Cell) -> Result<()> {
    let load = current(machine);
    if load.scopes().next().is_some() || load.last_predicate.is_some() {
        return Err(Error::permission("declare", "module", name).explained("a module must start its file"));
    }
    let reason = match machine.program[module].source {
        _ if machine.program[module].is_library => "it is part of the system".to_owned(),
        Some(other) => format!("{} declares it", machine.program.source(other).name),
        None => return Ok(()),
    };
    current(machine).is_abandoned = true;
    Err(Error::permission("redefine", "module", name).explained(reason))
}

/// Gives a module's text the operators of `user` and the default syntax, whichever module loads it.
fn enter_scope(machine: &mut Machine) {
    let outer = Scope::save(machine);
    if let Some(operators) = saved_user_operators(machine) {
        machine.program.operators = operators;
    }
    reset_syntax_flags(machine);
    current(machine).outer = Some(outer);
}

/// The operators of `user`, while they are set aside because a module or a test unit is being loaded.
fn saved_user_operators(machine: &mut Machine) -> Option<Operators> {
    let outermost = loader(machine).stack.iter_mut().flat_map(Load::scopes).next();
    outermost.map(|scope| scope.operators.clone())
}

/// Sets the flags that affect reading to their defaults.
pub fn reset_syntax_flags(machine: &mut Machine) {
    let iso = machine.program.read_options.iso;
    let double_quotes = if iso { DoubleQuotes::Codes } else { DoubleQuotes::String };
    machine.program.read_options = ReadOptions { iso, double_quotes, ..ReadOptions::default() };
}

/// Remembers the syntax that is in force as that of the module or the test unit whose text ends here.
pub fn record_syntax(machine: &mut Machine) {
    let module = current(machine).module;
    if let Some(of_user) = saved_user_operators(machine) {
        module_syntax::record(machine, module, &of_user);
    }
}

/// Declares operators for `user`, and so for all the modules that are being loaded.
pub fn declare_global_operators(machine: &mut Machine, store: &Store, declaration: [Cell; 3]) -> Result<()> {
    machine.program.declare_operators(store, declaration)?;
    let mut stack = std::mem::take(&mut loader(machine).stack);
    let mut outcome = Ok(());
    for scope in stack.iter_mut().flat_map(Load::scopes) {
        std::mem::swap(&mut machine.program.operators, &mut scope.operators);
        outcome = outcome.and_then(|()| machine.program.declare_operators(store, declaration));
        std::mem::swap(&mut machine.program.operators, &mut scope.operators);
    }
    loader(machine).stack = stack;
    outcome
}

/// Refuses a module of the system, in which a program may not change what names mean.
pub fn require_own(machine: &Machine, module: ModuleId) -> Result<()> {
    let module = &machine.program[module];
    if module.is_library { Err(Error::permission("modify", "module", module.name.into())) } else { Ok(()) }
}

/// Adds a predicate indicator or an `op/3` term to the exports of a module.
pub fn export(machine: &mut Machine, module: ModuleId, item: Cell) -> Result<()> {
    require_own(machine, module)?;
    let program = &mut machine.program;
    let heap = &machine.heap;

    if let Some([priority, kind, names]) = heap.matching(item, program.atoms.intern("op")) {
        program.declare_operators(heap, [priority, kind, names])?;
        let names = heap.matching(names, atom::COLON).map_or(names, |[_, names]| names);
        let only_name = names.as_atom().filter(|&name| name != atom::NIL).map(Cell::from);
        for name in heap.elements(names).chain(only_name) {
            program.atoms.pin_all(&[name]);
            program[module].operators.push([priority, kind, name]);
        }
        return Ok(());
    }

    let (_, functor) = program.parse_indicator(heap, module, item)?;
    program.local(module, functor);
    if !program[module].exports.contains(&functor) {
        program[module].exports.push(functor);
    }
    machine.synchronize();
    Ok(())
}

/// Imports into a module the built-ins and library predicates that it exports.
///
/// Left to inherit such a predicate, the module would look in `user`, and find its own export there.
fn adopt_library_exports(machine: &mut Machine, module: ModuleId) {
    let program = &mut machine.program;
    for functor in program[module].exports.clone() {
        let local = program.local(module, functor);
        let found = program.resolve(module, functor);
        if matches!(program[local].definition, Definition::Inherited(_)) && program[program[found].module].is_library {
            program.bind(local, Definition::Imported(found));
        }
    }
    machine.synchronize();
}

/// Reports, at the end of a module's text, the exports that it has not defined.
pub fn check_exports(machine: &mut Machine) {
    if current(machine).outer.is_none() {
        return;
    }
    let module = current(machine).module;
    adopt_library_exports(machine, module);

    // What could not be loaded might have defined them.
    if inspection(machine).is_some_and(|found| found.has_gaps()) || current(machine).missing.is_some() {
        return;
    }
    current(machine).span = current(machine).header;
    for functor in machine.program[module].exports.clone() {
        let predicate = machine.program.resolve(module, functor);
        machine.synchronize();
        if machine.program[predicate].is_defined() || machine.program[predicate].module != module {
            continue;
        }
        if let Some(location) = location(machine)
            && let Some(inspection) = inspection(machine)
        {
            inspection.undefined_exports.push((module, functor, location));
        } else {
            let message = format!("{} is exported but not defined", machine.program.indicator_text(predicate));
            report_here(machine, Severity::Error, "export", message);
        }
    }
}
