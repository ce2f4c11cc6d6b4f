//! Variables that are used as if they were new, but already have a value: the result of `is/2`, the template of a
//! `findall/3`, the variable of a `forall/2`, and the parameter of a lambda.

use super::code;
use super::hinter::Hinter;
use super::outline::{MAX_STEPS, evaluation, goal_at, goal_variables, variables_in};
use crate::analysis::Description;
use crate::analysis::code::{Action, Routine};
use crate::analysis::det::Place;
use crate::analysis::det::guard::negated;
use crate::analysis::solver::Visit;
use crate::check::finding::Fault;
use crate::check::points::{Kind, Point};
use crate::check::vocabulary::key_of;
use crate::program::ir::{Goal, GoalKind};
use crate::term::{Atom, Cell, Functor, Result, Store, atom};

/// The functions that compute a new value. With others, as in `X is abs(X)`, the goal is a test.
const OPERATIONS: [&str; 7] = ["+", "-", "*", "/", "//", "max", "min"];

impl Hinter<'_, '_> {
    pub fn report_bound_variables(&mut self) -> Result<()> {
        let is_written = |&arrow: &Atom| self.checker.vocabulary.count(key_of(Functor::new(arrow, 2))) > 0;
        let arrow = self.program().atoms.find(">>").filter(is_written);
        let may_bind = |point: Point| match point.kind {
            Kind::StaticCall | Kind::DynamicCall => arrow.is_some(),
            kind => kind != Kind::Exit,
        };
        for (place, visits) in self.calls.clone().steps(may_bind) {
            self.checker.poll()?;
            let routine = self.routine(place.routine);
            if routine.steps.len() > MAX_STEPS || !self.checker.is_written(place) {
                continue;
            }
            let Some(goal) = goal_at(&routine, visits[0].step) else { continue };

            let around = self.checker.around(visits[0]);
            if let Some(variable) = self.updated_variable(&routine.rule.terms, goal).filter(|_| !around.is_test) {
                let name = self.variable_name(place.routine, variable);
                let message = format!("{name} is both the old value and the new one; give the result a new variable");
                self.hint(place, Fault::new(code::ALREADY_BOUND, message), []);
            }

            for (variable, role) in self.local_variables(&routine.rule.terms, goal, arrow) {
                if let Some(binder) = self.earlier_binder(visits, &routine, goal, variable) {
                    let name = self.variable_name(place.routine, variable);
                    let fault = Fault::new(code::ALREADY_BOUND, format!("{name} is already bound, so {role}"));
                    self.hint(place, fault, [self.label(binder, format!("{name} is bound here"))]);
                }
            }
        }
        Ok(())
    }

    /// The variable that a goal treats as if it could be assigned to: `S is S + X`, `L = [X|L]` or `append(L, [X], L)`.
    fn updated_variable(&self, terms: &Store, goal: &Goal) -> Option<Cell> {
        if let Some([result, expression]) = evaluation(&self.checker.solver.code, goal) {
            let (name, operands) = terms.callable(expression)?;
            let is_operation = operands.len() == 2 && OPERATIONS.contains(&self.program().atoms.name(name));
            let is_operand = operands.iter().any(|&operand| terms.resolve(operand) == result);
            return (result.is_var() && is_operation && is_operand).then_some(result);
        }
        match &goal.kind {
            &GoalKind::Unify(left, right) => {
                let is_sum = |name| terms.matching(right, name).is_some_and(|[old, _]| old == left);
                let is_longer = terms.matching(right, atom::DOT).is_some_and(|[_, tail]| tail == left);
                (left.is_var() && (is_longer || is_sum(atom::PLUS) || is_sum(atom::MINUS))).then_some(left)
            }
            GoalKind::Call(call) => match (self.system_name(call.predicate), call.arguments.as_slice()) {
                ("append", &[front, back, whole]) if whole == front && back != Cell::NIL || whole == back => {
                    Some(whole)
                }
                ("select" | "selectchk", &[_, old, new]) | ("succ", &[old, new]) if old == new => Some(new),
                ("put_assoc", &[_, old, _, new]) if old == new => Some(new),
                _ => None,
            }
            .filter(|variable| variable.is_var()),
            _ => None,
        }
    }

    /// The variables that a goal means to give many values, each with what happens if it has one already. `arrow` is
    /// the name of lambdas, if the program has any.
    fn local_variables(&self, terms: &Store, goal: &Goal, arrow: Option<Atom>) -> Vec<(Cell, &'static str)> {
        const COLLECTS: &str = "this collects only that one value";
        match &goal.kind {
            GoalKind::FindAll { template, goal: inner, .. } => {
                let is_asked = template.is_var() && goal_variables(terms, inner).contains(template);
                Vec::from_iter(is_asked.then_some((*template, COLLECTS)))
            }
            GoalKind::Call(call)
                if self.system_name(call.predicate) == "aggregate_all" && call.arguments.len() == 3 =>
            {
                let &[template] = terms.arguments(call.arguments[0]) else { return Vec::new() };
                let template = terms.resolve(template);
                Vec::from_iter(terms.variables(call.arguments[1]).contains(&template).then_some((template, COLLECTS)))
            }
            GoalKind::Branch(_) => {
                // This is a `forall/2` over the members of a list or a range.
                let Some([generator, action]) = negated(goal).map(Goal::conjuncts) else { return Vec::new() };
                let (GoalKind::Call(call), Some(_)) = (&generator.kind, negated(action)) else { return Vec::new() };
                match (self.system_name(call.predicate), call.arguments.as_slice()) {
                    ("member", &[variable, _]) | ("between", &[_, _, variable]) if variable.is_var() => {
                        vec![(variable, "this loop runs only for that one value")]
                    }
                    _ => Vec::new(),
                }
            }
            GoalKind::Call(call) => {
                let parameters = call.arguments.iter().flat_map(|&argument| parameters(terms, argument, arrow));
                parameters.map(|variable| (variable, "this lambda applies only to that one value")).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The head or the earlier goal that has given a variable its value, if all visits find it with one.
    fn earlier_binder(&mut self, visits: &[Visit], routine: &Routine, goal: &Goal, variable: Cell) -> Option<Place> {
        let place = self.checker.place(visits[0]);
        let terms = &routine.rule.terms;
        let mut binder =
            variables_in(terms, &routine.rule.head).contains(&variable).then_some(Place::clause(place.routine));
        let mut repeats_call = false;

        for earlier in self.checker.earlier_visits(visits[0]) {
            let action = &routine.steps[earlier.step].action;
            let around = self.checker.around(earlier);
            if around.negations > 0 || binder.is_some() || !variables_in(terms, &action.terms()).contains(&variable) {
                continue;
            }
            binder = Some(self.checker.place(earlier));

            // The answers of a dynamic predicate are not known, but a second call of it is after the same values.
            if let Action::Call(first) = action
                && !around.is_optional
                && !around.is_test
                && first.arguments.contains(&variable)
            {
                goal.for_each(&mut |inner| {
                    let is_same = matches!(&inner.kind, GoalKind::Call(call) if call.predicate == first.predicate);
                    repeats_call |= is_same && self.checker.solver.code.is_own(first.predicate);
                });
            }
        }

        let is_ground = visits.iter().all(|&visit| self.checker.fits(visit, variable, &Description::Ground));
        binder.filter(|_| is_ground || repeats_call && matches!(goal.kind, GoalKind::FindAll { .. }))
    }
}

/// The parameters of a lambda that are plain variables.
fn parameters(terms: &Store, lambda: Cell, arrow: Option<Atom>) -> Vec<Cell> {
    let Some([head, _]) = arrow.and_then(|arrow| terms.matching(lambda, arrow)) else { return Vec::new() };
    let [free, parameters] = terms.matching(head, atom::SLASH).unwrap_or([Cell::NIL, head]);
    let free = terms.variables(free);
    terms.elements(parameters).filter(|parameter| parameter.is_var() && !free.contains(parameter)).collect()
}
