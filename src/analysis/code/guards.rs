//! What a clause or an arm may assume because an earlier one has not committed.
//!
//! Only type tests are looked at. Everywhere else a cut is ignored.

use super::{Code, Routine};
use crate::analysis::state::Workspace;
use crate::analysis::{Description, Domain};
use crate::program::ModuleId;
use crate::program::ir::{Call, Goal, GoalKind};
use crate::term::Cell;

impl Code<'_> {
    /// What a term fits exactly if this goal, a type test, succeeds on it.
    pub fn type_test(&self, call: &Call) -> Option<(Cell, Description)> {
        let (predicate, &[subject]) = (&self.program()[call.predicate], call.arguments.as_slice()) else { return None };
        let name = match self.program().atoms.name(predicate.functor.name) {
            _ if predicate.module != ModuleId::SYSTEM => return None,
            "integer" => "int",
            "is_list" => "list",
            name @ ("var" | "nonvar" | "atom" | "number" | "float" | "string" | "atomic" | "compound" | "callable"
            | "ground") => name,
            _ => return None,
        };
        Some((subject, Description::predefined(name)?))
    }

    /// The effect of a test that `cell` fits `description`, and of one that it does not.
    pub fn test<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        cell: Cell,
        description: &Description,
        succeeds: bool,
    ) -> bool {
        let types = &self.program().types;
        match (description, succeeds) {
            (Description::Var, true) | (Description::Nonvar, false) if self.doubts.has_hidden_sharing => {
                !space.entails(types, cell, &Description::Nonvar)
            }
            (Description::Var, false) => space.assume(types, cell, &Description::Nonvar),
            (Description::Nonvar, false) => space.assume(types, cell, &Description::Var),
            (_, true) => space.assume(types, cell, description),
            (_, false) => !space.entails(types, cell, description),
        }
    }

    /// The type tests of a clause that has nothing else before a cut.
    pub(super) fn guard(&self, body: &Goal) -> Option<Vec<(Cell, Description)>> {
        let goals = body.conjuncts();
        let cut = goals.iter().position(|goal| matches!(goal.kind, GoalKind::Cut))?;
        goals[..cut]
            .iter()
            .map(|goal| if let GoalKind::Call(call) = &goal.kind { self.type_test(call) } else { None })
            .collect()
    }

    /// Keeps the calls with `arguments` for which the clause `earlier` does not reach its cut. Tells whether any is left.
    pub fn pass_over<D: Domain>(&self, space: &mut Workspace<'_, D>, earlier: &Routine, arguments: &[Cell]) -> bool {
        let Some(guard) = &earlier.guard else { return true };
        let Some((values, outputs)) = self.match_surely(space, earlier, arguments) else { return true };
        let mut open_tests = Vec::new();
        for (subject, description) in guard {
            let value = subject.is_var().then(|| values[subject.address()]).flatten();
            let Some(value) = value.filter(|&value| !outputs.iter().any(|&output| space.may_share(value, output)))
            else {
                return true;
            };
            if !space.entails(&self.program().types, value, description) {
                open_tests.push((value, description));
            }
        }
        match open_tests.as_slice() {
            [] => false,
            [(value, description)] => self.test(space, *value, description, false),
            _ => true,
        }
    }

    /// If the head certainly unifies with `arguments`: the values of its variables, and the free leaves that it binds.
    fn match_surely<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        routine: &Routine,
        arguments: &[Cell],
    ) -> Option<(Vec<Option<Cell>>, Vec<Cell>)> {
        let head = &routine.rule.terms;
        let (mut values, mut outputs) = (vec![None; routine.rule.variables], Vec::new());
        let mut work: Vec<(Cell, Cell)> =
            routine.rule.head.iter().copied().zip(arguments.iter().copied()).rev().collect();
        while let Some((formal, actual)) = work.pop() {
            let (formal, actual) = (head.resolve(formal), space.terms.resolve(actual));
            if formal.is_var() && values[formal.address()].is_none_or(|known| known == actual) {
                values[formal.address()] = Some(actual);
            } else if space.entails(&self.program().types, actual, &Description::Var) {
                if outputs.iter().any(|&output| space.may_share(actual, output)) {
                    return None;
                }
                outputs.push(actual);
            } else if formal.is_var()
                || actual.is_var()
                || head.key(formal) != space.terms.key(actual)
                || !(formal.is_immediate() || formal.is_compound())
            {
                return None;
            } else {
                work.extend(
                    head.arguments(formal).iter().copied().zip(space.terms.arguments(actual).iter().copied()).rev(),
                );
            }
        }
        Some((values, outputs))
    }
}
