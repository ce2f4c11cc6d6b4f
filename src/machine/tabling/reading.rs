//! Giving a caller the solutions of a table.

use super::{cell_table, table_cell};
use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::resolution::{Literal, Standing, TableId};
use crate::term::{Cell, Result};
use std::ops::Range;

/// A caller of a table.
#[derive(Clone, Copy)]
pub struct Reader {
    pub table: TableId,
    pub template: Cell,
    pub wish: Wish,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wish {
    All,
    /// The solutions from this position on, as they are found.
    OnDemand(usize),
    /// That there is no solution.
    Negation,
}

impl Wish {
    #[inline]
    pub fn to_cell(self) -> Cell {
        match self {
            Self::All => Cell::TRUE,
            Self::OnDemand(next) => Cell::size(next),
            Self::Negation => Cell::NIL,
        }
    }

    #[inline]
    pub fn from_cell(cell: Cell) -> Self {
        match cell {
            Cell::TRUE => Self::All,
            Cell::NIL => Self::Negation,
            next => Self::OnDemand(next.to_size()),
        }
    }
}

impl Machine {
    /// No more solutions will come.
    #[inline]
    pub(super) fn read_table(&mut self, reader: Reader) -> Option<Address> {
        let first = match reader.wish {
            Wish::All => 0,
            Wish::OnDemand(next) => next,
            Wish::Negation => return self.negate_table(reader.table),
        };
        let end = self.tables.resolution.solutions(reader.table).len();
        self.next_answer(Service::RetryAnswers, reader.table, reader.template, first..end)
    }

    pub(in crate::machine) fn retry_answers(&mut self, retry: Service) -> Result<Option<Address>> {
        self.tick()?;
        self.catch_up();
        let [table, template, next, end] = std::array::from_fn(|register| self.registers[register]);
        Ok(match end {
            Cell::NIL => self.read_on_demand(cell_table(table), template, next.to_size()),
            _ => self.next_answer(retry, cell_table(table), template, next.to_size()..end.to_size()),
        })
    }

    #[inline]
    pub(super) fn next_answer(
        &mut self,
        retry: Service,
        table: TableId,
        template: Cell,
        mut rest: Range<usize>,
    ) -> Option<Address> {
        let solutions = self.tables.resolution.solutions(table);
        let position = rest.find(|&position| solutions.standing(position) != Standing::Retired)?;
        let is_conditional = solutions.standing(position) == Standing::Conditional;
        let state = [table_cell(table), template, Cell::size(rest.start), Cell::size(rest.end)];
        if retry == Service::RetryFeed {
            // Even for the last solution, since a cut in the continuation goes back to just above this choice point.
            self.push_choice(stubs::RETRY_FEED.address(), &state);
        } else if !rest.is_empty() {
            self.push_choice(stubs::RETRY_ANSWERS.address(), &state);
        }
        if is_conditional {
            self.delay(Literal::Positive(table, position as u32));
        }
        self.use_solution(table, position, template)
    }

    #[inline]
    pub(super) fn use_solution(&mut self, table: TableId, position: usize, template: Cell) -> Option<Address> {
        self.tables.rows.variables.clear();
        for (nth, slot) in self.heap.slots(template).enumerate() {
            let word = self.tables.resolution.solutions(table).row(position)[nth];
            let unifies = match word.is_immediate() {
                true => self.unify_constant(self.load(slot), word),
                false => {
                    let value = self.decode(word);
                    self.unify(self.load(slot), value)
                }
            };
            if !unifies {
                return None;
            }
        }
        self.trace_use(table, position);
        Some(self.proceed())
    }
}
