//! The tables of earlier analyses, which an engine keeps so that later ones need only work on what has changed.

use super::history::Event;
use super::tables::Visits;
use super::{Activation, Solver, Table};
use crate::analysis::code::Callee;
use crate::analysis::state::{Domain, PatternId, Patterns};
use crate::program::TypeId;
use crate::resolution::{Resolution, TableId};
use rustc_hash::FxHashMap;
use std::any::Any;
use std::sync::Arc;

/// The most runs that are kept for one domain.
const MAX_RUNS: usize = 6;
/// All that is kept takes at most one part in so many of the memory limit.
const MEMORY_SHARE: usize = 4;
/// How many tables of a run are looked at to tell whether a newer run has taken its place.
const SAMPLE: usize = 32;
/// Patterns are never freed one by one. All is dropped once there are this many for each visit that is kept.
const PATTERNS_PER_VISIT: usize = 4;
const SPARE_PATTERNS: usize = 10_000;

/// The tables that a solver had at the end, or when it started again.
pub struct Run {
    pub tables: Vec<Table>,
    pub activations: Vec<Activation>,
    pub visits: Visits,
    pub events: Vec<Event>,
    pub numbers: FxHashMap<(Callee, PatternId), u32>,
    /// The solutions of all tables, end to end, and where those of each table end.
    solutions: Vec<PatternId>,
    ends: Vec<u32>,
    bytes: usize,
}

impl Run {
    pub fn table(&self, table: TableId) -> &Table {
        &self.tables[table.0 as usize]
    }

    pub fn solutions(&self, table: TableId) -> &[PatternId] {
        let start = table.0.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.solutions[start as usize..self.ends[table.0 as usize] as usize]
    }

    /// Whether a newer run has most of the records of this one.
    fn is_superseded_by(&self, newer: &Self) -> bool {
        let stride = self.tables.len().div_ceil(SAMPLE).max(1);
        let sample = self.tables.iter().step_by(stride).filter(|table| matches!(table.callee, Callee::Predicate(_)));
        let mut balance = 0;
        for table in sample {
            let Some(record) = &table.record else { continue };
            let rival = newer.numbers.get(&(table.callee, table.key)).map(|&number| newer.table(TableId(number)));
            let is_same =
                rival.and_then(|rival| rival.record.as_ref()).is_some_and(|its| its.fingerprint == record.fingerprint);
            balance += if is_same { 1 } else { -1 };
        }
        balance >= 0
    }
}

/// The runs that a solver may replay.
#[derive(Default)]
pub struct Archive {
    /// The solver has been given results to reuse, so it also keeps its own.
    pub is_open: bool,
    /// The oldest first.
    pub runs: Vec<Arc<Run>>,
}

impl Archive {
    pub fn bytes(&self) -> usize {
        self.runs.iter().map(|run| run.bytes).sum()
    }

    fn add(&mut self, run: Run) {
        self.runs.retain(|older| !older.is_superseded_by(&run));
        if self.runs.len() >= MAX_RUNS
            && let Some(smallest) = (0..self.runs.len()).min_by_key(|&at| self.runs[at].tables.len())
        {
            self.runs.remove(smallest);
        }
        self.runs.push(Arc::new(run));
    }
}

/// All that is left of the solvers of one domain.
struct Legacy<D: Domain> {
    domain: D,
    patterns: Patterns<D::Leaves>,
    runs: Vec<Arc<Run>>,
    /// The declared types, which the domain's values may refer to.
    types: Vec<TypeId>,
}

/// What an engine keeps of its analyses: for each name of a domain, a `Legacy` and its size.
#[derive(Default)]
pub struct Results(FxHashMap<String, (Box<dyn Any + Send>, usize)>);

impl Results {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.0.values().map(|&(_, bytes)| bytes).sum()
    }
}

impl<D: Domain<Leaves: Send> + Send + 'static> Solver<'_, D> {
    /// Takes over what is kept under a name. The solver must be new.
    pub fn reuse(&mut self, results: &mut Results, name: &str) {
        self.archive.is_open = true;
        let legacy = results.0.remove(name).and_then(|(legacy, _)| legacy.downcast::<Legacy<D>>().ok());
        self.code.charge(results.bytes());
        if let Some(legacy) = legacy.filter(|legacy| self.code.program.types.ids().eq(legacy.types.iter().copied())) {
            self.domain.inherit(legacy.domain);
            self.patterns = legacy.patterns;
            self.patterns.forget_work();
            self.archive.runs = legacy.runs;
        }
    }

    /// Leaves its tables to later solvers, unless they take too much memory.
    pub fn keep(mut self, results: &mut Results, name: &str) {
        self.archive_tables();
        let visits: usize = self.archive.runs.iter().map(|run| run.visits.len()).sum();
        let bytes = self.domain.bytes() + self.patterns.bytes() + self.archive.bytes();
        let allowed = self.code.usage.memory_limit() / MEMORY_SHARE;
        if visits == 0
            || bytes > allowed
            || self.is_stopped()
            || self.patterns.len() > PATTERNS_PER_VISIT * visits + SPARE_PATTERNS
        {
            return;
        }
        if results.bytes() + bytes > allowed {
            results.0.clear();
        }

        let types = self.code.program.types.ids().collect();
        let legacy = Legacy { domain: self.domain, patterns: self.patterns, runs: self.archive.runs, types };
        results.0.insert(name.to_owned(), (Box::new(legacy), bytes));
    }
}

impl<D: Domain> Solver<'_, D> {
    /// Moves the present tables to the archive, if any of them can be replayed and there is room.
    pub(super) fn archive_tables(&mut self) {
        let bytes = self.table_bytes();
        let allowed = self.code.usage.memory_limit() / MEMORY_SHARE;
        if bytes > allowed || self.tables.iter().all(|table| table.record.is_none()) {
            return;
        }

        let mut solutions = Vec::new();
        let mut ends = Vec::with_capacity(self.tables.len());
        for table in self.table_ids() {
            solutions.extend(self.solutions(table));
            ends.push(solutions.len() as u32);
        }
        self.resolution = Resolution::default();
        self.archive.add(Run {
            tables: std::mem::take(&mut self.tables),
            activations: std::mem::take(&mut self.activations),
            visits: std::mem::take(&mut self.visits),
            events: std::mem::take(&mut self.history.events),
            numbers: std::mem::take(&mut self.keys.numbers),
            solutions,
            ends,
            bytes,
        });
        while self.archive.bytes() > allowed {
            self.archive.runs.remove(0);
        }
    }
}
