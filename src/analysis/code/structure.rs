//! The built-ins that take any term apart, or make one: `functor/3`, `arg/3`, `=../2` and their kin.

use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::Types;
use crate::term::Cell;

/// Above this arity, `functor/3` makes a term of unknown structure, and `arg/3` does not try each argument.
const MAX_SKELETON: usize = 64;

/// `functor/3` and its kin. `is_compound` tells whether a term without arguments is made as `f()`, if that is known.
pub fn functor<D: Domain>(
    types: &Types,
    space: &mut Workspace<'_, D>,
    [term, name, arity]: [Cell; 3],
    is_compound: Option<bool>,
) -> bool {
    space.by_functor(&[term, name, arity], term, |space, term| {
        if let Some(known) = space.terms.functor(term) {
            return space.unify(name, known.name.into()) && space.unify(arity, Cell::size(known.arity));
        }

        // The name and the arity may be known well enough to make the term.
        let count = space.constant(arity).and_then(|count| usize::try_from(count.as_int()?).ok());
        if let Some(count) = count.filter(|&count| count <= MAX_SKELETON && (count > 0 || is_compound == Some(false)))
            && let Some(names) = space.atoms(name)
        {
            return space.either(&[term, name], names, |space, known| {
                let parts: Vec<Cell> = (0..count).map(|_| space.fresh()).collect();
                let skeleton = space.terms.compound(known, &parts);
                space.unify(name, known.into()) && space.unify(term, skeleton)
            });
        }

        let is_compound = is_compound == Some(true);
        let has_name =
            is_compound || count.is_some_and(|count| count > 0) || space.entails(types, term, &Description::callable());
        if space.entails(types, term, &Description::Var) {
            space.unify_with_some(term, &Description::Nonvar);
        } else if !space.entails(types, term, &Description::Nonvar) {
            space.disturb(&[term]);
        }
        space.assume(types, term, if is_compound { &Description::Compound } else { &Description::Nonvar })
            && space.unify_with_some(name, &if has_name { Description::Atom } else { Description::atomic() })
            && space.unify_with_some(arity, &Description::Int)
    })
}

/// `arg/3`.
pub fn arg<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, cells: [Cell; 3]) -> bool {
    let [position, term, argument] = cells;
    let index = space.constant(position).and_then(Cell::as_int);
    space.assume(types, term, &Description::Compound)
        && space.unify_with_some(position, &Description::Int)
        && space.by_functor(&cells, term, |space, term| {
            let mut parts = space.terms.arguments(term).to_vec();
            if let Some(index) = index.filter(|_| !term.is_var()) {
                let known = usize::try_from(index - 1).ok().and_then(|before| parts.get(before));
                parts = Vec::from_iter(known.copied());
            } else if term.is_var() || parts.len() > MAX_SKELETON || D::IS_NUMERIC {
                let part = space.part_of(&[term]);
                space.note_argument(position, term, part);
                parts = vec![part];
            }
            space.either(&[term, argument], parts, |space, part| space.unify(argument, part))
        })
}

/// `=../2`.
pub fn univ<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, term: Cell, list: Cell) -> bool {
    space.by_functor(&[term, list], term, |space, term| {
        // One side may be known well enough to build the other.
        if let Some((name, parts)) = space.terms.callable(term) {
            let items = [&[name.into()], parts].concat();
            let made = space.terms.list(items);
            return space.unify(list, made);
        }
        if space.terms.skip_list(list).1 == Cell::NIL {
            let items: Vec<Cell> = space.terms.elements(list).collect();
            if let Some(names) = items.first().and_then(|&first| space.atoms(first)) {
                return space.either(&[term, list], names, |space, name| {
                    let made = space.terms.compound(name, &items[1..]);
                    space.unify(items[0], name.into()) && space.unify(term, made)
                });
            }
        }

        // Otherwise the term has the variables of the arguments.
        let is_callable = space.entails(types, term, &Description::callable());
        let Some(name) = space.some(&if is_callable { Description::Atom } else { Description::atomic() }) else {
            return false;
        };
        let arguments = space.fresh();
        let made = space.terms.list_onto([name], arguments);
        space.unify(list, made) && has_arguments(types, space, term, arguments)
    })
}

/// `compound_name_arguments/3`.
pub fn compound_parts<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, cells: [Cell; 3]) -> bool {
    let [term, name, arguments] = cells;
    if !space.unify_with_some(name, &Description::Atom) {
        return false;
    }

    // `=../2` makes an atom of a name alone.
    let list = space.terms.list_onto([name], arguments);
    let is_like_univ = space.terms.resolve(arguments) != Cell::NIL;
    let holds =
        if is_like_univ { univ(types, space, term, list) } else { has_arguments(types, space, term, arguments) };
    holds && space.assume(types, term, &Description::Compound)
}

/// Takes in that `arguments` is the list of the arguments of `term`, so that both have the same variables.
fn has_arguments<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, term: Cell, arguments: Cell) -> bool {
    space.disturb(&[term, arguments]);
    let is_list = space.assume(types, arguments, &Description::list(Description::Any));
    is_list
        && space.assume(types, term, &Description::Nonvar)
        && [(term, arguments), (arguments, term)].into_iter().all(|(side, other)| {
            let part = space.part_of(&[other]);
            match space.entails(types, part, &Description::Ground) {
                true => space.assume(types, side, &Description::Ground),
                false => D::IS_NUMERIC || space.unify(side, part),
            }
        })
}
