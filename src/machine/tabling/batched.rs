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

use super::Tables;
use super::linking::Link;
use super::reading::{NodeChoice, ReadMode, Reader, retry_registers};
use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::machine::wam::Choices;
use crate::resolution::{AnswerStatus, Node, Source, Status, TableId};
use crate::term::{Cell, Result};

/// The caller of the solution node of `table`, and whether it has delays, if the node's choice point is still at `level`.
fn waiting_caller(choices: &Choices, table: TableId, level: usize) -> Option<(Reader, bool)> {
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
    /// Step C for a batched table, whose solution node made its choice point at `level`.
    #[inline(never)]
    pub(super) fn exit_batched(&mut self, table: TableId, level: usize, template: Cell) -> Result<Option<Address>> {
        self.encode_solution(table, template)?;
        let position = self.tables.resolution.solutions(table).len();
        let is_new = self.tables.resolution.exit(table, &self.tables.rows.row);
        self.cut_if_ground(template);

        // A caller that has become a lookup node will be fed. One that waits at a conditional solution goes on waiting.
        let Some((reader, caller_has_delays)) = waiting_caller(&self.choices, table, level) else { return Ok(None) };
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
        self.leave_solution_node(table, level);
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
    fn leave_solution_node(&mut self, table: TableId, level: usize) {
        self.tables.resolution.leave(table, level);
        self.push_choice(stubs::SCHEDULE.address(), &NodeChoice::Resume(table).to_cells());
    }

    /// Whether a node that is about to feed has a solution that could not be returned when it was found, and now can.
    pub(super) fn is_return_overdue(&self, table: TableId, position: usize) -> bool {
        self.has_solution_for(table, position) && self.tables.resolution.has_tasks(table)
    }

    /// Returns a solution between two tasks of a leader, whose choice point has just been removed.
    #[cold]
    pub(super) fn return_stored_solution(&mut self, reader: Reader, position: usize) -> Option<Address> {
        let level = self.choices.len();
        self.push_solution_node(Reader { mode: ReadMode::AsFound(position + 1), ..reader });
        self.leave_solution_node(reader.table, level);
        self.use_solution(reader.table, position, reader.template)
    }

    /// Stops the paused evaluations whose choice points have been cut.
    pub(super) fn stop_cut_evaluations(&mut self) {
        let is_cut = |table, level| waiting_caller(&self.choices, table, level).is_none();
        self.tables.resolution.stop_paused_while(is_cut);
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
    pub(super) fn read_as_found(&mut self, mut table: TableId, template: Cell, next: usize) -> Result<Option<Address>> {
        loop {
            let reader = Reader { table, template, mode: ReadMode::AsFound(next) };
            if self.tables.resolution.status(table) == Status::Complete {
                return self.read_table(reader);
            }
            if self.has_solution_for(table, next) {
                self.push_choice(stubs::RETRY_ANSWERS.address(), &retry_registers(table, template, next + 1, None));
                return Ok(self.use_solution(table, next, template));
            }
            if self.tables.resolution.is_running(table) {
                return self.suspend(reader, next).map(|()| None);
            }

            // Nobody is working on the table. Another reader may have evaluated its key again already.
            self.stop_cut_evaluations();
            let Some(successor) = self.tables.resolution.successor(table, next) else {
                return Ok(Some(self.evaluate_again(reader, next)));
            };
            self.note_table_read(Node::Lookup(successor), self.tables.links[self.tables.predicate_of(table)]);
            table = successor;
        }
    }

    /// Makes a solution node for a reader that needs more than the `seen` solutions of a paused or stopped table.
    #[cold]
    fn evaluate_again(&mut self, reader: Reader, seen: usize) -> Address {
        let key = self.tables.resolution.key(reader.table).to_vec();
        let predicate = self.tables.predicate_of(reader.table);
        let link = Link { head: key[0], ..self.tables.links[predicate] };
        let table = self.tables.resolution.evaluate_again(reader.table, seen);
        self.trace_node();
        if table != reader.table {
            self.note_table_read(Node::Solution(table), link);
            if link.is_incremental {
                self.tables.resolution.depend(table, Source::Table(reader.table));
            }
        }

        // The reader has only the variables of its call left, so the arguments are built from the key.
        self.tables.rows.variables.clear();
        for (register, &word) in key[1..].iter().enumerate() {
            self.registers[register] = self.decode(word);
        }
        self.registers.callee = predicate;
        let produced = self.tables.rows.template(&mut self.heap.store, &[]);
        self.resolve_with_clauses(predicate, link, Reader { table, ..reader }, produced)
    }
}
