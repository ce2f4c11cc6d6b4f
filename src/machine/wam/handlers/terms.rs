//! Matching and building terms: the WAM's `get`, `unify` and `put` instructions, in read mode and write mode.

use super::{At, Successor, WRITING};
use crate::machine::Machine;
use crate::machine::instruction::{Address, stubs};
use crate::machine::wam::unify::binding;
use crate::term::{Cell, Tag, atom};

/// Binds a resolved variable, as the last act of an instruction, and gives `next`.
macro_rules! bind {
    ($machine:ident, $next:expr, $variable:expr, $value:expr) => {{
        let next = $next;
        let variable = $variable;
        let value = $value;
        if !$machine.bind_if_simple(variable, value) {
            return bind_slowly($machine, next, variable, value);
        }
        next
    }};
}

/// Unifies, as the last act of an instruction, and gives `next`.
macro_rules! unify {
    ($machine:ident, $next:expr, $left:expr, constant $constant:expr) => {{
        let next = $next;
        let cell = $machine.heap.dereference($left);
        if cell != $constant {
            require!($machine, next, cell.is_var());
            bind!($machine, next, cell, $constant);
        }
        next
    }};
    ($machine:ident, $next:expr, $left:expr, $right:expr) => {{
        let next = $next;
        let left = $machine.heap.dereference($left);
        let right = $machine.heap.dereference($right);
        if left != right {
            let Some((variable, value)) = binding(left, right) else {
                require!($machine, next, !left.is_immediate() && left.tag() == right.tag());
                return unify_deeply($machine, next, left, right);
            };
            bind!($machine, next, variable, value);
        }
        next
    }};
}

#[cold]
#[inline(never)]
fn bind_slowly(machine: &mut Machine, next: At, variable: Cell, value: Cell) -> Address {
    machine.bind(variable, value);
    next.pause(machine)
}

#[inline(never)]
fn unify_deeply(machine: &mut Machine, next: At, left: Cell, right: Cell) -> Address {
    if machine.unify_deep(left, right) { next.pause(machine) } else { stubs::FAIL.address() }
}

#[inline(always)]
pub fn get_constant<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, GetConstant { register, constant });
    let next = unify!(machine, at.next(), machine.registers.x(register), constant constant);
    Then::run(machine, next)
}

#[inline(always)]
pub fn get_value<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, GetValue { register, other });
    let next = unify!(machine, at.next(), machine.registers.x(register), machine.registers.x(other));
    Then::run(machine, next)
}

#[inline(always)]
pub fn get_struct<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, GetStruct { register, functor });
    let cell = machine.heap.dereference(machine.registers.x(register));
    let top = machine.heap.len();
    let next = if cell.tag() == Tag::Struct {
        require!(machine, at, machine.heap.load(cell.address()) == functor);
        at.next_with(cell.address() + 1)
    } else {
        require!(machine, at, cell.is_var());
        push!(machine, at, [functor]);
        bind!(machine, at.next_with(WRITING), cell, Cell::pointer(Tag::Struct, top))
    };
    Then::run(machine, next)
}

#[inline(always)]
pub fn get_list<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, GetList { register });
    let cell = machine.heap.dereference(machine.registers.x(register));
    let next = if cell.tag() == Tag::List {
        at.next_with(cell.address())
    } else {
        require!(machine, at, cell.is_var());
        bind!(machine, at.next_with(WRITING), cell, Cell::pointer(Tag::List, machine.heap.len()))
    };
    Then::run(machine, next)
}

#[inline(always)]
pub fn get_list_variables<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, GetListVariables { register, head, tail });
    let cell = machine.heap.dereference(machine.registers.x(register));
    if cell.tag() == Tag::List {
        machine.registers.set_x(head, machine.heap.load(cell.address()));
        machine.registers.set_x(tail, machine.heap.load(cell.address() + 1));
    } else {
        require!(machine, at, cell.is_var());
        let top = machine.heap.len();
        push!(machine, at, [Cell::var(top), Cell::var(top + 1)]);
        machine.registers.set_x(head, Cell::var(top));
        machine.registers.set_x(tail, Cell::var(top + 1));
        bind!(machine, at.next(), cell, Cell::pointer(Tag::List, top));
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn get_list_value_variable<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, GetListValueVariable { register, head, tail });
    let cell = machine.heap.dereference(machine.registers.x(register));
    let value = machine.registers.x(head);
    if cell.is_var() {
        let top = machine.heap.len();
        push!(machine, at, [value, Cell::var(top + 1)]);
        machine.registers.set_x(tail, Cell::var(top + 1));
        bind!(machine, at.next(), cell, Cell::pointer(Tag::List, top));
    } else {
        require!(machine, at, cell.tag() == Tag::List);
        machine.registers.set_x(tail, machine.heap.load(cell.address() + 1));
        unify!(machine, at.next(), machine.heap.load(cell.address()), value);
    }
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn unify_variable<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, UnifyVariable { register });
    let next = if at.argument == WRITING {
        let fresh = Cell::var(machine.heap.len());
        push!(machine, at, [fresh]);
        machine.registers.set_x(register, fresh);
        at.next()
    } else {
        machine.registers.set_x(register, machine.heap.load(at.argument));
        at.next_with(at.argument + 1)
    };
    Then::run(machine, next)
}

#[inline(always)]
pub fn unify_variables<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, UnifyVariables { first, second });
    let next = if at.argument == WRITING {
        let top = machine.heap.len();
        push!(machine, at, [Cell::var(top), Cell::var(top + 1)]);
        machine.registers.set_x(first, Cell::var(top));
        machine.registers.set_x(second, Cell::var(top + 1));
        at.next()
    } else {
        machine.registers.set_x(first, machine.heap.load(at.argument));
        machine.registers.set_x(second, machine.heap.load(at.argument + 1));
        at.next_with(at.argument + 2)
    };
    Then::run(machine, next)
}

#[inline(always)]
pub fn unify_value<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, UnifyValue { register });
    let next = if at.argument == WRITING {
        push!(machine, at, [machine.registers.x(register)]);
        at.next()
    } else {
        unify!(machine, at.next_with(at.argument + 1), machine.heap.load(at.argument), machine.registers.x(register))
    };
    Then::run(machine, next)
}

#[inline(always)]
pub fn unify_constant<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, UnifyConstant { constant });
    let next = if at.argument == WRITING {
        push!(machine, at, [constant]);
        at.next()
    } else {
        unify!(machine, at.next_with(at.argument + 1), machine.heap.load(at.argument), constant constant)
    };
    Then::run(machine, next)
}

#[inline(always)]
pub fn put_variable<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, PutVariable { register });
    let fresh = Cell::var(machine.heap.len());
    push!(machine, at, [fresh]);
    machine.registers.set_x(register, fresh);
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn put_constant<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, PutConstant { register, constant });
    machine.registers.set_x(register, constant);
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn put_float<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, PutFloat { register, value });
    let float = Cell::pointer(Tag::Boxed, machine.heap.len());
    push!(machine, at, Cell::float_blob(value));
    machine.registers.set_x(register, float);
    Then::run(machine, at.next())
}

#[inline(always)]
pub fn put_struct<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, PutStruct { register, functor });
    let structure = Cell::pointer(Tag::Struct, machine.heap.len());
    push!(machine, at, [functor]);
    machine.registers.set_x(register, structure);
    Then::run(machine, at.next_with(WRITING))
}

#[inline(always)]
pub fn put_list<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, PutList { register });
    machine.registers.set_x(register, Cell::pointer(Tag::List, machine.heap.len()));
    Then::run(machine, at.next_with(WRITING))
}

#[inline(always)]
pub fn put_pair<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, PutPair { register, head, tail });
    let pair = Cell::pointer(Tag::List, machine.heap.len());
    push!(machine, at, [machine.registers.x(head), machine.registers.x(tail)]);
    machine.registers.set_x(register, pair);
    Then::run(machine, at.next())
}

pub fn put_term(machine: &mut Machine, at: At) -> Address {
    operands!(at, PutTerm { register, term });
    let cell = machine.heap.attach(term.get());
    machine.registers.set_x(register, cell);
    at.next().pause(machine)
}

#[inline(always)]
pub fn argument<Then: Successor>(machine: &mut Machine, at: At) -> Address {
    operands!(at, Argument { register, position, term });
    let position = machine.heap.dereference(machine.registers.x(position));
    let term = machine.heap.dereference(machine.registers.x(term));
    let (Some(nth @ 0..), Tag::Struct) = (position.as_int(), term.tag()) else {
        return leave_argument_to_builtin(machine, at, position, term);
    };
    require!(machine, at, (1..=machine.heap.load(term.address()).to_functor().arity).contains(&(nth as usize)));
    machine.registers.set_x(register, machine.heap.load(term.address() + nth as usize));
    Then::run(machine, at.next())
}

/// The general case of `arg/3`. It may have several answers, so it runs as a woken goal, for which the clause's registers are kept.
#[inline(never)]
fn leave_argument_to_builtin(machine: &mut Machine, at: At, position: Cell, term: Cell) -> Address {
    operands!(at, Argument { register, .. });
    let result = match (position.as_int(), term.tag()) {
        (Some(nth @ 1..=2), Tag::List) => machine.heap.load(term.address() + nth as usize - 1),
        _ => {
            let result = machine.heap.new_var();
            let goal = machine.heap.store.compound(atom::ARG, &[position, term, result]);
            machine.schedule(goal);
            result
        }
    };
    machine.registers.set_x(register, result);
    at.next().here
}
