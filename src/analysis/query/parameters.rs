//! The variables in the types of a query: `T` in `L :: list(T)` stands for any one type.

use crate::analysis::state::Description;
use crate::program::Program;
use crate::syntax::NamedVariable;
use crate::term::{Atom, Cell, Store};
use rustc_hash::FxHashSet;

/// Binds each named variable in a type of `goal` to `'$parameter'(Name)`, and takes it out of `variables`.
///
/// The error is the name of one that is also an argument of the goal.
pub fn mark(
    program: &mut Program,
    store: &mut Store,
    goal: Cell,
    describes: Atom,
    variables: &mut Vec<NamedVariable>,
) -> Result<(), Atom> {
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

    for cell in in_types {
        let Some(position) = variables.iter().position(|variable| variable.cell == cell) else { continue };
        let name = variables.remove(position).name;
        if in_terms.contains(&cell) {
            return Err(name);
        }
        let parameter = store.compound(program.atoms.intern(Description::PARAMETER), &[name.into()]);
        store.set(cell.address(), parameter);
    }
    Ok(())
}
