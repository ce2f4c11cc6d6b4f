//! What the constraints of `library(clpfd)` do to their arguments.
//!
//! A constraint on known integers is plain arithmetic. Any other leaves its variables constrained: they are no longer
//! free, and may become integers at any later time. Binding one may fail, but unlike `freeze/2` it calls no goal.

use super::{Builtin, Code, Mode, is_fresh};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::Program;
use crate::program::builtin::{Access, Relation, Transfer};
use crate::term::{Cell, Store};

/// Whether a constraint's expression is made of functions that have a value for all integers, and of variables.
pub fn is_total(program: &Program, terms: &Store, expression: Cell) -> bool {
    terms.subterms(expression).all(|part| match terms.callable(part) {
        None => part.is_var() || terms.as_number(part).is_some_and(|number| number.is_integer()),
        Some((name, operands)) => match (program.atoms.name(name), operands) {
            ("-" | "abs", [_]) | ("+" | "-" | "*" | "min" | "max", [_, _]) => true,
            ("//" | "div" | "mod" | "rem" | "^", &[_, second]) => terms.resolve(second).as_int().is_some_and(|n| n > 0),
            _ => false,
        },
    })
}

/// Whether an equation certainly succeeds, since one side is a fresh variable and the other has a value.
pub fn is_assignment<D: Domain>(program: &Program, space: &mut Workspace<'_, D>, sides: &[Cell]) -> bool {
    (0..sides.len()).any(|result| {
        let expression = sides[sides.len() - 1 - result];
        let leaves = space.terms.variables(expression);
        is_fresh(&program.types, space, sides, result)
            && is_total(program, &space.terms, expression)
            && leaves.into_iter().all(|leaf| space.entails(&program.types, leaf, &Description::Int))
    })
}

impl Code<'_> {
    /// The effect of `#=` or one of its kin. Tells whether it can succeed.
    pub(super) fn post_comparison<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        relation: Relation,
        sides: [Cell; 2],
    ) -> bool {
        let types = &self.program.types;
        let is_ground = sides.map(|side| space.entails(types, side, &Description::Ground));

        // An equation with one side known binds the other, if that is a variable.
        let result = match is_ground {
            [false, true] if relation == Relation::Equal => Some(sides[0]),
            [true, false] if relation == Relation::Equal => Some(sides[1]),
            _ => None,
        };
        let is_unbound =
            result.is_some_and(|result| space.is_new(result) || space.entails(types, result, &Description::Var));
        if !is_unbound && is_ground != [true, true] {
            self.imprecision.has_hidden_sharing = true;
            space.disturb(&sides);
        }
        let is_possible = match result {
            Some(result) if is_unbound => space.unify_with_some(result, &Description::Int),
            Some(result) => {
                space.assume(types, result, &Description::Union(vec![Description::Int, Description::Compound]))
            }
            None => true,
        };

        // Any operand that is atomic is an integer, or there is an error.
        let atomic = Description::predefined("atomic").unwrap_or(Description::Int);
        let operands: Vec<Cell> = sides.iter().flat_map(|&side| space.terms.subterms(side)).collect();
        is_possible
            && operands.into_iter().all(|operand| {
                operand.is_compound()
                    || !space.entails(types, operand, &atomic)
                    || space.assume(types, operand, &Description::Int)
            })
    }

    /// Takes in that a built-in may leave constraints on the variables of its arguments.
    pub(super) fn note_constraints<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        builtin: &Builtin,
        arguments: &[Cell],
    ) {
        let types = &self.program.types;
        let is_comparison = matches!(builtin.summary.transfer, Some(Transfer::Constraint(_)));
        if builtin.summary.access == Access::Constrains
            && !is_comparison
            && !arguments.iter().all(|&argument| space.entails(types, argument, &Description::Ground))
        {
            self.imprecision.has_hidden_sharing = true;
        }
    }

    /// Takes in that the lists of a global constraint hold only integers and variables. Tells whether they can.
    pub(super) fn assume_integers<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        builtin: &Builtin,
        arguments: &[Cell],
    ) -> bool {
        let types = &self.program.types;
        let any_list = Description::list(Description::Any);
        let described = arguments.iter().zip(&builtin.signature.arguments);
        described.filter(|(_, (mode, fits))| *mode == Mode::Either && *fits == any_list).all(|(&list, _)| {
            if space.entails(types, list, &Description::list(Description::Nonvar)) {
                return space.assume(types, list, &Description::list(Description::Int));
            }
            let elements: Vec<Cell> = space.terms.elements(list).collect();
            elements.into_iter().all(|element| {
                !space.entails(types, element, &Description::Nonvar) || space.assume(types, element, &Description::Int)
            })
        })
    }
}
