//! Batched and automatic tables, which give a caller each solution as soon as it is found, as OLDT does.
//!
//! A new solution does not backtrack from the call-exit marker. It returns to the caller, as in the WAM, and leaves the
//! node's choice points where they are. A recursive call reads the solutions that there are before it becomes a lookup
//! node. So up to the first lookup node, the answers are those of plain Prolog, in its order, without the repeats; and
//! from that point plain Prolog would find no new answer.
//!
//! ```prolog
//! nat(0).                             % returns 0 to the caller
//! nat(N) :- nat(M), N is M + 1.       % reads 0 and returns 1; on backtracking, reads 1 and returns 2; ...
//! ```
//!
//! Meanwhile `resolution` keeps the evaluation paused. A cut does nothing special: the next tabled call finds that the
//! node's choice point is gone, and stops the evaluation.
//!
//! A caller that only collects or counts the solutions cannot tell when they come, and waits for the complete table. The
//! work under it goes on in the same order.

use super::Tables;
use super::linking::Link;
use super::reading::{NodeChoice, ReadMode, Reader, retry_registers};
use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::machine::wam::Choices;
use crate::resolution::{AnswerStatus, Node, Source, Status, TableId};
use crate::term::{Cell, Result};

/// Fewer solutions are not worth a plan to forward them.
const MANY_SOLUTIONS: usize = 3;

/// The caller of the solution node of `table`, and whether it has delays, if the node's choice point is still at `level`.
#[inline]
pub fn waiting_caller(choices: &Choices, table: TableId, level: usize) -> Option<(Reader, bool)> {
    if level >= choices.len() || choices[level].alternative.service() != Some(Service::Schedule) {
        return None;
    }
    match NodeChoice::from_cells(choices.registers_at(level)) {
        NodeChoice::NextTask { reader, caller_has_delays } if reader.table == table => {
            Some((reader, caller_has_delays))
        }
        _ => None,
    }
}

/// Returning solutions from a solution node.
impl Machine {
    /// Chooses how the solutions of a new table will reach its reader.
    #[inline(never)]
    pub(super) fn plan_returns(&mut self, link: Link, reader: Reader) -> Reader {
        if self.caller_only_collects() && !self.is_tracing_tables() {
            return Reader { mode: ReadMode::All, ..reader };
        }
        if link.is_automatic {
            self.consider_relay(reader);
        }
        reader
    }

    /// Step C for a batched table, whose solution node made its choice point at `level`. `current` is the table that has
    /// found the solution: this one, or a relay of the chain that it heads.
    #[inline(never)]
    pub(super) fn exit_batched(
        &mut self,
        table: TableId,
        level: usize,
        template: Cell,
        current: TableId,
    ) -> Result<Option<Address>> {
        // A caller that has become a lookup node will be fed.
        let Some((reader, caller_has_delays)) = waiting_caller(&self.choices, table, level) else {
            return self.exit_plainly(table, template).map(|()| None);
        };
        self.encode_solution(table, template)?;
        let position = self.tables.resolution.solutions(table).len();
        let is_new = self.tables.resolution.exit(table, &self.tables.rows.row);
        self.cut_if_ground(template);

        // One that waits at a conditional solution goes on waiting.
        if !is_new || reader.mode != ReadMode::AsFound(position) {
            return Ok(None);
        }

        // If the node has no more work, backtracking completes the table at once, and leaves no choice point.
        let resolution = &self.tables.resolution;
        if !template.is_compound() && resolution.is_newest(table) && level >= self.choices.cleanup_level {
            self.cut(level + 1);
            return Ok(None);
        }
        if self.choices.len() == level + 1 && !resolution.has_tasks(table) {
            return Ok(None);
        }
        if !resolution.is_leader(table) && self.caller_may_prune() {
            return Ok(None);
        }

        let reader_after = Reader { mode: ReadMode::AsFound(position + 1), ..reader };
        let choice = NodeChoice::NextTask { reader: reader_after, caller_has_delays };
        self.choices.registers_at_mut(level).copy_from_slice(&choice.to_cells());
        if self.tables.chains.are_running() && self.newest_relay() == Some(table) {
            return self.exit_at_head(table);
        }
        self.leave_solution_node(table, level, current);
        self.deallocate();
        if caller_has_delays {
            self.end_derivation();
        }

        // The clauses have bound the caller's own variables, but a lookup node that is fed only has a copy of them.
        if template == reader.template {
            self.trace_use(table, position);
            return Ok(Some(self.proceed()));
        }
        Ok(self.use_solution(table, position, reader.template))
    }

    /// Whether the caller of the current marker's node might cut or catch before it reaches its own marker.
    ///
    /// That would drop the choice points of the node. A leader can be stopped, but the work of any other node is needed to
    /// complete its component.
    fn caller_may_prune(&self) -> bool {
        let (mut frame, mut continuation) = self.frames.parent(self.frames.current);
        loop {
            let mut slots = self.frames.live_slots(frame, continuation);
            let has_cut = slots.any(|slot| self.heap.resolve(self.frames[slot]).as_mark().is_some());
            match continuation.service() {
                Some(Service::CallExitMarker) => return has_cut,
                _ if continuation.is_of_watch() => (frame, continuation) = self.frames.parent(frame),
                None if !has_cut => (frame, continuation) = self.frames.parent(frame),
                _ => return true,
            }
        }
    }

    /// Sets the work of a solution node aside until the machine backtracks.
    #[inline]
    fn leave_solution_node(&mut self, table: TableId, level: usize, current: TableId) {
        self.tables.resolution.leave(table, level);
        if current != table {
            self.tables.chains.pause();
        }
        self.push_choice(stubs::SCHEDULE.address(), &NodeChoice::Resume { table, current }.to_cells());
    }

    /// Takes up the work that `leave_solution_node` has set aside.
    #[inline]
    pub(super) fn resume_solution_node(&mut self, table: TableId, current: TableId) {
        self.tables.resolution.resume(table, current);
        if current != table {
            self.tables.chains.resume(table);
        }
    }

    /// Whether a node that is about to feed has a solution that could not be returned when it was found, and now can.
    pub(super) fn is_return_overdue(&mut self, table: TableId, position: usize) -> bool {
        self.tables.resolution.flush_answer_buffer();
        self.has_solution_for(table, position) && self.tables.resolution.has_tasks(table)
    }

    /// Returns a solution between two tasks of a leader, whose choice point has just been removed.
    #[cold]
    pub(super) fn return_stored_solution(&mut self, reader: Reader, position: usize) -> Option<Address> {
        let level = self.choices.len();
        self.push_solution_node(Reader { mode: ReadMode::AsFound(position + 1), ..reader });
        self.leave_solution_node(reader.table, level, reader.table);
        self.use_solution(reader.table, position, reader.template)
    }

    /// Stops the paused evaluations whose choice points have been cut.
    pub(super) fn stop_cut_evaluations(&mut self) {
        let is_cut = |table, level| waiting_caller(&self.choices, table, level).is_none();
        self.tables.resolution.stop_paused_while(is_cut);
        self.tables.chains.drop_paused_while(|head| !self.tables.resolution.is_paused(head));
    }
}

/// Reading a table that is not complete.
impl Machine {
    /// What becomes of a call whose key, the last row that was encoded, belongs to a table that is paused or stopped.
    #[cold]
    pub(super) fn call_paused_table(&mut self, table: TableId, mode: ReadMode) -> Node {
        let Tables { resolution, rows, .. } = &mut self.tables;
        if matches!(mode, ReadMode::AsFound(_)) && resolution.is_up_to_date(table) {
            return Node::Lookup(table);
        }
        resolution.displace(table);
        resolution.call(&rows.row, resolution.solutions(table).width())
    }

    /// Whether a reader can go on at a position. A conditional solution may yet turn out false, so it waits there.
    fn has_solution_for(&self, table: TableId, position: usize) -> bool {
        let solutions = self.tables.resolution.solutions(table);
        position < solutions.len() && solutions.status(position) == AnswerStatus::True
    }

    /// Serves a caller that has had the solutions before `next`.
    #[inline(never)]
    pub(super) fn read_as_found(
        &mut self,
        mut table: TableId,
        template: Cell,
        mut next: usize,
    ) -> Result<Option<Address>> {
        loop {
            let reader = Reader { table, template, mode: ReadMode::AsFound(next) };
            if self.tables.resolution.status(table) == Status::Complete {
                return self.read_table(reader);
            }
            if next >= self.tables.resolution.solutions(table).len() {
                self.tables.resolution.flush_answer_buffer();
            }
            if self.has_solution_for(table, next) {
                let passed = self.pass_on_as_found(reader, next)?;
                if passed > next && !self.has_solution_for(table, passed) {
                    next = passed;
                    continue;
                }
                next = passed;
                self.push_choice(stubs::RETRY_ANSWERS.address(), &retry_registers(table, template, next + 1, None));
                return Ok(self.use_solution(table, next, template));
            }
            if self.tables.resolution.is_running(table) {
                return self.suspend(reader, next).map(|()| None);
            }

            // Nobody is working on the table. Another reader may have evaluated its key again already.
            self.stop_cut_evaluations();
            let Some(successor) = self.tables.resolution.successor(table, next) else {
                return self.evaluate_again(reader, next).map(Some);
            };
            self.note_table_read(Node::Lookup(successor), self.tables.links[self.tables.predicate_of(table)]);
            table = successor;
        }
    }

    /// Like `pass_on` for the true solutions from `next` on, if the reader is a last call and they are many.
    #[inline(always)]
    fn pass_on_as_found(&mut self, reader: Reader, next: usize) -> Result<usize> {
        let has_many = self.tables.resolution.solutions(reader.table).len() - next >= MANY_SOLUTIONS;
        let Some(forwarding) = has_many.then(|| self.forwarding_for(reader)).flatten() else { return Ok(next) };
        let list = self.tables.resolution.solutions(reader.table);
        self.pass_on(forwarding, reader.table, next..list.end_of_true_run(next))
    }

    /// Makes a solution node for a reader that needs more than the `seen` solutions of a paused or stopped table.
    #[cold]
    fn evaluate_again(&mut self, reader: Reader, seen: usize) -> Result<Address> {
        let predicate = self.tables.predicate_of(reader.table);
        let link = Link { head: self.tables.resolution.key(reader.table)[0], ..self.tables.links[predicate] };
        let table = self.tables.resolution.evaluate_again(reader.table, seen);
        self.trace_node();
        if table != reader.table {
            self.note_table_read(Node::Solution(table), link);
            if link.is_incremental {
                self.tables.resolution.depend(table, Source::Table(reader.table));
            }
        }

        // The reader has only the variables of its call left, so the arguments are built from the key.
        let reader = Reader { table, ..reader };
        if link.is_restrained {
            return self.resolve_restrained(predicate, link, reader);
        }
        self.load_call_of(table);
        self.registers.callee = predicate;
        let produced = self.tables.rows.template(&mut self.heap.store, &[]);
        Ok(self.resolve_with_clauses(predicate, link, reader, produced))
    }

    /// Puts the arguments of a table's key in the registers, with new variables.
    pub(super) fn load_call_of(&mut self, table: TableId) {
        self.tables.rows.variables.clear();
        for register in 0..self.tables.resolution.key(table).len() - 1 {
            self.registers[register] = self.decode(self.tables.resolution.key(table)[register + 1]);
        }
    }
}
