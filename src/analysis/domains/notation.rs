//! How variables and types are written in answers.

use crate::analysis::state::{Description, Structure};
use crate::program::{Program, TypeId};
use crate::syntax::{WriteOptions, Writer, variable_letter};
use crate::term::{Cell, Functor, Store, atom};
use rustc_hash::FxHashMap;

/// `_` for each variable that occurs once in `term`, and `_A`, `_B` and so on for the others.
pub fn anonymous_names(heap: &Store, term: Cell, is_named: impl Fn(Cell) -> bool) -> FxHashMap<Cell, String> {
    let mut occurrences: FxHashMap<Cell, usize> = FxHashMap::default();
    for variable in heap.subterms(term).filter(|cell| cell.is_var()) {
        *occurrences.entry(variable).or_default() += 1;
    }

    let mut letters = (0..).map(variable_letter);
    let mut names = FxHashMap::default();
    for variable in heap.variables(term).into_iter().filter(|&variable| !is_named(variable)) {
        let letter = if occurrences[&variable] > 1 { letters.next() } else { None };
        names.insert(variable, format!("_{}", letter.unwrap_or_default()));
    }
    names
}

/// Writes a description so that any Prolog can read it back: with the standard operators only, and with `'$VAR'(N)` as
/// the term that it is.
pub fn write(program: &mut Program, store: &Store, description: Cell) -> String {
    write_named(program, store, &[description], FxHashMap::default()).concat()
}

/// The same for several descriptions, whose variables have these names.
pub fn write_named(
    program: &mut Program,
    store: &Store,
    descriptions: &[Cell],
    names: FxHashMap<Cell, String>,
) -> Vec<String> {
    let options = WriteOptions { names, number_vars: false, ..WriteOptions::quoted() };
    let operators = program.standard_operators();
    descriptions.iter().map(|&cell| Writer::new(store, &program.atoms, &operators, &options).write(cell)).collect()
}

/// A constant or constructor as part of a type: marked, if it is spelled like a type.
pub fn literal(program: &Program, store: &mut Store, term: Cell) -> Cell {
    let is_taken = store.functor(term).is_some_and(|Functor { name, arity }| match (program.atoms.name(name), arity) {
        (_, 0) if term.is_compound() => false,
        (text, _) if Structure::named(text, arity).is_some() => true,
        (text, 0) => program.types.named(name).is_some() || Description::predefined(text).is_some(),
        (text, _) => matches!((text, arity), ("list" | "^", 1) | ("|" | ";", 2)),
    });
    if is_taken { store.compound(atom::CARET, &[term]) } else { term }
}

/// `A|B|...`, or `none`.
pub fn union(program: &mut Program, store: &mut Store, alternatives: Vec<Cell>) -> Cell {
    let union = alternatives.into_iter().rev().reduce(|rest, first| store.compound(atom::BAR, &[first, rest]));
    union.unwrap_or_else(|| program.atoms.intern("none").into())
}

/// The names of these declared types and of those that they are built from, each with the union of its constructors.
pub fn declared_definitions(program: &mut Program, used: &[TypeId]) -> Vec<(String, String)> {
    let mut ids = program.types.closure(used);
    ids.retain(|&id| !program.types.is_predeclared(id));
    ids.into_iter().map(|id| declared_definition(program, id)).collect()
}

fn declared_definition(program: &mut Program, id: TypeId) -> (String, String) {
    let any = program.atoms.intern("any");
    let mut store = Store::default();
    let types = &program.types;
    let mut alternatives = Vec::new();
    for made in types.constructors(id) {
        let parts: Vec<Cell> = made.arguments.iter().map(|part| part.map_or(any, |id| types.name(id)).into()).collect();
        let term = store.with_key(made.key, &parts);
        alternatives.push(literal(program, &mut store, term));
    }

    let union = union(program, &mut store, alternatives);
    let name = program.types.name(id).into();
    (write(program, &store, name), write(program, &store, union))
}
