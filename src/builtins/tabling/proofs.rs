//! What the interpreter of `library(why)` needs to know of the program.

use super::Builtin;
use crate::machine::{Address, Machine, Purpose};
use crate::program::tabled::options::{AnswerMode, Sharing};
use crate::program::{ClauseId, Definition, PredicateId};
use crate::term::{Cell, Error, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("$callee(@callable, -int, -callable, -nonvar) is det", callee),
    Builtin::control("$matching_clause(+int, ?callable, -int) is nondet", matching_clause),
    Builtin::effect("$clause_instance(+int, +int, ?callable, -callable, -nonvar) is semidet", clause_instance),
];

/// `(+Goal, -Predicate, -Head, -Kind)`. The head is what the clauses get. The kind is `built_in`, `plain`, `tabled`,
/// `subsumptive`, or `moded(Open)`, where `Open` is the head with fresh variables for its moded arguments. A table with
/// limits of its own counts as built in, since its clauses alone may have no end.
fn callee(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, goal) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    let functor = machine.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
    let id = machine.program.resolve(module, functor);

    // Qualify the meta arguments, as a real call does.
    let mut parts = machine.heap.arguments(goal).to_vec();
    for position in machine.program.qualified_arguments(id).collect::<Vec<_>>() {
        parts[position] = machine.qualify(module, parts[position]);
    }
    let head = machine.heap.compound(functor.name, &parts);

    let is_tabled = machine.is_tabled(id);
    let predicate = &machine.program[id];
    let kind = match predicate.table_options.modes.clone() {
        _ if predicate.definition != Definition::Clauses || machine.program[predicate.module].is_library => {
            machine.atom("built_in")
        }
        Some(modes) => {
            let moded = parts.iter_mut().zip(modes.iter()).filter(|&(_, &mode)| mode != AnswerMode::Index);
            for (part, _) in moded {
                *part = machine.heap.new_var();
            }
            let open = machine.heap.compound(functor.name, &parts);
            machine.compound("moded", &[open])
        }
        None if predicate.table_options.limits.iter().any(Option::is_some) => machine.atom("built_in"),
        None if predicate.table_options.sharing == Some(Sharing::Subsumptive) => machine.atom("subsumptive"),
        None => machine.atom(if is_tabled { "tabled" } else { "plain" }),
    };
    Ok(arguments[1..].iter().zip([id.to_cell(), head, kind]).all(|(&argument, value)| machine.unify(argument, value)))
}

/// The predicate of the program that `callee` gave this number to.
fn numbered_predicate(machine: &Machine, number: Cell) -> Result<PredicateId> {
    let found =
        machine.program.predicate_in(number).filter(|&id| machine.program[id].definition == Definition::Clauses);
    found.ok_or_else(|| Error::domain("predicate_number", number))
}

/// `(+Predicate, +Head, -Clause)`.
fn matching_clause(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    let predicate = numbered_predicate(machine, arguments[0])?;
    if machine.heap.functor(arguments[1]) != Some(machine.program[predicate].functor) {
        return Err(Error::domain("head_of_predicate", arguments[1]));
    }
    machine.search_clauses(predicate, arguments[1], arguments[2], Purpose::Locate)
}

/// `(+Predicate, +Clause, ?Head, -Body, -Origin)`, for a clause that has just been found. It may have been erased.
fn clause_instance(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let clauses = &machine.program[numbered_predicate(machine, arguments[0])?].clauses;
    let id = arguments[1].as_int().and_then(|number| u32::try_from(number).ok()).map(ClauseId);
    let id = id.filter(|&id| clauses.is_retained(id)).ok_or_else(|| Error::domain("clause_number", arguments[1]))?;
    let clause = &clauses[id];

    let offset = machine.heap.append(&clause.term.store);
    let head = clause.head.relocated(offset);
    let body = clause.body().relocated(offset);
    let context = clause.context;
    let origin = match clause.origin.map(|(source, span)| machine.program.source(source).locate(span)) {
        Some(location) => {
            let place = [machine.atom(&location.file), Cell::size(location.line)];
            machine.compound("clause", &place)
        }
        None => machine.atom("asserted"),
    };
    let body = machine.qualify(context, body);
    Ok(arguments[2..].iter().zip([head, body, origin]).all(|(&argument, value)| machine.unify(argument, value)))
}
