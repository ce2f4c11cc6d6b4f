//! Transfer functions for the built-ins that pass on more of their arguments than a signature can say.

use super::{Builtin, Code};
use crate::analysis::state::{Cut, Description, Domain, Workspace};
use crate::program::Types;
use crate::program::builtin::{Relation, Transfer};
use crate::term::Cell;

/// Above this arity, `functor/3` makes a term of unknown structure.
const MAX_SKELETON: i64 = 64;

impl Code<'_> {
    /// Applies the transfer function of a row to resolved arguments, and tells whether the call can succeed. `None` if
    /// there is none, or if it knows no more than the signature.
    pub(super) fn transfer<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        builtin: &Builtin,
        arguments: &[Cell],
    ) -> Option<bool> {
        let types = &self.program.types;
        Some(match (builtin.summary.transfer?, arguments) {
            (Transfer::TypeTest, &[term]) => self.test(space, term, builtin.tested_type()?, true),
            (Transfer::Unify, &[left, right]) => space.unify(left, right),
            (Transfer::CompareTerms(Relation::Equal), &[left, right]) => identical(types, space, left, right),
            (
                Transfer::NotUnifiable
                | Transfer::CompareTerms(Relation::Different | Relation::Less | Relation::Greater),
                &[left, right],
            ) => !space.terms.identical(left, right),
            (Transfer::Evaluate, &[result, expression]) => {
                self.evaluate(space, expression).is_some_and(|value| space.unify(result, value))
            }
            (Transfer::Copy, &[original, copy]) => {
                let pattern = space.pattern(&[original], |_| Cut::CLAUSE);
                space.unify_with(&[copy], &pattern)
            }
            (Transfer::TermVariables, &[term, list]) => {
                let variables = space.part_of(&[term]);
                space.assume(types, variables, &Description::list(Description::Any)) && space.unify(list, variables)
            }
            (Transfer::Functor, &[term, name, arity]) => functor(space, term, name, arity)?,
            (Transfer::Arg, &[position, term, argument]) => arg(types, space, position, term, argument),
            (Transfer::Univ, &[term, list]) => univ(types, space, term, list),
            _ => return None,
        })
    }
}

/// `==/2`: the two sides are the same afterwards, and neither has been bound.
fn identical<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, left: Cell, right: Cell) -> bool {
    for (free, bound) in [(left, right), (right, left)] {
        if space.entails(types, free, &Description::Var) && space.entails(types, bound, &Description::Nonvar) {
            return false;
        }
    }
    space.unify(left, right)
}

/// `functor/3`, if the term or else both its name and its arity are known.
fn functor<D: Domain>(space: &mut Workspace<'_, D>, term: Cell, name: Cell, arity: Cell) -> Option<bool> {
    if let Some(known) = space.terms.functor(term) {
        return Some(space.unify(name, known.name.into()) && space.unify(arity, Cell::size(known.arity)));
    }
    let name = name.as_atom().filter(|_| term.is_var())?;
    let arity = arity.as_int().filter(|arity| (0..=MAX_SKELETON).contains(arity))?;
    let parts: Vec<Cell> = (0..arity).map(|_| space.fresh()).collect();
    let skeleton = space.terms.compound(name, &parts);
    Some(space.unify(term, skeleton))
}

/// `arg/3`.
fn arg<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, position: Cell, term: Cell, argument: Cell) -> bool {
    let index = position.as_int().and_then(|position| usize::try_from(position - 1).ok());
    let known = index.and_then(|index| space.terms.arguments(term).get(index).copied());
    let part = known.unwrap_or_else(|| space.part_of(&[term]));
    space.assume(types, term, &Description::Compound)
        && space.unify_with_some(position, &Description::Int)
        && space.unify(argument, part)
}

/// `=../2`.
fn univ<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, term: Cell, list: Cell) -> bool {
    // One side may be known well enough to build the other.
    if let Some((name, parts)) = space.terms.callable(term) {
        let items = [&[name.into()], parts].concat();
        let made = space.terms.list(items);
        return space.unify(list, made);
    }
    if space.terms.skip_list(list).1 == Cell::NIL {
        let items: Vec<Cell> = space.terms.elements(list).collect();
        if let Some(name) = items.first().and_then(|first| first.as_atom()) {
            let made = space.terms.compound(name, &items[1..]);
            return space.unify(term, made);
        }
    }

    // Otherwise both sides have the same variables.
    let sides = [term, list];
    let is_ground = sides.iter().any(|&side| space.entails(types, side, &Description::Ground));
    space.disturb(&sides);
    space.assume(types, term, &Description::Nonvar)
        && space.assume(types, list, &Description::list(Description::Any))
        && (!is_ground || sides.iter().all(|&side| space.assume(types, side, &Description::Ground)))
}
