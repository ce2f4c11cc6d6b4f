//! Frames, and copies between them and the registers. `COUNT` says how many of an instruction's copies are real.

use super::{At, Successor};
use crate::machine::Machine;
use crate::machine::instruction::{Address, Slot};

#[inline(always)]
pub fn moves<const COUNT: usize, Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Move { ref copies, .. });
    for &(to, from) in &copies[..COUNT] {
        machine.registers.set_x(to, machine.registers.x(from));
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn load<const COUNT: usize, Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Load { ref copies, .. });
    let frame = machine.frames.current;
    for &(to, from) in &copies[..COUNT] {
        machine.registers.set_x(to, machine.frames.y(frame, from));
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn save<const COUNT: usize, Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Save { ref copies, .. });
    for &(to, from) in &copies[..COUNT] {
        machine.frames.set_y(to, machine.registers.x(from));
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn allocate<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Allocate { slots });
    if !machine.allocate_if_room(slots.into()) {
        return grow_frames(machine, at, slots);
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn allocate_save<const COUNT: usize, Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, AllocateSave { slots, ref copies, .. });
    if !machine.allocate_if_room(slots.into()) {
        return grow_frames(machine, at, slots);
    }
    for &(to, from) in &copies[..COUNT] {
        machine.frames.set_y(to, machine.registers.x(from));
    }
    Then::run(machine, at.next())
}

#[cold]
#[inline(never)]
fn grow_frames(machine: &mut Machine, at: At, slots: Slot) -> Address {
    machine.grow_frames(slots.into());
    at.pause(machine)
}

#[inline(always)]
pub fn deallocate<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    machine.deallocate();
    Then::run(machine, at.next())
}
