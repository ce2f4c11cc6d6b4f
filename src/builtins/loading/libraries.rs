//! What the embedded libraries need from Rust.

use crate::builtins::host::{Severity, inspection, report_as};
use crate::builtins::messages::describe;
use crate::builtins::{Builtin, text};
use crate::machine::Machine;
use crate::term::{Cell, ErrorKind, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("$list_end(@any, -any) is det", |m, a| Ok(m.unify(a[1], m.heap.skip_list(a[0]).1))),
    Builtin::effect("$is_defined(@any) is semidet", |m, a| Ok(home(m, a[0])?.is_some())),
    Builtin::effect("$home(@any, -atom) is semidet", |m, a| Ok(home(m, a[0])?.is_some_and(|name| m.unify(a[1], name)))),
    Builtin::effect("$describe(@any, -string) is det", |machine, arguments| {
        let message = describe(machine, &ErrorKind::Ball(arguments[0]).into());
        let message = machine.heap.string(&message);
        Ok(machine.unify(arguments[1], message))
    }),
    Builtin::effect("$report(@any, ++ground) is semidet", report_message),
];

/// The name of the module in which a call of this head would find a predicate.
fn home(machine: &mut Machine, head: Cell) -> Result<Option<Cell>> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, head)?;
    let predicate = machine.heap.functor(head).map(|functor| machine.program.resolve(module, functor));
    machine.synchronize();
    let found = predicate.map(|predicate| &machine.program[predicate]).filter(|predicate| predicate.is_defined());
    Ok(found.map(|predicate| machine.program[predicate.module].name.into()))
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
