//! Giving a caller the solutions of a table.

use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::resolution::{AnswerStatus, TableId};
use crate::term::{Cell, Result};
use std::ops::Range;

/// A caller of a table.
#[derive(Clone, Copy)]
pub struct Reader {
    pub table: TableId,
    /// The variables of the call.
    pub template: Cell,
    pub mode: ReadMode,
}

/// What a caller wants of a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReadMode {
    /// All solutions, once the table is complete or its caller must wait with it: SLG's local scheduling.
    All,
    /// The solutions from this position on, each as soon as it is found: OLDT, and SLG's batched scheduling.
    AsFound(usize),
    /// That there is no solution.
    Negation,
}

impl ReadMode {
    #[inline]
    fn to_cell(self) -> Cell {
        match self {
            Self::All => Cell::TRUE,
            Self::AsFound(next) => Cell::size(next),
            Self::Negation => Cell::NIL,
        }
    }

    #[inline]
    fn from_cell(cell: Cell) -> Self {
        match cell {
            Cell::TRUE => Self::All,
            Cell::NIL => Self::Negation,
            next => Self::AsFound(next.to_size()),
        }
    }
}

/// The registers of a choice point whose alternative is `Service::Schedule`.
#[derive(Clone, Copy)]
pub enum NodeChoice {
    /// The choice point of a solution node, under its clauses and its feeds.
    NextTask { reader: Reader, caller_has_delays: bool },
    /// It lies above the choice points of a batched solution node, while the node's caller uses a solution.
    /// `current` is the table that has found it: the node's own, or a relay.
    Resume { table: TableId, current: TableId },
}

impl NodeChoice {
    pub const CELLS: usize = 4;

    #[inline(always)]
    pub fn to_cells(self) -> [Cell; Self::CELLS] {
        match self {
            Self::NextTask { reader, caller_has_delays } => {
                [table_cell(reader.table), reader.template, reader.mode.to_cell(), Cell::size(caller_has_delays.into())]
            }
            Self::Resume { table, current } => [table_cell(table), table_cell(current), Cell::NIL, Cell::NIL],
        }
    }

    #[inline(always)]
    pub fn from_cells(cells: &[Cell]) -> Self {
        let table = cell_table(cells[0]);
        if cells[3] == Cell::NIL {
            return Self::Resume { table, current: cell_table(cells[1]) };
        }
        let reader = Reader { table, template: cells[1], mode: ReadMode::from_cell(cells[2]) };
        Self::NextTask { reader, caller_has_delays: cells[3] != Cell::size(0) }
    }
}

/// The registers of a choice point for more solutions: the table, the template, and the positions from `next` to `end`.
/// Without an end, the reader goes on as far as the table grows.
#[inline(always)]
pub fn retry_registers(table: TableId, template: Cell, next: usize, end: Option<usize>) -> [Cell; 4] {
    [table_cell(table), template, Cell::size(next), end.map_or(Cell::NIL, Cell::size)]
}

#[inline(always)]
pub fn table_cell(table: TableId) -> Cell {
    Cell::size(table.0 as usize)
}

#[inline(always)]
pub fn cell_table(cell: Cell) -> TableId {
    TableId(cell.to_size() as u32)
}

impl Machine {
    /// Serves a caller whose table will get no more solutions.
    #[inline(always)]
    pub(super) fn read_table(&mut self, reader: Reader) -> Result<Option<Address>> {
        let mut first = match reader.mode {
            ReadMode::All => 0,
            ReadMode::AsFound(next) => next,
            ReadMode::Negation => return Ok(self.negate_table(reader.table)),
        };
        let end = self.tables.resolution.solutions(reader.table).len();
        if end > first
            && let Some(forwarding) = self.forwarding_for(reader)
        {
            first = self.pass_on(forwarding, reader.table, first..end)?;
        }
        Ok(self.next_answer(Service::RetryAnswers, reader.table, reader.template, first..end))
    }

    /// The machine has backtracked to a reader or a feed, whose registers are restored.
    pub(in crate::machine) fn retry_answers(&mut self, retry: Service) -> Result<Option<Address>> {
        self.tick()?;
        self.make_room_for_answers();
        self.catch_up();

        let [table, template, next, end] = [0, 1, 2, 3].map(|register| self.registers[register]);
        match end {
            Cell::NIL => self.read_as_found(cell_table(table), template, next.to_size()),
            _ if retry == Service::RetryAnswers && self.is_last_call_of_batched_table() => {
                self.read_table(Reader { table: cell_table(table), template, mode: ReadMode::AsFound(next.to_size()) })
            }
            _ => Ok(self.next_answer(retry, cell_table(table), template, next.to_size()..end.to_size())),
        }
    }

    /// The tables that a choice point will read more of.
    pub(super) fn tables_being_read(&self) -> impl Iterator<Item = TableId> + '_ {
        let readers = [Service::RetryAnswers, Service::RetryMatches].map(|retry| self.choices.registers_for(retry));
        readers.into_iter().flatten().map(|registers| cell_table(registers[0]))
    }

    /// Goes on with the first solution among `rest` that is not retired, and leaves a choice point for the others.
    #[inline(always)]
    pub(super) fn next_answer(
        &mut self,
        retry: Service,
        table: TableId,
        template: Cell,
        mut rest: Range<usize>,
    ) -> Option<Address> {
        let solutions = self.tables.resolution.solutions(table);
        let (position, status) = loop {
            let position = rest.next()?;
            if let status @ (AnswerStatus::True | AnswerStatus::Conditional) = solutions.status(position) {
                break (position, status);
            }
        };

        let registers = retry_registers(table, template, rest.start, Some(rest.end));
        if retry == Service::RetryFeed {
            // Even for the last solution, since a cut in the continuation goes back to just above this choice point.
            self.push_choice(stubs::RETRY_FEED.address(), &registers);
        } else if rest.start < rest.end {
            self.push_choice(stubs::RETRY_ANSWERS.address(), &registers);
        }

        if status == AnswerStatus::Conditional {
            self.delay_solution(table, position, template);
        }
        self.use_solution(table, position, template)
    }

    /// Step B: unifies a stored solution with a template, and returns to the caller.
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

    #[inline(always)]
    pub(super) fn decode_value(&mut self, word: Cell) -> Cell {
        let value = self.decode(word);
        if self.tables.has_cyclic_answers { self.with_cycles(value) } else { value }
    }

    fn unify_solution(&mut self, table: TableId, position: usize, template: Cell) -> bool {
        self.tables.rows.variables.clear();
        for (nth, slot) in self.heap.slots(template).enumerate() {
            let word = self.tables.resolution.solutions(table).row(position)[nth];
            let value = if word.is_immediate() { word } else { self.decode_value(word) };
            if !self.unify_inline(self.heap.get(slot), value) {
                return false;
            }
        }
        true
    }
}
