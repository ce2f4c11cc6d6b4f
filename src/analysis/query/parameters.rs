//! The variables in the types of a query: `T` in `L :: list(T)` stands for any one type.

use crate::analysis::state::Description;
use crate::program::{Program, Types};
use crate::syntax::NamedVariable;
use crate::term::{Atom, Cell, Store};
use rustc_hash::FxHashSet;

/// A ground term that is given as an example of a type with parameters, as in `[1, 2] :: list(T)`.
pub struct Example {
    /// What stands for it in the goal.
    pub variable: Cell,
    pub term: Cell,
    pub description: Description,
}

impl Example {
    /// Each part of the term that stands where the type has a parameter, with the name of that.
    pub fn members(&self, types: &Types, store: &Store) -> Vec<(Atom, Cell)> {
        let mut members = Vec::new();
        let mut work = vec![(store.resolve(self.term), self.description.clone())];
        while let Some((term, description)) = work.pop() {
            match description {
                Description::Parameter(name) => members.push((name, term)),
                Description::Union(alternatives) => work.extend(alternatives.into_iter().map(|one| (term, one))),
                Description::Named(named) if named.has_parameters() => work.push((term, named.unfold())),
                _ if description.has_parameters() => {
                    let parts = store.arguments(term).iter().map(|&part| store.resolve(part));
                    let class = Description::class_of(store, term);
                    for way in description.ways_to_fit(types, store.key(term), &class, parts.len()) {
                        work.extend(parts.clone().zip(way));
                    }
                }
                _ => {}
            }
        }
        members
    }
}

/// Binds each named variable in a type of `goal` to `'$parameter'(Name)`, takes it out of `variables`, and
/// returns the names.
///
/// The error is the name of one that is also an argument of the goal.
pub fn mark(
    program: &mut Program,
    store: &mut Store,
    goal: Cell,
    describes: Atom,
    variables: &mut Vec<NamedVariable>,
) -> Result<Vec<Atom>, Atom> {
    // Sort the variables by where they occur.
    let mut in_types = Vec::new();
    let mut in_terms = FxHashSet::default();
    let mut rest = vec![goal];
    while let Some(cell) = rest.pop().map(|cell| store.resolve(cell)) {
        match store.matching(cell, describes) {
            Some([subject, notation]) => {
                in_types.extend(store.variables(notation));
                rest.push(subject);
            }
            None if cell.is_var() => _ = in_terms.insert(cell),
            None => rest.extend(store.arguments(cell)),
        }
    }

    let mut names = Vec::new();
    for cell in in_types {
        let Some(position) = variables.iter().position(|variable| variable.cell == cell) else { continue };
        let name = variables.remove(position).name;
        if in_terms.contains(&cell) {
            return Err(name);
        }
        let parameter = store.compound(program.atoms.intern(Description::PARAMETER), &[name.into()]);
        store.set(cell.address(), parameter);
        names.push(name);
    }
    Ok(names)
}
