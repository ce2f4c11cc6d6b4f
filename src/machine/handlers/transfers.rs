//! Frames, and copies between them and the registers. `COUNT` says how many of an instruction's copies are real.

use super::{At, Step};
use crate::machine::Machine;
use crate::machine::instruction::{Address, Slot};

#[inline(always)]
pub fn moves<const COUNT: usize, Then: Step>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Move { ref copies, .. });
    copies[..COUNT].iter().for_each(|&(to, from)| machine.set_x(to, machine.x(from)));
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn load<const COUNT: usize, Then: Step>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Load { ref copies, .. });
    let frame = machine.frame;
    copies[..COUNT].iter().for_each(|&(to, from)| machine.set_x(to, machine.slot(frame, from)));
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn save<const COUNT: usize, Then: Step>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Save { ref copies, .. });
    copies[..COUNT].iter().for_each(|&(to, from)| machine.set_y(to, machine.x(from)));
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn allocate<Then: Step>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Allocate { slots });
    if !machine.allocate_if_room(slots.into()) {
        return grow_frames(machine, at, slots);
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn allocate_save<const COUNT: usize, Then: Step>(machine: &mut Machine, at: At) -> Address {
    operands!(at, AllocateSave { slots, ref copies, .. });
    if !machine.allocate_if_room(slots.into()) {
        return grow_frames(machine, at, slots);
    }
    copies[..COUNT].iter().for_each(|&(to, from)| machine.set_y(to, machine.x(from)));
    Then::run(machine, at.next())
}

#[cold]
#[inline(never)]
fn grow_frames(machine: &mut Machine, at: At, slots: Slot) -> Address {
    machine.grow_frames(slots.into());
    at.pause(machine)
}

#[inline(always)]
pub fn deallocate<Then: Step>(machine: &mut Machine, at: At) -> Address {
    machine.deallocate();
    Then::run(machine, at.next())
}
