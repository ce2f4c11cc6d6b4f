//! Checks on the arguments of built-ins, with ISO's errors. All take resolved cells.

use crate::machine::Machine;
use crate::term::{Atom, Cell, Error, Number, Result};

/// Whether to raise the errors of ISO that SWI-Prolog does not.
pub fn is_strict(machine: &Machine) -> bool {
    machine.program.read_options.iso
}

/// An argument that must be an atom.
pub fn atom(cell: Cell) -> Result<Atom> {
    cell.as_atom().ok_or_else(|| Error::expected("atom", cell))
}

/// An argument that must be an integer. A big one becomes the nearest `i64`.
#[inline]
pub fn integer(machine: &Machine, cell: Cell) -> Result<i64> {
    match cell.as_int() {
        Some(value) => Ok(value),
        None => Ok(match whole_number(machine, cell)? {
            Number::Int(value) => value,
            big => big.to_float() as i64,
        }),
    }
}

/// An argument that must be an integer, of any size.
pub fn whole_number(machine: &Machine, cell: Cell) -> Result<Number> {
    machine.heap.as_number(cell).filter(Number::is_integer).ok_or_else(|| Error::expected("integer", cell))
}

/// An argument that must be an integer that is not negative.
pub fn natural(machine: &Machine, cell: Cell) -> Result<usize> {
    usize::try_from(integer(machine, cell)?).map_err(|_| Error::domain("not_less_than_zero", cell))
}

/// Applies a check to an argument that may be unbound.
#[inline]
pub fn optional<T>(machine: &Machine, cell: Cell, check: impl Fn(&Machine, Cell) -> Result<T>) -> Result<Option<T>> {
    if cell.is_var() { Ok(None) } else { check(machine, cell).map(Some) }
}

/// An argument that must not be a variable.
pub fn bound(cell: Cell) -> Result<Cell> {
    if cell.is_var() { Err(Error::instantiation()) } else { Ok(cell) }
}

/// An argument that must be a compound term.
pub fn compound(cell: Cell) -> Result<Cell> {
    if cell.is_compound() { Ok(cell) } else { Err(Error::expected("compound", cell)) }
}

/// The length of an argument that must be a proper list.
pub fn list(machine: &Machine, cell: Cell) -> Result<usize> {
    match machine.heap.skip_list(cell) {
        (length, Cell::NIL) => Ok(length),
        (_, end) if end.is_var() => Err(Error::instantiation()),
        _ => Err(Error::expected("list", cell)),
    }
}

/// Checks an output as [`partial_list`] does if ISO's errors are wanted. Otherwise a wrong output just fails to unify.
pub fn output_list(machine: &Machine, cell: Cell) -> Result<()> {
    if is_strict(machine) { partial_list(machine, cell) } else { Ok(()) }
}

/// Checks that an argument is a list, or can become one.
pub fn partial_list(machine: &Machine, cell: Cell) -> Result<()> {
    let end = machine.heap.skip_list(cell).1;
    if end == Cell::NIL || end.is_var() { Ok(()) } else { Err(Error::expected("list", cell)) }
}
