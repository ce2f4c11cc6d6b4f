//! Relations between integers, and the lengths of lists.

use super::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::{Ending, Transfer};
use crate::term::{Atom, Cell, Error, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("between(+int, +atomic, ?int) is nondet", between)
        .called()
        .modes(&["(any, any, nonvar) is semidet", "(any, int, any) is nondet"])
        .transfer(Transfer::Between)
        .ending(Ending::MayBeEndless)
        .monotonic(),
    Builtin::pure("succ(?int, ?int) is semidet", succ)
        .modes(&["(nonvar, var) is det", "(var, var) is error"])
        .transfer(Transfer::Successor)
        .monotonic(),
    Builtin::pure("plus(?int, ?int, ?int) is semidet", plus)
        .modes(&[
            "(nonvar, nonvar, var) is det",
            "(nonvar, var, nonvar) is det",
            "(var, nonvar, nonvar) is det",
            "(var, var, any) is error",
            "(var, any, var) is error",
            "(any, var, var) is error",
        ])
        .transfer(Transfer::Sum)
        .monotonic(),
    Builtin::pure("divmod(+int, +int, -int, -int) is det", divmod),
    Builtin::pure("length(?list, ?int) is nondet", length)
        .called()
        .modes(&["(list, var) is det", "(list, any) is semidet", "(any, nonvar) is semidet"])
        .transfer(Transfer::Length)
        .ending(Ending::MayBeEndless)
        .monotonic(),
];

/// The relation `=<`, as [`Machine::compare`] takes it.
const AT_MOST: u8 = 0b011;

/// `left + right` or `left - right`, for numbers of any size.
#[inline]
fn calculate(machine: &mut Machine, left: Cell, operator: Atom, right: Cell) -> Result<Cell> {
    if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
        return Ok(machine.heap.int(if operator == atom::PLUS { left + right } else { left - right }));
    }
    let expression = machine.heap.compound(operator, &[left, right]);
    machine.evaluate_to_cell(expression)
}

fn between(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [low, high, value] = [arguments[0], arguments[1], arguments[2]];
    arguments::integer(machine, low)?;
    let is_endless = high.as_atom().is_some_and(|name| matches!(machine.program.atoms.name(name), "inf" | "infinite"));
    if !is_endless {
        arguments::integer(machine, high)?;
    }

    // Test the given value, or else that the range is not empty.
    let last = if value.is_var() { low } else { arguments::integer(machine, value).map(|_| value)? };
    if !(machine.compare(AT_MOST, low, last)? && (is_endless || machine.compare(AT_MOST, last, high)?)) {
        return Ok(false);
    }
    if value.is_var() { count_from(machine, arguments) } else { Ok(true) }
}

/// Gives the next answer of `between/3`. The state is that answer, the upper bound, and the variable.
fn count_from(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let [current, high, variable] = [state[0], state[1], state[2]];
    if current != high && (current.is_immediate() || !machine.heap.identical(current, high)) {
        let next = calculate(machine, current, atom::PLUS, Cell::int(1))?;
        machine.push_counter(count_from, [next, high, variable]);
    }
    Ok(machine.unify(variable, current))
}

fn succ(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let before = arguments::optional(machine, arguments[0], arguments::natural)?;
    let (known, operator) = match (before, arguments::optional(machine, arguments[1], arguments::natural)?) {
        (Some(_), _) => (0, atom::PLUS),
        (None, Some(0)) => return Ok(false),
        (None, Some(_)) => (1, atom::MINUS),
        (None, None) => return Err(Error::instantiation()),
    };
    let other = calculate(machine, arguments[known], operator, Cell::int(1))?;
    Ok(machine.unify(arguments[1 - known], other))
}

fn plus(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    for &cell in arguments {
        arguments::optional(machine, cell, arguments::integer)?;
    }
    let (target, left, operator, right) = match [arguments[0], arguments[1], arguments[2]] {
        [unknown, known, sum] | [known, unknown, sum] if unknown.is_var() => (unknown, sum, atom::MINUS, known),
        [left, right, sum] => (sum, left, atom::PLUS, right),
    };
    let value = calculate(machine, left, operator, right)?;
    Ok(machine.unify(target, value))
}

fn divmod(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    arguments::integer(machine, arguments[0]).and(arguments::integer(machine, arguments[1]))?;
    let division = machine.compound("div", &arguments[..2]);
    let quotient = machine.evaluate_to_cell(division)?;
    let modulus = machine.compound("mod", &arguments[..2]);
    let remainder = machine.evaluate_to_cell(modulus)?;
    Ok(machine.unify(arguments[2], quotient) && machine.unify(arguments[3], remainder))
}

fn length(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (known, end) = machine.heap.skip_list(arguments[0]);
    let length = arguments[1];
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

/// Gives the next answer of `length/2` for a partial list.
///
/// The state is the open tail, the variable for the length, how many elements there are, and how many to add.
fn each_length(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let known = state[2].to_size();
    let more = state[3].to_size();
    machine.push_redo(each_length, &[state[0], state[1], state[2], Cell::size(more + 1)]);
    Ok(bind_to_fresh_list(machine, state[0], more)? && machine.unify(state[1], Cell::size(known + more)))
}

fn bind_to_fresh_list(machine: &mut Machine, variable: Cell, length: usize) -> Result<bool> {
    machine.reserve(length.saturating_mul(2))?;
    let list = machine.heap.list_of_variables(length);
    Ok(machine.unify(variable, list))
}
