//! Calling goals, and exceptions.

use super::{Builtin, arguments};
use crate::machine::{Address, Machine};
use crate::program::builtin::{Access, Calls, Ending};
use crate::program::{Predicate, dcg, proper_list};
use crate::term::{Cell, Error, ErrorKind, Result, Tag, atom};
use std::time::Duration;

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("true is det", |_, _| Ok(true)),
    Builtin::pure("! is det", |_, _| Ok(true)),
    Builtin::pure("fail is failure", |_, _| Ok(false)),
    Builtin::pure("false is failure", |_, _| Ok(false)),
    Builtin::pure("repeat is multi", repeat).called().ending(Ending::MayBeEndless),
    Builtin::control("call(:any) is nondet", call).calls(Calls::Closure),
    Builtin::control("call(:any, ?any) is nondet", call).calls(Calls::Closure),
    Builtin::control("call(:any, ?any, ?any) is nondet", call).calls(Calls::Closure),
    Builtin::control("call(:any, ?any, ?any, ?any) is nondet", call).calls(Calls::Closure),
    Builtin::control("call(:any, ?any, ?any, ?any, ?any) is nondet", call).calls(Calls::Closure),
    Builtin::control("call(:any, ?any, ?any, ?any, ?any, ?any) is nondet", call).calls(Calls::Closure),
    Builtin::control("call(:any, ?any, ?any, ?any, ?any, ?any, ?any) is nondet", call).calls(Calls::Closure),
    Builtin::control("call(:any, ?any, ?any, ?any, ?any, ?any, ?any, ?any) is nondet", call).calls(Calls::Closure),
    Builtin::control("apply(:any, +list) is nondet", apply).calls(Calls::Applied),
    Builtin::control(":(+atom, :any) is nondet", |machine, arguments| {
        let goal = machine.heap.compound(atom::COLON, arguments);
        machine.call(machine.context, goal, &[])
    }),
    Builtin::control("@(:any, +atom) is nondet", |machine, arguments| {
        let name = arguments[1].as_atom().ok_or_else(|| Error::expected("module", arguments[1]))?;
        let caller = machine.program.module(name)?;
        machine.call_from(machine.context, arguments[0], caller)
    })
    .calls(Calls::Anything),
    Builtin::effect("$caller(-atom) is det", |machine, arguments| {
        let caller = machine.caller();
        Ok(machine.unify(arguments[0], caller))
    }),
    Builtin::control("catch(:any, ?any, :any) is nondet", |m, a| m.catch(a[0], a[1], a[2])).calls(Calls::Catch),
    Builtin::control("$call_with_cleanup(:any, :any) is nondet", call_with_cleanup).access(Access::StoresCleanup),
    Builtin::control("$call_within_depth(:any, +int, @any) is nondet", call_within_depth).calls(Calls::Anything),
    Builtin::effect("$inference_limit(-atomic) is det", |machine, arguments| {
        let last = machine.own_inference_limit().map_or(Cell::NIL, |last| machine.heap.int(last as i64));
        Ok(machine.unify(arguments[0], last))
    }),
    Builtin::effect("$limit_inferences(+atomic, +atomic) is det", limit_inferences),
    Builtin::effect("call_with_time_limit(+number, :any) is semidet", call_with_time_limit).called(),
    Builtin::control("phrase(:nonvar, ?any) is nondet", |m, a| phrase(m, &[a[0], a[1], Cell::NIL]))
        .calls(Calls::Grammar),
    Builtin::control("phrase(:nonvar, ?any, ?any) is nondet", phrase).calls(Calls::Grammar),
    Builtin::pure("throw(+any) is failure", |_, a| {
        Err(if a[0].is_var() { Error::instantiation() } else { ErrorKind::Ball(a[0]).into() })
    })
    .ending(Ending::Throws)
    .monotonic(),
];

fn repeat(machine: &mut Machine, _: &[Cell]) -> Result<bool> {
    machine.push_redo(repeat, &[]);
    Ok(true)
}

fn call(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    machine.call(machine.context, arguments[0], &arguments[1..])
}

fn apply(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    let extra = proper_list(&machine.heap, arguments[1])?;
    if extra.len() > Predicate::MAX_ARITY {
        return Err(Error::representation("max_procedure_arity"));
    }
    machine.call(machine.context, arguments[0], &extra)
}

fn call_with_cleanup(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    let (_, bare) = machine.program.strip_module(&machine.heap, machine.context, arguments[1])?;
    machine.heap.functor(bare).ok_or_else(|| Error::expected("callable", bare))?;
    let cleanup = machine.compound("ignore", &arguments[1..]);
    machine.call_with_cleanup(arguments[0], cleanup)
}

fn call_within_depth(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    let limit = arguments::integer(machine, arguments[1])?;
    let deepest = arguments[2];
    machine.heap.matching::<1>(deepest, atom::TUPLE).ok_or_else(|| Error::expected("accumulator", deepest))?;
    machine.call_within_depth(arguments[0], limit, deepest)
}

/// `(+More, +Outer)`: allows `More` inferences, but none beyond the limit `Outer`. Either may be an atom, for no limit.
fn limit_inferences(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let more = arguments::bound(arguments[0])?.as_int().map(i64::unsigned_abs);
    let outer = arguments::bound(arguments[1])?.as_int().map(i64::unsigned_abs);
    let own = more.map(|more| machine.inferences().saturating_add(more));
    machine.set_own_inference_limit(own.into_iter().chain(outer).min());
    Ok(true)
}

fn call_with_time_limit(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let seconds = machine.heap.as_number(arguments[0]).ok_or_else(|| Error::expected("number", arguments[0]))?;
    let time = Duration::try_from_secs_f64(seconds.to_float().max(0.0)).unwrap_or(Duration::MAX);
    let outcome = machine.with_budget(u64::MAX, time, |m| m.solve_once(m.context, arguments[1], &mut []))?;
    outcome.ok_or_else(|| ErrorKind::Ball(machine.atom("time_limit_exceeded")).into())
}

fn phrase(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    let (module, body) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    if body.is_var() {
        return Err(Error::instantiation());
    }
    let is_list = |cell: &&Cell| cell.is_var() || **cell == Cell::NIL || cell.tag() == Tag::List;
    if let Some(&odd) = arguments[1..].iter().find(|cell| !is_list(cell)) {
        return Err(Error::expected("list", odd));
    }

    if machine.heap.functor(body).is_some_and(dcg::is_nonterminal) {
        return machine.call(module, body, &arguments[1..]);
    }
    machine.reserve(dcg::cells_needed(&machine.heap, body)?)?;
    let goal = machine.heap.build(|heap| dcg::translate_body(heap, body, arguments[1], arguments[2]))?;
    machine.call(module, goal, &[])
}
