//! Tabled execution: the machine as a client of `resolution`.
//!
//! A key is a predicate and its arguments. A solution holds only the values of the call's variables, which the
//! *template* lists; the SLG-WAM calls that substitution factoring. The three steps of OLDT resolution are:
//!
//! | Step | | Here |
//! |---|---|---|
//! | A | enter a clause | `resolve_with_clauses` jumps to the compiled clauses, with a call-exit marker as their continuation |
//! | B | use a stored solution | `use_solution` unifies it with the caller's template |
//! | C | exit through a marker | `exit_marker` stores the values of the template |
//!
//! A solution node is a choice point under its clauses, which asks for the next task once they are spent. The SLG-WAM
//! freezes its stacks for a lookup node. Here the node's frames are copied, so untabled code pays nothing.
//!
//! | Files | Job |
//! |---|---|
//! | `linking` | how each predicate is tabled |
//! | `rows`, `interned`, `ground_term_cache` | terms as rows of words |
//! | `constrained_calls`, `cyclic_answers` | the terms that only an automatic table takes |
//! | `marker`, `reading`, `continuation`, `answer_forwarding` | solution nodes, lookup nodes and the readers of tables |
//! | `aggregation` | counts, sums and extremes of complete tables |
//! | `batched`, `relays` | giving a caller each solution as it is found |
//! | `callers` | what a caller will do with the solutions |
//! | `subsumptive` | serving a call from the table of a wider one |
//! | `subsumption` | tables with modes |
//! | `restraints` | tables with limits on their calls and answers |
//! | `negation`, `delays`, `residual`, `stamps` | `tnot/1`, and what undefined answers rest on |
//! | `incremental`, `abolishing`, `directory`, `outdated` | tables that go out of date |
//! | `take_over`, `join_host`, `join_tables`, `retained` | handing a long evaluation to `joins` |
//! | `goals`, `handles`, `tracing`, `progress` | tables as the user sees them |

mod abolishing;
mod aggregation;
mod answer_forwarding;
mod batched;
mod callers;
mod constrained_calls;
mod continuation;
mod cyclic_answers;
mod delays;
mod directory;
mod goals;
mod ground_term_cache;
mod handles;
mod incremental;
mod interned;
mod join_host;
mod join_tables;
mod linking;
mod marker;
mod negation;
mod outdated;
mod progress;
mod reading;
mod relays;
mod residual;
mod restraints;
mod retained;
mod rows;
mod stamps;
mod subsumption;
mod subsumptive;
mod take_over;
mod tracing;

use super::Machine;
use super::instruction::{Address, Service, stubs};
use crate::program::PredicateId;
use crate::resolution::{EventId, Feeding, LookupId, Node, Resolution, Status, TableId, Task};
use crate::term::atom::LiveAtoms;
use crate::term::{Cell, Mark, Result, Store};
use continuation::Continuation;
use linking::{Link, Links, WiderTables};
use marker::Marker;
use reading::{NodeChoice, ReadMode, Reader};
use rows::Rows;
use stamps::{Clock, Stamped};
use std::ops::{ControlFlow, Range};

/// All that the machine keeps for tabling.
#[derive(Default)]
pub struct Tables {
    resolution: Resolution<Cell, Continuation>,
    rows: Rows,
    links: Links,
    clock: Clock,
    chains: relays::Chains,
    handles: handles::Handles,
    delays: delays::Delays,
    /// The nodes of the search tree that lead to the current goal, while there is a trace.
    trace_path: Stamped<EventId>,
    trace_sink: Option<tracing::Sink>,
    /// The buffer in which continuations are made.
    capture_buffer: Store,
    directory: directory::Directory,
    shapes: incremental::Shapes,
    subsumptive: subsumptive::Subsumptive,
    joins: take_over::Joins,
    /// What the tables took when some were last freed.
    bytes_after_sweep: usize,
    meter: progress::Meter,
    /// Some table has had a solution that stands for a cyclic term.
    has_cyclic_answers: bool,
}

impl Tables {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.resolution.bytes()
            + self.rows.bytes()
            + self.chains.bytes()
            + self.handles.bytes()
            + self.delays.bytes()
            + self.directory.bytes()
            + self.subsumptive.bytes()
            + self.joins.bytes()
    }

    /// The addresses at which lookup nodes go on.
    pub fn code_in_use(&self) -> impl Iterator<Item = Address> {
        self.resolution.continuations().flat_map(Continuation::code)
    }

    /// Tells the atom collector of the atoms in tables.
    pub fn report_atoms(&self, live: &mut LiveAtoms) {
        for words in self.resolution.words().chain(self.resolution.traced_solutions()) {
            live.add_cells(words);
        }
        for continuation in self.resolution.continuations() {
            live.add_cells(continuation.cells());
        }
        for retained in &self.joins.models {
            live.add_cells(retained.model.words());
        }
        live.add_cells(self.rows.interned.cells());
    }

    /// Frees what is only kept to save time. Tells whether there was any.
    pub fn drop_caches(&mut self) -> bool {
        self.joins.drop_models()
    }

    /// The predicate that a table is for.
    fn predicate_of(&self, table: TableId) -> PredicateId {
        PredicateId::from_cell(self.resolution.key(table)[0])
    }
}

/// The two lists of a call's variables. They differ where the clauses do not get the caller's own arguments.
#[derive(Clone, Copy)]
struct Templates {
    /// What the clauses fill, and the call-exit marker stores.
    produced: Cell,
    /// What the caller unifies solutions with.
    read: Cell,
}

/// Calls.
impl Machine {
    /// Calls the current callee, which is tabled. Here and below, `None` means backtrack.
    pub(super) fn call_tabled(&mut self) -> Result<Option<Address>> {
        let predicate = self.registers.callee;
        if self.tables.links[predicate].is_selective && !self.is_endless_call(predicate) {
            return Ok(Some(self.clauses_entry(predicate)));
        }
        self.call_table(predicate, ReadMode::All)
    }

    /// Makes the call whose arguments are in the registers a solution node, a lookup node or the reader of a table.
    fn call_table(&mut self, predicate: PredicateId, mut mode: ReadMode) -> Result<Option<Address>> {
        let link = self.tables.links[predicate];
        if link.is_batched && mode == ReadMode::All {
            mode = ReadMode::AsFound(0);
            self.stop_cut_evaluations();
        }
        if !self.tables.resolution.is_evaluating() {
            self.free_tables_if_due();
        }
        self.catch_up();
        self.count_step();

        // Make the key.
        let mut is_constrained = false;
        let templates = match self.encode_call(predicate, link) {
            Ok(templates) => templates,
            Err(_) if link.is_automatic && mode != ReadMode::Negation => {
                let Some(templates) = self.encode_constrained_call(predicate, link) else {
                    return Ok(Some(self.clauses_entry(predicate)));
                };
                is_constrained = true;
                templates
            }
            Err(error) => return Err(error),
        };

        // Look it up.
        let Tables { resolution, rows, .. } = &mut self.tables;
        let node = match resolution.call_known(&rows.row) {
            Ok(Node::Lookup(table)) if !resolution.is_running(table) => self.call_paused_table(table, mode),
            Ok(Node::Lookup(table)) if link.wider_tables == WiderTables::Always => self.call_running_table(table),
            Ok(node) => node,
            Err(vacancy) if is_constrained => {
                Node::Solution(resolution.open_new(vacancy, &rows.row, self.heap.slots(templates.produced).len()))
            }
            Err(vacancy) => match self.call_new_key(link, vacancy, templates.produced, mode)? {
                ControlFlow::Break(next) => return Ok(next),
                ControlFlow::Continue(table) => Node::Solution(table),
            },
        };
        let (Node::Solution(table) | Node::Lookup(table) | Node::Complete(table)) = node;
        self.trace_node();
        if link.is_incremental || link.is_automatic {
            // The goals that a constraint wakes need not be pure, so such a table serves only its own evaluation.
            if is_constrained && node == Node::Solution(table) {
                self.tables.resolution.abolish(table);
            }
            self.note_table_read(node, link);
        }

        let reader = Reader { table, template: templates.read, mode };
        match node {
            Node::Complete(_) => self.read_table(reader),
            Node::Lookup(_) if link.is_batched && self.tables.resolution.is_running(table) => {
                self.end_relays_under(table)?;
                self.look_up(reader)
            }
            Node::Lookup(_) => self.look_up(reader),
            Node::Solution(_) if link.is_restrained => self.resolve_restrained(predicate, link, reader).map(Some),
            Node::Solution(_) if matches!(mode, ReadMode::AsFound(_)) && !is_constrained => {
                let reader = self.plan_returns(link, reader);
                Ok(Some(self.resolve_with_clauses(predicate, link, reader, templates.produced)))
            }
            Node::Solution(_) => Ok(Some(self.resolve_with_clauses(predicate, link, reader, templates.produced))),
        }
    }

    /// Makes the key of the call whose arguments are in the registers.
    #[inline(always)]
    fn encode_call(&mut self, predicate: PredicateId, link: Link) -> Result<Templates> {
        if link.is_moded() {
            return self.encode_moded_call(link);
        }
        let arguments = &self.registers[..self.program[predicate].functor.arity];
        self.tables.rows.encode(&self.heap, Some(link.head), arguments)?;
        let template = self.tables.rows.template(&mut self.heap.store, &[]);
        self.remember_ground_terms();
        Ok(Templates { produced: template, read: template })
    }

    /// Step A: makes the choice point and the call-exit marker of a solution node, and enters the clauses.
    #[inline]
    fn resolve_with_clauses(&mut self, predicate: PredicateId, link: Link, reader: Reader, produced: Cell) -> Address {
        self.begin_solution_node(link, reader, produced);
        self.clauses_entry(predicate)
    }

    #[inline(always)]
    fn begin_solution_node(&mut self, link: Link, reader: Reader, produced: Cell) {
        self.fence_if_needed(reader.table);
        let level = self.choices.len();
        self.push_solution_node(reader);
        self.registers.cut_level = level + 1;

        let marker = match reader.mode {
            ReadMode::AsFound(_) => Marker::batched(reader.table, level),
            ReadMode::All | ReadMode::Negation => Marker::new(reader.table, link.head),
        };
        // A call without variables needs only one solution, so its marker has a cut in place of a template.
        let template = if produced.is_compound() { produced } else { Cell::mark(Mark::CutLevel, level + 1) };
        self.push_frame(&[marker.to_cell(), template], stubs::CALL_EXIT_MARKER.address());

        self.begin_derivation();
    }

    /// Pushes the choice point that asks for the next task of the reader's table.
    #[inline(always)]
    fn push_solution_node(&mut self, reader: Reader) {
        let choice = NodeChoice::NextTask { reader, caller_has_delays: self.tables.delays.has_current() };
        self.push_choice(stubs::SCHEDULE.address(), &choice.to_cells());
    }

    /// Serves a caller whose table is incomplete.
    fn look_up(&mut self, reader: Reader) -> Result<Option<Address>> {
        let solutions = self.tables.resolution.solutions(reader.table);
        match reader.mode {
            _ if solutions.is_settled() => self.read_table(reader),
            ReadMode::Negation if solutions.has_true_solution() => Ok(None),
            ReadMode::AsFound(next) => self.read_as_found(reader.table, reader.template, next),
            _ => self.suspend(reader, 0).map(|()| None),
        }
    }

    /// Makes a caller that has `seen` some solutions a lookup node.
    #[inline(always)]
    fn suspend(&mut self, reader: Reader, seen: usize) -> Result<()> {
        self.end_relays_under(reader.table)?;
        let continuation = match self.forwarding_for(reader) {
            Some(forwarding) => Continuation::Forwarding(forwarding),
            None => self.capture(reader.table, reader.template)?,
        };
        let feeding = match reader.mode {
            ReadMode::Negation => Feeding::Last,
            // A caught exception ends a feed, and must not take other solutions with it.
            _ if continuation.catches() > 0 => Feeding::Singly,
            _ => Feeding::Batches,
        };
        let bytes = continuation.bytes();
        self.tables.resolution.suspend_as(reader.table, continuation, feeding, seen, bytes);
        Ok(())
    }
}

/// Exits.
impl Machine {
    /// Step C: a clause has reached its call-exit marker. Adds a solution, and as a rule backtracks for the next.
    pub(super) fn exit_marker(&mut self) -> Result<Option<Address>> {
        let marker = Marker::from_cell(self.frames.slots()[0]);
        let template = self.frames.slots()[1];
        self.catch_up();
        self.count_step();

        let next = if self.tables.delays.has_current() {
            self.exit_with_delays(marker, template)?
        } else if marker.is_plain() {
            self.exit_plainly(marker.table(), template)?;
            None
        } else if let Some(level) = marker.node_level() {
            self.exit_batched(marker.table(), level, template, marker.table())?
        } else {
            self.exit_moded(marker, template)?
        };
        self.show_trace();
        Ok(next)
    }

    /// Step C for a true solution that nobody is waiting for.
    #[inline(always)]
    fn exit_plainly(&mut self, table: TableId, template: Cell) -> Result<()> {
        self.encode_solution(table, template)?;
        self.tables.resolution.exit_eventually(table, &self.tables.rows.row);
        self.cut_if_ground(template);
        Ok(())
    }

    /// Makes the row of the values in a template.
    #[inline(always)]
    fn encode_solution(&mut self, table: TableId, template: Cell) -> Result<()> {
        match self.tables.rows.encode(&self.heap, None, &self.heap.cells()[self.heap.slots(template)]) {
            Ok(()) => Ok(()),
            Err(error) => self.encode_constrained_solution(table, template, error),
        }
    }

    /// Drops the other ways to prove a call without variables, which has just been proved.
    #[inline(always)]
    fn cut_if_ground(&mut self, template: Cell) {
        // Backtracking would drop the cleanup goals that a cut makes pending.
        if let Some((_, level)) = template.as_mark().filter(|&(_, level)| level >= self.choices.cleanup_level) {
            self.cut(level);
        }
    }
}

/// Scheduling.
impl Machine {
    /// The machine has backtracked to a choice point of a solution node, whose registers are restored.
    pub(super) fn schedule_tables(&mut self) -> Result<Option<Address>> {
        self.make_room_for_answers();
        self.catch_up();
        let reader = match NodeChoice::from_cells(&self.registers[..NodeChoice::CELLS]) {
            NodeChoice::NextTask { reader, .. } => reader,
            NodeChoice::Resume { table, current } => {
                self.resume_solution_node(table, current);
                return Ok(None);
            }
        };
        if self.tables.chains.are_running() {
            self.end_relay(reader).inspect_err(|_| self.push_solution_node(reader))?;
        }

        loop {
            if self.is_look_for_joins_due() && self.look_for_joins_between_tasks(reader)? {
                return Ok(None);
            }
            if let ReadMode::AsFound(next) = reader.mode
                && self.is_return_overdue(reader.table, next)
            {
                return Ok(self.return_stored_solution(reader, next));
            }

            match self.tables.resolution.next_task(reader.table) {
                Task::Feed { lookup, table, solutions } => {
                    let outcome = match *self.tables.resolution.continuation(lookup) {
                        Continuation::Forwarding(forwarding) => self.forward(forwarding, table, solutions),
                        Continuation::Distribution => self.distribute(table, solutions),
                        Continuation::Frames(_) => {
                            self.push_solution_node(reader);
                            self.tick()?;
                            return Ok(self.feed(lookup, table, solutions));
                        }
                    };
                    // An error abandons the tables when it passes the choice point.
                    outcome.inspect_err(|_| self.push_solution_node(reader))?;
                }
                Task::Depends => {
                    return self.look_up(reader).inspect_err(|_| self.tables.resolution.abandon(reader.table));
                }
                Task::Complete => {
                    self.show_trace();
                    if self.tables.resolution.status(reader.table) != Status::Complete {
                        return Err(self.premature_join(reader.table));
                    }
                    return self.read_table(reader);
                }
            }
        }
    }

    /// Runs a lookup node with each of these solutions of `table`, by backtracking.
    fn feed(&mut self, lookup: LookupId, table: TableId, solutions: Range<usize>) -> Option<Address> {
        let resolution = &self.tables.resolution;
        if resolution.current().is_some_and(|owner| resolution.wants_no_more(owner)) {
            return None;
        }
        if solutions.is_empty() {
            return self.resume_negation(lookup, table);
        }
        let template = self.reinstate(lookup);
        self.next_answer(Service::RetryFeed, table, template, solutions)
    }

    /// An exception has passed a choice point of a solution node, whose registers are restored.
    pub(super) fn abandon_table(&mut self) {
        match NodeChoice::from_cells(&self.registers[..NodeChoice::CELLS]) {
            // The exception will come to the node's own choice point next.
            NodeChoice::Resume { table, current } => self.resume_solution_node(table, current),
            NodeChoice::NextTask { reader, .. } => self.tables.resolution.abandon(reader.table),
        }
        self.show_trace();
        if !self.tables.resolution.is_evaluating() {
            self.free_tables_if_due();
        }
    }
}
