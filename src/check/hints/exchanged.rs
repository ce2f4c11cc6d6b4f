//! Recursive calls that pass two arguments in each other's place.
//!
//! Some recursions exchange arguments on purpose, but those are alike. Here one is an input and the other an output, or
//! one is a list and the other is not.

use super::code;
use super::hinter::Hinter;
use super::outline::{head_key, occurrences, recursive_calls};
use super::shapes::is_no_list;
use crate::analysis::code::Routine;
use crate::analysis::det::Place;
use crate::analysis::domains::types::graph::CONS;
use crate::analysis::solver::Visit;
use crate::analysis::{Description, ordinal};
use crate::check::finding::Fault;
use crate::program::ir::Call;
use crate::term::{Cell, Result};

/// The arguments of a wider predicate are not compared.
const MAX_ARITY: usize = 32;

impl Hinter<'_, '_> {
    pub fn report_exchanged_arguments(&mut self) -> Result<()> {
        for &(predicate, ref clauses) in self.plain_predicates.clone().iter() {
            let declared = &self.program()[predicate];
            if declared.is_declared_tabled || declared.functor.arity > MAX_ARITY {
                continue;
            }
            for (id, routine) in clauses {
                for (step, call) in recursive_calls(routine) {
                    self.checker.poll()?;
                    self.report_exchange(Place::step(*id, step), routine, call);
                }
            }
        }
        Ok(())
    }

    fn report_exchange(&mut self, place: Place, routine: &Routine, call: &Call) {
        let rule = &routine.rule;
        if rule.head.iter().all(|argument| argument.is_var()) || !self.checker.is_written(place) {
            return;
        }

        // Look for a variable of one argument of the head that the call passes as another.
        let calls = self.calls.clone();
        for from in 0..rule.head.len() {
            let has =
                |variable: Cell| variable.is_var() && occurrences(&rule.terms, &rule.head[from..=from], variable) > 0;
            if has(call.arguments[from]) {
                continue;
            }
            for to in (0..rule.head.len()).filter(|&to| to != from && has(call.arguments[to])) {
                let mut visits = calls.visits(self.checker, place).iter();
                let found = visits.find_map(|&visit| Some((visit, self.misfit(visit, routine, call, [from, to])?)));
                let Some((visit, reason)) = found else { continue };

                let [first, second] = [from.min(to), from.max(to)].map(ordinal);
                let message = format!("the {first} and {second} arguments of this call seem to be exchanged: {reason}");
                let origin = self.label_origin(self.checker.owner(visit));
                return self.hint(place, Fault::new(code::ARGUMENT_ORDER, message), [origin]);
            }
        }
    }

    /// Why it cannot be meant that a call passes what came in at `from` at the position `to`.
    fn misfit(&mut self, visit: Visit, routine: &Routine, call: &Call, [from, to]: [usize; 2]) -> Option<String> {
        let modes = self.modes_of(call.predicate);
        let table = self.checker.owner(visit);
        let intruder = call.arguments[from];

        let is_reversed = modes.given[from]
            && self.checker.key_fits(table, from, &Description::Nonvar)
            && self.checker.key_fits(table, to, &Description::Var)
            && self.checker.fits(visit, intruder, &Description::Var)
            && self.checker.fits(visit, call.arguments[to], &Description::Nonvar);
        if is_reversed {
            return Some(format!("the {} is an input, and is unbound here", ordinal(from)));
        }

        let takes_list = head_key(routine, from) == Some(CONS)
            && routine.rule.terms.resolve(routine.rule.terms.arguments(routine.rule.head[from])[1])
                == call.arguments[to];
        let of = self.type_at(visit, intruder);
        (takes_list && intruder == routine.rule.head[to] && is_no_list(&self.node(of)))
            .then(|| format!("the {} is a list, and gets {} here", ordinal(from), self.node_text(&self.node(of))))
    }
}
