//! The directives that a program adds to `format/2`.

use crate::builtins::{Builtin, text};
use crate::machine::Machine;
use crate::program::{ModuleId, Predicate};
use crate::term::{Cell, Error, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("format_predicate(+atomic, @callable) is det", format_predicate),
    Builtin::effect("current_format_predicate(?int, ?callable) is nondet", current_format_predicate).called(),
];

fn format_predicate(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let letter = match arguments[0].as_int() {
        Some(_) => text::code(machine, arguments[0])?,
        None => text::character(machine, arguments[0])?,
    };
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, arguments[1])?;
    let functor = machine.heap.functor(head).ok_or_else(|| Error::expected("callable", head))?;
    if !(1..=Predicate::MAX_ARITY).contains(&functor.arity) {
        return Err(Error::domain("format_predicate", head).explained("its first argument is for the column count"));
    }

    machine.program.atoms.pin(functor.name);
    machine.program.format_directives.insert(letter, (module, functor));
    Ok(true)
}

fn current_format_predicate(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let wants_module = machine.heap.matching::<2>(arguments[1], atom::COLON).is_some();
    let mut pairs = Vec::new();
    for (letter, (module, functor)) in machine.program.format_directives.clone() {
        machine.reserve(functor.arity)?;
        let mut head = machine.heap.skeleton(functor);
        if wants_module || ![machine.context, ModuleId::USER].contains(&module) {
            head = machine.heap.compound(atom::COLON, &[machine.program[module].name.into(), head]);
        }
        pairs.push([Cell::size(letter as usize), head]);
    }
    machine.unify_with_pairs(arguments, pairs)
}
