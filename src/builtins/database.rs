//! Adding, reading and removing clauses.

use super::{Builtin, arguments, rules};
use crate::machine::{Address, Machine, Purpose};
use crate::program::builtin::{Access, Calls};
use crate::program::matching::Parts;
use crate::program::{ClauseId, ClauseList, Definition, ModuleId, Predicate, PredicateId};
use crate::term::{Cell, Error, Functor, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("assert(@nonvar) is det", |m, a| add(m, a[0], false).map(|_| true)).access(Access::AddsClause),
    Builtin::effect("assertz(@nonvar) is det", |m, a| add(m, a[0], false).map(|_| true)).access(Access::AddsClause),
    Builtin::effect("asserta(@nonvar) is det", |m, a| add(m, a[0], true).map(|_| true)).access(Access::AddsClause),
    Builtin::control("clause(+callable, ?any) is nondet", clause).access(Access::ReadsClauses),
    Builtin::control("retract(+callable) is nondet", retract).access(Access::RemovesClause),
    Builtin::control("retractall(@nonvar) is det", retractall).access(Access::ClaimsHead),
    Builtin::effect("abolish(++compound) is det", |m, a| abolish(m, a[0]))
        .access(Access::Declares)
        .calls(Calls::Anything),
    Builtin::effect("abolish(++ground, +int) is det", |machine, arguments| {
        let indicator = machine.heap.compound(atom::SLASH, arguments);
        abolish(machine, indicator)
    })
    .access(Access::Declares)
    .calls(Calls::Anything),
    Builtin::effect("abolish_all_tables is det", |machine, _| {
        machine.abolish_all_tables();
        Ok(true)
    }),
    Builtin::effect("op(+int, +atom, ++any) is det", |m, a| {
        m.program.declare_operators(&m.heap, [a[0], a[1], a[2]]).map(|()| true)
    }),
];

/// Asserts a copy of `clause`, as the first or the last of its predicate.
pub fn add(machine: &mut Machine, clause: Cell, at_front: bool) -> Result<(PredicateId, ClauseId)> {
    if let Some(added) = add_if_packed(machine, clause, at_front)? {
        return Ok(added);
    }
    let mut term = machine.detach_if_acyclic(clause).ok_or_else(|| Error::representation("acyclic_term"))?;
    machine.reserve(term.store.len())?;

    let made = machine.program.make_clause_or_rule(&mut term, machine.context, &mut Vec::new());
    let (predicate, mut clause) = made.map_err(|error| machine.heap.build(|heap| error.moved(&term.store, heap)))?;
    make_dynamic(machine, predicate)?;
    if !rules::fits(&machine.program, predicate, &clause) {
        let indicator = machine.heap.build(|heap| machine.program.indicator(predicate, heap));
        return Err(Error::permission("assert", "procedure", indicator));
    }
    rules::prepare(&mut machine.program, predicate, &mut clause, &mut Vec::new());
    Ok((predicate, rules::add(machine, predicate, clause, at_front)))
}

/// Asserts the commonest kind of clause without copying it first: a fact of atoms and small integers, for a dynamic
/// predicate of the caller's module that has had a clause before. `None` means that the clause is of another kind.
#[inline(always)]
fn add_if_packed(machine: &mut Machine, clause: Cell, at_front: bool) -> Result<Option<(PredicateId, ClauseId)>> {
    let Some((name, given)) = machine.heap.callable(clause) else { return Ok(None) };
    let mut arguments = [Cell::NIL; ClauseList::KEYED_ARGUMENTS];
    let Some(arguments) = arguments.get_mut(..given.len()) else { return Ok(None) };
    for (argument, &given) in arguments.iter_mut().zip(given) {
        *argument = machine.heap.resolve(given);
        if !argument.is_immediate() {
            return Ok(None);
        }
    }

    let functor = Functor::new(name, arguments.len());
    let takes_it = |&predicate: &PredicateId| {
        let Predicate { definition, is_dynamic, clauses, .. } = &machine.program[predicate];
        *definition == Definition::Clauses
            && *is_dynamic
            && clauses.packs(functor, machine.context)
            && clauses.no_match_clause().is_none()
            && !matches!(name, atom::NECK | atom::COLON | atom::DOUBLE_ARROW)
    };
    let Some(predicate) = machine.program.find(machine.context, functor).filter(takes_it) else { return Ok(None) };
    machine.reserve(arguments.len() + 2)?;
    Ok(Some((predicate, machine.add_packed_fact(predicate, arguments, at_front))))
}

/// Makes a predicate dynamic when it is first changed. That is an error if a text has given it clauses.
fn make_dynamic(machine: &mut Machine, predicate: PredicateId) -> Result<()> {
    if !machine.program[predicate].is_dynamic {
        if machine.program[predicate].source.is_some() {
            machine.synchronize();
            return Err(refusal(machine, predicate, Purpose::Retract));
        }
        machine.program.make_dynamic(predicate);
    }
    Ok(())
}

/// The error for a predicate whose clauses may not be read, or changed.
pub fn refusal(machine: &mut Machine, predicate: PredicateId, purpose: Purpose) -> Error {
    let indicator = machine.heap.build(|heap| machine.program.indicator(predicate, heap));
    match purpose {
        Purpose::Retract => Error::permission("modify", "static_procedure", indicator),
        _ => Error::permission("access", "private_procedure", indicator),
    }
}

fn clause(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    let is_body = arguments[1].is_var() || machine.heap.functor(arguments[1]).is_some();
    if !is_body && !arguments[0].is_var() && arguments::is_strict(machine) {
        return Err(Error::expected("callable", arguments[1]));
    }
    search(machine, arguments[0], arguments[1], Purpose::Read)
}

fn retract(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    let (module, clause) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    machine.context = module;
    if let Some(parts) = Parts::of(&machine.heap, clause).filter(|_| machine.program.has_matching_rules()) {
        return retract_rule(machine, parts);
    }
    let [head, body] = machine.heap.matching(clause, atom::NECK).unwrap_or([clause, Cell::TRUE]);
    search(machine, head, body, Purpose::Retract)
}

/// `retract/1` of a `=>` rule, which matches no other kind of clause.
fn retract_rule(machine: &mut Machine, parts: Parts) -> Result<Address> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, parts.head)?;
    let predicate = readable(machine, module, head, Purpose::Retract)?;
    let Some(predicate) = predicate.filter(|&id| machine.program[id].clauses.no_match_clause().is_some()) else {
        return Ok(Machine::failure());
    };
    let body = machine.heap.build(|heap| parts.shown_body(heap));
    machine.search_clauses(predicate, head, body, Purpose::Retract)
}

fn retractall(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    let functor = machine.heap.functor(head).ok_or_else(|| Error::expected("callable", head))?;

    // Afterwards the predicate exists and is dynamic, even if it has never had a clause.
    let mut predicate = machine.resolve(module, functor);
    if !machine.program[predicate].is_dynamic {
        predicate = machine.heap.build(|heap| machine.program.define(heap, module, functor))?;
        make_dynamic(machine, predicate)?;
    }
    machine.synchronize();

    let helper = machine.atom("$retractall");
    let head = machine.qualify(module, head);
    machine.call(ModuleId::SYSTEM, helper, &[head])
}

fn abolish(machine: &mut Machine, indicator: Cell) -> Result<bool> {
    let (module, functor) = machine.program.parse_indicator(&machine.heap, machine.context, indicator)?;
    let id = machine.program.local(module, functor);
    machine.synchronize();
    let predicate = &machine.program[id];
    let is_protected = machine.program[module].is_library || arguments::is_strict(machine) && !predicate.is_dynamic;
    if machine.program.is_standard(functor) || predicate.is_defined() && is_protected {
        return Err(refusal(machine, id, Purpose::Retract));
    }

    if predicate.is_defined() {
        machine.erase_clauses(id, |_| true);
        machine.program[id].is_dynamic = false;
        machine.program[id].source = None;
        machine.program.bind(id, Definition::Undefined);
        machine.synchronize();
    }
    Ok(true)
}

/// Where to go to enumerate the clauses that unify with `head` and `body`, and to treat each as `purpose` says.
pub fn search(machine: &mut Machine, head: Cell, body: Cell, purpose: Purpose) -> Result<Address> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, head)?;
    match readable(machine, module, head, purpose)? {
        Some(predicate) => machine.search_clauses(predicate, head, body, purpose),
        None => Ok(Machine::failure()),
    }
}

/// The predicate of this head, if it is defined. It is an error if its clauses are not open to this purpose.
pub fn readable(machine: &mut Machine, module: ModuleId, head: Cell, purpose: Purpose) -> Result<Option<PredicateId>> {
    let functor = machine.heap.functor(head).ok_or_else(|| Error::expected("callable", head))?;
    let id = machine.resolve(module, functor);
    let predicate = &machine.program[id];
    if predicate.definition == Definition::Undefined && !machine.program.is_standard(functor) {
        return Ok(None);
    }

    // A library's name that has not been imported is the program's to assert under, and has none of its clauses yet.
    let is_inherited = || {
        let entry = machine.program.find(module, functor);
        entry.is_some_and(|entry| machine.program[entry].definition == Definition::Inherited(id))
    };
    let is_from_library = predicate.module != ModuleId::SYSTEM && machine.program[predicate.module].is_library;
    if purpose == Purpose::Retract && !predicate.is_dynamic && is_from_library && is_inherited() {
        return Ok(None);
    }

    let is_readable = !arguments::is_strict(machine)
        && predicate.definition == Definition::Clauses
        && predicate.module != ModuleId::SYSTEM;
    if !(predicate.is_dynamic || purpose != Purpose::Retract && is_readable) {
        return Err(refusal(machine, id, purpose));
    }
    Ok(Some(id))
}
