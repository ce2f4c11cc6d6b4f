//! What a clause or an arm may assume because an earlier one has not committed.
//!
//! Only type tests and comparisons of integers are looked at. Everywhere else a cut is ignored.

use super::conditions::{Comparison, Condition};
use super::{Code, Routine};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::ir::{Call, Goal, GoalKind};
use crate::term::{Cell, Store};

/// How a head matches a call, if it certainly does once `conditions` hold.
struct Match {
    /// The values of the clause's variables.
    values: Vec<Option<Cell>>,
    /// The free leaves that the head binds.
    outputs: Vec<Cell>,
    conditions: Vec<Condition>,
}

impl Match {
    /// The value of a term of the clause, if the call alone decides it.
    fn value<D: Domain>(&self, space: &mut Workspace<'_, D>, clause: &Store, cell: Cell) -> Option<Cell> {
        for variable in clause.variables(cell) {
            let value = self.values[variable.address()]?;
            if self.outputs.iter().any(|&output| space.may_share(value, output)) {
                return None;
            }
        }
        Some(space.import_with(clause, cell, self.values.clone()))
    }
}

impl Code<'_> {
    fn condition(&mut self, call: &Call) -> Option<Condition> {
        let builtin = self.builtin(call.predicate)?;
        match builtin.tested_type() {
            Some(tested) => Some(Condition::Fits(call.arguments[0], tested.clone())),
            None => Comparison::of(builtin.summary.transfer?, &call.arguments).map(Condition::Compares),
        }
    }

    /// Takes in that a goal of a clause has failed. Tells whether it can have.
    pub fn assume_failed<D: Domain>(&mut self, space: &mut Workspace<'_, D>, clause: &Store, call: &Call) -> bool {
        self.condition(call)
            .filter(|condition| D::IS_NUMERIC || condition.is_type_test())
            .and_then(|condition| condition.map(|cell| Some(space.import(clause, cell))))
            .is_none_or(|condition| self.refute(space, &condition))
    }

    fn refute<D: Domain>(&self, space: &mut Workspace<'_, D>, condition: &Condition) -> bool {
        match condition {
            Condition::Fits(value, description) => self.test(space, *value, description, false),
            Condition::Compares(comparison) => self.compare(space, comparison.negated()),
        }
    }

    /// Takes in that a test whether `cell` fits `description` has succeeded, or has failed. Tells whether it can have.
    pub fn test<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        cell: Cell,
        description: &Description,
        succeeds: bool,
    ) -> bool {
        let types = &self.program.types;
        match (description, succeeds) {
            (Description::Var, true) | (Description::Nonvar, false) => self.assume_unbound(space, cell),
            (Description::Var, false) => space.assume(types, cell, &Description::Nonvar),
            (_, true) => space.assume(types, cell, description),
            (_, false) => !space.entails(types, cell, description),
        }
    }

    /// Takes in that a term is a variable just now. It is free only if nothing else can reach it or be woken by it.
    fn assume_unbound<D: Domain>(&self, space: &mut Workspace<'_, D>, cell: Cell) -> bool {
        let types = &self.program.types;
        if self.imprecision.has_hidden_sharing && space.is_plain(cell) {
            space.assume(types, cell, &Description::Var)
        } else if self.imprecision.has_hidden_sharing {
            !space.entails(types, cell, &Description::Nonvar)
        } else if self.imprecision.has_open_inputs && !self.is_lenient {
            space.terms.leaf(cell).is_some_and(|leaf| space.domain.assume_unbound(&mut space.leaves, leaf))
        } else {
            space.assume(types, cell, &Description::Var)
        }
    }

    /// The tests of a clause that has nothing else before a cut.
    pub(super) fn guard(&mut self, body: &Goal) -> Option<Vec<Condition>> {
        let goals = body.conjuncts();
        let cut = goals.iter().position(|goal| matches!(goal.kind, GoalKind::Cut))?;
        let mut conditions = Vec::new();
        for goal in &goals[..cut] {
            let GoalKind::Call(call) = &goal.kind else { return None };
            conditions.push(self.condition(call)?);
        }
        Some(conditions)
    }

    /// Keeps the calls with `arguments` for which the clause `earlier` does not reach its cut. Tells whether any is left.
    pub fn pass_over<D: Domain>(&self, space: &mut Workspace<'_, D>, earlier: &Routine, arguments: &[Cell]) -> bool {
        match self.conditions_to_commit(space, earlier, arguments).as_deref() {
            Some([]) => false,
            Some([only]) => self.refute(space, only),
            // With several, it is not known which has failed.
            _ => true,
        }
    }

    /// What is still open for a call to reach the cut of a clause. `None` if that cannot be put as conditions.
    fn conditions_to_commit<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        routine: &Routine,
        arguments: &[Cell],
    ) -> Option<Vec<Condition>> {
        let guard = routine.guard.as_ref()?;
        if self.may_redefine_tests()
            || !self.is_lenient && self.may_check_occurs()
            || !D::IS_NUMERIC && !guard.iter().all(Condition::is_type_test)
        {
            return None;
        }
        let matched = self.match_surely(space, routine, arguments)?;

        let mut open = Vec::new();
        for condition in guard {
            match condition.map(|cell| matched.value(space, &routine.rule.terms, cell))? {
                Condition::Fits(value, wanted) if space.entails(&self.program.types, value, &wanted) => {}
                condition => open.push(condition),
            }
        }
        open.extend(matched.conditions);
        Some(open)
    }

    /// Matches a head against a call without binding anything. `None` if the unification may fail for another reason
    /// than that two integers differ.
    fn match_surely<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        routine: &Routine,
        arguments: &[Cell],
    ) -> Option<Match> {
        let head = &routine.rule.terms;
        let types = &self.program.types;
        let mut matched =
            Match { values: vec![None; routine.rule.variables], outputs: Vec::new(), conditions: Vec::new() };

        let mut work: Vec<(Cell, Cell)> =
            routine.rule.head.iter().copied().zip(arguments.iter().copied()).rev().collect();
        while let Some((formal, actual)) = work.pop() {
            let formal = head.resolve(formal);
            let actual = space.terms.resolve(actual);
            let wanted =
                if formal.is_var() { matched.values[formal.address()] } else { formal.as_int().map(Cell::int) };

            // A new variable of the head takes the argument as it is.
            if formal.is_var() && wanted.is_none_or(|known| known == actual) {
                matched.values[formal.address()] = Some(actual);
                continue;
            }

            // Two integers match if they are equal.
            let mut is_int = |cell| D::IS_NUMERIC && space.entails(types, cell, &Description::Int);
            if let Some(wanted) = wanted.filter(|&wanted| wanted != actual && is_int(wanted) && is_int(actual)) {
                matched.conditions.push(Condition::Compares(Comparison::equality(wanted, actual)));
                continue;
            }

            // A free argument takes anything, once.
            if space.entails(types, actual, &Description::Var) {
                if matched.outputs.iter().any(|&output| space.may_share(actual, output)) {
                    return None;
                }
                matched.outputs.push(actual);
                continue;
            }

            // Otherwise both must have the same known functor or constant.
            let is_plain = formal.is_immediate() || formal.is_compound();
            if !is_plain || actual.is_var() || head.key(formal) != space.terms.key(actual) {
                return None;
            }
            work.extend(
                head.arguments(formal).iter().copied().zip(space.terms.arguments(actual).iter().copied()).rev(),
            );
        }
        Some(matched)
    }
}
