//! What the interpreter of `library(why)` needs to know of the program.

use super::Builtin;
use crate::machine::{Address, Machine, Purpose};
use crate::program::tabled::options::AnswerMode;
use crate::program::{ClauseId, Definition, PredicateId};
use crate::term::{Cell, Error, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("$callee(@callable, -int, -callable, -nonvar) is det", callee),
    Builtin::control("$matching_clause(+int, ?callable, -int) is nondet", matching_clause),
    Builtin::effect("$clause_instance(+int, +int, ?callable, -callable, -nonvar) is semidet", clause_instance),
];

/// `(+Goal, -Predicate, -Head, -Kind)`. The head is what the clauses get. The kind is `built_in`, `plain`, `tabled`, or
/// `moded(Open)`, where `Open` is the head with fresh variables for its moded arguments.
fn callee(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, goal) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    let functor = machine.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
    let id = machine.program.resolve(module, functor);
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
            moded.for_each(|(part, _)| *part = machine.heap.new_var());
            let open = machine.heap.compound(functor.name, &parts);
            machine.compound("moded", &[open])
        }
        None => machine.atom(if is_tabled { "tabled" } else { "plain" }),
    };
    Ok(arguments[1..].iter().zip([id.to_cell(), head, kind]).all(|(&argument, value)| machine.unify(argument, value)))
}

/// `(+Predicate, ?Head, -Clause)`.
fn matching_clause(machine: &mut Machine, arguments: &[Cell]) -> Result<Address> {
    machine.search_clauses(PredicateId::from_cell(arguments[0]), arguments[1], arguments[2], Purpose::Locate)
}

/// `(+Predicate, +Clause, ?Head, -Body, -Origin)`, for a clause that has just been found.
fn clause_instance(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let clauses = &machine.program[PredicateId::from_cell(arguments[0])].clauses;
    let clause = &clauses[ClauseId(arguments[1].to_size() as u32)];
    let offset = machine.heap.append(&clause.term.store);
    let (head, body, context) = (clause.head.relocated(offset), clause.body().relocated(offset), clause.context);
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
