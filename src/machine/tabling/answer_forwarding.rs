//! The last-call optimisation of tables.
//!
//! When a tabled call is all that is left before a call-exit marker, each of its solutions makes one of the caller's
//! table by a choice of columns. So rows go from table to table, and no term is built, bound or walked: steps B and C
//! in one. For a call of `path(a, Y)`:
//!
//! ```prolog
//! path(X, Y) :- edge(X, Z), path(Z, Y).       % column 0 of path(b, Y) is column 0 of path(a, Y)
//! ```
//!
//! If the caller of that table is waiting for its next solution, only the repeats are passed over in this way.

use super::Tables;
use super::batched::waiting_caller;
use super::marker::Marker;
use super::reading::{ReadMode, Reader};
use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::resolution::{AnswerStatus, Body, Literal, TableId};
use crate::term::{Cell, Mark, Result, atom};
use std::ops::Range;

/// Wider solutions take the usual way.
const MAX_WIDTH: usize = 4;

/// How many solutions are forwarded between two looks at the limits.
pub const RUN: usize = 128;

/// How the solutions of one table become solutions of another, the target.
#[derive(Clone, Copy)]
pub struct Forwarding {
    target: TableId,
    /// For each column of the target, a ground word or the number of a column of the source.
    pub columns: [Cell; MAX_WIDTH],
}

impl Forwarding {
    /// The words that a row of the source gives the target.
    #[inline(always)]
    fn apply<const WIDTH: usize>(&self, row: &[Cell]) -> [Cell; WIDTH] {
        std::array::from_fn(|nth| self.columns[nth].as_mark().map_or(self.columns[nth], |(_, number)| row[number]))
    }
}

impl Machine {
    /// The forwarding that does all that the reader would do, if there is one. The machine is about to return to it.
    #[inline(always)]
    pub(super) fn forwarding_for(&mut self, reader: Reader) -> Option<Forwarding> {
        let is_last_call = self.registers.continuation.service() == Some(Service::CallExitMarker);
        if is_last_call && reader.mode != ReadMode::Negation {
            self.plan_forwarding(reader.template, false)
        } else {
            None
        }
    }

    /// The same for a reader that is given only solutions that match the ground terms in its template.
    pub(super) fn forwarding_for_matches(&mut self, template: Cell) -> Option<Forwarding> {
        let is_last_call = self.registers.continuation.service() == Some(Service::CallExitMarker);
        if is_last_call && !self.is_solution_awaited() { self.plan_forwarding(template, true) } else { None }
    }

    fn plan_forwarding(&mut self, read: Cell, are_matches: bool) -> Option<Forwarding> {
        let marker = Marker::from_cell(self.frames.slots()[0]);
        if marker.is_moded() || self.tables.delays.has_current() || self.is_tracing_tables() {
            return None;
        }
        let read = self.heap.arguments(read);
        let produced = self.heap.arguments(self.frames.slots()[1]);
        if !(1..=MAX_WIDTH).contains(&produced.len()) {
            return None;
        }

        // The reader must take every solution. That of a table with modes may ask for a certain value.
        let rows = &mut self.tables.rows;
        rows.encode(&self.heap, None, read).ok()?;
        let mut variable_count = 0;
        for &word in &rows.row {
            if word == Cell::mark(Mark::Numbered, variable_count) {
                variable_count += 1;
            } else if !(are_matches && rows.interned.is_ground(word)) {
                return None;
            }
        }

        // Each value of the target must be one of the reader's variables, or ground.
        rows.encode_more(&self.heap, produced).ok()?;
        let mut columns = [Cell::NIL; MAX_WIDTH];
        for (column, &word) in columns.iter_mut().zip(&rows.row[read.len()..]) {
            let is_own_column = word.as_mark().is_some_and(|(_, number)| number < variable_count) && !are_matches;
            *column = if is_own_column || rows.interned.is_ground(word) {
                word
            } else {
                Cell::mark(Mark::Numbered, rows.row[..read.len()].iter().position(|&variable| variable == word)?)
            };
        }
        Some(Forwarding { target: marker.table(), columns })
    }

    /// Whether the machine is about to return to the call-exit marker of a batched table.
    #[inline(always)]
    pub(super) fn is_last_call_of_batched_table(&self) -> bool {
        self.registers.continuation.service() == Some(Service::CallExitMarker)
            && Marker::from_cell(self.frames.slots()[0]).node_level().is_some()
    }

    /// Whether the call-exit marker that the machine is about to return to may hand a new solution to a caller.
    #[inline(always)]
    fn is_solution_awaited(&self) -> bool {
        let marker = Marker::from_cell(self.frames.slots()[0]);
        marker.node_level().is_some_and(|level| waiting_caller(&self.choices, marker.table(), level).is_some())
    }

    /// Serves a last call with these solutions of `source`, up to the first that somebody is waiting for. Returns the
    /// position of that, or else their end.
    #[inline(always)]
    pub(super) fn pass_on(
        &mut self,
        forwarding: Forwarding,
        source: TableId,
        positions: Range<usize>,
    ) -> Result<usize> {
        if self.is_solution_awaited() {
            return self.skip_repeats(forwarding, source, positions);
        }
        self.forward(forwarding, source, positions.clone()).map(|()| positions.end)
    }

    /// The first of these positions of `source` whose solution may be new to the target, or else their end.
    #[inline(never)]
    fn skip_repeats(&mut self, forwarding: Forwarding, source: TableId, mut positions: Range<usize>) -> Result<usize> {
        loop {
            let run = positions.start..positions.end.min(positions.start + RUN);
            let first_new = match self.tables.resolution.solutions(forwarding.target).width() {
                1 => self.first_new::<1>(forwarding, source, run.clone()),
                2 => self.first_new::<2>(forwarding, source, run.clone()),
                3 => self.first_new::<3>(forwarding, source, run.clone()),
                _ => self.first_new::<MAX_WIDTH>(forwarding, source, run.clone()),
            };
            positions.start = first_new.unwrap_or(run.end);
            self.budget.fuel -= (positions.start - run.start) as i64;
            if first_new.is_some() || positions.is_empty() {
                return Ok(positions.start);
            }
            self.tick()?;
        }
    }

    /// A solution whose variables would have to be numbered anew counts as new.
    fn first_new<const WIDTH: usize>(
        &self,
        forwarding: Forwarding,
        source: TableId,
        mut run: Range<usize>,
    ) -> Option<usize> {
        let Tables { resolution, rows, .. } = &self.tables;
        let list = resolution.solutions(source);
        let target = resolution.solutions(forwarding.target);
        run.find(|&position| {
            let solution: [Cell; WIDTH] = forwarding.apply(list.row(position));
            !(rows.interned.is_ground_row(&solution) && target.has_as_true(&solution))
        })
    }

    /// Exits with each of these solutions of `source`.
    pub(super) fn forward(
        &mut self,
        forwarding: Forwarding,
        source: TableId,
        mut positions: Range<usize>,
    ) -> Result<()> {
        while positions.start < positions.end {
            let run = positions.start..positions.end.min(positions.start + RUN);
            positions.start = run.end;
            self.forward_some(forwarding, source, run)?;
        }
        Ok(())
    }

    /// Like `forward`, for at most `RUN` solutions.
    #[inline(always)]
    pub(super) fn forward_some(
        &mut self,
        forwarding: Forwarding,
        source: TableId,
        run: impl ExactSizeIterator<Item = usize>,
    ) -> Result<()> {
        self.budget.fuel -= run.len() as i64 - 1;
        self.tick()?;
        self.count_step();
        match self.tables.resolution.solutions(forwarding.target).width() {
            1 => self.forward_run::<1>(forwarding, source, run),
            2 => self.forward_run::<2>(forwarding, source, run),
            3 => self.forward_run::<3>(forwarding, source, run),
            _ => self.forward_run::<MAX_WIDTH>(forwarding, source, run),
        }
    }

    fn forward_run<const WIDTH: usize>(
        &mut self,
        forwarding: Forwarding,
        source: TableId,
        run: impl Iterator<Item = usize>,
    ) -> Result<()> {
        for position in run {
            let Tables { resolution, rows, .. } = &mut self.tables;
            let list = resolution.solutions(source);
            let row = list.row(position);

            let mut solution = [Cell::NIL; WIDTH];
            let mut is_ground = true;
            for (word, column) in solution.iter_mut().zip(&forwarding.columns) {
                *word = column.as_mark().map_or(*column, |(_, number)| row[number]);
                is_ground &= rows.interned.is_ground(*word);
            }

            match list.status(position) {
                AnswerStatus::True => {
                    if !is_ground {
                        self.renumber(&mut solution, &[])?;
                    }
                    self.tables.resolution.exit_eventually(forwarding.target, &solution);
                }
                AnswerStatus::Conditional => {
                    self.forward_conditionally(forwarding.target, &mut solution, source, position)?
                }
                AnswerStatus::Retired => {}
            }
        }
        Ok(())
    }

    /// Exits with `solution`, which holds if the one at `position` of `source` does.
    #[cold]
    fn forward_conditionally(
        &mut self,
        target: TableId,
        solution: &mut [Cell],
        source: TableId,
        position: usize,
    ) -> Result<()> {
        let used = self.tables.resolution.solutions(source).row(position);
        let mut body = Body::new([Literal::Positive(source, position as u32)]);
        if !self.tables.rows.interned.is_ground_row(used) {
            let used = used.to_vec();
            body.instances = [self.renumber(solution, &used)?].into();
        }
        self.tables.resolution.exit_conditionally(target, solution, body);
        Ok(())
    }

    /// Numbers the variables of `words`, which were taken from a row, in their new order. Returns the word for the tuple
    /// of `others` from the same row, with the new numbers.
    #[cold]
    fn renumber(&mut self, words: &mut [Cell], others: &[Cell]) -> Result<Cell> {
        let rows = &mut self.tables.rows;
        let heap = &mut self.heap.store;
        let top = heap.len();
        rows.variables.clear();
        for word in words.iter_mut() {
            *word = rows.decode(*word, heap);
        }
        let others: Vec<Cell> = others.iter().map(|&word| rows.decode(word, heap)).collect();
        let tuple = heap.compound(atom::TUPLE, &others);

        rows.encode(heap, None, words)?;
        words.copy_from_slice(&rows.row);
        rows.encode_more(heap, &[tuple])?;
        heap.truncate(top);
        Ok(rows.row[words.len()])
    }
}
