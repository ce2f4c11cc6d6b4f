//! Answers on demand. An outermost call reads a table while its evaluation is paused, and resumes that for more.

use super::reading::{Reader, Wish};
use super::table_cell;
use crate::machine::Machine;
use crate::machine::instruction::{Address, stubs};
use crate::program::PredicateId;
use crate::resolution::{Standing, Status, TableId};
use crate::term::{Cell, Result};

impl Machine {
    /// A conditional solution may yet turn out false, so a reader waits at it.
    pub(super) fn has_solution_for(&self, table: TableId, position: usize) -> bool {
        let solutions = self.tables.resolution.solutions(table);
        position < solutions.len() && solutions.standing(position) == Standing::True
    }

    /// No table is being worked on.
    pub(super) fn read_on_demand(&mut self, table: TableId, template: Cell, next: usize) -> Result<Option<Address>> {
        let reader = Reader { table, template, wish: Wish::OnDemand(next) };
        match self.tables.resolution.status(table) {
            Status::Complete => self.read_table(reader),
            Status::Incomplete(_) if self.has_solution_for(table, next) => {
                let state = [table_cell(table), template, Cell::size(next + 1), Cell::NIL];
                self.push_choice(stubs::RETRY_ANSWERS.address(), &state);
                Ok(self.use_solution(table, next, template))
            }
            Status::Incomplete(_) => Ok(self.resume_evaluation(reader)),
            Status::Abandoned | Status::Free => Ok(Some(self.evaluate_again(reader, next))),
        }
    }

    /// Backtracks into the next task.
    pub(super) fn resume_evaluation(&mut self, reader: Reader) -> Option<Address> {
        let leader = self.tables.resolution.resume(reader.table);
        self.push_schedule(reader, leader);
        None
    }

    /// Another reader resumed the evaluation, and an exception ended it. This one has had `seen` solutions.
    #[cold]
    fn evaluate_again(&mut self, reader: Reader, seen: usize) -> Address {
        let key = self.tables.resolution.key(reader.table).to_vec();
        let (predicate, table) =
            (PredicateId::from_cell(key[0]), self.tables.resolution.start_again(reader.table, seen));
        self.tables.rows.variables.clear();
        for (register, &word) in key[1..].iter().enumerate() {
            self.registers[register] = self.decode(word);
        }
        let produced = self.tables.rows.template(&mut self.heap.store, &[]);
        let link = super::Link { head: key[0], ..self.tables.links[predicate] };
        self.resolve_with_clauses(predicate, link, Reader { table, ..reader }, produced)
    }
}
