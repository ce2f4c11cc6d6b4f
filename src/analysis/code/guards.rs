//! What a clause or an arm may assume because an earlier one has not committed.
//!
//! Only tests of a type or a principal functor, and comparisons of integers, are looked at.
//! Everywhere else a cut is ignored.

use super::conditions::{Comparison, Condition, is_disjunction, negated_goal, shape_of};
use super::{Code, Routine, is_fresh};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::builtin::{Relation, Transfer};
use crate::program::ir::{Call, Goal, GoalKind, Rule};
use crate::term::{Cell, Store};

/// How a head matches a call, if it certainly does once `conditions` hold.
struct Match {
    /// The values of the clause's variables.
    values: Vec<Option<Cell>>,
    /// The free leaves that the head binds.
    outputs: Vec<Cell>,
    /// The variables of the clause that stand for the arguments of a leaf, and so have no value.
    hidden: Vec<Cell>,
    conditions: Vec<Condition>,
}

impl Match {
    fn new(variables: usize) -> Self {
        Self { values: vec![None; variables], outputs: Vec::new(), hidden: Vec::new(), conditions: Vec::new() }
    }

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
    fn condition(&mut self, clause: &Store, call: &Call) -> Option<Condition> {
        let builtin = self.builtin(call.predicate)?;
        match (builtin.tested_type(), builtin.summary.transfer?, call.arguments.as_slice()) {
            (Some(tested), ..) => Some(Condition::Fits(call.arguments[0], tested.clone())),
            (_, Transfer::CompareTerms(Relation::Equal), &[term, name]) if clause.as_atom(name).is_some() => {
                Some(Condition::Fits(term, shape_of(clause, name)?))
            }
            (_, Transfer::CompareTerms(Relation::Different), &[term, name]) if clause.as_atom(name).is_some() => {
                Some(Condition::Misfits(term, shape_of(clause, name)?))
            }
            (_, transfer, sides) => Comparison::of(transfer, sides).map(Condition::Compares),
        }
    }

    /// The condition that a goal is: a test, or the negation of one.
    fn condition_of_goal(&mut self, clause: &Store, goal: &Goal) -> Option<Condition> {
        match &goal.kind {
            GoalKind::Call(call) => self.condition(clause, call),
            GoalKind::Branch(arms) => self.condition_of_goal(clause, negated_goal(arms)?)?.opposite(),
            _ => None,
        }
    }

    /// Takes in that two terms do not unify. Tells whether that can be.
    pub(super) fn assume_not_unifiable<D: Domain>(&self, space: &mut Workspace<'_, D>, sides: [Cell; 2]) -> bool {
        let types = &self.program.types;
        let [left, right] = sides;
        [(left, right), (right, left)].into_iter().all(|(term, pattern)| {
            let Some(shape) = shape_of(&space.terms, pattern) else { return true };
            let parts = space.terms.arguments(pattern).to_vec();
            let all = [parts.as_slice(), &[term]].concat();
            let takes_any_arguments = (0..parts.len()).all(|position| is_fresh(types, space, &all, position));
            !takes_any_arguments || self.test(space, term, &shape, false)
        })
    }

    /// Takes in that a goal of a clause has failed. Tells whether it can have.
    pub fn assume_failed<D: Domain>(&mut self, space: &mut Workspace<'_, D>, clause: &Store, goal: &GoalKind) -> bool {
        match *goal {
            GoalKind::Call(ref call) if self.transfer_of(call.predicate) == Some(Transfer::Arg) => {
                let arguments = space.import_all(clause, &call.arguments);
                if is_fresh(&self.program.types, space, &arguments, 2) {
                    space.note_missing_argument(arguments[0], arguments[1]);
                }
                true
            }
            GoalKind::Call(ref call) => self
                .condition(clause, call)
                .filter(Condition::matters_in::<D>)
                .and_then(|condition| condition.map(|cell| Some(space.import(clause, cell))))
                .is_none_or(|condition| self.refute(space, &condition)),
            GoalKind::Unify(left, right) => {
                let sides = [left, right].map(|side| space.import(clause, side));
                self.assume_not_unifiable(space, sides)
            }
            // If all tests but one are sure to succeed, that one has failed.
            GoalKind::And(ref tests) => {
                let open: Vec<&Goal> =
                    tests.iter().filter(|test| !self.surely_holds(space, clause, &test.kind)).collect();
                match open.as_slice() {
                    [] => false,
                    [only] => self.assume_failed(space, clause, &only.kind),
                    _ => true,
                }
            }
            GoalKind::Branch(ref arms) if is_disjunction(arms) => {
                arms.iter().all(|arm| self.assume_failed(space, clause, &arm.body.kind))
            }
            GoalKind::Branch(ref arms) => negated_goal(arms).is_none_or(|goal| self.assume_held(space, clause, goal)),
            _ => true,
        }
    }

    /// Takes in that a goal has succeeded, and that its bindings have been undone. Tells whether it can have.
    fn assume_held<D: Domain>(&mut self, space: &mut Workspace<'_, D>, clause: &Store, goal: &Goal) -> bool {
        // Only the tests that it begins with have seen the bindings as they are.
        for test in goal.conjuncts() {
            let Some(opposite) = self.condition_of_goal(clause, test).and_then(Condition::opposite) else { break };
            let opposite = opposite.map(|cell| Some(space.import(clause, cell)));
            if opposite.is_some_and(|opposite| !self.refute(space, &opposite)) {
                return false;
            }
        }
        true
    }

    /// Whether a goal of a clause is a type test that succeeds now, and would after any other goal.
    fn surely_holds<D: Domain>(&mut self, space: &mut Workspace<'_, D>, clause: &Store, goal: &GoalKind) -> bool {
        let GoalKind::Call(call) = goal else { return false };
        let Some(Condition::Fits(term, wanted)) = self.condition(clause, call) else { return false };
        let term = space.import(clause, term);
        wanted != Description::Var && space.entails(&self.program.types, term, &wanted)
    }

    fn refute<D: Domain>(&self, space: &mut Workspace<'_, D>, condition: &Condition) -> bool {
        match condition {
            Condition::Fits(value, description) => self.test(space, *value, description, false),
            Condition::Misfits(value, description) => self.test(space, *value, description, true),
            Condition::Compares(comparison) => {
                space.note_comparison(comparison.negated());
                self.compare(space, comparison.negated())
            }
            Condition::HasArgument(position, term) => {
                space.note_missing_argument(*position, *term);
                true
            }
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
            (_, false) => {
                !space.entails(types, cell, description)
                    && space
                        .terms
                        .leaf(cell)
                        .is_none_or(|leaf| space.domain.exclude(&mut space.leaves, leaf, description))
            }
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

    /// The tests of a clause that has nothing else before a cut that may fail.
    pub(super) fn guard(&mut self, rule: &Rule) -> Option<Vec<Condition>> {
        let clause = &rule.terms;
        let is_new = |cell: Cell| {
            cell.is_var() && rule.head.iter().all(|&argument| clause.subterms(argument).all(|part| part != cell))
        };
        let goals = rule.body.conjuncts();
        let cut = goals.iter().position(|goal| matches!(goal.kind, GoalKind::Cut))?;
        let mut conditions = Vec::new();
        let mut aliases = Vec::new();
        for goal in &goals[..cut] {
            match goal.kind {
                // A grammar rule passes its list on to a new variable after `{Test}`, which cannot fail.
                GoalKind::Unify(left, right) if left.is_var() && right.is_var() => {
                    [left, right].into_iter().find(|side| is_new(*side) && !aliases.contains(side))?;
                    aliases.extend([left, right]);
                }
                GoalKind::Call(ref call) if self.transfer_of(call.predicate) == Some(Transfer::Arg) => {
                    let &[position, term, value] = call.arguments.as_slice() else { return None };
                    conditions.push((cut == 1 && is_new(value)).then_some(Condition::HasArgument(position, term))?);
                }
                _ => conditions.push(self.condition_of_goal(clause, goal)?),
            }
        }
        Some(conditions)
    }

    /// Keeps the calls with `arguments` for which the clause `earlier` does not reach its cut. Tells whether any is left.
    pub fn pass_over<D: Domain>(&self, space: &mut Workspace<'_, D>, earlier: &Routine, arguments: &[Cell]) -> bool {
        if !self.assume_checked(space, earlier, arguments) {
            return false;
        }
        match self.conditions_to_commit(space, earlier, arguments).as_deref() {
            Some([]) => false,
            Some([only]) => self.refute(space, only),
            // With several, it is not known which has failed.
            _ => true,
        }
    }

    /// Takes in that the first goal of an earlier clause has raised no error. Tells whether that can be.
    fn assume_checked<D: Domain>(&self, space: &mut Workspace<'_, D>, routine: &Routine, arguments: &[Cell]) -> bool {
        let Some(checked) = routine.checked.as_ref().filter(|_| !self.is_lenient) else { return true };
        let types = &self.program.types;
        if self.may_be_redefined(checked.predicate)
            || arguments.iter().all(|&cell| space.entails(types, cell, &Description::Ground))
        {
            return true;
        }
        let matched = self.match_surely(space, routine, arguments).filter(|matched| matched.conditions.is_empty());
        let Some(matched) = matched.filter(|_| !self.may_check_occurs()) else { return true };
        checked.inputs.iter().all(|(input, needed)| {
            let value = matched.value(space, &routine.rule.terms, *input);
            value.is_none_or(|value| space.assume(types, value, needed))
        })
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
            || !guard.iter().all(Condition::matters_in::<D>)
        {
            return None;
        }
        let matched = self.match_surely(space, routine, arguments)?;

        let mut open = Vec::new();
        for condition in guard {
            open.push(condition.map(|cell| matched.value(space, &routine.rule.terms, cell))?);
        }
        open.extend(matched.conditions);
        open.retain(|condition| match condition {
            Condition::Fits(value, wanted) => !space.entails(&self.program.types, *value, wanted),
            Condition::Misfits(..) | Condition::Compares(_) | Condition::HasArgument(..) => true,
        });
        Some(open)
    }

    /// Matches a head against a call without binding anything. `None` if the unification may fail for another reason
    /// than that two integers or two principal functors differ.
    fn match_surely<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        routine: &Routine,
        arguments: &[Cell],
    ) -> Option<Match> {
        let head = &routine.rule.terms;
        let types = &self.program.types;
        let mut matched = Match::new(routine.rule.variables);

        let mut work: Vec<(Cell, Cell)> =
            routine.rule.head.iter().copied().zip(arguments.iter().copied()).rev().collect();
        while let Some((formal, actual)) = work.pop() {
            let formal = head.resolve(formal);
            let actual = space.terms.resolve(actual);
            let wanted =
                if formal.is_var() { matched.values[formal.address()] } else { formal.as_int().map(Cell::int) };

            // A new variable of the head takes the argument as it is.
            if formal.is_var() && !matched.hidden.contains(&formal) && wanted.is_none_or(|known| known == actual) {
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
            let mut sides = std::iter::once(actual).chain(wanted);
            if let Some(free) = sides.find(|&side| space.entails(types, side, &Description::Var)) {
                if matched.outputs.iter().any(|&output| space.may_share(free, output)) {
                    return None;
                }
                matched.outputs.push(free);
                continue;
            }

            // A bound leaf matches a functor with new variables if it has that functor.
            if actual.is_var() && space.entails(types, actual, &Description::Nonvar) {
                let shape = shape_of(head, formal)?;
                for part in head.arguments(formal).iter().map(|&part| head.resolve(part)) {
                    if matched.values[part.address()].is_some() || matched.hidden.contains(&part) {
                        return None;
                    }
                    matched.hidden.push(part);
                }
                matched.conditions.push(Condition::Fits(actual, shape));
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
