//! A narrower call of a table that is still growing waits in a *selection*: a table that is filled from the wider one,
//! and not from clauses.
//!
//! One lookup node on the wider table hands each new solution to the selections that it matches, which it finds by an
//! index on their patterns. So a solution wakes only the calls that it is for. A selection also drops repeats, and is
//! what `tnot/1` delays. It completes with the wider table, and is then abolished.

use super::Narrowing;
use super::index::Chains;
use super::shape::{Features, Shape, Words};
use crate::machine::Machine;
use crate::machine::instruction::Address;
use crate::machine::tabling::Tables;
use crate::machine::tabling::continuation::Continuation;
use crate::machine::tabling::interned::Interned;
use crate::machine::tabling::reading::Reader;
use crate::resolution::{AnswerStatus, Body, Feeding, Literal, Status, TableId, Task};
use crate::term::{Cell, Result};
use std::ops::Range;

/// The selections whose patterns have one shape.
struct Group {
    shape: Shape,
    /// `None` for one that has been freed.
    tables: Vec<Option<TableId>>,
    /// The patterns, end to end.
    patterns: Vec<Cell>,
    /// For each set of features that a solution has had values for, the patterns by their values for those.
    by_features: Vec<(Features, Chains)>,
}

impl Group {
    fn new(shape: Shape) -> Self {
        Self { shape, tables: Vec::new(), patterns: Vec::new(), by_features: Vec::new() }
    }

    /// Adds the selections that a solution may match to `found`, each with its pattern.
    fn find(&mut self, interned: &Interned, row: &[Cell], found: &mut Vec<(TableId, Words)>) {
        let pattern = |number: usize| &self.patterns[number * row.len()..][..row.len()];
        let (features, hash) = self.shape.hash(interned, row, Features::MAX);
        let nth = self.by_features.iter().position(|&(known, _)| known == features).unwrap_or_else(|| {
            self.by_features.push((features, Chains::default()));
            self.by_features.len() - 1
        });

        let chains = &mut self.by_features[nth].1;
        chains.make_room(self.tables.len());
        for number in chains.len()..self.tables.len() {
            chains.push(self.shape.hash(interned, pattern(number), features).1);
        }

        for number in std::iter::successors(chains.first(hash), |&number| chains.after(number)) {
            if let Some(table) = self.tables[number].filter(|_| self.shape.agrees(interned, pattern(number), row)) {
                found.push((table, Words::from_slice(pattern(number))));
            }
        }
    }

    fn bytes(&self) -> usize {
        let chains = self.by_features.iter().map(|(_, chains)| size_of::<Chains>() + chains.bytes());
        size_of::<Self>() + size_of_val(&*self.tables) + size_of_val(&*self.patterns) + chains.sum::<usize>()
    }
}

/// The selections of one table.
#[derive(Default)]
pub struct Selections {
    /// The oldest. The lookup node that feeds them all was made for its sake, and lasts as long as it does.
    first: Option<TableId>,
    groups: Vec<Group>,
}

impl Selections {
    /// Drops those that are no longer incomplete, since their ids may be used again.
    pub fn retain(&mut self, is_incomplete: impl Fn(TableId) -> bool) {
        if !self.first.is_some_and(&is_incomplete) {
            *self = Self::default();
        }
        for table in self.groups.iter_mut().flat_map(|group| &mut group.tables) {
            table.take_if(|table| !is_incomplete(*table));
        }
    }

    pub fn bytes(&self) -> usize {
        self.groups.iter().map(Group::bytes).sum()
    }
}

impl Machine {
    /// Fills the new table of a reader from a wider one, and serves the reader.
    pub(super) fn select(&mut self, narrowing: &Narrowing, reader: Reader) -> Result<Option<Address>> {
        self.trace_node();
        self.tables.resolution.abolish(reader.table);
        self.fill_selection(narrowing, reader.table).inspect_err(|_| self.tables.resolution.abandon(reader.table))?;
        if self.tables.resolution.status(narrowing.table) != Status::Complete {
            self.subscribe(narrowing, reader.table);
        }

        match self.tables.resolution.next_task(reader.table) {
            Task::Complete => self.read_table(reader),
            _ => self.look_up(reader),
        }
    }

    fn fill_selection(&mut self, narrowing: &Narrowing, selection: TableId) -> Result<()> {
        for position in self.candidates(narrowing) {
            self.offer(narrowing.table, position, selection, &narrowing.pattern)?;
        }
        Ok(())
    }

    /// Has the solutions that the wider table will get handed to a selection.
    fn subscribe(&mut self, narrowing: &Narrowing, selection: TableId) {
        let Tables { resolution, subsumptive, .. } = &mut self.tables;
        let Some(wide) = subsumptive.wide_tables.get_mut(&narrowing.table) else { return };
        let selections = &mut wide.selections;
        subsumptive.bytes -= selections.bytes();
        subsumptive.sources.insert(selection, narrowing.table);

        if selections.first.is_some_and(|first| resolution.is_incomplete(first)) {
            resolution.complete_with(narrowing.table);
        } else {
            *selections = Selections { first: Some(selection), groups: Vec::new() };
            let seen = resolution.solutions(narrowing.table).len();
            resolution.suspend_as(narrowing.table, Continuation::Distribution, Feeding::Batches, seen, 0);
        }

        let shape = &wide.indexes[narrowing.index].shape;
        let nth = selections.groups.iter().position(|group| group.shape == *shape).unwrap_or_else(|| {
            selections.groups.push(Group::new(shape.clone()));
            selections.groups.len() - 1
        });
        selections.groups[nth].tables.push(Some(selection));
        selections.groups[nth].patterns.extend_from_slice(&narrowing.pattern);
        subsumptive.bytes += selections.bytes();
    }

    /// Hands each of these solutions of a table to the selections that it matches.
    pub(in crate::machine::tabling) fn distribute(&mut self, table: TableId, positions: Range<usize>) -> Result<()> {
        let mut found = Vec::new();
        for position in positions {
            self.tick()?;
            let Tables { resolution, rows, subsumptive, .. } = &mut self.tables;
            let Some(wide) = subsumptive.wide_tables.get_mut(&table) else { break };
            for group in &mut wide.selections.groups {
                subsumptive.bytes -= group.bytes();
                group.find(&rows.interned, resolution.solutions(table).row(position), &mut found);
                subsumptive.bytes += group.bytes();
            }

            for (selection, pattern) in found.drain(..) {
                self.offer(table, position, selection, &pattern)?;
            }
        }
        Ok(())
    }

    /// Exits from a selection with a solution of the wider table, if that matches its pattern.
    #[inline]
    fn offer(&mut self, wider: TableId, position: usize, selection: TableId, pattern: &[Cell]) -> Result<()> {
        self.tick()?;
        self.count_step();
        let mut values = Words::new();
        if !self.tables.resolution.is_incomplete(selection) {
            return Ok(());
        }
        let Some(instance) = self.match_solution(pattern, wider, position, &mut values)? else { return Ok(()) };

        let resolution = &mut self.tables.resolution;
        match resolution.solutions(wider).status(position) {
            AnswerStatus::True => _ = resolution.exit(selection, &values),
            AnswerStatus::Conditional => {
                let mut body = Body::new([Literal::Positive(wider, position as u32)]);
                if instance != Cell::NIL {
                    body.instances = [instance].into();
                }
                resolution.exit_conditionally(selection, &values, body);
            }
            AnswerStatus::Retired => {}
        }
        Ok(())
    }
}
