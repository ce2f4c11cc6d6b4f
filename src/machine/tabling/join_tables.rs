//! Running joins for a call, and storing their answers in the tables.

use super::join_host::JoinHost;
use super::progress::Progress;
use super::retained::Retained;
use super::take_over::Root;
use crate::machine::Machine;
use crate::machine::joins::{Answers, CallPattern, Id, Model, Outcome, Stop};
use crate::resolution::hash;
use crate::term::{Cell, Mark};

/// A call has touched a good part of the facts if there is an answer for so many of them.
const BROAD: usize = 8;

impl Machine {
    /// Completes the table of the root, and cuts off the work above it. An error may come before that, or after.
    pub(super) fn evaluate_by_joins(&mut self, root: Root, mut retained: Retained) -> Outcome {
        let Root { table, pattern, .. } = root;
        let arguments = self.tables.resolution.key(table)[1..].iter().enumerate();
        let bound: Vec<Cell> =
            arguments.filter(|&(column, _)| pattern.is_bound(column)).map(|(_, &word)| word).collect();
        let key = retained.model.ids(&bound);

        let is_from_scratch = retained.model.work() == 0;
        let outcome = retained.model.evaluate(pattern, &key, &mut JoinHost::new(self));
        let is_finished = outcome.inspect_err(|stop| self.note_stop(stop, &retained.model))?;
        let is_broad = retained.model.derived_rows() > self.clause_count(retained.model.predicates()) / BROAD;
        self.tables.joins.note_breadth(pattern, is_broad);

        // An incremental table depends on all facts that the model has read, and the model is kept.
        if self.tables.links[pattern.predicate].is_incremental {
            let answers = retained.answers(table, pattern, &key, &mut JoinHost::new(self))?;
            let work = if is_from_scratch { retained.model.work() } else { 0 };
            self.tables.joins.note_result(pattern, (hash(&bound), answers.count), work);
            self.complete_root(root, answers);
            for &predicate in retained.model.predicates() {
                self.depend_on_all_clauses(table, predicate);
            }
            retained.measure();
            self.tables.joins.keep(retained);
            return Ok(());
        }

        let mut model = retained.model;
        model.seal();
        let answers = model.answers(pattern, &key, &mut JoinHost::new(self))?;
        self.complete_root(root, answers);
        self.tables.joins.note_shared_work(pattern, model.work());
        if is_finished { self.store_other_tables(pattern, model) } else { Ok(()) }
    }

    /// Notes what has grown, for the message of a limit.
    fn note_stop(&mut self, stop: &Stop, model: &Model) {
        if let Stop::Limit(error) = stop {
            let sizes =
                model.sizes().map(|(predicate, answers, bytes)| (predicate, Progress { tables: 1, answers, bytes }));
            self.note_growth_in_joins(error, sizes.collect());
        }
    }

    fn complete_root(&mut self, root: Root, answers: Answers) {
        self.tables.resolution.complete_at_once(root.table, answers.words, answers.count);
        self.tables.subsumptive.forget_indexes(root.table);
        self.cut(root.level + 1);
    }

    /// Makes tables of the open calls that a model has answered. After a bound call, more like it may well come, so the
    /// calls of its own pattern get tables too, and all others that are not ground.
    fn store_other_tables(&mut self, root: CallPattern, mut model: Model) -> Outcome {
        let mut patterns = if root.bound == 0 { Vec::new() } else { model.partly_bound_patterns() };
        if !model.is_open(root.predicate) && !patterns.contains(&root) {
            patterns.push(root);
        }
        for pattern in patterns {
            for nth in 0..model.call_count(pattern) {
                let key = model.call(pattern, nth);
                self.store_table(pattern, &key, &mut model)?;
            }
        }

        if root.bound == 0 {
            model.release(root.predicate);
        }
        for predicate in model.open_predicates() {
            self.store_table(CallPattern { predicate, bound: 0 }, &[], &mut model)?;
            model.release(predicate);
        }
        Ok(())
    }

    /// Makes a complete table for a call that a model has answered, unless it has one.
    fn store_table(&mut self, pattern: CallPattern, bound: &[Id], model: &mut Model) -> Outcome {
        let predicate = pattern.predicate;
        self.link_tabled(predicate);
        let mut key = vec![self.tables.links[predicate].head];
        let mut values = bound.iter();
        let mut width = 0;
        for column in 0..self.program[predicate].functor.arity {
            let value = pattern.is_bound(column).then(|| values.next()).flatten();
            key.push(value.map_or(Cell::mark(Mark::Numbered, width), |&id| model.word(id)));
            width += usize::from(value.is_none());
        }

        if self.tables.resolution.find(&key).is_none() {
            let answers = model.answers(pattern, bound, &mut JoinHost::new(self))?;
            self.tables.resolution.add_complete_table(&key, width, answers.words, answers.count);
            self.tables.subsumptive.note_flat_table(predicate, pattern.bound.into(), width, self.program.generation);
        }
        Ok(())
    }
}
