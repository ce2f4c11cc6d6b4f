//! Arithmetic and tests. The handlers know small integers; all else is for `machine::arithmetic`.

use super::{At, Dispatch, Successor};
use crate::machine::Machine;
use crate::machine::arithmetic::{BinaryId, holds};
use crate::machine::exceptions::Culprit;
use crate::machine::instruction::{Address, Instruction, Offset, Register, stubs, type_bit};
use crate::term::{Cell, Result};

/// The values of two registers, if both are small integers.
#[inline(always)]
fn small_pair(machine: &Machine, left: Register, right: Register) -> Option<(Cell, Cell)> {
    let left = machine.heap.small_integer(machine.registers.x(left))?;
    let right = machine.heap.small_integer(machine.registers.x(right))?;
    Some((left, right))
}

#[inline(always)]
pub fn add<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Add { register, left, right });
    let sum = small_pair(machine, left, right).and_then(|(left, right)| left.plus(right));
    let Some(sum) = sum else { return calculate_slowly(machine, at) };
    machine.registers.set_x(register, sum);
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn subtract<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Subtract { register, left, right });
    let difference = small_pair(machine, left, right).and_then(|(left, right)| left.minus(right));
    let Some(difference) = difference else { return calculate_slowly(machine, at) };
    machine.registers.set_x(register, difference);
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn add_constant<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, AddConstant { register, left, right });
    let sum = machine.heap.small_integer(machine.registers.x(left)).and_then(|left| left.plus(right));
    let Some(sum) = sum else { return calculate_slowly(machine, at) };
    machine.registers.set_x(register, sum);
    Then::run(machine, at.next())
}

/// For `FUNCTION`, where a handler is not made for one.
pub const ANY_FUNCTION: u8 = u8::MAX;

#[inline(always)]
fn on_small<const FUNCTION: u8>(function: BinaryId, left: Cell, right: Cell) -> Option<Cell> {
    (if FUNCTION == ANY_FUNCTION { function } else { BinaryId(FUNCTION) }).on_small(left.to_int(), right.to_int())
}

#[inline(always)]
pub fn binary<const FUNCTION: u8, Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Binary { function, register, left, right });
    let pair = small_pair(machine, left, right);
    let value = pair.and_then(|(left, right)| on_small::<FUNCTION>(function, left, right));
    let Some(value) = value else { return calculate_slowly(machine, at) };
    machine.registers.set_x(register, value);
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn binary_constant<const FUNCTION: u8, Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, BinaryConstant { function, register, left, right });
    let value = machine
        .heap
        .small_integer(machine.registers.x(left))
        .and_then(|left| on_small::<FUNCTION>(function, left, right));
    let Some(value) = value else { return calculate_slowly(machine, at) };
    machine.registers.set_x(register, value);
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn evaluate<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Evaluate { register, operand });
    let Some(value) = machine.heap.small_integer(machine.registers.x(operand)) else {
        return calculate_slowly(machine, at);
    };
    machine.registers.set_x(register, value);
    Then::run(machine, at.next())
}

#[inline(never)]
pub fn calculate_slowly(machine: &mut Machine, at: At) -> Address {
    use Instruction::{Add, AddConstant, Binary, BinaryConstant, Evaluate, Subtract, Unary};
    let (register, value) = match *at.here.instruction() {
        Add { register, left, right } => {
            (register, machine.binary(BinaryId::ADD, machine.registers.x(left), machine.registers.x(right)))
        }
        Subtract { register, left, right } => {
            (register, machine.binary(BinaryId::SUBTRACT, machine.registers.x(left), machine.registers.x(right)))
        }
        AddConstant { register, left, right } => {
            (register, machine.binary(BinaryId::ADD, machine.registers.x(left), right))
        }
        Binary { function, register, left, right } => {
            (register, machine.binary(function, machine.registers.x(left), machine.registers.x(right)))
        }
        BinaryConstant { function, register, left, right } => {
            (register, machine.binary(function, machine.registers.x(left), right))
        }
        Unary { function, register, operand } => (register, machine.unary(function, machine.registers.x(operand))),
        Evaluate { register, operand } => (register, machine.evaluate_to_cell(machine.registers.x(operand))),
        other => unreachable!("{other:?} calculates nothing"),
    };
    let outcome = value.map(|value| machine.registers.set_x(register, value));
    at.conclude(machine, outcome.map(|()| Some(at.next().here)), Culprit::Arithmetic)
}

/// Goes on after a test.
#[inline(always)]
fn decide<Then: Successor>(machine: &mut Machine, at: At, holds: bool, otherwise: Offset) -> Address {
    if holds {
        return Then::run(machine, at.next());
    }
    require!(machine, at, otherwise != 0);
    Dispatch::run(machine, at.plus(otherwise))
}

#[inline(always)]
pub fn compare<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Compare { relation, left, right, otherwise });
    let Some((left, right)) = small_pair(machine, left, right) else {
        return test_slowly(machine, at);
    };
    decide::<Then>(machine, at, holds(relation, left.compare_small(right)), otherwise)
}

#[inline(always)]
pub fn compare_constant<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, CompareConstant { relation, left, right, otherwise });
    let Some(left) = machine.heap.small_integer(machine.registers.x(left)) else { return test_slowly(machine, at) };
    decide::<Then>(machine, at, holds(relation, left.compare_small(right)), otherwise)
}

#[inline(always)]
pub fn order<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Order { relation, left, right, otherwise });
    let Some((left, right)) = small_pair(machine, left, right) else {
        return test_slowly(machine, at);
    };
    decide::<Then>(machine, at, holds(relation, left.compare_small(right)), otherwise)
}

#[inline(always)]
pub fn identical<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Identical { expected, left, right, otherwise });
    let left = machine.heap.dereference(machine.registers.x(left));
    let right = machine.heap.dereference(machine.registers.x(right));
    if !left.is_immediate() && !left.is_var() && left.tag() == right.tag() {
        return test_slowly(machine, at);
    }
    decide::<Then>(machine, at, (left == right) == expected, otherwise)
}

#[inline(always)]
pub fn identical_constant<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, IdenticalConstant { expected, left, right, otherwise });
    let is_identical = machine.heap.dereference(machine.registers.x(left)) == right;
    decide::<Then>(machine, at, is_identical == expected, otherwise)
}

#[inline(always)]
pub fn has_type<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, HasType { register, types, otherwise });
    let cell = machine.heap.dereference(machine.registers.x(register));
    decide::<Then>(machine, at, type_bit(&machine.heap, cell) & types != 0, otherwise)
}

#[inline(never)]
pub fn test_slowly(machine: &mut Machine, at: At) -> Address {
    use Instruction::{Compare, CompareConstant, HasType, Identical, Order};
    machine.allow_for_walk();
    let (outcome, otherwise): (Result<bool>, _) = match *at.here.instruction() {
        Compare { relation, left, right, otherwise } => {
            (machine.compare(relation, machine.registers.x(left), machine.registers.x(right)), otherwise)
        }
        CompareConstant { relation, left, right, otherwise } => {
            (machine.compare(relation, machine.registers.x(left), right), otherwise)
        }
        Order { relation, left, right, otherwise } => {
            let order =
                machine.heap.compare(&machine.program.atoms, machine.registers.x(left), machine.registers.x(right));
            (Ok(holds(relation, order)), otherwise)
        }
        Identical { expected, left, right, otherwise } => {
            (Ok(machine.heap.identical(machine.registers.x(left), machine.registers.x(right)) == expected), otherwise)
        }
        HasType { register, types, otherwise } => {
            let cell = machine.heap.dereference(machine.registers.x(register));
            (Ok(type_bit(&machine.heap, cell) & types != 0), otherwise)
        }
        other => unreachable!("{other:?} tests nothing"),
    };
    let otherwise = if otherwise == 0 { stubs::FAIL.address() } else { at.here.plus(otherwise) };
    at.conclude(machine, outcome.map(|holds| Some(if holds { at.next().here } else { otherwise })), Culprit::Unknown)
}
