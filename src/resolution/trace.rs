//! A record of what resolution did, and that record and the solution table as text.
//!
//! The client says how words are shown, with a function that gets a key, and a solution of it unless the key is meant.

use super::{AnswerStatus, Resolution, Status, TableId, Word};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

/// Lines are indented no further.
const MAX_INDENT: usize = 32;

/// What has happened at a node of the search tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum EventKind {
    /// A call has become a solution node.
    Solution,
    /// A call has found its key in the solution table.
    Lookup,
    /// A caller goes on with a solution.
    Use,
    Exit,
    ConditionalExit,
    /// An exit with a solution that is known.
    Repeat,
    Complete,
    Abandon,
}

/// A node of the search tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EventId(pub(super) u32);

pub(super) struct Event<W> {
    pub kind: EventKind,
    pub table: TableId,
    pub solution: Box<[W]>,
    pub parent: Option<EventId>,
    /// How many solution nodes enclose it.
    depth: usize,
}

pub(super) struct Trace<W> {
    pub events: Vec<Event<W>>,
    /// How many events have been given out as text.
    shown: usize,
    solution_nodes: FxHashMap<TableId, EventId>,
    parent: Option<EventId>,
}

impl<W: Word, K> Resolution<W, K> {
    /// Records from now on. No table may be freed meanwhile.
    pub fn start_trace(&mut self) {
        self.trace = Some(Box::new(Trace::new()));
    }

    /// Stops recording, and drops the record.
    pub fn stop_trace(&mut self) {
        self.trace = None;
    }

    #[inline]
    pub fn is_tracing(&self) -> bool {
        self.trace.is_some()
    }

    /// Records that a caller goes on with this solution. A client need not report that.
    pub fn trace_use(&mut self, table: TableId, position: usize) {
        let solution = self.solutions(table).row(position).to_vec();
        self.record(EventKind::Use, table, &solution);
    }

    /// Sets the node of the search tree that the next events hang from. By default that is the current solution node.
    pub fn trace_below(&mut self, parent: Option<EventId>) {
        if let Some(trace) = &mut self.trace {
            trace.parent = parent;
        }
    }

    pub fn last_event(&self) -> Option<EventId> {
        self.trace.as_ref()?.events.len().checked_sub(1).map(|last| EventId(last as u32))
    }

    /// The tables that the trace mentions, in the order of their first mention.
    pub fn traced_tables(&self) -> Vec<TableId> {
        let mut seen = FxHashSet::default();
        let tables = self.trace.iter().flat_map(|trace| &trace.events).map(|event| event.table);
        tables.filter(|&table| seen.insert(table)).collect()
    }

    /// The rows of words that the trace holds.
    pub fn traced_solutions(&self) -> impl Iterator<Item = &[W]> {
        self.trace.iter().flat_map(|trace| &trace.events).map(|event| &*event.solution)
    }

    pub(super) fn trace_bytes(&self) -> usize {
        self.trace.as_ref().map_or(0, |trace| size_of_val(&*trace.events) * 3 / 2)
    }

    #[inline(always)]
    pub(super) fn record(&mut self, kind: EventKind, table: TableId, solution: &[W]) {
        if let Some(trace) = &mut self.trace {
            trace.add(kind, table, solution, self.schedule.current);
        }
    }

    /// Records that the tables from position `first` on get this status, newest first.
    #[cold]
    pub(super) fn record_closing(&mut self, first: u32, status: Status) {
        let tables: Vec<TableId> = self.schedule.tables_from(first).rev().map(|(_, table)| table).collect();
        let kind = if status == Status::Complete { EventKind::Complete } else { EventKind::Abandon };
        for table in tables {
            self.record(kind, table, &[]);
        }
    }

    /// A line for each event since this was last called.
    pub fn take_trace_text(&mut self, mut show: impl FnMut(&[W], Option<&[W]>) -> String) -> String {
        let Some(trace) = &mut self.trace else { return String::new() };
        let first = std::mem::replace(&mut trace.shown, trace.events.len());
        let mut text = String::new();
        for event in &trace.events[first..] {
            let (label, has_solution, remark) = match event.kind {
                EventKind::Solution => ("solution node", false, ""),
                EventKind::Lookup => ("lookup node", false, ""),
                EventKind::Use if event.depth == 0 => ("answer", true, ""),
                EventKind::Use => ("use", true, ""),
                EventKind::Exit => ("exit", true, ""),
                EventKind::ConditionalExit => ("exit", true, " (conditional)"),
                EventKind::Repeat => ("exit", true, " (known)"),
                EventKind::Complete => ("complete", false, ""),
                EventKind::Abandon => ("abandon", false, ""),
            };
            let goal = show(self.tables.key(event.table), has_solution.then_some(&*event.solution));
            let _ = writeln!(text, "{label:<14}{}{goal}{remark}", "  ".repeat(event.depth.min(MAX_INDENT)));
        }
        text
    }

    /// The solution table as the papers draw it, a line `key : [solution, ...]` for each of `tables`, with at most
    /// `limit` solutions and then their number.
    pub fn table_text(
        &self,
        tables: impl IntoIterator<Item = TableId>,
        limit: usize,
        mut show: impl FnMut(&[W], Option<&[W]>) -> String,
    ) -> String {
        let mut text = String::new();
        for table in tables {
            let key = self.key(table);
            let list = self.solutions(table);
            let is_complete = self.status(table) == Status::Complete;

            let mut solutions = Vec::new();
            for (position, solution) in list.iter().take(limit) {
                let remark = match list.status(position) {
                    AnswerStatus::Conditional if is_complete => " (undefined)",
                    AnswerStatus::Conditional => " (conditional)",
                    _ => "",
                };
                solutions.push(show(key, Some(solution)) + remark);
            }
            let count = list.iter().count();
            solutions.extend((count > limit).then(|| "...".to_owned()));

            let plural = if count == 1 { "" } else { "s" };
            let more = if is_complete { "" } else { " so far" };
            let _ =
                writeln!(text, "{} : [{}]  % {count} solution{plural}{more}", show(key, None), solutions.join(", "));
        }
        text
    }
}

impl<W: Word> Trace<W> {
    fn new() -> Self {
        Self { events: Vec::new(), shown: 0, solution_nodes: FxHashMap::default(), parent: None }
    }

    #[cold]
    #[inline(never)]
    fn add(&mut self, kind: EventKind, table: TableId, solution: &[W], current: Option<TableId>) {
        let node_of = |table: Option<TableId>| self.solution_nodes.get(&table?).copied();
        let depth_of = |node: EventId| self.events[node.0 as usize].depth;
        let depth = match kind {
            EventKind::Solution | EventKind::Lookup | EventKind::Use => {
                node_of(current).map_or(0, |node| depth_of(node) + 1)
            }
            _ => node_of(Some(table)).map_or(0, depth_of),
        };

        // A lookup node that was paused may name a node of an earlier trace.
        let parent = self.parent.filter(|parent| (parent.0 as usize) < self.events.len()).or(node_of(current));
        if kind == EventKind::Solution {
            self.solution_nodes.insert(table, EventId(self.events.len() as u32));
        }
        self.events.push(Event { kind, table, solution: solution.into(), parent, depth });
    }
}
