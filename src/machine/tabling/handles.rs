//! Tables as values that a program can hold, and the answers behind such a value.

use crate::machine::Machine;
use crate::program::ModuleId;
use crate::resolution::{AnswerStatus, Status, TableId};
use crate::term::{Cell, Error, Result, atom};
use rustc_hash::{FxHashMap, FxHashSet};

/// The handles that have been given out. The id of a freed table is used again, so a handle also tells when it was made.
#[derive(Default)]
pub struct Handles {
    epochs: FxHashMap<TableId, usize>,
    epoch: usize,
    /// The tables that get none: those of calls that only take the answers of their abstractions.
    pub hidden: FxHashSet<TableId>,
}

/// So many epochs fit into a small integer beside the id.
const EPOCHS: usize = 1 << 27;

impl Handles {
    pub fn bytes(&self) -> usize {
        self.epochs.capacity() * size_of::<(TableId, usize)>() + self.hidden.capacity() * size_of::<TableId>()
    }

    /// Tables have been freed.
    pub fn retain(&mut self, is_known: impl Fn(TableId) -> bool) {
        self.hidden.retain(|&table| is_known(table));
        self.hidden.shrink_to_fit();
        if !self.epochs.is_empty() {
            self.epochs.retain(|&table, _| is_known(table));
            self.epochs.shrink_to_fit();
            self.epoch = (self.epoch + 1) % EPOCHS;
        }
    }
}

impl Machine {
    /// Whether a table is left out when tables are listed.
    pub fn is_table_hidden(&self, table: TableId) -> bool {
        self.tables.handles.hidden.contains(&table)
    }

    /// The integer that stands for a table.
    pub fn table_handle(&mut self, table: TableId) -> Cell {
        let handles = &mut self.tables.handles;
        let epoch = *handles.epochs.entry(table).or_insert(handles.epoch);
        Cell::size(epoch << 32 | table.0 as usize)
    }

    /// The table that a handle stands for. It is an error if that has been abolished.
    pub fn table_of_handle(&self, handle: Cell) -> Result<TableId> {
        let number = handle.as_int().ok_or_else(|| Error::expected("table", handle))? as usize;
        let table = TableId(number as u32);
        let is_current = self.tables.handles.epochs.get(&table) == Some(&(number >> 32));
        let is_known = is_current && self.tables.resolution.is_known(table);
        is_known.then_some(table).ok_or_else(|| Error::existence("table", handle))
    }

    /// The list of the answers of a table, without most that do not unify with `wanted`. Each is `ret(Values...)-Bodies`.
    ///
    /// `Bodies` has a list of goals for the module `context` for each derivation of an undefined answer. It is `[]` for a
    /// true answer, and `open` for one that is not decided yet.
    pub fn answers_of(&mut self, table: TableId, wanted: Cell, context: ModuleId) -> Result<Cell> {
        self.catch_up();
        self.tables.resolution.flush_answer_buffer();
        let is_complete = self.tables.resolution.status(table) == Status::Complete;
        let name = self.program.atoms.intern("ret");

        let mut answers = Vec::new();
        for position in self.positions_for(table, wanted)? {
            self.tick()?;
            self.reserve(self.tables.resolution.solutions(table).width() + 6)?;
            let (values, bodies) = match self.tables.resolution.solutions(table).status(position) {
                AnswerStatus::Retired => continue,
                AnswerStatus::True => (self.values_at(table, position), Cell::NIL),
                AnswerStatus::Conditional if !is_complete => (self.values_at(table, position), self.atom("open")),
                AnswerStatus::Conditional => {
                    let values = self.values_at(table, position);
                    let instance = self.heap.compound(atom::TUPLE, &values);
                    (values, self.delay_lists(table, position, instance, context))
                }
            };
            let values = self.heap.compound(name, &values);
            answers.push(self.heap.compound(atom::MINUS, &[values, bodies]));
        }
        Ok(self.heap.list(answers))
    }

    fn values_at(&mut self, table: TableId, position: usize) -> Vec<Cell> {
        self.tables.rows.variables.clear();
        let row = self.tables.resolution.solutions(table).row(position).to_vec();
        row.into_iter().map(|word| self.decode_value(word)).collect()
    }
}
