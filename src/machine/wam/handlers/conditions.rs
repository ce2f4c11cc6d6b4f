//! The unification in the condition of an if-then-else, which jumps if it fails.

use super::{At, Dispatch, Successor};
use crate::machine::Machine;
use crate::machine::instruction::{Address, Offset, PAST_WAKING, stubs};
use crate::machine::wam::unify::binding;
use crate::term::{Cell, Functor, Tag, atom};

#[inline(always)]
fn decide(machine: &mut Machine, at: At, holds: bool, otherwise: Offset) -> Address {
    if holds {
        return Dispatch::run(machine, at.plus(PAST_WAKING));
    }
    require!(machine, at, otherwise != 0);
    Dispatch::run(machine, at.plus(otherwise))
}

pub fn try_unify(machine: &mut Machine, at: At) -> Address {
    operands!(at, TryUnify { left, right, otherwise });
    let left = machine.heap.dereference(machine.registers.x(left));
    let right = machine.heap.dereference(machine.registers.x(right));
    let unifies = match binding(left, right) {
        _ if left == right => true,
        Some((variable, value)) if machine.bind_if_simple(variable, value) => true,
        None if left.is_immediate() || left.tag() != right.tag() => false,
        _ => return try_unify_slowly(machine, at, left, right),
    };
    decide(machine, at, unifies, otherwise)
}

#[inline(never)]
fn try_unify_slowly(machine: &mut Machine, at: At, left: Cell, right: Cell) -> Address {
    operands!(at, TryUnify { otherwise, .. });
    match machine.unify_unless_waking(left, right) {
        Some(true) => at.here.plus(PAST_WAKING),
        Some(false) if otherwise == 0 => stubs::FAIL.address(),
        Some(false) => at.here.plus(otherwise),
        None => leave_pending(machine, at, left, right),
    }
}

pub fn may_match(machine: &mut Machine, at: At) -> Address {
    operands!(at, MayMatch { register, otherwise, key });
    let cell = machine.heap.dereference(machine.registers.x(register));
    let holds = match cell.tag() {
        Tag::Struct => machine.heap.load(cell.address()) == key,
        Tag::List => key == Cell::functor(Functor::LIST),
        Tag::AttributedVar => return match_attributed(machine, at, cell, key),
        tag => tag == Tag::Var || cell == key,
    };
    decide(machine, at, holds, otherwise)
}

#[inline(never)]
fn match_attributed(machine: &mut Machine, at: At, variable: Cell, key: Cell) -> Address {
    let skeleton = if key.is_immediate() { key } else { machine.heap.compound_skeleton(key.to_functor()) };
    leave_pending(machine, at, variable, skeleton)
}

/// Leaves a unification that wakes goals to the `Wake` that comes next.
fn leave_pending(machine: &mut Machine, at: At, left: Cell, right: Cell) -> Address {
    let unification = machine.heap.compound(atom::EQUALS, &[left, right]);
    let goal = machine.compound("ignore", &[unification]);
    machine.schedule(goal);
    at.next().here
}
