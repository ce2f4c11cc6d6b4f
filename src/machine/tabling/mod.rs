//! Tabled execution: the machine as a client of `resolution`.
//!
//! A key is a predicate and its arguments. A solution holds only the values of the call's variables, which the
//! *template* lists. A solution node runs its clauses with a call-exit marker as their continuation, above a choice
//! point that asks for the next task once they are spent.

mod abolishing;
mod batched;
mod clock;
mod continuation;
mod directory;
mod goals;
mod incremental;
mod insight;
mod interned;
mod linking;
mod negation;
mod placed;
mod progress;
mod reading;
mod relay;
mod rows;
mod subsumption;

use super::Machine;
use super::instruction::{Address, Service, stubs};
use crate::program::PredicateId;
use crate::resolution::{EventId, Feeding, Literal, LookupId, Node, Resolution, TableId, Task};
use crate::term::atom::LiveAtoms;
use crate::term::{Cell, Mark, Result, Store};
use clock::Stamped;
use continuation::Continuation;
use linking::{Link, Links};
use reading::{Reader, Wish};
use rows::Rows;
use std::ops::Range;

#[derive(Default)]
pub struct Tables {
    resolution: Resolution<Cell, Continuation>,
    rows: Rows,
    links: Links,
    /// The last stamp that was given out.
    clock: u64,
    /// Whether anything has a stamp, and so may have been undone by backtracking.
    has_stamps: bool,
    /// The first cell of the heap when what is stamped was last brought up to date.
    caught_up_at: Option<Cell>,
    /// What the current derivation rests on. `None` is where that of a table begins.
    delays: Stamped<Option<Literal>>,
    /// The nodes of the search tree that lead to the current goal, while there is a trace.
    path: Stamped<EventId>,
    trace_sink: Option<insight::Sink>,
    /// The buffer in which continuations are made.
    captured: Store,
    directory: directory::Directory,
    shapes: incremental::Shapes,
    sweeper: abolishing::Sweeper,
    meter: progress::Meter,
}

impl Tables {
    pub fn bytes(&self) -> usize {
        self.resolution.bytes() + self.rows.bytes() + self.delays.bytes() + self.directory.bytes()
    }

    /// Where lookup nodes go on.
    pub fn code_in_use(&self) -> impl Iterator<Item = Address> {
        self.resolution.continuations().flat_map(Continuation::code)
    }

    pub fn report_atoms(&self, live: &mut LiveAtoms) {
        self.resolution.words().for_each(|words| live.add_cells(words));
        self.resolution.traced_solutions().for_each(|words| live.add_cells(words));
        self.resolution.continuations().for_each(|continuation| live.add_cells(continuation.cells()));
        live.add_cells(self.rows.interned.cells());
    }
}

fn table_cell(table: TableId) -> Cell {
    Cell::size(table.0 as usize)
}

fn cell_table(cell: Cell) -> TableId {
    TableId(cell.to_size() as u32)
}

impl Machine {
    pub(super) fn call_tabled(&mut self) -> Result<Option<Address>> {
        let predicate = self.registers.callee;
        if self.tables.links[predicate].is_selective && !self.is_endless_call(predicate) {
            return Ok(Some(self.clauses_entry(predicate)));
        }
        self.call_table(predicate, Wish::All)
    }

    /// The arguments are in the registers.
    fn call_table(&mut self, predicate: PredicateId, mut wish: Wish) -> Result<Option<Address>> {
        let link = self.tables.links[predicate];
        if !self.tables.resolution.is_evaluating() {
            self.free_tables_if_due();
            if link.is_batched && wish == Wish::All {
                wish = Wish::OnDemand(0);
            }
        }
        self.catch_up();
        self.count_step();
        let [produced, template] = match self.encode_call(predicate, link) {
            Ok(templates) => templates,
            Err(_) if link.is_automatic && wish != Wish::Negation => match self.encode_plain_copy(predicate, link) {
                Some(templates) => templates,
                None => return Ok(Some(self.clauses_entry(predicate))),
            },
            Err(error) => return Err(error),
        };
        let Tables { resolution, rows, .. } = &mut self.tables;
        let node = resolution.call(&rows.row, self.heap.slots(produced).len());
        let (Node::Solution(table) | Node::Lookup(table) | Node::Complete(table)) = node;
        self.trace_node();
        if link.is_incremental || link.is_automatic {
            self.note_table_read(node, link);
        }
        let reader = Reader { table, template, wish };
        match node {
            Node::Complete(_) => self.read_table(reader),
            Node::Lookup(_) => self.look_up(reader),
            Node::Solution(_) => Ok(Some(self.resolve_with_clauses(predicate, link, reader, produced))),
        }
    }

    /// Makes the key. Returns the template that the clauses fill, and the one that the caller reads into.
    #[inline(always)]
    fn encode_call(&mut self, predicate: PredicateId, link: Link) -> Result<[Cell; 2]> {
        if link.is_moded() {
            return self.encode_moded_call(link);
        }
        let arguments = &self.registers[..self.program[predicate].functor.arity];
        self.tables.rows.encode(&self.heap, Some(link.head), arguments)?;
        let template = self.tables.rows.template(&mut self.heap.store, &[]);
        self.remember_ground_terms();
        Ok([template; 2])
    }

    #[inline]
    fn resolve_with_clauses(&mut self, predicate: PredicateId, link: Link, reader: Reader, produced: Cell) -> Address {
        self.push_schedule(reader, reader.table);
        self.registers.cut_level = self.choices.len();
        // A call without variables has no template, and needs only one solution.
        let second =
            if produced.is_compound() { produced } else { Cell::mark(Mark::CutLevel, self.registers.cut_level) };
        self.push_frame(&[link.marker(reader.table), second], stubs::CALL_EXIT_MARKER.address());
        self.begin_derivation();
        self.clauses_entry(predicate)
    }

    #[inline]
    fn push_schedule(&mut self, reader: Reader, leader: TableId) {
        let Reader { table, template, wish } = reader;
        self.push_choice(stubs::SCHEDULE.address(), &[table_cell(table), template, wish.to_cell(), table_cell(leader)]);
    }

    /// Adds a solution, and backtracks for the next.
    pub(super) fn exit_marker(&mut self) -> Result<Option<Address>> {
        let (marker, template) = (self.frames.slots()[0], self.frames.slots()[1]);
        let table = cell_table(marker);
        self.catch_up();
        self.count_step();
        let mut next = None;
        if self.tables.has_delays() {
            self.exit_with_delays(marker, template)?;
        } else if marker != table_cell(table) {
            next = self.exit_moded(marker, template)?;
        } else {
            self.encode_solution(template)?;
            self.tables.resolution.exit_eventually(table, &self.tables.rows.row);
            // Backtracking would drop the cleanup goals that a cut makes pending.
            if let Some((_, level)) = template.as_mark().filter(|&(_, level)| level >= self.choices.cleanup_level) {
                self.cut(level);
            }
        }
        self.show_trace();
        Ok(next)
    }

    #[inline(always)]
    fn encode_solution(&mut self, template: Cell) -> Result<()> {
        self.tables.rows.encode(&self.heap, None, &self.heap.cells()[self.heap.slots(template)])
    }

    /// The table is incomplete.
    fn look_up(&mut self, reader: Reader) -> Result<Option<Address>> {
        let solutions = self.tables.resolution.solutions(reader.table);
        match reader.wish {
            _ if solutions.is_settled() => self.read_table(reader),
            Wish::Negation if solutions.has_true_solution() => Ok(None),
            Wish::OnDemand(next) => self.read_on_demand(reader.table, reader.template, next),
            _ if self.tables.resolution.is_paused(reader.table) => Ok(self.resume_evaluation(reader)),
            _ => self.suspend(reader).map(|()| None),
        }
    }

    /// Makes the caller a lookup node.
    fn suspend(&mut self, reader: Reader) -> Result<()> {
        let continuation = match self.relay_for(reader) {
            Some(relay) => Continuation::Relay(relay),
            None => self.capture(reader.table, reader.template)?,
        };
        let feeding = match reader.wish {
            Wish::Negation => Feeding::Last,
            // A caught exception ends a feed, and must not take other solutions with it.
            _ if continuation.catches() > 0 => Feeding::Singly,
            _ => Feeding::Batches,
        };
        let bytes = continuation.bytes();
        self.tables.resolution.suspend_as(reader.table, continuation, feeding, bytes);
        Ok(())
    }

    pub(super) fn schedule_tables(&mut self) -> Result<Option<Address>> {
        self.make_room_for_answers();
        let [table, template, wish, leader] = [0, 1, 2, 3].map(|register| self.registers[register]);
        let reader = Reader { table: cell_table(table), template, wish: Wish::from_cell(wish) };
        let leader = cell_table(leader);
        self.catch_up();
        loop {
            self.tables.resolution.admit_arrivals();
            if let Wish::OnDemand(next) = reader.wish
                && self.has_solution_for(reader.table, next)
                && self.tables.resolution.pause()
            {
                return self.look_up(reader);
            }
            match self.tables.resolution.next_task(leader) {
                Task::Feed { lookup, table, solutions } => {
                    if let Continuation::Relay(relay) = *self.tables.resolution.continuation(lookup) {
                        // An error abandons the tables when it passes the choice point.
                        self.relay(relay, table, solutions).inspect_err(|_| self.push_schedule(reader, leader))?;
                        continue;
                    }
                    self.push_schedule(reader, leader);
                    self.tick()?;
                    return Ok(self.feed(lookup, table, solutions));
                }
                Task::Depends => return self.look_up(reader).inspect_err(|_| self.tables.resolution.abandon(leader)),
                Task::Complete => {
                    self.show_trace();
                    return self.read_table(reader);
                }
            }
        }
    }

    fn feed(&mut self, lookup: LookupId, table: TableId, solutions: Range<usize>) -> Option<Address> {
        let resolution = &self.tables.resolution;
        if resolution.current().is_some_and(|owner| resolution.solutions(owner).is_settled()) {
            return None;
        }
        if solutions.is_empty() {
            return self.resume_negation(lookup, table);
        }
        let template = self.reinstate(lookup);
        self.next_answer(Service::RetryFeed, table, template, solutions)
    }

    /// An exception has passed the choice point of a solution node, whose registers are restored.
    pub(super) fn abandon_table(&mut self) {
        self.tables.resolution.abandon(cell_table(self.registers[3]));
        self.show_trace();
        if !self.tables.resolution.is_evaluating() {
            self.free_tables_if_due();
        }
    }
}
