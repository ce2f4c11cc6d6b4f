//! Variables that one arm or clause leaves unbound, although a later goal needs their value.
//!
//! The analysis joins "unbound" and "bound" into "any". So this follows single ways through the clauses: a variable
//! stays unbound along a way on which no goal has it, or only calls that have such a way themselves.

use super::code;
use super::hinter::{Clauses, Hinter};
use super::outline::{
    MAX_STEPS, evaluation, goal_variables, goals_by_step, is_output, is_recursive, occurrences, occurrences_at,
    recursive_calls, variables_in, whole, writes,
};
use crate::analysis::code::{Action, Mode, Routine};
use crate::analysis::det::Place;
use crate::analysis::det::guard::negated;
use crate::analysis::solver::Visit;
use crate::analysis::{Description, ordinal};
use crate::check::database::{ClauseUse, clause_use};
use crate::check::finding::Fault;
use crate::check::points::Kind;
use crate::program::builtin::Transfer;
use crate::program::ir::{Arm, Goal, GoalKind};
use crate::resolution::TableId;
use crate::term::{Cell, Result, Store, atom};
use rustc_hash::FxHashMap;

/// How many calls deep a variable is followed.
const MAX_DEPTH: usize = 8;

/// How many calls lie between a call of `maplist/N` or `phrase/2` and that of its closure, at most.
const MAX_LIBRARY_DEPTH: usize = 3;

/// The library predicates that evaluate each element of their first argument.
const FOLDS: [&str; 4] = ["sum_list", "sumlist", "max_list", "min_list"];

/// How a way through a clause comes to have a variable unbound.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// No goal has had it.
    Untouched,
    /// This arm or clause has passed over it. It is the variable with this number there.
    Skipped(Place, Cell),
}

/// For an argument of a table: the way on which its calls leave that unbound, if there is one.
type Gaps = FxHashMap<(TableId, usize), Option<Way>>;

impl Hinter<'_, '_> {
    pub fn report_unbound_outputs(&mut self) -> Result<()> {
        let mut gaps = Gaps::default();
        for (place, visits) in self.calls.clone().steps(|point| point.uses_local_variable || point.kind == Kind::Fork) {
            self.checker.poll()?;
            let routine = self.routine(place.routine);
            if routine.steps.len() > MAX_STEPS {
                continue;
            }
            self.report_odd_arm(place, visits[0], &routine);

            // A goal that only some arms reach may be guarded by the same test as the binding.
            let around = self.checker.around(visits[0]);
            if around.is_optional && around.negations == 0 || around.is_caught {
                continue;
            }

            // Only an earlier goal can have failed to bind a variable that is not in the head.
            let is_local = |variable: Cell| {
                routine.steps[visits[0].step].live.contains(&variable.address())
                    && occurrences(&routine.rule.terms, &routine.rule.head, variable) == 0
            };
            for variable in self.needed_variables(visits[0], &is_local, 0) {
                self.report_lost_binding(place, visits, variable);
                for &visit in visits {
                    self.checker.poll()?;
                    if let Some(Way::Skipped(gap, local)) =
                        self.way_to(visit.activation, visit.step, variable, &mut gaps, 0)
                    {
                        self.report_gap(gap, local, Some((place, variable)));
                        break;
                    }
                }
            }
        }

        for &(predicate, ref clauses) in self.plain_predicates.clone().iter() {
            if !self.is_suspect(predicate) {
                self.report_dropped_accumulator(clauses);
            }
        }
        Ok(())
    }

    /// Reports a goal that needs a variable which is bound only inside an earlier negation, `forall/2` or `findall/3`.
    fn report_lost_binding(&mut self, place: Place, visits: &[Visit], variable: Cell) {
        let routine = self.routine(place.routine);
        let own = self.checker.around(visits[0]);
        let has_variable = |&step: &usize| occurrences_at(&routine, step, variable) > 0;
        let Some(first) = (0..visits[0].step).find(has_variable) else { return };
        let around = self.checker.around_step(place.routine, first);
        let is_undone = around.negations > own.negations || around.is_collected && !own.is_collected;

        if is_undone
            && self.checker.is_written(place)
            && visits.iter().all(|&visit| self.checker.fits(visit, variable, &Description::Var))
        {
            let name = self.variable_name(place.routine, variable);
            let message = format!("{name} is unbound here: a negation, forall/2 or findall/3 keeps no bindings");
            let binding = self.label(Place::step(place.routine, first), format!("binds {name} only for the moment"));
            self.hint(place, Fault::new(code::UNBOUND_OUTPUT, message), [binding]);
        }
    }

    /// Those of some variables whose values the goal of a visit cannot do without.
    fn needed_variables(&mut self, visit: Visit, is_wanted: &dyn Fn(Cell) -> bool, depth: usize) -> Vec<Cell> {
        let routine = self.checker.routine(visit);
        let terms = &routine.rule.terms;
        let wanted_in = |cells: &[Cell]| {
            let mut variables = variables_in(terms, cells);
            variables.retain(|&variable| is_wanted(variable));
            variables
        };
        let call = match &routine.steps[visit.step].action {
            &Action::Gather { template } if template.is_var() => return wanted_in(&[template]),
            Action::Call(call) => call,
            _ => return Vec::new(),
        };

        let code = &mut self.checker.solver.code;
        match code.transfer_of(call.predicate) {
            Some(Transfer::Evaluate) => return wanted_in(&call.arguments[1..]),
            Some(Transfer::CompareValues(_)) => return wanted_in(&call.arguments),
            _ if writes(code, call.predicate) => return wanted_in(&call.arguments),
            _ => {}
        }

        if clause_use(code, call.predicate) == Some(ClauseUse::Adds)
            && terms.matching::<2>(call.arguments[0], atom::NECK).is_none()
        {
            return wanted_in(&call.arguments[..1]);
        }

        let builtin = code.builtin(call.predicate);
        let folds_numbers = FOLDS.contains(&self.system_name(call.predicate));
        let mut needed = Vec::new();
        for (position, &argument) in call.arguments.iter().enumerate() {
            let is_needed = match (&builtin, visit.callee) {
                _ if !argument.is_var() || !is_wanted(argument) => false,
                _ if folds_numbers => position == 0,
                (Some(builtin), _) => matches!(builtin.signature.arguments[position].0, Mode::Ground | Mode::Bound),
                (None, Some(table)) => depth < 2 && self.needs_argument(table, position, depth + 1),
                (None, None) => false,
            };
            needed.extend(is_needed.then_some(argument));
        }
        needed
    }

    /// Whether the first thing that the first clause of a table does with an argument is to need its value.
    fn needs_argument(&mut self, table: TableId, position: usize, depth: usize) -> bool {
        let solver = &self.checker.solver;
        let Some(&activation) = solver.table(table).activations.first() else { return false };
        let routine = self.routine(solver.activations[activation].routine);
        let Some(&variable) = routine.rule.head.get(position).filter(|argument| argument.is_var()) else {
            return false;
        };

        let first = (0..routine.steps.len().min(MAX_STEPS)).find(|&step| occurrences_at(&routine, step, variable) > 0);
        let visit = first.and_then(|step| self.visit_of(activation, step));
        visit.is_some_and(|visit| !self.needed_variables(visit, &|other| other == variable, depth).is_empty())
    }

    fn visit_of(&self, activation: usize, step: usize) -> Option<Visit> {
        let solver = &self.checker.solver;
        solver.activations[activation].visits[step].first().map(|&id| solver.visit(id))
    }

    /// A way from the start of a clause to the step `target` on which a variable stays unbound.
    fn way_to(
        &mut self,
        activation: usize,
        target: usize,
        variable: Cell,
        gaps: &mut Gaps,
        depth: usize,
    ) -> Option<Way> {
        let id = self.checker.solver.activations[activation].routine;
        let routine = self.routine(id);
        let terms = &routine.rule.terms;
        let goals = goals_by_step(&routine);
        let mut ways: Vec<Option<Way>> = vec![None; routine.steps.len()];
        ways[0] = Some(Way::Untouched);

        for (number, step) in routine.steps.iter().enumerate().take(target) {
            let Some(mut way) = ways[number] else { continue };
            if let Action::FindAll { .. } = step.action {
                ways[number + 1] = Some(way);
            }
            let Some(visit) = self.visit_of(activation, number).filter(|visit| visit.has_succeeded) else { continue };

            // Nothing is meant to go on behind `assertion(fail)`, or a `must_be/2` that is there to raise the error.
            if matches!(&step.action, Action::Call(call) if matches!(self.system_name(call.predicate), "assertion" | "must_be"))
            {
                continue;
            }

            // A goal that has the variable ends the way, unless it hands it to a clause that passes over it.
            let count = occurrences_at(&routine, number, variable);
            if count > 0 {
                let Some((table, position)) = self.receiver(visit, variable).filter(|_| count == 1) else { continue };
                let Some(inner) = self.gap(table, position, gaps, depth + 1) else { continue };
                way = inner;
            }

            // Where another arm has the variable, the arm that lacks it is to blame.
            let arms = goals[number].and_then(|goal| arms_with(terms, goal, variable));
            for (nth, &next) in step.next.iter().enumerate() {
                let skips = arms.is_some_and(|arms| !arm_has(terms, &arms[nth], variable));
                let place = Place::step(id, next);
                match skips {
                    true if self.checker.is_written(place) => ways[next] = Some(Way::Skipped(place, variable)),
                    true => {}
                    false if ways[next].is_none_or(|known| known == Way::Untouched) => ways[next] = Some(way),
                    false => {}
                }
            }
        }
        ways[target].filter(|_| self.visit_of(activation, target).is_some())
    }

    /// The table that is to bind a variable of a call, or its elements, and the argument that the variable is there.
    fn receiver(&self, visit: Visit, variable: Cell) -> Option<(TableId, usize)> {
        let routine = self.checker.routine(visit);
        let Action::Call(call) = &routine.steps[visit.step].action else { return None };
        let position_in = |terms: &[Cell]| terms.iter().position(|&term| routine.rule.terms.resolve(term) == variable);
        let closure = call.arguments.first().and_then(|&closure| routine.rule.terms.callable(closure));

        let (name, position) = match (self.system_name(call.predicate), closure) {
            ("phrase", Some((name, given))) => (name, position_in(given)?),
            ("maplist", Some((name, given))) => (name, given.len() + position_in(&call.arguments[1..])?),
            _ => return visit.callee.zip(position_in(&call.arguments)),
        };

        // Look through the library for the table of the closure.
        let solver = &self.checker.solver;
        let mut tables = vec![visit.callee?];
        for _ in 0..MAX_LIBRARY_DEPTH {
            tables =
                tables.iter().flat_map(|&table| solver.visits_of(table)).filter_map(|inner| inner.callee).collect();
            if let Some((table, predicate)) =
                tables.iter().find_map(|&table| Some((table, solver.own_predicate_of(table)?)))
            {
                let functor = self.program()[predicate].functor;
                return (functor.name == name && position < functor.arity).then_some((table, position));
            }
        }
        None
    }

    /// Reports the base case of a recursion that ignores both an accumulator and the argument that is passed along for
    /// the result. This needs no caller.
    fn report_dropped_accumulator(&mut self, clauses: &Clauses) {
        let is_void = |routine: &Routine, position: usize| {
            let argument = routine.rule.head[position];
            argument.is_var() && occurrences(&routine.rule.terms, &[whole(routine)], argument) == 1
        };
        let may_drop_result =
            |routine: &Routine| routine.rule.head.len() > 2 && is_void(routine, routine.rule.head.len() - 1);
        if !clauses.iter().any(|(_, routine)| may_drop_result(routine)) {
            return;
        }
        let (steps, bases): (Vec<_>, Vec<_>) = clauses.iter().partition(|(_, routine)| is_recursive(routine));
        let (&[(base_id, base)], Some((step_id, step))) = (bases.as_slice(), steps.first()) else { return };
        let Some(result) = may_drop_result(base).then(|| base.rule.head.len() - 1) else { return };

        // Each step only passes the result along, and some step extends the accumulator.
        let passes_on = |routine: &Routine| {
            let variable = routine.rule.head[result];
            let calls = recursive_calls(routine).filter(|(_, call)| call.arguments[result] == variable).count();
            variable.is_var() && occurrences(&routine.rule.terms, &[whole(routine)], variable) == calls + 1 && calls > 0
        };
        let accumulates = |position: usize| {
            let old = step.rule.head[position];
            is_void(base, position)
                && old.is_var()
                && recursive_calls(step).any(|(_, call)| call.arguments[position] != old)
        };
        if steps.iter().all(|(_, routine)| passes_on(routine))
            && (0..result).any(accumulates)
            && base.rule.body.conjuncts().len() <= 1
        {
            let message = "this base case drops the accumulator, and leaves the last argument unbound";
            let passing = self.label(Place::clause(*step_id), "only passes that argument along");
            self.hint(Place::clause(*base_id), Fault::new(code::UNBOUND_OUTPUT, message), [passing]);
        }
    }

    /// A way on which a call of one of the program's predicates leaves an argument unbound.
    fn gap(&mut self, table: TableId, position: usize, gaps: &mut Gaps, depth: usize) -> Option<Way> {
        let solver = &self.checker.solver;
        solver.own_predicate_of(table).filter(|&predicate| depth <= MAX_DEPTH && !solver.code.is_open(predicate))?;
        if let Some(&known) = gaps.get(&(table, position)) {
            return known;
        }
        gaps.insert((table, position), None);

        for activation in solver.table(table).activations.clone() {
            let id = self.checker.solver.activations[activation].routine;
            let routine = self.routine(id);
            let rule = &routine.rule;
            let variable = rule.head[position];
            if !variable.is_var()
                || occurrences(&rule.terms, &rule.head, variable) > 1
                || routine.steps.len() > MAX_STEPS
            {
                continue;
            }
            if let Some(way) = self.way_to(activation, routine.steps.len() - 1, variable, gaps, depth) {
                let way = if way == Way::Untouched { Way::Skipped(Place::clause(id), variable) } else { way };
                gaps.insert((table, position), Some(way));
                return Some(way);
            }
        }
        None
    }

    /// Reports the one arm of an if-then-else that gives no value to an argument, where several others do. This needs
    /// no caller.
    fn report_odd_arm(&mut self, place: Place, visit: Visit, routine: &Routine) {
        let step = &routine.steps[visit.step];
        if step.next.len() < 3 {
            return;
        }
        let Some(goal @ Goal { kind: GoalKind::Branch(arms), .. }) = goals_by_step(routine)[visit.step] else { return };
        let terms = &routine.rule.terms;
        let inside = goal_variables(terms, goal);

        for &variable in routine.rule.head.iter().filter(|argument| argument.is_var()) {
            let code = &self.checker.solver.code;
            let sets = |goal: &Goal| match goal.kind {
                GoalKind::Unify(left, _) => left == variable,
                _ => evaluation(code, goal).is_some_and(|[result, _]| result == variable),
            };
            let setting = arms.iter().filter(|arm| arm.body.conjuncts().iter().any(sets)).count();
            let uses = inside.iter().filter(|&&other| other == variable).count();
            let is_result = uses == setting && occurrences(terms, &[whole(routine)], variable) == uses + 1;
            let Some(odd) = arms.iter().position(|arm| !arm_has(terms, arm, variable)) else { continue };

            // An arm that calls something may raise an error there, and one with a comment has been thought about.
            let gap = Place::step(place.routine, step.next[odd]);
            let is_quiet = arms[odd].body.conjuncts().iter().all(|goal| is_output(code, goal));
            let is_remarked_on = self.checker.locate(gap).is_some_and(|location| location.source_line.contains('%'));
            if is_result && setting + 1 == arms.len() && is_quiet && !is_remarked_on && self.checker.is_written(gap) {
                self.report_gap(gap, variable, None);
            }
        }
    }

    /// Reports the arm or the clause that leaves `local` unbound. `need` is a goal that needs it, under its name there.
    fn report_gap(&mut self, gap: Place, local: Cell, need: Option<(Place, Cell)>) {
        let Some(predicate) = self.predicate_at(gap).filter(|&owner| !self.is_suspect(owner)) else { return };
        let name = self.variable_name(gap.routine, local);
        let position = self.routine(gap.routine).rule.head.iter().position(|&argument| argument == local);
        let subject = match position {
            Some(position) if name.starts_with('_') => format!("its {} argument", ordinal(position)),
            _ => name,
        };
        let message = match gap.step {
            Some(_) => format!("this arm leaves {subject} unbound, though another arm binds it"),
            None => format!("this clause of {} leaves {subject} unbound", self.name_of(predicate)),
        };

        let need = need.and_then(|(place, variable)| {
            let name = self.variable_name(place.routine, variable);
            self.label(place, format!("needs the value of {name}"))
        });
        if self.checker.is_written(gap) {
            self.hint(gap, Fault::new(code::UNBOUND_OUTPUT, message), [need]);
        }
    }
}

/// The arms of a branch, if some of them has a variable.
fn arms_with<'g>(terms: &Store, goal: &'g Goal, variable: Cell) -> Option<&'g [Arm]> {
    let GoalKind::Branch(arms) = &goal.kind else { return None };
    (negated(goal).is_none() && arms.iter().any(|arm| arm_has(terms, arm, variable))).then_some(arms)
}

fn arm_has(terms: &Store, arm: &Arm, variable: Cell) -> bool {
    arm.condition.iter().chain([&arm.body]).any(|goal| goal_variables(terms, goal).contains(&variable))
}
