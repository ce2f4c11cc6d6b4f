//! Taking terms apart and putting them together.

use super::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::proper_list;
use crate::term::{Attributes, Cell, Error, Functor, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("functor(?nonvar, ?atomic, ?int) is semidet", functor),
    Builtin::pure("arg(?int, +nonvar, ?any) is nondet", arg).called(),
    Builtin::pure("=..(?nonvar, ?list) is semidet", univ),
    Builtin::pure("copy_term(@any, ?any) is det", copy_term),
    Builtin::pure("length(?list, ?int) is nondet", length).called(),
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
    let term = machine.heap.detach(arguments[0], Attributes::Keep);
    machine.reserve(term.store.len())?;
    let copy = machine.heap.attach(&term);
    Ok(machine.unify(arguments[1], copy))
}

fn length(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let ((known, end), length) = (machine.heap.skip_list(arguments[0]), arguments[1]);
    let wanted = (!length.is_var()).then(|| arguments::natural(machine, length)).transpose()?;
    match wanted {
        _ if end == Cell::NIL => Ok(machine.unify(length, Cell::size(known))),
        _ if !end.is_var() => Err(Error::expected("list", arguments[0])),
        Some(wanted) if wanted < known => Ok(false),
        Some(wanted) => bind_to_fresh_list(machine, end, wanted - known),
        None if end == length => Err(Error::resource("finite_memory")),
        None => each_length(machine, &[end, length, Cell::size(known), Cell::size(0)]),
    }
}

fn each_length(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let (known, more) = (state[2].to_size(), state[3].to_size());
    machine.push_redo(each_length, &[state[0], state[1], state[2], Cell::size(more + 1)]);
    Ok(bind_to_fresh_list(machine, state[0], more)? && machine.unify(state[1], Cell::size(known + more)))
}

fn bind_to_fresh_list(machine: &mut Machine, variable: Cell, length: usize) -> Result<bool> {
    machine.reserve(length.saturating_mul(2))?;
    let start = machine.heap.len();
    let list = machine.heap.list((0..length).map(|nth| Cell::var(start + 2 * nth)));
    Ok(machine.unify(variable, list))
}
