//! Cuts that come too late or too early: after the output is unified, or before the test that they should follow.

use super::code;
use super::hinter::{Clauses, Hinter};
use super::outline::{head_key, is_grammar_rule, is_test, occurrences, starts_with_test, transfer_of};
use super::shapes::types_in;
use crate::analysis::code::Routine;
use crate::analysis::det::Place;
use crate::analysis::solver::Visit;
use crate::analysis::{Description, ordinal};
use crate::check::clauses::subsumes_at;
use crate::check::finding::Fault;
use crate::program::PredicateId;
use crate::program::builtin::Transfer;
use crate::program::ir::{Goal, GoalKind};
use crate::term::Result;
use std::rc::Rc;

impl Hinter<'_, '_> {
    pub fn report_misplaced_cuts(&mut self) -> Result<()> {
        for &(predicate, ref clauses) in self.plain_predicates.clone().iter() {
            self.checker.poll()?;
            if clauses.iter().any(|(_, routine)| routine.rule.body.may_cut()) {
                self.report_early_cuts(predicate, clauses);
                self.report_late_cut(predicate, clauses);
            }
        }
        Ok(())
    }

    /// Reports `p(X, small) :- !, X < 10`, where a later clause for the same inputs can then never take over.
    fn report_early_cuts(&mut self, predicate: PredicateId, clauses: &Clauses) {
        let inputs = self.modes_of(predicate).inputs();
        for (position, (id, routine)) in clauses.iter().enumerate() {
            let [Goal { kind: GoalKind::Cut, .. }, test, ..] = routine.rule.body.conjuncts() else { continue };
            if !matches!(transfer_of(&self.checker.solver.code, test), Some(Transfer::CompareValues(_))) {
                continue;
            }
            let is_hidden = |(_, later): &&(_, Rc<Routine>)| subsumes_at(&routine.rule, &later.rule, &inputs);
            let Some(&(hidden, _)) = clauses[position + 1..].iter().find(is_hidden) else { continue };
            if !self.checker.blamed.contains(&Place::clause(hidden)) {
                let message = "this test comes after the cut, so the call fails where it is false";
                let later = self.label(Place::clause(hidden), "is never tried then");
                self.hint(Place::step(*id, 2), Fault::new(code::MISPLACED_CUT, message), [later]);
            }
        }
    }

    /// Reports a clause that unifies its result before its cut, if a caller passes that result in. The head then fails,
    /// the cut is not reached, and the last clause answers for an input that is not its own.
    fn report_late_cut(&mut self, predicate: PredicateId, clauses: &Clauses) {
        let Some(((last_id, last), earlier)) = clauses.split_last() else { return };
        let arity = last.rule.head.len();
        if arity < 2 || starts_with_test(&self.checker.solver.code, last) || is_grammar_rule(self.program(), last) {
            return;
        }

        let modes = self.modes_of(predicate);
        for result in (0..arity).filter(|&position| position == arity - 1 || modes.outputs[position]) {
            let others: Vec<usize> = (0..arity).filter(|&position| position != result).collect();
            if !states_result(last, result)
                || !self.is_unconditional(last, &[result])
                || others.iter().any(|&position| modes.outputs[position])
            {
                continue;
            }
            for (id, routine) in earlier {
                let is_shadowed = subsumes_at(&last.rule, &routine.rule, &others);
                if !is_shadowed || !states_result(routine, result) || !self.commits_for(routine, last, &others, result)
                {
                    continue;
                }
                let Some(caller) = self.caller_with_result(predicate, last, result) else { return };

                let message = format!(
                    "the {} argument is unified before the cut, so a call that binds it to something else gets past the cut",
                    ordinal(result)
                );
                let passes = self.label(self.checker.place(caller), "passes it in");
                let answers = self.label(Place::clause(*last_id), "then answers, whatever the input is");
                return self.hint(Place::clause(*id), Fault::new(code::MISPLACED_CUT, message), [passes, answers]);
            }
        }
    }

    /// Whether a clause cuts for only some of the inputs that `last` takes, and has another result.
    fn commits_for(&self, routine: &Routine, last: &Routine, inputs: &[usize], result: usize) -> bool {
        let goals = routine.rule.body.conjuncts();
        let Some(cut) = goals.iter().position(|goal| matches!(goal.kind, GoalKind::Cut)) else { return false };
        let is_guard = |goal: &Goal| is_test(&self.checker.solver.code, goal) || matches!(goal.kind, GoalKind::Call(_));
        let is_special = goals[..cut].iter().any(is_guard) || !subsumes_at(&routine.rule, &last.rule, inputs);
        let all: Vec<usize> = inputs.iter().copied().chain([result]).collect();
        is_special && !subsumes_at(&last.rule, &routine.rule, &all)
    }

    /// A goal that calls a predicate with its result bound to something that the clause `last` takes.
    fn caller_with_result(&mut self, predicate: PredicateId, last: &Routine, result: usize) -> Option<Visit> {
        let taken = self.written_type(&last.rule.terms, last.rule.head[result]);
        for visit in self.calls.entrances(self.checker, predicate) {
            let table = visit.callee?;
            if !self.checker.key_fits(table, result, &Description::Ground) {
                continue;
            }
            let key = self.checker.solver.table(table).key;
            let passed = types_in(self.checker, key)[result];
            if self.clash(taken, passed).is_none() {
                return self.origins(table).first().copied();
            }
        }
        None
    }
}

/// Whether the head of a clause says what an argument is: it is bound there, or is another argument or a part of one.
fn states_result(routine: &Routine, position: usize) -> bool {
    let rule = &routine.rule;
    head_key(routine, position).is_some() || occurrences(&rule.terms, &rule.head, rule.head[position]) > 1
}
