//! References to clauses: `'$clause'(Predicate, Place, Rank)`. The rank tells apart the clauses that have had a place.

use super::database::{add, readable, refusal};
use super::{Builtin, arguments};
use crate::machine::{Machine, Purpose};
use crate::program::{ClauseId, PredicateId};
use crate::term::{Cell, Error, ErrorKind, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("assert(@nonvar, -ground) is det", |m, a| assert(m, a, false)),
    Builtin::effect("assertz(@nonvar, -ground) is det", |m, a| assert(m, a, false)),
    Builtin::effect("asserta(@nonvar, -ground) is det", |m, a| assert(m, a, true)),
    Builtin::effect("clause(?callable, ?any, ?ground) is nondet", clause).called(),
    Builtin::effect("$erase(++ground) is det", erase),
];

fn reference(machine: &mut Machine, predicate: PredicateId, id: ClauseId) -> Cell {
    let rank = Cell::int(machine.program[predicate].clauses.rank(id));
    machine.compound("$clause", &[predicate.to_cell(), Cell::size(id.index()), rank])
}

/// The clause, unless it has been erased.
fn find(machine: &mut Machine, reference: Cell) -> Result<Option<(PredicateId, ClauseId)>> {
    let parts = machine.heap.matching(reference, machine.program.atoms.intern("$clause"));
    let Some([Some(predicate), Some(id), Some(rank)]) = parts.map(|parts: [Cell; 3]| parts.map(Cell::as_int)) else {
        return Err(Error::expected("db_reference", reference));
    };
    let (predicate, id) = (PredicateId(predicate as u32), ClauseId(id as u32));
    let clauses =
        (predicate.index() < machine.program.predicate_ids().len()).then(|| &machine.program[predicate].clauses);
    Ok(clauses
        .filter(|clauses| clauses.ids().any(|alive| alive == id) && clauses.rank(id) == rank)
        .map(|_| (predicate, id)))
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

fn clause(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    let (predicate, ids) = if arguments[2].is_var() {
        let Some(predicate) = readable(machine, module, arguments::bound(head)?, Purpose::Read)? else {
            return Ok(false);
        };
        let (heap, clauses) = (&machine.heap, &machine.program[predicate].clauses);
        let given = heap.arguments(head).iter().map(|&cell| heap.resolve(cell)).enumerate();
        let keys: Vec<_> = given.filter(|(_, cell)| !cell.is_var()).map(|(nth, cell)| (nth, heap.key(cell))).collect();
        let may_match =
            |&id: &ClauseId| keys.iter().all(|&(nth, key)| clauses[id].key(nth).is_none_or(|own| own == key));
        (predicate, clauses.ids().filter(may_match).collect())
    } else {
        let Some((predicate, id)) = find(machine, arguments[2])? else { return Ok(false) };
        let (owner, skeleton) =
            (machine.program[predicate].module, machine.heap.skeleton(machine.program[predicate].functor));
        readable(machine, owner, skeleton, Purpose::Read)?;
        (predicate, vec![id])
    };
    let mut rows = Vec::new();
    for id in ids {
        machine.reserve(machine.program[predicate].clauses[id].term.store.len())?;
        let reference = reference(machine, predicate, id);
        let clause = &machine.program[predicate].clauses[id];
        let offset = machine.heap.append(&clause.term.store);
        let row = [clause.head.relocated(offset), clause.body().relocated(offset), reference];
        rows.push(machine.heap.compound(atom::TUPLE, &row));
    }
    let wanted = machine.heap.compound(atom::TUPLE, &[head, arguments[1], arguments[2]]);
    machine.unify_with_each(wanted, rows)
}
