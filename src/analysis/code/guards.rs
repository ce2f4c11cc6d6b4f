//! What a clause or an arm may assume because an earlier one has not committed.
//!
//! Only type tests and comparisons of integers are looked at. Everywhere else a cut is ignored.

use super::integers::Comparison;
use super::{Code, Routine};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::ModuleId;
use crate::program::ir::{Call, Goal, GoalKind};
use crate::term::{Cell, Store};

/// A goal of which both success and failure say something.
#[derive(Clone)]
pub enum Test {
    Fits(Cell, Description),
    Compares(Comparison),
}

impl Test {
    /// The same test of other terms.
    fn map(&self, mut value: impl FnMut(Cell) -> Option<Cell>) -> Option<Self> {
        Some(match self {
            Self::Fits(subject, description) => Self::Fits(value(*subject)?, description.clone()),
            Self::Compares(comparison) => {
                let [left, right] = comparison.sides;
                Self::Compares(comparison.between([value(left)?, value(right)?]))
            }
        })
    }
}

/// How a head matches a call, if it does for sure once `tests` hold.
struct Match {
    /// Of the clause's variables.
    values: Vec<Option<Cell>>,
    /// The free leaves that it binds.
    outputs: Vec<Cell>,
    tests: Vec<Test>,
}

impl Match {
    /// The value of a term of the clause, if the call alone decides it.
    fn value<D: Domain>(&self, space: &mut Workspace<'_, D>, clause: &Store, cell: Cell) -> Option<Cell> {
        let variables = clause.variables(cell);
        let values: Vec<Cell> =
            variables.iter().map(|variable| self.values[variable.address()]).collect::<Option<_>>()?;
        let is_touched = values.iter().any(|&value| self.outputs.iter().any(|&output| space.may_share(value, output)));
        (!is_touched).then(|| space.import_with(clause, cell, self.values.clone()))
    }
}

impl Code<'_> {
    fn as_test(&self, call: &Call) -> Option<Test> {
        let (program, predicate) = (self.program(), &self.program()[call.predicate]);
        let comparison = Comparison::named(program.atoms.name(predicate.functor.name), &call.arguments);
        let comparison = comparison.filter(|_| predicate.module == ModuleId::SYSTEM).map(Test::Compares);
        comparison.or_else(|| self.type_test(call).map(|(subject, description)| Test::Fits(subject, description)))
    }

    /// Takes in that a goal of a clause has failed. Tells whether it can have.
    pub fn assume_failed<D: Domain>(&self, space: &mut Workspace<'_, D>, clause: &Store, call: &Call) -> bool {
        let test = self.as_test(call).filter(|test| D::IS_NUMERIC || matches!(test, Test::Fits(..)));
        let test = test.and_then(|test| test.map(|cell| Some(space.import(clause, cell))));
        test.is_none_or(|test| self.refute(space, &test))
    }

    fn refute<D: Domain>(&self, space: &mut Workspace<'_, D>, test: &Test) -> bool {
        match test {
            Test::Fits(value, description) => self.test(space, *value, description, false),
            Test::Compares(comparison) => self.compare(space, comparison.negated()),
        }
    }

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

    /// The tests of a clause that has nothing else before a cut.
    pub(super) fn guard(&self, body: &Goal) -> Option<Vec<Test>> {
        let goals = body.conjuncts();
        let cut = goals.iter().position(|goal| matches!(goal.kind, GoalKind::Cut))?;
        let test = |goal: &Goal| if let GoalKind::Call(call) = &goal.kind { self.as_test(call) } else { None };
        goals[..cut].iter().map(test).collect()
    }

    /// Keeps the calls with `arguments` for which the clause `earlier` does not reach its cut. Tells whether any is left.
    pub fn pass_over<D: Domain>(&self, space: &mut Workspace<'_, D>, earlier: &Routine, arguments: &[Cell]) -> bool {
        let is_understood =
            |guard: &&Vec<Test>| D::IS_NUMERIC || guard.iter().all(|test| matches!(test, Test::Fits(..)));
        let Some(guard) = earlier.guard.as_ref().filter(is_understood) else { return true };
        let Some(matched) = self.match_surely(space, earlier, arguments) else { return true };
        let tests = guard.iter().map(|test| test.map(|cell| matched.value(space, &earlier.rule.terms, cell)));
        let Some(mut open) = tests.collect::<Option<Vec<Test>>>() else { return true };
        open.retain(
            |test| !matches!(test, Test::Fits(value, wanted) if space.entails(&self.program().types, *value, wanted)),
        );
        open.extend(matched.tests);
        match open.as_slice() {
            [] => false,
            [only] => self.refute(space, only),
            _ => true,
        }
    }

    fn match_surely<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        routine: &Routine,
        arguments: &[Cell],
    ) -> Option<Match> {
        let (head, types) = (&routine.rule.terms, &self.program().types);
        let (mut values, mut outputs, mut tests) = (vec![None; routine.rule.variables], Vec::new(), Vec::new());
        let mut work: Vec<(Cell, Cell)> =
            routine.rule.head.iter().copied().zip(arguments.iter().copied()).rev().collect();
        while let Some((formal, actual)) = work.pop() {
            let (formal, actual) = (head.resolve(formal), space.terms.resolve(actual));
            let wanted = if formal.is_var() { values[formal.address()] } else { formal.as_int().map(Cell::int) };
            let mut is_int = |cell| D::IS_NUMERIC && space.entails(types, cell, &Description::Int);
            if formal.is_var() && wanted.is_none_or(|known| known == actual) {
                values[formal.address()] = Some(actual);
            } else if let Some(wanted) = wanted.filter(|&wanted| wanted != actual && is_int(wanted) && is_int(actual)) {
                tests.push(Test::Compares(Comparison::equality(wanted, actual)));
            } else if space.entails(types, actual, &Description::Var) {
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
        Some(Match { values, outputs, tests })
    }
}
