//! Choosing a clause, backtracking and cutting.
//!
//! The instruction before an alternative never runs in its turn. Its handler is the one that backtracks to there, and so
//! can know how many registers the choice point holds, and whether the choice point will be needed again.

use super::calls::proceed;
use super::{At, Dispatch, Successor, make_room};
use crate::machine::Machine;
use crate::machine::instruction::{Address, Instruction, Operand, Register};
use crate::machine::wam::backtracking::level_in;
use crate::term::{Cell, Functor, Mark, Tag};

/// For `ARITY`, where a handler is not made for one.
pub const ANY_ARITY: usize = usize::MAX;

#[inline(always)]
fn known<const ARITY: usize>(arity: u16) -> usize {
    if ARITY == ANY_ARITY { arity.into() } else { ARITY }
}

#[inline(always)]
fn resolve_register(machine: &mut Machine, register: Register) -> Cell {
    let cell = machine.heap.dereference(machine.registers.x(register));
    machine.registers.set_x(register, cell);
    cell
}

pub fn switch(machine: &mut Machine, at: At) -> Address {
    operands!(at, Switch { register, table });
    let cell = resolve_register(machine, register);
    let key = if cell.tag() == Tag::Struct {
        machine.heap.load(cell.address())
    } else if cell.is_immediate() {
        cell
    } else if cell.is_var() {
        return Dispatch::run(machine, at.next());
    } else if cell.is_compound() {
        Cell::functor(Functor::LIST)
    } else {
        return switch_on_blob(machine, at, cell);
    };
    Dispatch::run(machine, at.plus(table.get().offset(key)))
}

#[inline(never)]
fn switch_on_blob(machine: &mut Machine, at: At, cell: Cell) -> Address {
    operands!(at, Switch { table, .. });
    at.here.plus(table.get().offset(machine.heap.key(cell)))
}

pub fn switch_list(machine: &mut Machine, at: At) -> Address {
    operands!(at, SwitchList { register, list, nil, other });
    let offset = match resolve_register(machine, register) {
        cell if cell.tag() == Tag::List => list,
        Cell::NIL => nil,
        cell if cell.is_var() => 1,
        _ => other,
    };
    Dispatch::run(machine, at.plus(offset))
}

/// A `SwitchList` whose case for a list starts by taking that list apart.
pub fn switch_and_split_list(machine: &mut Machine, at: At) -> Address {
    operands!(at, SwitchList { register, list, .. });
    let cell = machine.heap.dereference(machine.registers.x(register));
    if cell.tag() != Tag::List {
        return switch_list(machine, at);
    }
    let case = at.plus(list);
    operands!(case, GetListVariables { head, tail, .. });
    machine.registers.set_x(head, machine.heap.load(cell.address()));
    machine.registers.set_x(tail, machine.heap.load(cell.address() + 1));
    Dispatch::run(machine, case.next())
}

pub fn switch_order(machine: &mut Machine, at: At) -> Address {
    #[inline(always)]
    fn value(machine: &mut Machine, operand: Operand) -> Option<Cell> {
        match operand {
            Operand::Argument(register) => Some(resolve_register(machine, register)).filter(|cell| cell.is_int()),
            Operand::First(register) => {
                let list = Some(machine.heap.dereference(machine.registers.x(register)))
                    .filter(|list| list.tag() == Tag::List)?;
                machine.heap.small_integer(machine.heap.load(list.address()))
            }
            Operand::Constant(constant) => Some(constant),
        }
    }
    operands!(at, SwitchOrder { table });
    if let Some(left) = value(machine, table.get().operands[0])
        && let Some(right) = value(machine, table.get().operands[1])
    {
        return Dispatch::run(machine, at.plus(table.get().offsets[(left.compare_small(right) as i8 + 1) as usize]));
    }
    Dispatch::run(machine, at.next())
}

pub fn try_clause(machine: &mut Machine, at: At) -> Address {
    operands!(at, Try { clause });
    machine.try_clause(at.here.plus(2));
    Dispatch::run(machine, at.plus(clause))
}

#[inline(always)]
pub fn neck<const ARITY: usize, Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Neck { arity });
    if !machine.neck_if_room(known::<ARITY>(arity)) {
        return make_room(machine, at);
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn choice<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Choice { alternative });
    machine.registers.continuation = at.here.plus(alternative);
    if !machine.push_choice_if_room(machine.registers.continuation) {
        return make_room(machine, at);
    }
    Then::run(machine, at.next())
}

/// Backtracks: to the alternative of a clause that is still in its guard, or else to the newest choice point.
#[inline(never)]
pub fn fail(machine: &mut Machine, at: At) -> Address {
    machine.pending.clear();
    match machine.backtrack_shallowly() {
        Some(alternative) => Dispatch::run(machine, at.to(alternative)),
        None => Dispatch::run(machine, at.to(machine.choices.top().alternative.plus(-1))),
    }
}

/// Backtracks to any alternative.
pub fn reenter(machine: &mut Machine, at: At) -> Address {
    machine.pop_choice();
    Dispatch::run(machine, at.next())
}

/// Like `reenter`, but the alternative gets the choice point too, at `cut_level`, and must drop it when it has no more to give.
pub fn reenter_and_keep(machine: &mut Machine, at: At) -> Address {
    machine.reuse_choice(machine.choices.top_register_count(), at.next().here);
    Dispatch::run(machine, at.next())
}

/// Backtracks to the next arm of a branch.
pub fn next_arm(machine: &mut Machine, at: At) -> Address {
    machine.pop_choice_of(0);
    Dispatch::run(machine, at.next())
}

/// Backtracks to the next clause of a chain.
pub fn retry<const ARITY: usize>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Retry { arity });
    let next = at.next();
    if let Instruction::Try { clause } = *next.here.instruction() {
        machine.reuse_choice(known::<ARITY>(arity), next.here.plus(2));
        return Dispatch::run(machine, next.plus(clause));
    }
    operands!(next, Jump { offset });
    machine.pop_choice_of(known::<ARITY>(arity));
    Dispatch::run(machine, next.plus(offset))
}

/// Backtracks to the choice point of a counter, and takes the next number without calling its native if that is simple.
pub fn count_on(machine: &mut Machine, at: At) -> Address {
    if machine.count_in_place() { proceed::<Dispatch>(machine, at) } else { reenter(machine, at) }
}

#[inline(always)]
fn cut_to<Then: Successor>(machine: &mut Machine, at: At, level: usize) -> Address {
    if !machine.pending.is_empty() || level < machine.choices.cleanup_level {
        return cut_slowly(machine, at, level);
    }
    machine.choices.shallow.alternative = None;
    machine.drop_choices(level);
    Then::run(machine, at.next())
}

/// Woken goals run before the cut, and cleanup goals after it; each time the instruction is then run again.
#[cold]
#[inline(never)]
fn cut_slowly(machine: &mut Machine, at: At, level: usize) -> Address {
    if machine.pending.is_empty() {
        machine.choices.shallow.alternative = None;
        machine.cut(level);
    }
    if machine.pending.is_empty() { at.next().here } else { machine.wake_in_clause(at.here) }
}

#[inline(always)]
pub fn commit<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    cut_to::<Then>(machine, at, machine.registers.cut_level)
}

#[inline(always)]
pub fn cut<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Cut { register, .. });
    cut_to::<Then>(machine, at, level_in(machine.registers.x(register)))
}

pub fn soft_cut(machine: &mut Machine, at: At) -> Address {
    operands!(at, SoftCut { register });
    machine.soft_cut(level_in(machine.registers.x(register)));
    at.next().here
}

#[inline(always)]
pub fn entry_level<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, EntryLevel { register });
    machine.registers.set_x(register, Cell::mark(Mark::CutLevel, machine.registers.cut_level));
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn level<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Level { mark, register, below });
    machine.registers.set_x(register, machine.level(mark, below.into()));
    Then::run(machine, at.next())
}
