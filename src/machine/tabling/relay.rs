//! The last-call optimisation of tables.
//!
//! When a tabled call is all that is left before a call-exit marker, each of its solutions makes one of the caller's
//! table by a choice of columns. So rows go from table to table, and no term is built, bound or walked.

use super::reading::{Reader, Wish};
use super::{Tables, cell_table, table_cell};
use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::resolution::{Literal, Standing, TableId};
use crate::term::{Cell, Mark, Result};
use std::ops::Range;

/// Wider solutions take the usual way.
const MAX_WIDTH: usize = 4;

/// Solutions between two looks at the limits.
const RUN: usize = 128;

#[derive(Clone, Copy)]
pub struct Relay {
    target: TableId,
    /// For each column of the target, a ground word or the number of a column of the source.
    pub columns: [Cell; MAX_WIDTH],
}

impl Machine {
    /// The machine is about to return to the reader.
    #[inline(always)]
    pub(super) fn relay_for(&mut self, reader: Reader) -> Option<Relay> {
        let is_last_call = self.registers.continuation.service() == Some(Service::CallExitMarker);
        if is_last_call && reader.wish == Wish::All { self.plan_relay(reader.template) } else { None }
    }

    fn plan_relay(&mut self, read: Cell) -> Option<Relay> {
        let (marker, produced) = (self.frames.slots()[0], self.frames.slots()[1]);
        let target = cell_table(marker);
        if marker != table_cell(target) || self.tables.has_delays() || self.is_tracing_tables() {
            return None;
        }
        let (read, produced) = (self.heap.arguments(read), self.heap.arguments(produced));
        if !(1..=MAX_WIDTH).contains(&produced.len()) {
            return None;
        }
        let rows = &mut self.tables.rows;
        rows.encode(&self.heap, None, read).ok()?;
        // A reader of a table with modes may ask for a certain value.
        if (0..read.len()).any(|nth| rows.row[nth] != Cell::mark(Mark::Numbered, nth)) {
            return None;
        }
        rows.encode_more(&self.heap, produced).ok()?;
        let mut columns = [Cell::NIL; MAX_WIDTH];
        for (column, &word) in columns.iter_mut().zip(&rows.row[read.len()..]) {
            *column = word;
            if !word.as_mark().map_or_else(|| rows.interned.is_ground(word), |(_, number)| number < read.len()) {
                return None;
            }
        }
        Some(Relay { target, columns })
    }

    /// Exits with each of these solutions of `source`.
    pub(super) fn relay(&mut self, relay: Relay, source: TableId, mut positions: Range<usize>) -> Result<()> {
        while positions.start < positions.end {
            let run = positions.start..positions.end.min(positions.start + RUN);
            positions.start = run.end;
            self.budget.fuel -= run.len() as i64 - 1;
            self.tick()?;
            self.count_step();
            match self.tables.resolution.solutions(relay.target).width() {
                1 => self.relay_run::<1>(relay, source, run),
                2 => self.relay_run::<2>(relay, source, run),
                3 => self.relay_run::<3>(relay, source, run),
                _ => self.relay_run::<MAX_WIDTH>(relay, source, run),
            }?;
        }
        Ok(())
    }

    fn relay_run<const WIDTH: usize>(&mut self, relay: Relay, source: TableId, run: Range<usize>) -> Result<()> {
        for position in run {
            let Tables { resolution, rows, .. } = &mut self.tables;
            let list = resolution.solutions(source);
            let (row, standing) = (list.row(position), list.standing(position));
            let (mut solution, mut is_ground) = ([Cell::NIL; WIDTH], true);
            for (word, column) in solution.iter_mut().zip(&relay.columns) {
                *word = column.as_mark().map_or(*column, |(_, number)| row[number]);
                is_ground &= rows.interned.is_ground(*word);
            }
            if !is_ground {
                self.renumber(&mut solution)?;
            }
            match standing {
                Standing::True => self.tables.resolution.exit_eventually(relay.target, &solution),
                Standing::Conditional => {
                    let body = Box::new([Literal::Positive(source, position as u32)]);
                    self.tables.resolution.exit_conditionally(relay.target, &solution, body);
                }
                Standing::Retired => {}
            }
        }
        Ok(())
    }

    /// Numbers the variables of some words of a row in their new order.
    #[cold]
    fn renumber(&mut self, words: &mut [Cell]) -> Result<()> {
        let (rows, top) = (&mut self.tables.rows, self.heap.len());
        rows.variables.clear();
        words.iter_mut().for_each(|word| *word = rows.decode(*word, &mut self.heap.store));
        rows.encode(&self.heap, None, words)?;
        words.copy_from_slice(&rows.row);
        self.heap.store.truncate(top);
        Ok(())
    }
}
