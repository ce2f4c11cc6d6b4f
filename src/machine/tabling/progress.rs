//! How large the tables are: for the host while they grow, and for the user when they hit a limit.

use crate::machine::Machine;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::{Error, ErrorKind};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::fmt;
use std::time::{Duration, Instant};

/// Calls and exits between two looks at the time.
const STEPS: u32 = 1 << 10;

const FIRST_REPORT: Duration = Duration::from_secs(2);
const BETWEEN_REPORTS: Duration = Duration::from_millis(500);

/// How many predicates a limit error names.
const NAMED: usize = 3;

/// The size of some tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub tables: usize,
    pub answers: usize,
    pub bytes: usize,
}

impl fmt::Display for Progress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        let Self { tables, answers, bytes } = *self;
        write!(out, "{tables} table{}, {answers} answer{}, ", plural(tables), plural(answers))?;
        if bytes < 10 << 20 {
            write!(out, "{} KiB", bytes.div_ceil(1 << 10))
        } else {
            write!(out, "{} MiB", bytes >> 20)
        }
    }
}

/// Watches the tables grow during a query of the host.
#[derive(Default)]
pub struct Meter {
    steps: u32,
    handler: Option<Box<dyn FnMut(Progress) + Send>>,
    /// When to report next, and the last look at the time.
    times: Option<(Instant, Instant)>,
    /// The moment of `resolution` at which the host's query began.
    start: usize,
    /// What grew most before the query was stopped.
    growth: Option<String>,
}

impl Meter {
    /// A query begins, at the moment `start` of `resolution`.
    pub fn restart(&mut self, start: usize) {
        self.times = None;
        self.start = start;
        self.growth = None;
    }

    /// Counts all tables as those of the query, since freeing tables has spoiled its moment.
    pub fn forget_start(&mut self) {
        self.start = 0;
    }
}

impl Machine {
    /// The size of all tables that calls can find.
    pub fn table_progress(&self) -> Progress {
        let (tables, answers) = self.tables.resolution.counts();
        Progress { tables, answers, bytes: self.tables.bytes() }
    }

    /// The size of the tables that calls can find, for each predicate that has some.
    pub fn table_sizes(&self) -> FxHashMap<PredicateId, Progress> {
        self.sizes_of(self.tables.resolution.tables())
    }

    fn sizes_of(&self, tables: impl Iterator<Item = TableId>) -> FxHashMap<PredicateId, Progress> {
        let resolution = &self.tables.resolution;
        let mut sizes: FxHashMap<PredicateId, Progress> = FxHashMap::default();
        for table in tables {
            let size = sizes.entry(self.tables.predicate_of(table)).or_default();
            size.tables += 1;
            size.answers += resolution.solutions(table).len();
            size.bytes += resolution.bytes_of(table);
        }
        sizes
    }

    /// Sets a handler that is called twice a second once a query has been filling tables for two.
    pub fn on_table_progress(&mut self, handler: Option<Box<dyn FnMut(Progress) + Send>>) {
        self.tables.meter.handler = handler;
    }

    pub fn take_table_progress_handler(&mut self) -> Option<Box<dyn FnMut(Progress) + Send>> {
        self.tables.meter.handler.take()
    }

    /// Counts a call or an exit, and reports progress if that is due.
    #[inline]
    pub(super) fn count_step(&mut self) {
        self.tables.meter.steps = self.tables.meter.steps.wrapping_add(1);
        if self.tables.meter.steps.is_multiple_of(STEPS) && self.tables.meter.handler.is_some() {
            self.report_progress(Progress::default());
        }
    }

    /// Reports the size of the tables, and of `more` that joins are working on, if that is due.
    #[cold]
    pub(super) fn report_progress(&mut self, more: Progress) {
        if self.tables.meter.handler.is_none() {
            return;
        }
        let now = Instant::now();
        // After a long silence, as when the host has waited for its user, the wait starts again.
        let times = self.tables.meter.times.filter(|&(_, last_look)| now < last_look + FIRST_REPORT);
        let mut due = times.map_or(now + FIRST_REPORT, |(due, _)| due);
        if now >= due {
            let mut progress = self.table_progress();
            progress.answers += more.answers;
            progress.bytes += more.bytes;
            if let Some(handler) = &mut self.tables.meter.handler {
                handler(progress);
            }
            due = now + BETWEEN_REPORTS;
        }
        self.tables.meter.times = Some((due, now));
    }

    /// A sentence that names the predicates whose tables grew most in the query that has just been stopped, if tables
    /// had a part in that. An error of memory says so itself.
    pub fn take_table_growth(&mut self) -> Option<String> {
        self.tables.meter.growth.take()
    }

    /// Notes which tables grew most, before the error of a limit unwinds the stacks and drops the incomplete ones.
    pub(in crate::machine) fn note_table_growth(&mut self, mut error: Error) -> Error {
        match &mut *error.0 {
            ErrorKind::Stopped(_) if self.tables.meter.growth.is_none() => self.tables.meter.growth = self.growth(),
            ErrorKind::Explained(inner, remark) if matches!(*inner.0, ErrorKind::Resource("memory")) => {
                remark.extend(self.growth().map(|growth| format!("; {growth}")));
            }
            _ => {}
        }
        error
    }

    /// Like `note_table_growth`, for the relations of joins, which are dropped before the error travels.
    pub(super) fn note_growth_in_joins(&mut self, error: &Error, sizes: Vec<(PredicateId, Progress)>) {
        if matches!(*error.0, ErrorKind::Stopped(_)) && self.tables.meter.growth.is_none() {
            self.tables.meter.growth = self.name_largest(sizes);
        }
    }

    fn growth(&self) -> Option<String> {
        let resolution = &self.tables.resolution;
        if !resolution.is_evaluating() && self.tables.bytes() < self.memory_used() / 4 {
            return None;
        }

        self.name_largest(Vec::from_iter(self.sizes_of(resolution.tables_since(self.tables.meter.start))))
    }

    fn name_largest(&self, mut sizes: Vec<(PredicateId, Progress)>) -> Option<String> {
        sizes.sort_unstable_by_key(|&(predicate, size)| (Reverse(size.bytes), predicate));
        let named = sizes.iter().take(NAMED).map(|(id, size)| format!("{} ({size})", self.program.indicator_text(*id)));
        let named: Vec<String> = named.collect();
        (!named.is_empty()).then(|| format!("the tables that grew most are those of {}", named.join(", ")))
    }
}
