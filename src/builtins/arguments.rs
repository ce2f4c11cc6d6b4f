//! Checks on the arguments of built-ins, with ISO's errors. All take resolved cells.

use crate::machine::Machine;
use crate::term::{Cell, Error, Number, Result};

/// A big integer becomes the nearest `i64`.
pub fn integer(machine: &Machine, cell: Cell) -> Result<i64> {
    match machine.heap.as_number(cell) {
        Some(Number::Int(value)) => Ok(value),
        Some(big @ Number::Big(_)) => Ok(big.to_float() as i64),
        _ => Err(Error::expected("integer", cell)),
    }
}

pub fn natural(machine: &Machine, cell: Cell) -> Result<usize> {
    usize::try_from(integer(machine, cell)?).map_err(|_| Error::domain("not_less_than_zero", cell))
}

/// An output argument must be a list, or be able to become one.
pub fn partial_list(machine: &Machine, cell: Cell) -> Result<()> {
    let end = machine.heap.skip_list(cell).1;
    if end == Cell::NIL || end.is_var() { Ok(()) } else { Err(Error::expected("list", cell)) }
}
