//! Calls and exits, and the instructions that hand their work to the rest of the machine.

use super::{At, Dispatch, Successor};
use crate::machine::Machine;
use crate::machine::exceptions::Culprit;
use crate::machine::instruction::{Address, Service};
use crate::program::PredicateId;
use crate::term::Cell;

#[inline(always)]
fn enter<Then: Successor>(machine: &mut Machine, at: At, predicate: PredicateId) -> Address {
    if machine.count_call(predicate) {
        return poll(machine, at);
    }
    let entries = &machine.procedures.entries;
    debug_assert!(predicate.index() < entries.len());
    // SAFETY: the machine is well formed, and an instruction names this predicate.
    let entry = unsafe { *entries.get_unchecked(predicate.index()) };
    Then::run(machine, at.to(entry))
}

#[cold]
#[inline(never)]
fn poll(machine: &mut Machine, at: At) -> Address {
    machine.backtrace.call_site = at.here.position();
    let entry = machine.poll();
    at.conclude(machine, entry.map(Some), Culprit::Unknown)
}

#[inline(always)]
pub fn call<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Call { predicate, .. });
    machine.registers.continuation = at.next().here;
    enter::<Then>(machine, at, predicate)
}

#[inline(always)]
pub fn execute<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Execute { predicate });
    enter::<Then>(machine, at, predicate)
}

#[inline(always)]
pub fn deallocate_execute<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, DeallocateExecute { predicate });
    machine.deallocate();
    enter::<Then>(machine, at, predicate)
}

#[inline(always)]
pub fn proceed<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    if !machine.pending.is_empty() {
        return machine.enter_pending();
    }
    Then::run(machine, at.to(machine.registers.continuation))
}

#[inline(always)]
pub fn deallocate_proceed<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    machine.deallocate();
    proceed::<Then>(machine, at)
}

#[inline(always)]
pub fn wake<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    if !machine.pending.is_empty() {
        return machine.wake_in_clause(at.here);
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn set_context<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, SetContext { module });
    machine.context = module;
    machine.backtrace.call_site = at.here.position();
    Then::run(machine, at.next())
}

pub fn jump(machine: &mut Machine, at: At) -> Address {
    operands!(at, Jump { offset });
    Dispatch::run(machine, at.plus(offset))
}

pub fn call_closure(machine: &mut Machine, at: At) -> Address {
    operands!(at, CallClosure { extra, module, .. });
    machine.registers.continuation = at.next().here;
    machine.backtrace.call_site = at.here.position();
    let entry = machine.enter_closure(module, machine.registers.x(extra), extra.into());
    at.conclude(machine, entry.map(Some), Culprit::Unknown)
}

pub fn execute_closure(machine: &mut Machine, at: At) -> Address {
    operands!(at, ExecuteClosure { extra, module });
    machine.backtrace.call_site = at.here.position();
    let entry = machine.enter_closure(module, machine.registers.x(extra), extra.into());
    at.conclude(machine, entry.map(Some), Culprit::Unknown)
}

pub fn inline<const ARITY: usize>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Inline { native, module, ref arguments, .. });
    let cells: [Cell; ARITY] = std::array::from_fn(|nth| machine.heap.dereference(machine.registers.x(arguments[nth])));
    let outcome = machine.call_inline(native, module, &cells);
    at.conclude(machine, outcome.map(|succeeds| succeeds.then_some(at.next().here)), Culprit::Native(native))
}

pub fn qualify(machine: &mut Machine, at: At) -> Address {
    operands!(at, Qualify { register, module });
    let qualified = machine.qualify(module, machine.registers.x(register));
    machine.registers.set_x(register, qualified);
    at.next().here
}

pub fn interpret(machine: &mut Machine, at: At) -> Address {
    operands!(at, Interpret { module, clause });
    let copy = machine.copy_clause(clause.get());
    let entry = copy.and_then(|copy| machine.interpret(module, copy));
    at.conclude(machine, entry.map(Some), Culprit::Unknown)
}

pub fn open_bag(machine: &mut Machine, at: At) -> Address {
    operands!(at, OpenBag { register });
    let level = machine.open_bag();
    machine.registers.set_x(register, level);
    at.next().here
}

pub fn add_to_bag(machine: &mut Machine, at: At) -> Address {
    operands!(at, AddToBag { register });
    let outcome = machine.add_to_bag(machine.registers.x(register));
    at.conclude(machine, outcome.map(|()| Some(at.next().here)), Culprit::Unknown)
}

pub fn close_bag(machine: &mut Machine, at: At) -> Address {
    operands!(at, CloseBag { register });
    let list = machine.close_bag();
    machine.registers.set_x(register, list);
    at.next().here
}

/// Inlined into a handler for each service.
#[inline(always)]
pub fn serve(machine: &mut Machine, at: At, service: Service) -> Address {
    let outcome = machine.serve(service);
    at.conclude(machine, outcome, Culprit::Service(service))
}
