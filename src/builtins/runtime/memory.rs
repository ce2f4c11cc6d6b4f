//! The garbage collector, as a program sees it.

use crate::builtins::Builtin;
use crate::machine::{Address, Machine};
use crate::program::ModuleId;
use crate::term::{Cell, Result};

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
    Builtin::effect("$memory_used(-integer) is det", |machine, arguments| {
        Ok(machine.unify(arguments[0], Cell::size(machine.memory_used())))
    }),
];

/// The collector runs only at a call.
fn make_a_call(machine: &mut Machine) -> Result<Address> {
    machine.call(ModuleId::SYSTEM, Cell::TRUE, &[])
}
