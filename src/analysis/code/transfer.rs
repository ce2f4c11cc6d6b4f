//! Transfer functions for the built-ins that pass on more of their arguments than a signature can say.

use super::{Builtin, Code, structure};
use crate::analysis::state::{Cut, Description, Domain, Workspace};
use crate::program::Types;
use crate::program::builtin::{Relation, Transfer};
use crate::term::{Cell, atom};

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
            (Transfer::NotUnifiable, &[left, right]) => {
                !space.terms.identical(left, right) && self.assume_not_unifiable(space, [left, right])
            }
            (Transfer::CompareTerms(Relation::Different), &[term, name]) if name.as_atom().is_some() => {
                self.test(space, term, &Description::Constant(name), false)
            }
            (Transfer::CompareTerms(Relation::Different | Relation::Less | Relation::Greater), &[left, right]) => {
                !space.terms.identical(left, right)
            }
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
            (Transfer::Functor, &[term, name, arity]) => structure::functor(types, space, [term, name, arity], false),
            (Transfer::CompoundFunctor, &[term, name, arity]) => {
                structure::functor(types, space, [term, name, arity], true)
            }
            (Transfer::Arg, &[position, term, argument]) => structure::arg(types, space, [position, term, argument]),
            (Transfer::Univ, &[term, list]) => structure::univ(types, space, term, list),
            (Transfer::Univ, &[term, name, list]) => structure::compound_parts(types, space, [term, name, list]),
            (Transfer::GetDict, &[key, dict, value]) => self.get_dict(space, [key, dict, value]),
            (Transfer::PutDict, &[new, old, result]) => self.put_dict(space, [new, old, result], None),
            (Transfer::PutDict, &[key, old, value, result]) => {
                let pair = space.terms.compound(atom::MINUS, &[key, value]);
                let new = space.terms.list([pair]);
                self.put_dict(space, [new, old, result], None)
            }
            (Transfer::MakeDict, &[dict, tag, pairs]) => self.put_dict(space, [pairs, Cell::NIL, dict], Some(tag)),
            (Transfer::DictPairs, &[dict, tag, pairs]) => self.dict_pairs(space, [dict, tag, pairs])?,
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
