//! What the embedded libraries need from Rust.

use crate::builtins::Builtin;
use crate::machine::Machine;
use crate::term::{Cell, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("$list_end(@any, -any) is det", |m, a| Ok(m.unify(a[1], m.heap.skip_list(a[0]).1))),
    Builtin::effect("$is_defined(@any) is semidet", is_defined),
];

/// Whether a call of this head would find a predicate.
fn is_defined(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    let predicate = machine.heap.functor(head).map(|functor| machine.program.resolve(module, functor));
    machine.synchronize();
    Ok(predicate.is_some_and(|predicate| machine.program[predicate].is_defined()))
}
