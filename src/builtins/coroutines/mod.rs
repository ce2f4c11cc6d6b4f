//! Attributed variables. `dif/2`, `freeze/2` and `when/2` are libraries on top of them.

use super::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::{Access, Transfer};
use crate::term::{Atom, Cell, Error, ErrorKind, Result, Tag, atom};
use rustc_hash::FxHashSet;

pub const TOPICS: &[&[Builtin]] = &[BUILTINS];

const BUILTINS: &[Builtin] = &[
    Builtin::effect("attvar(@var) is semidet", |_, a| Ok(a[0].tag() == Tag::AttributedVar))
        .access(Access::ReadsAttributes),
    Builtin::effect("put_attr(@var, +atom, @any) is det", put_attr).access(Access::StoresAttributes),
    Builtin::effect("get_attr(@var, +atom, ?any) is semidet", get_attr).access(Access::ReadsAttributes),
    Builtin::effect("del_attr(@any, +atom) is det", |m, a| Ok(replace(m, a[0], arguments::atom(a[1])?, None))),
    Builtin::effect("put_attrs(@var, @nonvar) is det", put_attrs).access(Access::StoresAttributes),
    Builtin::effect("get_attrs(@var, ?compound) is semidet", |machine, arguments| {
        Ok(arguments[0].tag() == Tag::AttributedVar && machine.unify(arguments[1], machine.attributes(arguments[0])))
    })
    .access(Access::ReadsAttributes),
    Builtin::effect("del_attrs(@any) is det", |machine, arguments| {
        machine.set_attributes(arguments[0], Cell::NIL);
        Ok(true)
    }),
    Builtin::effect("term_attvars(@any, -list) is det", |machine, arguments| {
        let variables = machine.heap.list(attributed_variables(machine, arguments[0]));
        Ok(machine.unify(arguments[1], variables))
    })
    .transfer(Transfer::AttributedVariables),
    Builtin::pure("unifiable(@any, @any, -list) is semidet", unifiable),
];

/// A copy of `term` without attributes, and the goals that would give the copy the constraints of `term`.
///
/// If there are any it runs a query, which spoils every other heap cell that the caller holds. If not, the copy is
/// `term` itself.
pub fn pending_goals(machine: &mut Machine, term: Cell) -> Result<(Cell, Vec<Cell>)> {
    if !machine.heap.subterms(term).any(|cell| cell.tag() == Tag::AttributedVar) {
        return Ok((term, Vec::new()));
    }
    let library = machine.program.library("attributes").ok_or_else(|| Error::resource("modules"))?;
    let mut roots = [machine.heap.new_var(), machine.heap.new_var()];
    let goal = machine.compound("for_display", &[term, roots[0], roots[1]]);
    machine.solve_once(library, goal, &mut roots)?;
    Ok((machine.heap.resolve(roots[0]), machine.heap.elements(roots[1]).collect()))
}

/// The module and value of each attribute in a chain, and what the chain ends in.
fn entries(machine: &Machine, mut chain: Cell) -> (Vec<[Cell; 2]>, Cell) {
    let mut entries = Vec::new();
    while let &[module, value, rest] = machine.heap.arguments(chain)
        && entries.len() < machine.heap.len()
    {
        entries.push([machine.heap.resolve(module), value]);
        chain = machine.heap.resolve(rest);
    }
    (entries, chain)
}

/// The module and the value of each attribute of a variable.
pub fn attributes_of(machine: &Machine, variable: Cell) -> Vec<[Cell; 2]> {
    entries(machine, machine.attributes(variable)).0
}

fn set_entries(machine: &mut Machine, variable: Cell, entries: &[[Cell; 2]]) {
    let att = machine.program.atoms.intern("att");
    let link = |rest, &[module, value]: &[Cell; 2]| machine.heap.compound(att, &[module, value, rest]);
    let chain = entries.iter().rev().fold(Cell::NIL, link);
    machine.set_attributes(variable, chain);
}

/// Sets the attribute of a variable in `module`, or removes it if there is no `value`. It returns `true`.
fn replace(machine: &mut Machine, variable: Cell, module: Atom, value: Option<Cell>) -> bool {
    let mut entries = entries(machine, machine.attributes(variable)).0;
    let place = match entries.iter().position(|entry| entry[0] == module.into()) {
        Some(position) => position..position + 1,
        None => entries.len()..entries.len(),
    };
    entries.splice(place, value.map(|value| [module.into(), value]));
    set_entries(machine, variable, &entries);
    true
}

fn unbound(cell: Cell) -> Result<Cell> {
    if cell.is_var() { Ok(cell) } else { Err(ErrorKind::Uninstantiation(cell).into()) }
}

fn put_attr(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Ok(replace(machine, unbound(arguments[0])?, arguments::atom(arguments[1])?, Some(arguments[2])))
}

fn get_attr(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let module = arguments::atom(arguments[1])?.into();
    let found = entries(machine, machine.attributes(arguments[0])).0.into_iter().find(|entry| entry[0] == module);
    Ok(found.is_some_and(|[_, value]| machine.unify(arguments[2], value)))
}

fn put_attrs(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (entries, end) = entries(machine, arguments[1]);
    if end != Cell::NIL || entries.iter().any(|entry| entry[0].as_atom().is_none()) {
        return Err(Error::expected("attributes", arguments[1]));
    }
    set_entries(machine, unbound(arguments[0])?, &entries);
    Ok(true)
}

/// The attributed variables in a term, and those in their attributes.
fn attributed_variables(machine: &Machine, term: Cell) -> Vec<Cell> {
    let heap = &machine.heap;
    let mut seen = FxHashSet::default();
    let is_new_variable = |cell: &Cell| cell.tag() == Tag::AttributedVar && seen.insert(*cell);
    let mut found: Vec<Cell> = heap.subterms(term).filter(is_new_variable).collect();

    // The attributes of many variables may share one large graph, of which each part is visited once.
    let mut searched = 0;
    let mut parts = Vec::new();
    while let Some(&variable) = found.get(searched) {
        searched += 1;
        parts.push(machine.attributes(variable));
        while let Some(part) = parts.pop().map(|part| heap.resolve(part)) {
            if part.tag() == Tag::AttributedVar && seen.insert(part) {
                found.push(part);
            } else if part.is_compound() && seen.insert(part) {
                parts.extend(heap.arguments(part).iter().rev());
            }
        }
    }
    found
}

fn unifiable(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let Some(bindings) = machine.unifier(arguments[0], arguments[1]) else { return Ok(false) };
    let equations: Vec<Cell> = bindings.iter().map(|binding| machine.heap.compound(atom::EQUALS, binding)).collect();
    let equations = machine.heap.list(equations);
    Ok(machine.unify(arguments[2], equations))
}
