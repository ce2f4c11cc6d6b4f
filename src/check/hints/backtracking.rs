//! Predicates whose first answer is right, and which go wrong on backtracking: a catch-all clause answers as well, or a
//! recursion counts on past its base case.

use super::code;
use super::hinter::{Clauses, Hinter};
use super::modes::Modes;
use super::outline::{
    descends, evaluation, goal_variables, head_key, is_grammar_rule, is_output, is_recursive, is_test, occurrences,
    recursive_calls, transfer_of, variables_in,
};
use crate::analysis::code::Routine;
use crate::analysis::det::Place;
use crate::check::clauses::subsumes_at;
use crate::check::finding::Fault;
use crate::program::PredicateId;
use crate::program::builtin::Transfer;
use crate::program::ir::{Call, Goal, GoalKind};
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::{Cell, Result, atom};

/// The most clauses that a predicate may have for a catch-all clause with a pattern to be noticed.
const MAX_CASES: usize = 8;

impl Hinter<'_, '_> {
    pub fn report_extra_answers(&mut self) -> Result<()> {
        for &(predicate, ref clauses) in self.plain_predicates.clone().iter() {
            self.checker.poll()?;
            if clauses.len() < 2 || self.is_suspect(predicate) {
                continue;
            }

            // If each caller cuts, there is no second answer to go wrong. The generator of a `forall/2` does not.
            let mut entrances = self.calls.entrances(self.checker, predicate);
            let is_called = !entrances.is_empty();
            entrances.retain(|&visit| {
                let around = self.checker.around(visit);
                !around.is_pruned || around.negations == 1
            });
            if is_called && entrances.is_empty() {
                continue;
            }

            let retried = entrances.first().and_then(|visit| visit.callee);
            let modes = self.modes_of(predicate);
            self.report_overrun(clauses, &modes, retried);
            self.report_catch_all(predicate, clauses, &modes, retried);
        }
        Ok(())
    }

    /// The entry of a trail for a goal that may backtrack into a table.
    fn label_retry(&self, table: Option<TableId>) -> Option<(Location, String)> {
        let &origin = self.origins(table?).first()?;
        self.label(self.checker.place(origin), "may ask for more answers")
    }

    /// Reports a clause without a test that also takes the inputs which an earlier clause singles out.
    fn report_catch_all(&mut self, predicate: PredicateId, clauses: &Clauses, modes: &Modes, retried: Option<TableId>) {
        let inputs = modes.inputs();
        let outputs: Vec<usize> = (0..modes.outputs.len()).filter(|&position| modes.outputs[position]).collect();
        let is_table = self.checker.solver.code.has_only_facts(predicate);
        let writes = |routine: &Routine| {
            routine.rule.body.conjuncts().iter().any(|goal| is_output(&self.checker.solver.code, goal))
        };
        let has_result = modes.has_output() || clauses.iter().all(|(_, routine)| writes(routine));
        if !has_result || self.program()[predicate].is_declared_tabled || is_table && clauses.len() < 3 {
            return;
        }

        for (position, (id, general)) in clauses.iter().enumerate().skip(1) {
            if !self.is_unconditional(general, &outputs)
                || is_table
                    && (position + 1 < clauses.len() || inputs.iter().any(|&input| head_key(general, input).is_some()))
            {
                continue;
            }
            // Among many clauses, those that share a pattern are the rows of a relation.
            if clauses.len() > MAX_CASES && inputs.iter().any(|&position| head_key(general, position).is_some()) {
                continue;
            }
            let mut earlier = clauses[..position].iter();
            let Some(&(special, _)) = earlier.find(|(_, special)| self.singles_out(special, general, modes, &inputs))
            else {
                continue;
            };
            let message = "on backtracking, this clause also answers for the inputs that an earlier one is for";
            let first = self.label(Place::clause(special), "answers first, and does not cut");
            return self.hint(
                Place::clause(*id),
                Fault::new(code::CATCH_ALL, message),
                [first, self.label_retry(retried)],
            );
        }
    }

    /// Whether the body of a clause tests nothing: it only recurses, computes, writes, cuts, and binds the arguments at
    /// the positions `outputs`.
    pub fn is_unconditional(&self, routine: &Routine, outputs: &[usize]) -> bool {
        let code = &self.checker.solver.code;
        let is_result = |term: Cell| outputs.iter().any(|&position| routine.rule.head[position] == term);
        routine.rule.body.conjuncts().iter().all(|goal| match &goal.kind {
            GoalKind::Cut => true,
            &GoalKind::Unify(left, right) => is_result(left) || is_result(right),
            GoalKind::Call(call) if routine.clause.is_some_and(|(owner, _)| owner == call.predicate) => true,
            _ => evaluation(code, goal).is_some() || is_output(code, goal),
        })
    }

    /// Whether `special` is for some of the inputs of `general`, has another result, and lets `general` be tried too.
    fn singles_out(&self, special: &Routine, general: &Routine, modes: &Modes, inputs: &[usize]) -> bool {
        let rule = &special.rule;
        if rule.body.may_cut() || !subsumes_at(&general.rule, rule, inputs) || is_grammar_rule(self.program(), special)
        {
            return false;
        }

        if rule.body.conjuncts().iter().any(|goal| matches!(goal.kind, GoalKind::Fail)) {
            return false;
        }

        // A grammar that is written out has an empty rule that hands on its state, beside rules that call others.
        let repeats = |&&argument: &&Cell| {
            argument.is_var() && occurrences(&general.rule.terms, &general.rule.head, argument) > 1
        };
        let calls_others = |call: &Call| {
            self.checker.solver.code.is_own(call.predicate)
                && special.clause.is_some_and(|(owner, _)| owner != call.predicate)
        };
        if general.rule.head.iter().filter(repeats).count() >= 4
            && special.calls().filter(|call| calls_others(call)).count() > 1
        {
            return false;
        }

        // It must test its inputs, in its head or by its first goal.
        let given = variables_in(&rule.terms, &inputs.iter().map(|&position| rule.head[position]).collect::<Vec<_>>());
        let first = rule.body.conjuncts().first();
        let tested = first.filter(|goal| self.is_guard(special, goal)).map(|goal| goal_variables(&rule.terms, goal));
        let tested = tested.filter(|variables| variables.iter().all(|variable| given.contains(variable)));
        let is_narrower =
            !subsumes_at(rule, &general.rule, inputs) && inputs.iter().all(|&position| modes.given[position]);
        if tested.is_none() && !is_narrower {
            return false;
        }

        match (is_recursive(special), is_recursive(general)) {
            // One clause for a hit and one that goes on is a search, as in `select/3`.
            (false, true) => false,
            // A test against something that each step uses up is a search too, as for a knapsack.
            (true, true) => recursive_calls(special).all(|(_, call)| {
                let is_tested =
                    |position: usize| tested.iter().flatten().any(|&variable| variable == rule.head[position]);
                inputs.iter().all(|&position| !is_tested(position) || call.arguments[position] == rule.head[position])
            }),
            (true, false) => true,
            (false, false) => {
                let all: Vec<usize> = (0..rule.head.len()).collect();
                !subsumes_at(&general.rule, rule, &all) || !general.rule.body.conjuncts().is_empty()
            }
        }
    }

    /// Whether the first goal of a clause may be there to reject some inputs.
    fn is_guard(&self, routine: &Routine, goal: &Goal) -> bool {
        let code = &self.checker.solver.code;
        match &goal.kind {
            GoalKind::Call(call) if routine.clause.is_some_and(|(owner, _)| owner == call.predicate) => false,
            GoalKind::Call(call) if code.program()[call.predicate].summary.is_none() => !call.arguments.is_empty(),
            GoalKind::Unify(..) => true,
            _ => is_test(code, goal) || evaluation(code, goal).is_some_and(|[result, _]| result.is_int()),
        }
    }

    /// Reports a clause that counts towards a base case which does not cut, and has no test of its own.
    fn report_overrun(&mut self, clauses: &Clauses, modes: &Modes, retried: Option<TableId>) {
        for (position, (id, routine)) in clauses.iter().enumerate() {
            if clauses[..position].iter().any(|(_, earlier)| earlier.rule.body.may_cut()) {
                return;
            }
            let Some(counter) = self.unguarded_counter(routine, modes) else { continue };
            let Some(&(base, _)) = clauses.iter().find(|(_, base)| self.stops_counter(base, counter, modes)) else {
                continue;
            };

            let name = self.variable_name(*id, routine.rule.head[counter]);
            let message = format!("nothing tests {name}, so on backtracking this clause counts on past the base case");
            let first = self.label(Place::clause(base), "the base case");
            return self.hint(
                Place::clause(*id),
                Fault::new(code::PAST_BASE_CASE, message),
                [first, self.label_retry(retried)],
            );
        }
    }

    /// The argument that a clause counts up or down in its recursive call, if nothing before that call can fail.
    fn unguarded_counter(&self, routine: &Routine, modes: &Modes) -> Option<usize> {
        let code = &self.checker.solver.code;
        let rule = &routine.rule;
        let (_, call) = recursive_calls(routine).next()?;
        let goals = rule.body.conjuncts();
        let is_recursion = |goal: &Goal| matches!(&goal.kind, GoalKind::Call(one) if one.predicate == call.predicate);
        let before = &goals[..goals.iter().position(is_recursion)?];

        let inputs = modes.inputs();
        let is_output_variable = |term: Cell| !inputs.iter().any(|&position| rule.head[position] == term);
        let parses =
            is_grammar_rule(code.program(), routine) && !modes.outputs.iter().nth_back(1).is_some_and(|&is_out| is_out);
        let is_harmless = |goal: &Goal| match goal.kind {
            GoalKind::Unify(left, _) => left.is_var() && is_output_variable(left) && !parses,
            _ => evaluation(code, goal).is_some_and(|[result, _]| result.is_var()) || is_output(code, goal),
        };
        if !before.iter().all(is_harmless) || inputs.iter().any(|&position| descends(routine, call, position)) {
            return None;
        }

        let counts = |position: usize, [result, expression]: [Cell; 2]| {
            let operands = rule.terms.matching(expression, atom::MINUS).or(rule.terms.matching(expression, atom::PLUS));
            let is_step =
                operands.is_some_and(|[old, step]| old == rule.head[position] && old.is_var() && step.is_int());
            is_step && result == call.arguments[position]
        };
        let evaluations: Vec<[Cell; 2]> = before.iter().filter_map(|goal| evaluation(code, goal)).collect();
        inputs.iter().copied().find(|&position| evaluations.iter().any(|&sides| counts(position, sides)))
    }

    /// Whether a clause is a base case for one value of a counter: a number, or a limit that the caller gives.
    fn stops_counter(&self, base: &Routine, counter: usize, modes: &Modes) -> bool {
        let rule = &base.rule;
        let value = rule.head[counter];
        let is_limit =
            |position: usize| position != counter && !modes.outputs[position] && rule.head[position] == value;
        let compares = |goal: &Goal| {
            matches!(transfer_of(&self.checker.solver.code, goal), Some(Transfer::CompareValues(_)))
                && goal.terms().contains(&value)
        };
        !is_recursive(base)
            && match head_key(base, counter) {
                Some(key) => key.is_int(),
                None => (0..rule.head.len()).any(is_limit) || rule.body.conjuncts().first().is_some_and(compares),
            }
    }
}
