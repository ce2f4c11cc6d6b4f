//! A narrower call reads a complete table through an index, and has no table of its own.

use super::index::{AnswerIndex, Solutions};
use super::shape::{MAX_DEPTH, Shape, Words, match_ground_row};
use super::{Narrowing, WideTable};
use crate::machine::Machine;
use crate::machine::instruction::{Address, stubs};
use crate::machine::tabling::Tables;
use crate::machine::tabling::answer_forwarding::{Forwarding, RUN};
use crate::machine::tabling::reading::{cell_table, table_cell};
use crate::program::OccursCheck;
use crate::resolution::{AnswerStatus, Status, TableId};
use crate::term::{Cell, Result, atom};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// A table with this many indexes gets no more that look inside compound terms.
const MANY_INDEXES: usize = 16;

/// A reader of the ground solutions that an index chains together.
#[derive(Clone, Copy)]
struct Cursor {
    table: TableId,
    index: usize,
    position: usize,
    /// Solutions from this position on have come after the call.
    end: usize,
}

impl Cursor {
    /// The registers of its choice point. The other kind of reader has a list of positions and `[]` as the last two.
    fn to_cells(self, template: Cell) -> [Cell; 4] {
        [table_cell(self.table), template, Cell::size(self.position), Cell::size(self.index << 32 | self.end)]
    }

    fn from_cells(cells: [Cell; 4]) -> Self {
        let both = cells[3].to_size();
        Self { table: cell_table(cells[0]), index: both >> 32, position: cells[2].to_size(), end: both as u32 as usize }
    }
}

impl Tables {
    #[inline(always)]
    pub(super) fn solutions_of(&self, table: TableId) -> Solutions<'_> {
        Solutions { list: self.resolution.solutions(table), interned: &self.rows.interned }
    }

    #[inline(always)]
    pub(super) fn index_of(&self, table: TableId, index: usize) -> &AnswerIndex {
        &self.subsumptive.wide_tables[&table].indexes[index]
    }
}

/// Indexes.
impl Machine {
    /// Finds or makes the index that serves a pattern, and brings it up to date.
    pub(super) fn narrow(&mut self, table: TableId, pattern: Words) -> Result<Narrowing> {
        let Tables { resolution, rows, subsumptive, .. } = &mut self.tables;
        resolution.flush_answer_buffer();
        let list = resolution.solutions(table);
        let wide = subsumptive.wide_tables.entry(table).or_insert_with(|| {
            subsumptive.bytes += WideTable::default().bytes();
            WideTable::default()
        });

        while wide.ground_count < list.len() && rows.interned.is_ground_row(list.row(wide.ground_count)) {
            wide.ground_count += 1;
        }
        let has_variables = wide.ground_count < list.len();

        let find = |wide: &WideTable, shape: &Shape| wide.indexes.iter().position(|index| index.shape == *shape);
        let mut shape = Shape::of(&rows.interned, &pattern, has_variables, MAX_DEPTH);
        let mut known = find(wide, &shape);
        if known.is_none() && wide.indexes.len() >= MANY_INDEXES {
            shape = Shape::of(&rows.interned, &pattern, false, 0);
            known = find(wide, &shape);
        }
        let index = known.unwrap_or_else(|| {
            let index = AnswerIndex::new(shape);
            subsumptive.bytes += index.bytes();
            wide.indexes.push(index);
            wide.indexes.len() - 1
        });

        if wide.indexes[index].len() < list.len() {
            self.update_index(table, index)?;
        }
        Ok(Narrowing { table, pattern, index, has_variables })
    }

    #[inline(never)]
    fn update_index(&mut self, table: TableId, index: usize) -> Result<()> {
        let count = self.tables.resolution.solutions(table).len();
        self.reserve(count - self.tables.index_of(table, index).len())?;
        loop {
            let Tables { resolution, rows, subsumptive, .. } = &mut self.tables;
            let Some(wide) = subsumptive.wide_tables.get_mut(&table) else { return Ok(()) };
            let index = &mut wide.indexes[index];
            subsumptive.bytes -= index.bytes();
            index.extend(Solutions { list: resolution.solutions(table), interned: &rows.interned });
            subsumptive.bytes += index.bytes();
            if index.len() == count {
                return Ok(());
            }
            self.tick()?;
        }
    }

    /// The positions of the solutions that may unify with the pattern, in order.
    pub(super) fn candidates(&self, narrowing: &Narrowing) -> Vec<usize> {
        let index = self.tables.index_of(narrowing.table, narrowing.index);
        let mut positions: Vec<usize> =
            index.candidates(self.tables.solutions_of(narrowing.table), &narrowing.pattern).collect();
        if narrowing.has_variables {
            positions.sort_unstable();
            positions.dedup();
        }
        positions
    }

    /// The positions of the solutions of any table, without most that do not unify with the arguments of `wanted`.
    pub(in crate::machine::tabling) fn positions_for(&mut self, table: TableId, wanted: Cell) -> Result<Vec<usize>> {
        let Tables { resolution, rows, has_cyclic_answers, .. } = &mut self.tables;
        let list = resolution.solutions(table);
        let values = self.heap.arguments(wanted);
        let is_selective = resolution.status(table) == Status::Complete
            && !*has_cyclic_answers
            && values.len() == list.width()
            && rows.encode(&self.heap, None, values).is_ok()
            && rows.variables.len() < values.len();
        if !is_selective {
            return Ok((0..list.len()).collect());
        }
        let pattern = Words::from_slice(&rows.row);
        let narrowing = self.narrow(table, pattern)?;
        Ok(self.candidates(&narrowing))
    }

    /// Whether at least `count` solutions may unify with the pattern.
    pub(super) fn has_candidates(&self, narrowing: &Narrowing, count: usize) -> bool {
        let index = self.tables.index_of(narrowing.table, narrowing.index);
        index.candidates(self.tables.solutions_of(narrowing.table), &narrowing.pattern).nth(count - 1).is_some()
    }

    /// Whether a solution that is true and ground matches the pattern.
    pub(super) fn has_true_match(&self, narrowing: &Narrowing) -> bool {
        let solutions @ Solutions { list, interned } = self.tables.solutions_of(narrowing.table);
        let index = self.tables.index_of(narrowing.table, narrowing.index);
        let mut values = Words::new();
        index.candidates(solutions, &narrowing.pattern).any(|position| {
            list.status(position) == AnswerStatus::True
                && interned.is_ground_row(list.row(position))
                && match_ground_row(interned, &narrowing.pattern, list.row(position), &mut values)
        })
    }

    /// Unifies a pattern with a solution, and puts the words of the pattern's variables in `values`.
    ///
    /// Returns the word for the solution as it is then, with the same numbers for variables, or `[]` if the solution is
    /// ground or true. `None` means that they do not unify.
    #[inline]
    pub(super) fn match_solution(
        &mut self,
        pattern: &[Cell],
        table: TableId,
        position: usize,
        values: &mut Words,
    ) -> Result<Option<Cell>> {
        let Solutions { list, interned } = self.tables.solutions_of(table);
        let row = list.row(position);
        if interned.is_ground_row(row) {
            return Ok(match_ground_row(interned, pattern, row, values).then_some(Cell::NIL));
        }

        let row = Words::from_slice(row);
        let is_conditional = list.status(position) == AnswerStatus::Conditional;
        let mut instance = None;
        self.with_temporary_terms(|machine| {
            let solution = machine.decode_tuple(&row);
            let call = machine.decode_tuple(pattern);
            let variables = machine.tables.rows.variables.clone();
            let checks_occurs = machine.program.occurs_check != OccursCheck::Off;
            if !machine.unify_inline(call, solution) || checks_occurs && machine.heap.is_cyclic(call) {
                return Ok(());
            }

            let rows = &mut machine.tables.rows;
            rows.encode(&machine.heap, None, &variables)?;
            *values = Words::from_slice(&rows.row);
            rows.encode_more(&machine.heap, &[if is_conditional { solution } else { Cell::NIL }])?;
            instance = rows.row.pop();
            Ok(())
        })?;
        Ok(instance)
    }

    /// The terms of a row as a tuple, with new variables.
    fn decode_tuple(&mut self, words: &[Cell]) -> Cell {
        self.tables.rows.variables.clear();
        self.tuple_of(words)
    }

    /// The terms of some words as a tuple, with the variables of the row that was last encoded or decoded.
    fn tuple_of(&mut self, words: &[Cell]) -> Cell {
        let terms: Words = words.iter().map(|&word| self.tables.rows.decode(word, &mut self.heap.store)).collect();
        self.heap.compound(atom::TUPLE, &terms)
    }
}

/// Reading.
impl Machine {
    /// Gives the call that was last encoded the matching solutions of a complete table.
    pub(super) fn read_matches(&mut self, narrowing: &Narrowing) -> Result<Option<Address>> {
        let Narrowing { table, index, .. } = *narrowing;
        if narrowing.has_variables {
            let template = self.tuple_of(&narrowing.pattern);
            let positions = self.distinct_matches(narrowing)?;
            self.reserve(2 * positions.len())?;
            let positions = self.heap.list(positions.into_iter().map(Cell::size));
            return Ok(self.use_listed(table, template, positions));
        }

        let solutions = self.tables.solutions_of(table);
        let index = self.tables.index_of(table, index);
        let Some(position) = index.first(solutions, &narrowing.pattern) else { return Ok(None) };
        let cursor = Cursor { table, index: narrowing.index, position, end: solutions.list.len() };
        let is_flat = index.shape.is_flat();

        // A ground call has one match at most, and nothing to bind.
        let is_true = solutions.list.status(position) == AnswerStatus::True;
        if is_flat && is_true && self.tables.rows.variables.is_empty() {
            self.trace_use(table, position);
            return Ok(Some(self.proceed()));
        }

        let template = self.tuple_of(&narrowing.pattern);
        if is_flat && let Some(forwarding) = self.forwarding_for_matches(template) {
            return self.forward_matches(forwarding, cursor).map(|()| None);
        }
        Ok(self.use_chained(cursor, template))
    }

    /// The positions of the solutions that give different answers. `p(_)` and `p(a)` give the call `p(a)` the same.
    fn distinct_matches(&mut self, narrowing: &Narrowing) -> Result<Vec<usize>> {
        let mut positions = Vec::new();
        let mut answers: FxHashMap<Words, usize> = FxHashMap::default();
        for position in self.candidates(narrowing) {
            self.tick()?;
            let mut values = Words::new();
            if self.match_solution(&narrowing.pattern, narrowing.table, position, &mut values)?.is_none() {
                continue;
            }
            let list = self.tables.resolution.solutions(narrowing.table);
            match answers.entry(values) {
                Entry::Occupied(known) if list.status(positions[*known.get()]) == AnswerStatus::True => {}
                Entry::Occupied(known) => positions[*known.get()] = position,
                Entry::Vacant(vacancy) => {
                    vacancy.insert(positions.len());
                    positions.push(position);
                }
            }
        }
        Ok(positions)
    }

    /// The machine has backtracked to a narrower call, whose registers are restored.
    pub(in crate::machine) fn retry_matches(&mut self) -> Result<Option<Address>> {
        self.tick()?;
        self.make_room_for_answers();
        self.catch_up();

        let cells @ [table, template, positions, last] = [0, 1, 2, 3].map(|register| self.registers[register]);
        if last == Cell::NIL {
            return Ok(self.use_listed(cell_table(table), template, positions));
        }
        let cursor = Cursor::from_cells(cells);
        if self.tables.index_of(cursor.table, cursor.index).len() < cursor.end {
            self.update_index(cursor.table, cursor.index)?;
        }
        Ok(self.use_chained(cursor, template))
    }

    /// Goes on with the first of a list of positions, and leaves a choice point for the others.
    fn use_listed(&mut self, table: TableId, template: Cell, positions: Cell) -> Option<Address> {
        let [position, rest] = self.heap.matching(positions, atom::DOT)?;
        if rest != Cell::NIL {
            self.push_choice(stubs::RETRY_MATCHES.address(), &[table_cell(table), template, rest, Cell::NIL]);
        }
        self.use_match(table, position.to_size(), template)
    }

    /// Goes on with the solution at a cursor, and leaves a choice point if another may match.
    #[inline(always)]
    fn use_chained(&mut self, cursor: Cursor, template: Cell) -> Option<Address> {
        let index = self.tables.index_of(cursor.table, cursor.index);
        let next = index.next(self.tables.solutions_of(cursor.table), cursor.position);
        if let Some(position) = next.filter(|&position| position < cursor.end) {
            self.push_choice(stubs::RETRY_MATCHES.address(), &Cursor { position, ..cursor }.to_cells(template));
        }
        self.use_match(cursor.table, cursor.position, template)
    }

    #[inline(always)]
    fn use_match(&mut self, table: TableId, position: usize, template: Cell) -> Option<Address> {
        if self.tables.resolution.solutions(table).status(position) == AnswerStatus::Conditional {
            self.delay_solution(table, position, template);
        }
        self.use_solution(table, position, template)
    }

    /// Exits with each solution from a cursor on.
    fn forward_matches(&mut self, forwarding: Forwarding, cursor: Cursor) -> Result<()> {
        let mut next = Some(cursor.position);
        let mut run = [0; RUN];
        while next.is_some() {
            let index = self.tables.index_of(cursor.table, cursor.index);
            let solutions = self.tables.solutions_of(cursor.table);
            let mut count = 0;
            while let Some(position) = next.filter(|_| count < RUN) {
                run[count] = position;
                count += 1;
                next = index.next(solutions, position);
            }
            self.forward_some(forwarding, cursor.table, run[..count].iter().copied())?;
        }
        Ok(())
    }
}
