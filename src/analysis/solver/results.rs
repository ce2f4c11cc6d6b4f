//! What an engine keeps of its analyses, so that later ones need only work on what has changed.

use super::Solver;
use super::archive::{MEMORY_SHARE, Run};
use crate::analysis::state::{Domain, Patterns};
use crate::program::Types;
use crate::term::Result;
use rustc_hash::FxHashMap;
use std::any::Any;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// Patterns are never freed one by one. All is dropped once there are twice as many for each visit as there were at
/// first, and so many more.
const SPARE_PATTERNS: usize = 10_000;
/// An analysis that has started again may have left many patterns for each visit. More than this are taken for garbage.
const MAX_DENSITY: f64 = 2.0;
/// The most runs that are kept of series which have not come to their end.
const MAX_SERIES: usize = 1024;

/// All that is left of the solvers of one domain.
struct Legacy<D: Domain> {
    domain: D,
    patterns: Patterns<D::Leaves>,
    runs: Vec<Arc<Run>>,
    /// The fingerprint of the declared types, which the domain's values may refer to.
    types: u64,
    /// Roughly its memory, without the runs.
    bytes: usize,
    run_bytes: usize,
}

/// A `Legacy` of some domain.
struct Entry {
    legacy: Box<dyn Any + Send>,
    bytes: usize,
}

/// The results of earlier analyses, by the name of their domain.
#[derive(Default)]
pub struct Results {
    entries: FxHashMap<String, Entry>,
    /// For each name, the patterns for each visit when no pattern was garbage.
    densities: FxHashMap<String, f64>,
    /// During `exactly`: the fingerprints of the components whose replay has misled a solver.
    refuted: Option<Vec<u64>>,
}

impl Results {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.entries.values().map(|entry| entry.bytes).sum()
    }

    /// Does an analysis, and does it again whenever a replay has misled it. So it finds what it would without replays.
    pub fn exactly<C, T>(
        holder: &mut C,
        results: impl Fn(&mut C) -> &mut Self,
        mut analyse: impl FnMut(&mut C) -> Result<T>,
    ) -> Result<T> {
        let outer = results(holder).refuted.replace(Vec::new());
        loop {
            let before = results(holder).refuted.as_ref().map(Vec::len);
            let outcome = analyse(holder);
            if results(holder).refuted.as_ref().map(Vec::len) <= before {
                results(holder).refuted = outer;
                return outcome;
            }
        }
    }

    fn take<D: Domain + 'static>(&mut self, name: &str) -> Option<Legacy<D>> {
        self.entries.remove(name)?.legacy.downcast().ok().map(|legacy| *legacy)
    }

    /// Keeps a legacy, unless it takes more than the `allowed` bytes or is mostly garbage.
    fn put<D: Domain<Leaves: Send> + Send + 'static>(&mut self, name: &str, legacy: Legacy<D>, allowed: usize) {
        let visits = legacy.runs.iter().map(|run| run.visits.len()).sum::<usize>().max(1) as f64;
        let patterns = legacy.patterns.len() as f64;
        let density = *self.densities.entry(name.to_owned()).or_insert((patterns / visits).min(MAX_DENSITY));
        let bytes = legacy.bytes + legacy.run_bytes;
        if legacy.runs.is_empty() || bytes > allowed || patterns > 2.0 * density * visits + SPARE_PATTERNS as f64 {
            self.densities.remove(name);
            return;
        }
        if self.bytes() + bytes > allowed {
            self.entries.clear();
        }
        self.entries.insert(name.to_owned(), Entry { legacy: Box::new(legacy), bytes });
    }
}

fn fingerprint_of(types: &Types) -> u64 {
    let mut hasher = DefaultHasher::new();
    for id in types.ids() {
        (id, types.name(id), types.is_predeclared(id), types.constructors(id).len()).hash(&mut hasher);
        for constructor in types.constructors(id) {
            (constructor.key, &constructor.arguments).hash(&mut hasher);
        }
    }
    hasher.finish()
}

impl<D: Domain<Leaves: Send> + Send + 'static> Solver<'_, D> {
    /// Takes over what is kept under a name. The solver must be new.
    pub fn reuse(&mut self, results: &mut Results, name: &str) {
        let legacy = results.take(name);
        self.inherit(legacy, results);
    }

    /// Leaves its complete components to later solvers, also if it has been stopped.
    pub fn keep(self, results: &mut Results, name: &str) {
        let allowed = self.code.usage.memory_limit() / MEMORY_SHARE;
        let legacy = self.bequeath(results);
        results.put(name, legacy, allowed);
    }

    fn inherit(&mut self, legacy: Option<Legacy<D>>, results: &Results) {
        self.archive.is_open = true;
        self.archive.refuted.clone_from(&results.refuted);
        self.code.charge(results.bytes());
        if let Some(legacy) = legacy.filter(|legacy| legacy.types == fingerprint_of(&self.code.program.types)) {
            self.domain.inherit(legacy.domain);
            self.patterns = legacy.patterns;
            self.patterns.forget_work();
            self.archive.runs = legacy.runs;
            self.archive.has_inherited = true;
            self.archive.refresh();
        }
    }

    fn bequeath(mut self, results: &mut Results) -> Legacy<D> {
        self.archive_tables();
        self.patterns.forget_joins();
        if self.archive.is_misled {
            results.refuted = self.archive.refuted.take();
        }
        Legacy {
            types: fingerprint_of(&self.code.program.types),
            bytes: self.domain.bytes() + self.patterns.bytes(),
            run_bytes: self.archive.bytes(),
            domain: self.domain,
            patterns: self.patterns,
            runs: self.archive.runs,
        }
    }
}

/// Many small analyses in one domain. Each may replay those before it, and those of the last series of the same name.
pub struct Series<'a, D: Domain> {
    pub results: &'a mut Results,
    name: &'static str,
    legacy: Option<Legacy<D>>,
    /// The runs of earlier series.
    earlier: Vec<Arc<Run>>,
    allowed_bytes: usize,
}

impl<'a, D: Domain<Leaves: Send> + Send + 'static> Series<'a, D> {
    /// `memory` is the limit for the whole engine.
    pub fn new(results: &'a mut Results, name: &'static str, memory: usize) -> Self {
        let legacy: Option<Legacy<D>> = results.take(name);
        let earlier = legacy.as_ref().map(|legacy| legacy.runs.clone()).unwrap_or_default();
        let allowed_bytes = (memory / MEMORY_SHARE).saturating_sub(results.bytes());
        Self { results, name, legacy, earlier, allowed_bytes }
    }

    /// Lets a new solver do some work as part of the series. `task` tells it from the others.
    pub fn run<T>(&mut self, mut solver: Solver<'_, D>, task: u64, work: impl FnOnce(&mut Solver<'_, D>) -> T) -> T {
        solver.archive.is_in_series = true;
        solver.archive.label.task = task;
        solver.inherit(self.legacy.take(), self.results);
        let output = work(&mut solver);
        let legacy = solver.bequeath(self.results);
        self.legacy = (legacy.bytes + legacy.run_bytes <= self.allowed_bytes).then_some(legacy);
        output
    }

    /// Keeps the runs for the next series. If this one is complete, it has copies of all that it needs of earlier ones.
    pub fn finish(self, is_complete: bool) {
        let Some(mut legacy) = self.legacy else { return };
        let is_earlier = |run: &Arc<Run>| self.earlier.iter().any(|other| Arc::ptr_eq(run, other));
        if is_complete {
            legacy.runs.retain(|run| !is_earlier(run));
        } else {
            legacy.runs.truncate(MAX_SERIES);
        }
        legacy.run_bytes = legacy.runs.iter().map(|run| run.bytes).sum();
        self.results.put(self.name, legacy, self.allowed_bytes + self.results.bytes());
    }
}
