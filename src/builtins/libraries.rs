//! What the embedded libraries need from Rust.

use super::Builtin;
use super::messages::describe;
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
];

/// The name of the module in which a call of this head would find a predicate.
fn home(machine: &mut Machine, head: Cell) -> Result<Option<Cell>> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, head)?;
    let predicate = machine.heap.functor(head).map(|functor| machine.program.resolve(module, functor));
    machine.synchronize();
    let found = predicate.map(|predicate| &machine.program[predicate]).filter(|predicate| predicate.is_defined());
    Ok(found.map(|predicate| machine.program[predicate.module].name.into()))
}
