//! Which arguments of a predicate are inputs and which are outputs, as far as the program's calls show.

use super::hinter::{Hinter, MAX_CLAUSES};
use super::outline::{is_test, occurrences, variables_in};
use crate::analysis::Description;
use crate::program::PredicateId;
use crate::program::ir::{Goal, GoalKind};
use crate::resolution::TableId;
use std::rc::Rc;

/// A flag for each argument of a predicate. Recursive calls do not count.
pub struct Modes {
    /// Every call binds it.
    pub given: Vec<bool>,
    /// Some call leaves it unbound. If no call shows an output, the last argument is taken for one, unless it is given
    /// or the clauses treat it as an input.
    pub outputs: Vec<bool>,
    /// No call shows an output.
    pub is_guessed: bool,
}

impl Modes {
    pub fn has_output(&self) -> bool {
        self.outputs.contains(&true)
    }

    /// The positions that are no outputs.
    pub fn inputs(&self) -> Vec<usize> {
        (0..self.outputs.len()).filter(|&position| !self.outputs[position]).collect()
    }
}

impl Hinter<'_, '_> {
    pub fn modes_of(&mut self, predicate: PredicateId) -> Rc<Modes> {
        if let Some(known) = self.modes.get(&predicate) {
            return known.clone();
        }

        let mut tables: Vec<TableId> =
            self.calls.entrances(self.checker, predicate).iter().filter_map(|visit| visit.callee).collect();
        tables.sort_unstable();
        tables.dedup();

        let arity = self.program()[predicate].functor.arity;
        let mut given = vec![!tables.is_empty(); arity];
        let mut outputs = vec![false; arity];
        for table in tables {
            for position in 0..arity {
                given[position] &= self.checker.key_fits(table, position, &Description::Nonvar);
                outputs[position] |= self.checker.key_fits(table, position, &Description::Var);
            }
        }
        let is_guessed = !outputs.contains(&true);
        if arity > 1 && is_guessed {
            outputs[arity - 1] = !given[arity - 1] && !self.reads_last_argument(predicate);
        }

        let modes = Rc::new(Modes { given, outputs, is_guessed });
        self.modes.insert(predicate, modes.clone());
        modes
    }

    /// Whether some clause ignores its last argument, or compares a part of it that no other argument has.
    fn reads_last_argument(&mut self, predicate: PredicateId) -> bool {
        if self.program()[predicate].clauses.len() > MAX_CLAUSES {
            return false;
        }
        self.checker.solver.code.routines_of(predicate).iter().any(|&id| {
            let routine = self.routine(id);
            let terms = &routine.rule.terms;
            let Some((&last, others)) = routine.rule.head.split_last() else { return false };
            let is_ignored = last.is_var() && routine.rule.body.conjuncts().is_empty() && occurrences(terms, others, last) == 0;

            let is_compare = |goal: &Goal| matches!(&goal.kind, GoalKind::Call(call) if self.system_name(call.predicate) == "compare");
            let tests = routine.rule.body.conjuncts().iter().take_while(|goal| is_test(&self.checker.solver.code, goal) || is_compare(goal));
            let mut tested = tests.flat_map(|goal| variables_in(terms, &goal.terms()));
            is_ignored || tested.any(|variable| occurrences(terms, &[last], variable) > 0 && occurrences(terms, others, variable) == 0)
        })
    }
}
