//! Arithmetic. In a clause, `is/2` and the comparisons are compiled instead.

use super::Builtin;
use crate::machine::Machine;
use crate::term::{Cell, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("is(?number, ++any) is semidet", is),
    Builtin::pure("<(++any, ++any) is semidet", compare::<0b001>),
    Builtin::pure("=:=(++any, ++any) is semidet", compare::<0b010>),
    Builtin::pure("=<(++any, ++any) is semidet", compare::<0b011>),
    Builtin::pure(">(++any, ++any) is semidet", compare::<0b100>),
    Builtin::pure("=\\=(++any, ++any) is semidet", compare::<0b101>),
    Builtin::pure(">=(++any, ++any) is semidet", compare::<0b110>),
];

fn is(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let value = machine.evaluate_to_cell(arguments[1])?;
    Ok(machine.unify(arguments[0], value))
}

fn compare<const RELATION: u8>(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    machine.compare(RELATION, arguments[0], arguments[1])
}
