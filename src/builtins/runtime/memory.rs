//! The garbage collector and native code, as a program or a test sees them.

use crate::builtins::Builtin;
use crate::machine::{Address, JitMode, Machine};
use crate::program::ModuleId;
use crate::term::{Cell, Error, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::control("garbage_collect is det", |machine, _| {
        machine.request_heap_collection();
        make_a_call(machine)
    }),
    Builtin::control("garbage_collect_atoms is det", |machine, _| {
        machine.request_collection();
        make_a_call(machine)
    }),
    Builtin::effect("$force_collection(+atom) is det", |machine, arguments| {
        machine.force_collection(arguments[0] == Cell::TRUE);
        Ok(true)
    }),
    Builtin::effect("$jit_mode(+atom) is det", set_jit_mode).called(),
    Builtin::effect("$native_bytes(-integer) is det", |machine, arguments| {
        Ok(machine.unify(arguments[0], Cell::size(machine.native_bytes())))
    }),
    Builtin::effect("$memory_used(-integer) is det", |machine, arguments| {
        Ok(machine.unify(arguments[0], Cell::size(machine.memory_used())))
    }),
];

fn set_jit_mode(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = arguments[0].as_atom().map(|name| machine.program.atoms.name(name));
    let mode = name.and_then(JitMode::named).ok_or_else(|| Error::domain("jit_mode", arguments[0]))?;
    machine.set_jit_mode(mode);
    Ok(true)
}

/// The collector runs only at a call.
fn make_a_call(machine: &mut Machine) -> Result<Address> {
    machine.call(ModuleId::SYSTEM, Cell::TRUE, &[])
}
