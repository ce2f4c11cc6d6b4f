//! The tables of earlier rounds and analyses, which a solver may replay.

use super::history::Event;
use super::tables::Visits;
use super::{Activation, Solver, Table};
use crate::analysis::code::PredicateName;
use crate::analysis::state::{Domain, PatternId};
use crate::resolution::{Resolution, TableId};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// The most runs that are kept for one domain, unless they are a series.
const MAX_RUNS: usize = 12;
/// All that is kept takes at most one part in so many of the memory limit.
pub const MEMORY_SHARE: usize = 4;
/// How many tables of a run are looked at to tell whether a newer run has taken its place.
const SAMPLE: usize = 32;

/// What a run was for. After an edit, the run with the same label is the likeliest to be right.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Label {
    /// Which analysis of a series it belongs to.
    pub task: u64,
    /// How often its solver had started again.
    round: usize,
}

/// The tables that a solver had at the end, or when it started again.
pub struct Run {
    pub tables: Vec<Table>,
    pub activations: Vec<Activation>,
    pub visits: Visits,
    pub events: Vec<Event>,
    /// The predicate of each table that has one. The numbers in the tables may be those of another engine.
    pub names: Vec<Option<PredicateName>>,
    /// The first table of each component of predicates that has a record, by its fingerprint and its key.
    leaders: OnceLock<FxHashMap<(u64, PatternId), TableId>>,
    /// The solutions of all tables, end to end, and where those of each table end.
    solutions: Vec<PatternId>,
    ends: Vec<u32>,
    label: Label,
    pub bytes: usize,
}

impl Run {
    pub fn table(&self, table: TableId) -> &Table {
        &self.tables[table.0 as usize]
    }

    pub fn solutions(&self, table: TableId) -> &[PatternId] {
        let start = table.0.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.solutions[start as usize..self.ends[table.0 as usize] as usize]
    }

    /// The fingerprint and the key of a table at which a replay may start.
    fn identity(&self, table: TableId) -> Option<(u64, PatternId)> {
        self.names[table.0 as usize]?;
        let Table { key, record, .. } = self.table(table);
        record.as_ref().filter(|record| record.leader == table).map(|record| (record.fingerprint, *key))
    }

    fn table_ids(&self) -> impl Iterator<Item = TableId> + use<> {
        (0..self.tables.len() as u32).map(TableId)
    }

    /// The first table of the component that has this fingerprint and key.
    pub fn leader(&self, identity: (u64, PatternId)) -> Option<TableId> {
        let index = || self.table_ids().filter_map(|table| Some((self.identity(table)?, table))).collect();
        self.leaders.get_or_init(index).get(&identity).copied()
    }

    /// Whether a newer run has most of the records of this one.
    fn is_superseded_by(&self, newer: &Self) -> bool {
        let stride = self.tables.len().div_ceil(SAMPLE).max(1);
        let sample = self.table_ids().step_by(stride).filter_map(|table| self.identity(table));
        sample.map(|identity| if newer.leader(identity).is_some() { 1 } else { -1 }).sum::<i32>() >= 0
    }
}

/// The runs that a solver may replay.
#[derive(Default)]
pub struct Archive {
    /// The solver has been given results to reuse, so it also keeps its own.
    pub is_open: bool,
    /// The oldest first.
    pub runs: Vec<Arc<Run>>,
    /// That of the present tables.
    pub label: Label,
    /// The run to try first.
    namesake: Option<Arc<Run>>,
    /// Runs have come from earlier analyses, so later ones are likely. Each round then keeps its own run.
    pub has_inherited: bool,
    /// Whoever runs the series drops the runs that are outdated.
    pub is_in_series: bool,
    /// The fingerprints of the components that must not be replayed, if the analysis can be done again without another.
    pub refuted: Option<Vec<u64>>,
    /// A replay has failed in such a way that the solver had to stop.
    pub is_misled: bool,
    /// The memory of `runs`.
    bytes: usize,
}

impl Archive {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Takes in that the runs or the label have changed.
    pub fn refresh(&mut self) {
        self.bytes = self.runs.iter().map(|run| run.bytes).sum();
        self.namesake = self.runs.iter().rfind(|run| run.label == self.label).cloned();
    }

    pub fn start_round(&mut self) {
        self.label.round += 1;
        self.refresh();
    }

    /// The runs, in the order in which to try them.
    pub fn candidates(&self) -> impl Iterator<Item = &Arc<Run>> {
        self.namesake.iter().chain(self.runs.iter().rev())
    }

    /// Adds a run. One that is not `whole` takes the place of no other.
    fn add(&mut self, run: Run, is_whole: bool, allowed_bytes: usize) {
        if !self.is_in_series {
            let is_rival = |older: &Run| is_whole && (older.label == run.label || !self.has_inherited);
            self.runs.retain(|older| !is_rival(older) || !older.is_superseded_by(&run));
            if self.runs.len() >= MAX_RUNS
                && let Some(smallest) = (0..self.runs.len()).min_by_key(|&at| self.runs[at].tables.len())
            {
                self.runs.remove(smallest);
            }
        }
        self.runs.push(Arc::new(run));

        self.refresh();
        while self.bytes > allowed_bytes {
            self.runs.remove(0);
            self.refresh();
        }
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
        let run = Run {
            names: self.table_ids().map(|table| self.predicate_of(table).map(|id| self.code.name_of(id))).collect(),
            tables: std::mem::take(&mut self.tables),
            activations: std::mem::take(&mut self.activations),
            visits: std::mem::take(&mut self.visits),
            events: std::mem::take(&mut self.history.events),
            leaders: OnceLock::new(),
            solutions,
            ends,
            label: self.archive.label,
            bytes,
        };
        self.archive.add(run, !self.code.usage.has_stopped(), allowed);
    }
}
