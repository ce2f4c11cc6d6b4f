//! Control and inspection of tables. The libraries `tabling`, `tables`, `restraints` and `why` build on the internal ones.

pub mod flags;
mod inspection;
mod proofs;

use super::Builtin;
use crate::machine::Machine;
use crate::program::builtin::{Access, Calls};
use crate::program::{ModuleId, PredicateId};
use crate::resolution::TableId;
use crate::term::{Cell, Error, Result, atom};

pub const TOPICS: &[&[Builtin]] = &[BUILTINS, inspection::BUILTINS, proofs::BUILTINS];

const BUILTINS: &[Builtin] = &[
    Builtin::control("tnot(:callable) is semidet", |m, a| m.call_negated(a[0])).calls(Calls::TabledNegation),
    Builtin::effect("abolish_table_subgoals(@callable) is det", |m, a| abolish_subgoals(m, a[0], false)),
    Builtin::effect("$abolish_transitively(@callable) is det", |m, a| abolish_subgoals(m, a[0], true)),
    Builtin::effect("$untable(@any) is det", untable).access(Access::Declares).calls(Calls::Anything),
    Builtin::effect("$abolish_module_tables(+atom) is det", abolish_module_tables),
    Builtin::effect("$tables(@any, -list) is det", tables),
    Builtin::effect("$table_call(+int, ?callable, ?callable) is semidet", table_call),
    Builtin::effect("$table_answers(+int, +atom, @any, -list) is det", table_answers),
    Builtin::control("$enter_table(+int, ?callable) is nondet", |m, a| m.enter_restrained(a[0], a[1], true))
        .calls(Calls::Anything),
    Builtin::control("$enter_clauses(+int, ?callable) is nondet", |m, a| m.enter_restrained(a[0], a[1], false))
        .calls(Calls::Anything),
    Builtin::effect("$answers_before(@any, ?int) is semidet", |m, a| {
        Ok(m.answers_before(a[0])?.is_some_and(|count| m.unify(a[1], Cell::size(count))))
    }),
    Builtin::effect("$cut_off_table is det", |machine, _| {
        machine.cut_off_table();
        Ok(true)
    }),
    Builtin::effect("$delay_mark(-int) is det", |m, a| Ok(m.unify(a[0], m.delay_mark()))),
    Builtin::effect("$condition_since(@any, +atom, -callable) is det", condition_since),
    Builtin::effect("$residual_program_since(@any, +atom, -list) is det", residual_program_since),
    Builtin::effect("$store_joins(+int, @any, @any) is det", |m, a| m.store_joins(a[0], a[1], a[2]).map(|()| true)),
    Builtin::effect("$supersede(+int, @compound, +list) is det", |m, a| m.supersede(a[0], a[1], a[2]).map(|()| true)),
];

fn named_module(machine: &mut Machine, name: Cell) -> Result<ModuleId> {
    machine.program.module(name.as_atom().ok_or_else(|| Error::expected("module", name))?)
}

/// `(+Mark, +Module, -Condition)`.
fn condition_since(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let module = named_module(machine, arguments[1])?;
    let condition = machine.condition_since(arguments[0], module);
    Ok(machine.unify(arguments[2], condition))
}

/// `(+Mark, +Module, -Clauses)`.
fn residual_program_since(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let module = named_module(machine, arguments[1])?;
    let clauses = machine.residual_program_since(arguments[0], module);
    Ok(machine.unify(arguments[2], clauses))
}

/// The tables of the goal's predicate whose keys unify with it, or all tables if the goal is unbound.
fn matching_tables(machine: &mut Machine, goal: Cell) -> Result<Vec<(TableId, PredicateId)>> {
    let (module, goal) = machine.program.strip_module(&machine.heap, machine.context, goal)?;
    if goal.is_var() {
        return Ok(machine.known_tables());
    }
    let functor = machine.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
    let predicate = machine.program.resolve(module, functor);
    machine.synchronize();

    let mut tables = machine.candidate_tables(predicate, goal);
    tables.retain(|&table| {
        let head = machine.table_head(table);
        machine.trial(|machine| machine.unify(head, goal)).0
    });
    Ok(tables.into_iter().map(|table| (table, predicate)).collect())
}

/// Abolishes the tables that match a goal, and if `is_transitive` those whose undefined answers rest on them.
fn abolish_subgoals(machine: &mut Machine, qualified: Cell, is_transitive: bool) -> Result<bool> {
    let (_, goal) = machine.program.strip_module(&machine.heap, machine.context, qualified)?;
    if goal.is_var() {
        return Err(Error::instantiation());
    }
    let tables = matching_tables(machine, qualified)?;
    for &(table, _) in &tables {
        machine.abolish_table(table);
    }
    if is_transitive {
        machine.abolish_conditional_dependents(tables.iter().map(|&(table, _)| table).collect());
    }

    let parts = machine.heap.arguments(goal);
    let is_most_general = parts.iter().all(|&part| machine.heap.resolve(part).is_var())
        && machine.heap.variables(goal).len() == parts.len();
    if let Some(&(_, predicate)) = tables.first().filter(|_| is_most_general) {
        machine.note_no_tables_of(predicate);
    }
    Ok(true)
}

/// `(+Table, ?Head, ?Return)`.
fn table_call(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [head, values] = machine.table_call(machine.table_of_handle(arguments[0])?);
    Ok(machine.unify(arguments[1], head) && machine.unify(arguments[2], values))
}

/// `(+Table, +Module, @Return, -Answers)`.
fn table_answers(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let table = machine.table_of_handle(arguments[0])?;
    let module = named_module(machine, arguments[1])?;
    let answers = machine.answers_of(table, arguments[2], module)?;
    Ok(machine.unify(arguments[3], answers))
}

fn abolish_module_tables(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = arguments[0].as_atom().ok_or_else(|| Error::expected("atom", arguments[0]))?;
    machine.abolish_tables(|program, predicate| program[program[predicate].module].name == name);
    Ok(true)
}

fn untable(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, functor) = machine.program.parse_indicator(&machine.heap, machine.context, arguments[0])?;
    let untabled = machine.program.resolve(module, functor);
    if machine.program[untabled].is_declared_tabled && !machine.program[machine.program[untabled].module].is_library {
        machine.program.untable(untabled);
        machine.abolish_tables(|_, predicate| predicate == untabled);
    }
    machine.synchronize();
    Ok(true)
}

/// Gives `Module:Head-Handle` for each table that matches.
fn tables(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut entries = Vec::new();
    for (table, predicate) in matching_tables(machine, arguments[0])? {
        if machine.is_table_hidden(table) {
            continue;
        }
        let head = machine.table_head(table);
        let goal = machine.qualify(machine.program[predicate].module, head);
        let handle = machine.table_handle(table);
        entries.push(machine.heap.compound(atom::MINUS, &[goal, handle]));
    }
    let entries = machine.heap.list(entries);
    Ok(machine.unify(arguments[1], entries))
}
