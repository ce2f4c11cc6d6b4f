//! Goals that look at a variable before the later goal that binds it: tests, negations, output and recursive calls.

use super::code;
use super::hinter::Hinter;
use super::outline::{
    MAX_STEPS, evaluation, goal_variables, goals_by_step, is_output, is_test, transfer_of, variables_in,
};
use crate::analysis::Description;
use crate::analysis::code::{Action, Routine};
use crate::analysis::det::Place;
use crate::analysis::det::guard::negated;
use crate::analysis::solver::Visit;
use crate::check::finding::Fault;
use crate::check::points::{Kind, Point};
use crate::program::Purity;
use crate::program::builtin::{Relation, Transfer};
use crate::program::ir::{Call, Goal, GoalKind};
use crate::term::{Cell, Result};

/// What a goal does with the variables that it may come too early for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Negation,
    /// `\=`, or a comparison in the standard order that must hold.
    Inequality,
    /// Any other test. Programs also use those to ask whether an argument is bound yet.
    Test,
    Output,
    Recursion,
}

impl Hinter<'_, '_> {
    pub fn report_early_goals(&mut self) -> Result<()> {
        let may_look =
            |point: Point| point.around.is_negation || point.kind == Kind::SystemCall || point.recurses_on_new_variable;
        for (place, visits) in self.calls.clone().steps(may_look) {
            self.checker.poll()?;
            let routine = self.routine(place.routine);
            if routine.steps.len() > MAX_STEPS || !self.checker.is_written(place) {
                continue;
            }
            let goals = goals_by_step(&routine);
            let Some(goal) = goals[visits[0].step] else { continue };
            let Some((kind, variables)) = self.use_of(visits[0], &routine, goal) else { continue };

            for variable in variables {
                // Only a negation or an inequality is judged by what callers pass.
                let is_new = !routine.steps[visits[0].step].live.contains(&variable.address());
                if !is_new && !matches!(kind, Use::Negation | Use::Inequality) {
                    continue;
                }
                let Some(binder) = self.binder(visits[0], &goals, variable, kind) else { continue };
                let unbound = visits.iter().find(|&&visit| self.checker.fits(visit, variable, &Description::Var));
                if let Some(&visit) = unbound {
                    self.report_early_goal(visit, variable, kind, binder, is_new);
                    break;
                }
                if !is_new && self.may_be_asked_for(visits[0], variable, binder) {
                    self.report_early_argument(place, variable, binder);
                    break;
                }
            }
        }
        Ok(())
    }

    /// How a goal depends on the values of variables, and which those are.
    fn use_of(&mut self, visit: Visit, routine: &Routine, goal: &Goal) -> Option<(Use, Vec<Cell>)> {
        let around = self.checker.around(visit);
        let code = &self.checker.solver.code;
        let terms = &routine.rule.terms;
        if around.negations % 2 == 1 && !is_output(code, goal) {
            return None;
        }
        if let Some(inner) = negated(goal) {
            let is_double = inner.conjuncts().last().is_some_and(|last| negated(last).is_some());
            // A variable that links two goals inside the negation belongs to it, whatever else has that name.
            let all = goal_variables(terms, inner);
            let mut unlinked = all.clone();
            unlinked.retain(|variable| all.iter().filter(|&other| other == variable).count() == 1);
            return (!is_double && around.negations == 0).then_some((Use::Negation, unlinked));
        }

        let GoalKind::Call(call) = &goal.kind else { return None };
        let plain: Vec<Cell> = call.arguments.iter().copied().filter(|argument| argument.is_var()).collect();
        match transfer_of(code, goal) {
            Some(Transfer::NotUnifiable) => Some((Use::Inequality, plain)),
            Some(Transfer::CompareTerms(Relation::Equal)) => Some((Use::Test, plain)),
            Some(Transfer::CompareTerms(_)) if around.is_test || around.is_pruned => Some((Use::Test, plain)),
            Some(Transfer::CompareTerms(_)) => Some((Use::Inequality, plain)),
            Some(Transfer::TypeTest) => Some((Use::Test, plain)),
            _ if is_output(code, goal) => Some((Use::Output, variables_in(terms, &call.arguments))),
            _ if routine.clause.is_some_and(|(owner, _)| owner == call.predicate) => {
                Some((Use::Recursion, self.inputs_of_recursion(routine, call)))
            }
            _ => None,
        }
    }

    /// The variables that a recursive call passes where every caller binds the argument, and this clause needs it
    /// bound.
    fn inputs_of_recursion(&mut self, routine: &Routine, call: &Call) -> Vec<Cell> {
        let modes = self.modes_of(call.predicate);
        let code = &self.checker.solver.code;
        let rule = &routine.rule;
        let mut evaluated = Vec::new();
        rule.body.for_each(&mut |goal| match transfer_of(code, goal) {
            Some(Transfer::Evaluate) => evaluated.extend(variables_in(&rule.terms, &goal.terms()[1..])),
            Some(Transfer::CompareValues(_)) => evaluated.extend(variables_in(&rule.terms, &goal.terms())),
            _ => {}
        });

        // With no output, a bound argument may be a result that the caller wants confirmed.
        let is_needed = |head: Cell| evaluated.contains(&head) || !head.is_var() && modes.has_output();
        let positions =
            (0..rule.head.len()).filter(|&position| modes.given[position] && is_needed(rule.head[position]));
        positions.map(|position| call.arguments[position]).filter(|argument| argument.is_var()).collect()
    }

    /// The first goal after that of a visit which has a variable, and may bind it.
    fn binder(&mut self, visit: Visit, goals: &[Option<&Goal>], variable: Cell, kind: Use) -> Option<usize> {
        let id = self.checker.place(visit).routine;
        let routine = self.routine(id);
        let negations = self.checker.around(visit).negations;
        let mut is_reached = vec![false; goals.len()];
        is_reached[visit.step] = true;

        for step in visit.step..goals.len() {
            if !is_reached[step] {
                continue;
            }
            for &next in &routine.steps[step].next {
                is_reached[next] = true;
            }
            let is_later = step > visit.step && self.checker.around_step(id, step).negations == negations;
            let has_variable =
                variables_in(&routine.rule.terms, &routine.steps[step].action.terms()).contains(&variable);
            if is_later && has_variable && goals[step].is_some_and(|goal| self.may_bind(goal, variable, kind)) {
                return Some(step);
            }
        }
        None
    }

    fn may_bind(&self, goal: &Goal, variable: Cell, kind: Use) -> bool {
        let code = &self.checker.solver.code;
        match &goal.kind {
            // `\+ stock(X), X = none` gives a default where there is no value at all.
            GoalKind::Unify(..) => kind != Use::Negation && kind != Use::Recursion,
            GoalKind::Call(_) if is_test(code, goal) || is_output(code, goal) => false,
            GoalKind::Call(call) => match (evaluation(code, goal), code.program()[call.predicate].summary) {
                (Some([result, _]), _) => result == variable,
                (None, Some(row)) => kind != Use::Negation || row.purity == Purity::Pure,
                (None, None) => true,
            },
            _ => true,
        }
    }

    /// Whether a variable is an argument of a predicate that the program does not call, no goal before this one has it,
    /// and the step `binder` looks it up in a table of facts. Such a rule is there to be asked for its values.
    fn may_be_asked_for(&mut self, visit: Visit, variable: Cell, binder: usize) -> bool {
        let routine = self.checker.routine(visit);
        let (Some((owner, _)), Action::Call(generator)) = (routine.clause, &routine.steps[binder].action) else {
            return false;
        };
        let code = &self.checker.solver.code;
        let is_table = code.is_own(generator.predicate)
            && code.program()[generator.predicate].clauses.len() > 0
            && code.has_only_facts(generator.predicate);
        let has_variable = |action: &Action| variables_in(&routine.rule.terms, &action.terms()).contains(&variable);
        is_table
            && generator.arguments.contains(&variable)
            && !routine.steps[..visit.step].iter().any(|step| has_variable(&step.action))
            && !self.checker.around(visit).is_test
            && self.calls.entrances(self.checker, owner).is_empty()
    }

    fn report_early_argument(&mut self, place: Place, variable: Cell, binder: usize) {
        let name = self.variable_name(place.routine, variable);
        let message = format!("a call that asks for {name} makes this test before {name} has a value");
        let later = self.label(Place::step(place.routine, binder), format!("{name} is bound only here"));
        self.hint(place, Fault::new(code::TOO_EARLY, message), [later]);
    }

    fn report_early_goal(&mut self, visit: Visit, variable: Cell, kind: Use, binder: usize, is_new: bool) {
        let place = self.checker.place(visit);
        let name = self.variable_name(place.routine, variable);
        let action = match kind {
            Use::Negation => "this negation asks about every value of it",
            Use::Inequality | Use::Test => "this test does not see its value",
            Use::Output => "this writes a variable",
            Use::Recursion => "this call lacks its input",
        };
        let fault = Fault::new(code::TOO_EARLY, format!("{name} is still unbound, so {action}"));
        let origin = if is_new { None } else { self.label_origin(self.checker.owner(visit)) };
        let later = self.label(Place::step(place.routine, binder), format!("{name} is bound only here"));
        self.hint(place, fault, [origin, later]);
    }
}
