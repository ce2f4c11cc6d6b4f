//! Taking terms apart and putting them together.

use super::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::proper_list;
use crate::term::{Cell, Error, Functor, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("functor(?nonvar, ?atomic, ?int) is semidet", functor),
    Builtin::pure("arg(?int, +nonvar, ?any) is nondet", arg).called(),
    Builtin::pure("=..(?nonvar, ?list) is semidet", univ),
    Builtin::pure("copy_term(@any, -any) is det", copy_term),
    Builtin::pure("duplicate_term(@any, -any) is det", copy_term),
    Builtin::pure("term_variables(@any, -list) is det", |machine, arguments| {
        arguments::partial_list(machine, arguments[1])?;
        term_variables(machine, &[arguments[0], arguments[1], Cell::NIL])
    }),
    Builtin::pure("term_variables(@any, -any, ?any) is det", term_variables),
];

fn functor(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [term, name, arity] = [arguments[0], arguments[1], arguments[2]];
    if !term.is_var() {
        let (own, count) = machine.heap.functor(term).map_or((term, 0), |functor| (functor.name.into(), functor.arity));
        return Ok(machine.unify(name, own) && machine.unify(arity, Cell::size(count)));
    }
    if name.is_var() || name.is_compound() && !arity.is_var() {
        return Err(Error::expected("atomic", name));
    }
    let made = match (arguments::natural(machine, arity)?, name.as_atom()) {
        (0, _) => name,
        (arity, _) if arity > Functor::MAX_ARITY => return Err(Error::representation("max_arity")),
        (arity, Some(name)) => machine.reserve(arity).map(|()| machine.heap.skeleton(Functor::new(name, arity)))?,
        (_, None) => return Err(Error::expected("atom", name)),
    };
    Ok(machine.unify(term, made))
}

fn arg(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [position, term, argument] = [arguments[0], arguments[1], arguments[2]];
    if !term.is_compound() {
        return Err(Error::expected("compound", term));
    }
    if position.is_var() && !machine.program.read_options.iso {
        return each_argument(machine, &[position, term, argument, Cell::int(1)]);
    }
    let index = usize::try_from(arguments::integer(machine, position)?.saturating_sub(1)).unwrap_or(usize::MAX);
    Ok(machine.heap.arguments(term).get(index).copied().is_some_and(|found| machine.unify(argument, found)))
}

fn each_argument(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let (all, nth) = (machine.heap.arguments(state[1]), state[3].to_size());
    let found = all[nth - 1];
    if nth < all.len() {
        machine.push_redo(each_argument, &[state[0], state[1], state[2], Cell::size(nth + 1)]);
    }
    Ok(machine.unify(state[0], state[3]) && machine.unify(state[2], found))
}

fn univ(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [term, list] = [arguments[0], arguments[1]];
    if !term.is_var() {
        arguments::partial_list(machine, list)?;
        let parts = machine.heap.callable(term).map_or(vec![term], |(name, parts)| [&[name.into()], parts].concat());
        let parts = machine.heap.list(parts);
        return Ok(machine.unify(list, parts));
    }
    let made = match proper_list(&machine.heap, list)?[..] {
        [] => return Err(Error::domain("non_empty_list", list)),
        [name] if name.is_var() || name.is_compound() => return Err(Error::expected("atomic", name)),
        [name] => name,
        [name, ref parts @ ..] => {
            machine.heap.compound(name.as_atom().ok_or_else(|| Error::expected("atom", name))?, parts)
        }
    };
    Ok(machine.unify(term, made))
}

fn copy_term(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let copy = machine.duplicate(arguments[0])?;
    Ok(machine.unify(arguments[1], copy))
}

fn term_variables(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let variables = machine.heap.variables(arguments[0]);
    machine.reserve(2 * variables.len())?;
    let list = machine.heap.list_onto(variables, arguments[2]);
    Ok(machine.unify(arguments[1], list))
}
