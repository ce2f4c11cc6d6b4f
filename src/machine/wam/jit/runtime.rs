//! Entering and leaving native code, and the functions that it calls.
//!
//! Native code runs only in ordinary style and while no goal is pending, so it tests for neither. It has no tables for
//! unwinding, so a panic in a function that it calls is caught, and raised again once it has returned.

use super::ENTRY_BITS;
use crate::machine::Machine;
use crate::machine::procedures::CodeStyle;
use crate::machine::wam::code::{Address, stubs};
use crate::machine::wam::handlers::{At, Handler};
use crate::term::Cell;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;

/// The code of a unit. It gets the number and the address of an entry, and returns the address at which to go on.
pub type Function = unsafe extern "C" fn(machine: *mut Machine, entry: u64, here: u64) -> u64;

/// Added to the address that native code returns, if the bytecode must run that instruction.
pub const EXIT: i64 = 1;

// What `step` and `unify` return, unless it is an address. Native code passes the last two on.
pub const SUCCEEDED: i64 = 0;
pub const FAILED: i64 = 1;
pub const HAS_WOKEN: i64 = 2;
pub const PANICKED: i64 = 3;
pub const BROKEN_FACT: i64 = 5;

/// Native code makes sure of room for so many more cells, or trail entries, at a time.
pub const HEAP_ROOM: usize = 64;
pub const TRAIL_ROOM: usize = 8;

/// What the machine remembers between two steps into or out of native code.
#[derive(Default)]
pub struct Runtime {
    /// The instruction that the stub `SINGLE_STEP` is to run.
    next_step: Option<At>,
    /// Whether native code has exited to that instruction.
    is_exit: bool,
    /// How many calls of `step` have not returned.
    running_steps: usize,
    /// The mutex only keeps the machine `Sync`.
    panic: Option<Mutex<Box<dyn Any + Send>>>,
}

impl Runtime {
    /// Whether some native code may be waiting for a call to return.
    pub fn is_on_stack(&self) -> bool {
        self.running_steps > 0
    }
}

/// The handler of every entry of native code.
pub fn enter(machine: &mut Machine, at: At) -> Address {
    let ticket = at.here.ticket().entry();
    let unit = machine.procedures.jit.units.get((ticket >> ENTRY_BITS) as usize);
    let is_usual = machine.may_run_native_code() && machine.choices.shallow.alternative.is_none();
    let Some(Some(unit)) = unit.filter(|_| is_usual) else { return step_alone(machine, at) };

    let function = unit.code.function();
    // SAFETY: the machine is well formed, and the ticket says that this code was made from the instructions here. The code
    // is not freed while it runs, since `step` counts itself.
    let next = unsafe { function(machine, (ticket & ((1 << ENTRY_BITS) - 1)).into(), at.here.to_bits()) };
    if next & EXIT as u64 != 0 {
        return exit(machine, next);
    }
    // SAFETY: native code returns an address that it was made from, or one that it has read from the machine.
    let next = unsafe { Address::from_bits(next) };
    if next == stubs::STOP.address() { next } else { at.to(next).dispatch(machine) }
}

#[cold]
#[inline(never)]
fn exit(machine: &mut Machine, next: u64) -> Address {
    if let Some(panic) = machine.procedures.jit.runtime.panic.take() {
        resume_unwind(panic.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()));
    }
    assert!(next != BROKEN_FACT as u64, "native code has relied on a fact that does not hold");

    // Native code asks for more room than one instruction does, and must not find it lacking again.
    machine.heap.store.cells_mut().reserve(2 * HEAP_ROOM);
    machine.trail.entries.reserve(2 * TRAIL_ROOM);

    // SAFETY: as in `enter`.
    let here = unsafe { Address::from_bits(next - EXIT as u64) };
    machine.procedures.jit.runtime.is_exit = true;
    step_alone(machine, At { here, argument: machine.run.argument })
}

/// Has the instruction run by its own handler, whichever is stored with it. It is the handler while bytecode is profiled.
///
/// It goes by way of the outer loop, so that the stack cannot grow.
#[inline(never)]
pub fn step_alone(machine: &mut Machine, at: At) -> Address {
    machine.procedures.jit.runtime.next_step = Some(at);
    stubs::SINGLE_STEP.address()
}

impl Machine {
    #[inline(always)]
    fn may_run_native_code(&self) -> bool {
        self.pending.is_empty() && self.procedures.style() == CodeStyle::Inlined
    }

    /// Runs the instruction that `step_alone` has put off.
    pub(in crate::machine::wam) fn single_step(&mut self) -> Address {
        let runtime = &mut self.procedures.jit.runtime;
        let at = runtime.next_step.take().expect("only `step_alone` leads here");
        let is_exit = std::mem::take(&mut runtime.is_exit);
        self.record(at, is_exit)(self, at)
    }
}

/// Runs `work` on the machine for native code, and turns a panic into `PANICKED`.
///
/// # Safety
///
/// `machine` must be the pointer that the native code was given.
#[inline(always)]
unsafe fn for_native_code(machine: *mut Machine, work: impl FnOnce(&mut Machine) -> i64) -> i64 {
    // SAFETY: the caller's promise. Native code does not touch the machine during the call.
    let machine = unsafe { &mut *machine };
    catch_unwind(AssertUnwindSafe(|| work(machine))).unwrap_or_else(|panic| {
        machine.procedures.jit.runtime.panic = Some(Mutex::new(panic));
        PANICKED
    })
}

/// Runs the instruction at `here` with a `handler` that returns. `failure` is where that leads if the instruction fails.
///
/// Unless the result is `SUCCEEDED` or `FAILED`, native code must return it at once.
///
/// # Safety
///
/// Native code must have written its state to the machine, and `handler` must be the instruction's general handler.
pub unsafe extern "C" fn step(machine: *mut Machine, here: u64, handler: *const (), failure: u64) -> i64 {
    // SAFETY: the caller's promise.
    let here = unsafe { Address::from_bits(here) };
    // SAFETY: as above.
    let handler = unsafe { std::mem::transmute::<*const (), Handler>(handler) };
    let work = |machine: &mut Machine| {
        let dropped = machine.procedures.jit.dropped.len();
        let alternative = machine.choices.shallow.alternative;
        machine.procedures.jit.runtime.running_steps += 1;
        let next = handler(machine, At { here, argument: 0 });
        machine.procedures.jit.runtime.running_steps -= 1;

        let is_undisturbed = machine.may_run_native_code()
            && machine.procedures.jit.dropped.len() == dropped
            && machine.choices.shallow.alternative == alternative;
        match next.to_bits() {
            _ if is_undisturbed && next == here.plus(1) => SUCCEEDED,
            bits if is_undisturbed && bits == failure => FAILED,
            bits => bits as i64,
        }
    };
    // SAFETY: as above.
    unsafe { for_native_code(machine, work) }
}

/// Unifies two resolved pointers with the same tag.
///
/// # Safety
///
/// Native code must have written the top of the heap, the fuel and the trail boundary to the machine.
pub unsafe extern "C" fn unify(machine: *mut Machine, left: u64, right: u64) -> i64 {
    let work = |machine: &mut Machine| {
        if !machine.unify_deep(Cell::from_bits(left), Cell::from_bits(right)) {
            machine.pending.clear();
            return FAILED;
        }
        if machine.pending.is_empty() { SUCCEEDED } else { HAS_WOKEN }
    };
    // SAFETY: the caller's promise.
    unsafe { for_native_code(machine, work) }
}

/// Like `unify`, for a `TryUnify`. Unless it has succeeded, the terms are as they were.
///
/// # Safety
///
/// As for `unify`.
pub unsafe extern "C" fn try_unify(machine: *mut Machine, left: u64, right: u64) -> i64 {
    let work = |machine: &mut Machine| match machine.unify_unless_waking(Cell::from_bits(left), Cell::from_bits(right))
    {
        Some(true) => SUCCEEDED,
        Some(false) => FAILED,
        None => HAS_WOKEN,
    };
    // SAFETY: the caller's promise.
    unsafe { for_native_code(machine, work) }
}
