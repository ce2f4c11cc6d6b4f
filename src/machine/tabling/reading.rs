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
    #[inline(always)]
    pub(super) fn read_table(&mut self, reader: Reader) -> Result<Option<Address>> {
        let first = match reader.wish {
            Wish::All => 0,
            Wish::OnDemand(next) => next,
            Wish::Negation => return Ok(self.negate_table(reader.table)),
        };
        let end = self.tables.resolution.solutions(reader.table).len();
        if end > first
            && let Some(relay) = self.relay_for(reader)
        {
            return self.relay(relay, reader.table, first..end).map(|()| None);
        }
        Ok(self.next_answer(Service::RetryAnswers, reader.table, reader.template, first..end))
    }

    pub(in crate::machine) fn retry_answers(&mut self, retry: Service) -> Result<Option<Address>> {
        self.tick()?;
        self.make_room_for_answers();
        self.catch_up();
        let [table, template, next, end] = [0, 1, 2, 3].map(|register| self.registers[register]);
        match end {
            Cell::NIL => self.read_on_demand(cell_table(table), template, next.to_size()),
            _ => Ok(self.next_answer(retry, cell_table(table), template, next.to_size()..end.to_size())),
        }
    }

    #[inline(always)]
    pub(super) fn next_answer(
        &mut self,
        retry: Service,
        table: TableId,
        template: Cell,
        mut rest: Range<usize>,
    ) -> Option<Address> {
        let solutions = self.tables.resolution.solutions(table);
        let (position, standing) = loop {
            let position = rest.next()?;
            if let standing @ (Standing::True | Standing::Conditional) = solutions.standing(position) {
                break (position, standing);
            }
        };
        let state = [table_cell(table), template, Cell::size(rest.start), Cell::size(rest.end)];
        if retry == Service::RetryFeed {
            // Even for the last solution, since a cut in the continuation goes back to just above this choice point.
            self.push_choice(stubs::RETRY_FEED.address(), &state);
        } else if rest.start < rest.end {
            self.push_choice(stubs::RETRY_ANSWERS.address(), &state);
        }
        if standing == Standing::Conditional {
            self.delay(Literal::Positive(table, position as u32));
        }
        self.use_solution(table, position, template)
    }

    #[inline(always)]
    pub(super) fn use_solution(&mut self, table: TableId, position: usize, template: Cell) -> Option<Address> {
        let first = template.address() + 1;
        let unifies = match *self.tables.resolution.solutions(table).row(position) {
            [] => true,
            [word] if word.is_immediate() => self.unify_constant(self.heap.get(first), word),
            [left, right] if left.is_immediate() && right.is_immediate() => {
                self.unify_constant(self.heap.get(first), left) && self.unify_constant(self.heap.get(first + 1), right)
            }
            _ => self.unify_solution(table, position, template),
        };
        if !unifies {
            return None;
        }
        self.trace_use(table, position);
        Some(self.proceed())
    }

    fn unify_solution(&mut self, table: TableId, position: usize, template: Cell) -> bool {
        self.tables.rows.variables.clear();
        for (nth, slot) in self.heap.slots(template).enumerate() {
            let word = self.tables.resolution.solutions(table).row(position)[nth];
            let value = if word.is_immediate() { word } else { self.decode(word) };
            if !self.unify_inline(self.heap.get(slot), value) {
                return false;
            }
        }
        true
    }
}
