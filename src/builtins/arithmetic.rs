//! Arithmetic. In a clause, `is/2` and the comparisons are compiled instead.

use super::Builtin;
use crate::machine::Machine;
use crate::program::builtin::{Relation, Transfer};
use crate::term::{Cell, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("is(?number, ++any) is semidet", is)
        .modes(&["(var, any) is det"])
        .transfer(Transfer::Evaluate)
        .monotonic(),
    Builtin::pure("<(++any, ++any) is semidet", compare::<0b001>)
        .transfer(Transfer::CompareValues(Relation::Less))
        .monotonic(),
    Builtin::pure("=:=(++any, ++any) is semidet", compare::<0b010>)
        .transfer(Transfer::CompareValues(Relation::Equal))
        .monotonic(),
    Builtin::pure("=<(++any, ++any) is semidet", compare::<0b011>)
        .transfer(Transfer::CompareValues(Relation::AtMost))
        .monotonic(),
    Builtin::pure(">(++any, ++any) is semidet", compare::<0b100>)
        .transfer(Transfer::CompareValues(Relation::Greater))
        .monotonic(),
    Builtin::pure("=\\=(++any, ++any) is semidet", compare::<0b101>)
        .transfer(Transfer::CompareValues(Relation::Different))
        .monotonic(),
    Builtin::pure(">=(++any, ++any) is semidet", compare::<0b110>)
        .transfer(Transfer::CompareValues(Relation::AtLeast))
        .monotonic(),
];

fn is(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let value = machine.evaluate_to_cell(arguments[1])?;
    Ok(machine.unify(arguments[0], value))
}

/// Compares the values of two expressions. `RELATION` has a bit for each order that succeeds: from the lowest, less,
/// equal and greater.
fn compare<const RELATION: u8>(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    machine.compare(RELATION, arguments[0], arguments[1])
}
