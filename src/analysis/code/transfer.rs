//! Transfer functions for the built-ins that pass on more of their arguments than a signature can say.

use super::{Builtin, Code, Mode, structure};
use crate::analysis::state::{Cut, Description, Domain, Workspace};
use crate::program::Types;
use crate::program::builtin::{Relation, Transfer};
use crate::term::{Cell, Functor, atom};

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
        let transfer = builtin.summary.transfer?;

        // A goal on dicts raises an error if it lacks an input, whether or not its keys are known.
        if matches!(
            transfer,
            Transfer::DeleteKey | Transfer::SelectDict | Transfer::MatchDicts | Transfer::PutDict | Transfer::MakeDict
        ) {
            let mut described = arguments.iter().zip(&builtin.signature.arguments);
            if !described.all(|(&argument, (mode, fits))| *mode != Mode::Bound || space.assume(types, argument, fits)) {
                return Some(false);
            }
        }

        Some(match (transfer, arguments) {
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
            (Transfer::AttributedVariables, &[term, list]) if space.is_plain(term) => space.unify(list, Cell::NIL),
            (Transfer::TermVariables, &[term, list]) if space.entails(types, term, &Description::Ground) => {
                space.unify(list, Cell::NIL)
            }
            (Transfer::StripModule, &[term, module, plain]) => strip_module(types, space, term, module, plain),
            (Transfer::TermVariables, &[term, list]) => {
                let variables = space.part_of(&[term]);
                space.assume(types, variables, &Description::list(Description::Any)) && space.unify(list, variables)
            }
            (Transfer::Functor, &[term, name, arity]) => {
                structure::functor(types, space, [term, name, arity], Some(false))
            }
            (Transfer::Functor, &[term, name, arity, kind]) => {
                structure::functor(types, space, [term, name, arity], None)
                    && space.unify_with_some(kind, &Description::Atom)
            }
            (Transfer::CompoundFunctor, &[term, name, arity]) => {
                structure::functor(types, space, [term, name, arity], Some(true))
            }
            (Transfer::Arg, &[position, term, argument]) => structure::arg(types, space, [position, term, argument]),
            (Transfer::Univ, &[term, list]) => structure::univ(types, space, term, list),
            (Transfer::Univ, &[term, name, list]) => structure::compound_parts(types, space, [term, name, list]),
            (Transfer::IsDict, &[dict, ref tag @ ..]) => self.is_dict(space, dict, tag.first().copied()),
            (Transfer::DeleteKey, &[key, dict, value, rest]) => self.delete_key(space, [key, dict, value, rest]),
            (Transfer::SelectDict, &[wanted, whole, ref rest @ ..]) => {
                self.match_dicts(space, [wanted, whole], true, rest.first().copied())
            }
            (Transfer::MatchDicts, &[left, right]) => self.match_dicts(space, [left, right], false, None),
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

/// `strip_module/3`.
fn strip_module<D: Domain>(
    types: &Types,
    space: &mut Workspace<'_, D>,
    mut term: Cell,
    module: Cell,
    plain: Cell,
) -> bool {
    let mut prefix = None;
    while let Some([name, inner]) = space.terms.matching(term, atom::COLON)
        && space.terms.as_atom(name).is_some()
    {
        prefix = Some(name);
        term = inner;
    }

    // What is left may hide another module.
    let is_plain = space.entails(types, term, &Description::Var)
        || space.functors(term).is_some_and(|functors| !functors.contains(&Functor::new(atom::COLON, 2)));
    let rest = if is_plain { term } else { space.part_of(&[term]) };
    let is_module = match prefix.filter(|_| is_plain) {
        Some(prefix) => space.unify(module, prefix),
        None => space.unify_with_some(module, &Description::Atom),
    };
    is_module && space.unify(plain, rest)
}
