//! Tabled execution: the machine as a client of `resolution`.
//!
//! A key is a predicate and its arguments. A solution holds only the values of the call's variables, which the
//! *template* lists. A solution node runs its clauses with a call-exit marker as their continuation, above a choice
//! point that asks for the next task once they are spent.

mod continuation;
mod rows;

use super::Machine;
use super::instruction::{Address, Service, stubs};
use crate::program::{PredicateId, Tabling};
use crate::resolution::{Node, Resolution, TableId, Task};
use crate::term::{Cell, Result, atom};
use continuation::Continuation;
use rows::Rows;
use rustc_hash::FxHashSet;
use std::ops::Range;

#[derive(Default)]
pub struct Tables {
    resolution: Resolution<Cell, Continuation>,
    rows: Rows,
    /// What the continuations of lookup nodes own.
    continuation_bytes: usize,
    /// Predicates tabled unasked, and their tables, which go when anything they rest on changes.
    automatic_predicates: Vec<PredicateId>,
    automatic_tables: Vec<TableId>,
    ever_automatic: FxHashSet<PredicateId>,
    newly_automatic: Vec<PredicateId>,
}

impl Tables {
    pub fn bytes(&self) -> usize {
        self.resolution.bytes() + self.rows.bytes() + self.continuation_bytes
    }

    pub fn has_lookup_nodes(&self) -> bool {
        self.resolution.is_evaluating()
    }
}

fn table_cell(table: TableId) -> Cell {
    Cell::size(table.0 as usize)
}

fn cell_table(cell: Cell) -> TableId {
    TableId(cell.to_size() as u32)
}

impl Machine {
    /// Tells whether calls of the predicate are tabled.
    pub(super) fn link_tabled(&mut self, predicate: PredicateId) -> bool {
        let tabling = self.program.tabling(predicate);
        if tabling == Some(Tabling::Automatic) {
            self.tables.automatic_predicates.push(predicate);
            if self.tables.ever_automatic.insert(predicate) {
                self.tables.newly_automatic.push(predicate);
            }
        }
        tabling.is_some()
    }

    /// The predicates that have been tabled unasked since this was last called.
    pub fn take_newly_tabled(&mut self) -> Vec<PredicateId> {
        std::mem::take(&mut self.tables.newly_automatic)
    }

    pub(super) fn forget_automatic_tables(&mut self) {
        for predicate in std::mem::take(&mut self.tables.automatic_predicates) {
            self.unlink(predicate);
        }
        self.tables.automatic_tables.drain(..).for_each(|table| self.tables.resolution.abolish(table));
    }

    /// Forgets every complete table. Calls that are reading one go on to its end.
    pub fn abolish_all_tables(&mut self) {
        let is_reading = self.choices.iter().any(|choice| choice.alternative.service() == Some(Service::RetryAnswers));
        let Tables { resolution, rows, automatic_tables, .. } = &mut self.tables;
        if is_reading || resolution.is_evaluating() {
            resolution.tables().collect::<Vec<_>>().into_iter().for_each(|table| resolution.abolish(table));
        } else {
            (*resolution, *rows, *automatic_tables) = Default::default();
        }
    }

    pub(super) fn call_tabled(&mut self) -> Result<Option<Address>> {
        let (predicate, Tables { resolution, rows, .. }) = (self.callee, &mut self.tables);
        let arguments = &self.registers[..self.program[predicate].functor.arity];
        rows.encode(&self.heap, Some(predicate.to_cell()), arguments)?;
        let template = self.heap.compound(atom::TUPLE, &rows.variables);
        match resolution.call(&rows.row, rows.variables.len()) {
            Node::Complete(table) => Ok(self.read_table(table, template)),
            Node::Lookup(table) => self.suspend(table, template),
            Node::Solution(table) => {
                if !self.program[predicate].is_declared_tabled {
                    self.tables.automatic_tables.push(table);
                }
                let marker = [table_cell(table), template];
                self.push_choice(stubs::SCHEDULE.address(), &marker);
                self.push_frame(&marker, stubs::CALL_EXIT_MARKER.address());
                self.cut_level = self.choices.len();
                Ok(Some(self.clauses_entry(predicate)))
            }
        }
    }

    /// Adds a solution, and backtracks for the next.
    pub(super) fn exit_marker(&mut self) -> Result<Option<Address>> {
        let (table, template) = (cell_table(self.y(0)), self.y(1));
        let Tables { resolution, rows, .. } = &mut self.tables;
        rows.encode(&self.heap, None, self.heap.arguments(template))?;
        resolution.exit(table, &rows.row);
        Ok(None)
    }

    /// Makes the caller a lookup node, and backtracks.
    fn suspend(&mut self, table: TableId, template: Cell) -> Result<Option<Address>> {
        let continuation = self.capture(table, template)?;
        self.tables.continuation_bytes += continuation.bytes();
        self.tables.resolution.suspend(table, continuation);
        Ok(None)
    }

    pub(super) fn schedule_tables(&mut self) -> Result<Option<Address>> {
        let marker = [self.registers[0], self.registers[1]];
        let own = cell_table(marker[0]);
        match self.tables.resolution.next_task(own) {
            Task::Feed { lookup, table, solutions } => {
                self.push_choice(stubs::SCHEDULE.address(), &marker);
                self.tick()?;
                let template = self.reinstate(lookup);
                Ok(self.next_answer(Service::RetryFeed, table, template, solutions))
            }
            Task::Depends => self.suspend(own, marker[1]).inspect_err(|_| self.tables.resolution.abandon(own)),
            Task::Complete => {
                self.forget_spent_continuations();
                Ok(self.read_table(own, marker[1]))
            }
        }
    }

    /// An exception has passed the choice point of a solution node, whose registers are restored.
    pub(super) fn abandon_table(&mut self) {
        self.tables.resolution.abandon(cell_table(self.registers[0]));
        self.forget_spent_continuations();
    }

    fn forget_spent_continuations(&mut self) {
        if !self.tables.has_lookup_nodes() {
            self.tables.continuation_bytes = 0;
        }
    }

    fn read_table(&mut self, table: TableId, template: Cell) -> Option<Address> {
        self.next_answer(Service::RetryAnswers, table, template, 0..self.tables.resolution.solutions(table).len())
    }

    pub(super) fn retry_answers(&mut self, retry: Service) -> Result<Option<Address>> {
        self.tick()?;
        let [table, template, next, end] = std::array::from_fn(|register| self.registers[register]);
        Ok(self.next_answer(retry, cell_table(table), template, next.to_size()..end.to_size()))
    }

    #[inline]
    fn next_answer(
        &mut self,
        retry: Service,
        table: TableId,
        template: Cell,
        mut rest: Range<usize>,
    ) -> Option<Address> {
        let position = rest.find(|&position| self.tables.resolution.solutions(table).get(position).is_some())?;
        let state = [table_cell(table), template, Cell::size(rest.start), Cell::size(rest.end)];
        if retry == Service::RetryFeed {
            // Even for the last solution, since a cut in the continuation goes back to just above this choice point.
            self.push_choice(stubs::RETRY_FEED.address(), &state);
        } else if !rest.is_empty() {
            self.push_choice(stubs::RETRY_ANSWERS.address(), &state);
        }
        self.tables.rows.variables.clear();
        for (nth, slot) in self.heap.slots(template).enumerate() {
            let word = self.tables.resolution.solutions(table).get(position)?[nth];
            let value = self.tables.rows.decode(word, &mut self.heap);
            self.bind(self.resolve(self.load(slot)), value);
        }
        Some(self.continuation)
    }
}
