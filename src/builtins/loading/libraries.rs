//! What the embedded libraries need from Rust.

use crate::builtins::host::{Severity, inspection, report_as};
use crate::builtins::messages::describe;
use crate::builtins::{Builtin, text};
use crate::machine::Machine;
use crate::term::{Cell, ErrorKind, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("$list_end(@any, -any) is det", |m, a| Ok(m.unify(a[1], m.heap.skip_list(a[0]).1))),
    Builtin::effect("$is_defined(@any) is semidet", is_defined),
    Builtin::effect("$describe(@any, -string) is det", |machine, arguments| {
        let message = describe(machine, &ErrorKind::Ball(arguments[0]).into());
        let message = machine.heap.string(&message);
        Ok(machine.unify(arguments[1], message))
    }),
    Builtin::effect("$report(@any, ++ground) is semidet", report_message),
];

/// Whether a call of this head would find a predicate.
fn is_defined(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    let predicate = machine.heap.functor(head).map(|functor| machine.program.resolve(module, functor));
    machine.synchronize();
    Ok(predicate.is_some_and(|predicate| machine.program[predicate].is_defined()))
}

/// An error or a warning that is printed during loading is a diagnostic of the current clause. Other messages fail.
fn report_message(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let message = text::of_any(machine, arguments[1])?.into_owned();
    let severity = match arguments[0].as_atom().map(|kind| machine.program.atoms.name(kind)) {
        Some("error") => Severity::Error,
        Some("warning") => Severity::Warning,
        _ => return Ok(false),
    };
    let Some(location) = super::location(machine).filter(|_| inspection(machine).is_none()) else { return Ok(false) };
    report_as(machine, severity, "message", message, Some(location));
    Ok(true)
}
