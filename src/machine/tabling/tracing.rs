//! The solution table as text, and traces of tabled execution.

use super::Tables;
use super::goals::Goals;
use crate::machine::Machine;
use crate::resolution::{EventId, TableId};

/// Where the text of a trace goes. It gets whole lines, and must not run a query.
pub type Sink = Box<dyn FnMut(&mut Machine, &str) + Send>;

impl Machine {
    /// A line `key : [solution, ...]` for each of `tables`, with at most `limit` solutions and then their number.
    pub fn table_text(&self, tables: impl IntoIterator<Item = TableId>, limit: usize) -> String {
        self.tables.resolution.table_text(tables, limit, |key, solution| self.goals().text(key, solution))
    }

    /// The `table_text` of all tables, and a line with their total size.
    pub fn solution_table_text(&self, limit: usize) -> String {
        format!("{}% {}\n", self.table_text(self.tables.resolution.tables(), limit), self.table_progress())
    }

    /// Records solution nodes, lookup nodes and exits from now on. The sink gets a line for each as it happens.
    pub fn start_table_trace(&mut self, sink: Option<Sink>) {
        self.tables.resolution.start_trace();
        self.tables.trace_sink = sink;
        self.tables.trace_path.rewind(0);
    }

    /// Whether any table is being worked on.
    pub fn is_evaluating_tables(&self) -> bool {
        self.tables.resolution.is_evaluating()
    }

    #[inline(always)]
    pub fn is_tracing_tables(&self) -> bool {
        self.tables.resolution.is_tracing()
    }

    /// The part of the solution table that the trace has touched.
    pub fn traced_table_text(&self, limit: usize) -> String {
        self.table_text(self.tables.resolution.traced_tables(), limit)
    }

    /// The search tree of the trace, as Graphviz DOT.
    pub fn search_tree(&self) -> String {
        self.tables.resolution.search_tree(|key, solution| self.goals().text(key, solution))
    }

    /// Stops recording, and drops the record.
    pub fn stop_table_trace(&mut self) {
        self.tables.resolution.stop_trace();
        self.tables.trace_sink = None;
        self.tables.trace_path.rewind(0);
    }

    /// Lets the derivation go on from the event that has just been recorded.
    #[inline]
    pub(super) fn trace_node(&mut self) {
        if self.is_tracing_tables() {
            self.trace_from(self.tables.resolution.last_event());
            self.show_trace();
        }
    }

    /// Records that a caller goes on with a solution.
    #[inline]
    pub(super) fn trace_use(&mut self, table: TableId, position: usize) {
        if self.is_tracing_tables() {
            self.tables.resolution.trace_use(table, position);
            self.trace_node();
        }
    }

    /// Lets the derivation go on from a node of the search tree, until backtracking.
    pub(super) fn trace_from(&mut self, node: Option<EventId>) {
        if let Some(node) = node.filter(|_| self.is_tracing_tables()) {
            let stamp = self.new_stamp();
            self.tables.trace_path.push(stamp, node);
            self.tables.resolution.trace_below(Some(node));
        }
    }

    /// Gives the sink the events that it has not had.
    #[inline]
    pub(super) fn show_trace(&mut self) {
        if self.tables.trace_sink.is_some() {
            self.send_trace();
        }
    }

    #[cold]
    fn send_trace(&mut self) {
        let Some(mut sink) = self.tables.trace_sink.take() else { return };
        let Tables { resolution, rows, links, .. } = &mut self.tables;
        let goals = Goals::new(&self.program, rows, links);
        let text = resolution.take_trace_text(|key, solution| goals.text(key, solution));
        sink(self, &text);
        self.tables.trace_sink = Some(sink);
    }
}
