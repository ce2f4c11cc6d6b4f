//! References to clauses, as terms `'$clause'(Predicate, Id, Rank)`.
//!
//! The id of an erased clause is used again, so the rank says which of the clauses with that id is meant.

use super::database::{add, readable, refusal, search};
use super::{Builtin, arguments};
use crate::machine::{Address, Machine, Purpose};
use crate::program::builtin::Access;
use crate::program::{ClauseId, ModuleId, PredicateId, without_outer_modules};
use crate::term::{Cell, Error, ErrorKind, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("assert(@nonvar, -ground) is det", |m, a| assert(m, a, false)).access(Access::AddsClause),
    Builtin::effect("assertz(@nonvar, -ground) is det", |m, a| assert(m, a, false)).access(Access::AddsClause),
    Builtin::effect("asserta(@nonvar, -ground) is det", |m, a| assert(m, a, true)).access(Access::AddsClause),
    Builtin::control("clause(?callable, ?any, ?ground) is nondet", clause).access(Access::ReadsClauses),
    Builtin::control("$locate(+callable, ?int) is nondet", |m, a| search(m, a[0], a[1], Purpose::Locate)),
    Builtin::effect("$reference(+callable, +int, -ground) is semidet", reference_at),
    Builtin::effect("$matching_rule(++ground, -compound) is semidet", matching_rule),
    Builtin::effect("$erase(++ground) is det", erase),
];

fn reference(machine: &mut Machine, predicate: PredicateId, id: ClauseId) -> Cell {
    let rank = Cell::int(machine.program[predicate].clauses.rank(id));
    machine.compound("$clause", &[predicate.to_cell(), Cell::size(id.index()), rank])
}

/// The clause that a reference stands for, unless it has been erased.
fn find(machine: &mut Machine, reference: Cell) -> Result<Option<(PredicateId, ClauseId)>> {
    let parts = machine.heap.matching(reference, machine.program.atoms.intern("$clause"));
    let Some([Some(predicate), Some(id), Some(rank)]) = parts.map(|parts: [Cell; 3]| parts.map(Cell::as_int)) else {
        return Err(Error::expected("db_reference", reference));
    };
    let Some(predicate) = machine.program.predicate_in(Cell::int(predicate)) else { return Ok(None) };
    let clauses = &machine.program[predicate].clauses;
    let id = ClauseId(id as u32);
    Ok((clauses.is_current(id) && clauses.rank(id) == rank).then_some((predicate, id)))
}

fn assert(machine: &mut Machine, arguments: &[Cell], at_front: bool) -> Result<bool> {
    if !arguments[1].is_var() {
        return Err(ErrorKind::Uninstantiation(arguments[1]).into());
    }
    let (predicate, id) = add(machine, arguments[0], at_front)?;
    let reference = reference(machine, predicate, id);
    Ok(machine.unify(arguments[1], reference))
}

fn erase(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (predicate, id) = find(machine, arguments[0])?.ok_or_else(|| Error::existence("db_reference", arguments[0]))?;
    if !machine.program[predicate].is_dynamic {
        return Err(refusal(machine, predicate, Purpose::Retract));
    }
    Ok(machine.erase_clause(predicate, id))
}

/// `clause/3`
fn clause(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    if arguments[2].is_var() {
        let (module, head) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
        let helper = machine.atom("$each_clause");
        let head = machine.qualify(module, head);
        return machine.call(ModuleId::SYSTEM, helper, &[head, arguments[1], arguments[2]]);
    }

    // Copy the clause to the heap.
    let Some((predicate, id)) = find(machine, arguments[2])? else { return Ok(Machine::failure()) };
    let owner = machine.program[predicate].module;
    let skeleton = machine.heap.skeleton(machine.program[predicate].functor);
    readable(machine, owner, skeleton, Purpose::Read)?;
    machine.reserve(machine.program[predicate].clauses.peek(id).term.store.len())?;
    let clause = machine.program[predicate].clauses.peek(id);
    let Some(shown) = clause.shown() else { return Ok(Machine::failure()) };
    let offset = machine.heap.append(&clause.term.store);
    let [head, body] = shown.map(|cell| cell.relocated(offset));

    let wanted = without_outer_modules(&machine.heap, arguments[0]);
    let Some(head) = head_as_asked(machine, predicate, head, wanted)? else { return Ok(Machine::failure()) };
    let sides = [[wanted, arguments[1]], [head, body]].map(|parts| machine.heap.compound(atom::NECK, &parts));
    machine.call(ModuleId::SYSTEM, atom::EQUALS.into(), &sides)
}

/// The `head` of a clause of `predicate`, with the module that the term `wanted` calls for.
///
/// Returns `None` if `wanted` names a module in which the head means another predicate.
fn head_as_asked(machine: &mut Machine, predicate: PredicateId, head: Cell, wanted: Cell) -> Result<Option<Cell>> {
    let owner = machine.program[predicate].module;
    let functor = machine.program[predicate].functor;
    let module = match machine.heap.matching(wanted, atom::COLON) {
        Some([module, _]) if module.is_var() => owner,
        Some([name, _]) => {
            let module = machine.program.module(name.as_atom().ok_or_else(|| Error::expected("module", name))?)?;
            let is_visible = machine.program.resolve(module, functor) == predicate;
            machine.synchronize();
            if !is_visible {
                return Ok(None);
            }
            module
        }
        None if wanted.is_var() && owner != machine.context && !machine.program[owner].is_library => owner,
        None => return Ok(Some(head)),
    };
    Ok(Some(machine.qualify(module, head)))
}

/// `'$reference'(Head, Id, Reference)`: the reference for a clause whose id `'$locate'/2` has found.
fn reference_at(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    let id = ClauseId(arguments::integer(machine, arguments[1])? as u32);
    let owner = readable(machine, module, head, Purpose::Read)?;
    let Some(owner) = owner.filter(|&owner| machine.program[owner].clauses.is_current(id)) else { return Ok(false) };
    let reference = reference(machine, owner, id);
    Ok(machine.unify(arguments[2], reference))
}

/// `'$matching_rule'(Reference, Rule)`: the `=>` rule that a reference stands for. It fails for any other clause.
fn matching_rule(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let Some((predicate, id)) = find(machine, arguments[0])? else { return Ok(false) };
    machine.reserve(machine.program[predicate].clauses.peek(id).term.store.len())?;
    let clause = machine.program[predicate].clauses.peek(id);
    let Some(rule) = clause.matching_rule() else { return Ok(false) };
    let offset = machine.heap.append(&clause.term.store);
    Ok(machine.unify(arguments[1], rule.relocated(offset)))
}
