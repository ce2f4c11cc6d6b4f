//! The size-change principle: no chain of calls is infinite if some measure descends along every cycle.

use super::graph::{Edge, Transition};
use super::measures::{Measure, SizeChange, members};
use crate::analysis::domains::sizes::Sizes;
use crate::analysis::solver::Solver;
use crate::resolution::TableId;
use rustc_hash::FxHashMap;

/// How many paths are looked at for one component.
const MAX_PATHS: usize = 20_000;

/// Why the cycles through one table end.
pub struct Descent {
    pub table: TableId,
    /// Each cycle decreases one of these. A finite table needs none.
    pub measures: Vec<String>,
    /// No cycle increases those before the one that it decreases.
    pub is_lexicographic: bool,
}

struct Path {
    /// The position of its last edge, and the path before that.
    edge: usize,
    before: Option<usize>,
    change: SizeChange,
}

/// Proves that no infinite chain of calls stays within `tables`, or returns a cycle for which it cannot.
pub fn prove(
    solver: &Solver<'_, Sizes>,
    tables: &[TableId],
    edges: &[(Edge, Transition)],
) -> Result<Vec<Descent>, Vec<Edge>> {
    let attempt = |with_sums| {
        let measures: FxHashMap<TableId, Vec<Measure>> =
            tables.iter().map(|&table| (table, solver.measures(table, with_sums))).collect();
        let mut search = Search { edges: Vec::new(), budget: MAX_PATHS };
        for (edge, transition) in edges {
            let ends = measures.get(&edge.from).zip(measures.get(&edge.to));
            search.edges.extend(ends.map(|(callers, callees)| (*edge, SizeChange::new(transition, callers, callees))));
        }
        let mut descents = Vec::new();
        // An infinite chain comes back for ever to the first table that it does not leave for good.
        for &table in tables {
            let cycles = search.cycles(table)?;
            search.edges.retain(|(edge, _)| edge.from != table && edge.to != table);
            let (chosen, is_lexicographic) = choose(cycles);
            let measures: Vec<String> =
                chosen.into_iter().map(|one| solver.measure_text(table, &measures[&table][one])).collect();
            descents.extend((!measures.is_empty()).then_some(Descent { table, measures, is_lexicographic }));
        }
        Ok(descents)
    };
    attempt(false).or_else(|_| attempt(true))
}

struct Search {
    edges: Vec<(Edge, SizeChange)>,
    budget: usize,
}

impl Search {
    /// The weakest graphs of the cycles through `start`, if all of them descend.
    fn cycles(&mut self, start: TableId) -> Result<Vec<SizeChange>, Vec<Edge>> {
        let leaving = |table| self.edges.iter().enumerate().filter(move |(_, (edge, _))| edge.from == table);
        let mut paths: Vec<Path> =
            leaving(start).map(|(edge, (_, change))| Path { edge, before: None, change: change.clone() }).collect();
        let mut weakest: FxHashMap<TableId, Vec<usize>> = FxHashMap::default();
        for next in 0.. {
            let Some(Path { edge, change, .. }) = paths.get(next) else { break };
            let end = self.edges[*edge].0.to;
            let known = weakest.entry(end).or_default();
            if known.iter().any(|&other| change.implies(&paths[other].change)) {
                continue;
            }
            known.retain(|&other| !paths[other].change.implies(change));
            known.push(next);
            if end == start && change.descending() == 0 || paths.len() > self.budget {
                let backwards = std::iter::successors(Some(next), |&at| paths[at].before);
                let mut cycle: Vec<Edge> = backwards.map(|at| self.edges[paths[at].edge].0).collect();
                cycle.reverse();
                return Err(cycle);
            }
            let longer: Vec<Path> = leaving(end)
                .map(|(edge, (_, step))| Path { edge, before: Some(next), change: change.then(step) })
                .collect();
            paths.extend(longer);
        }
        self.budget = self.budget.saturating_sub(paths.len());
        Ok(weakest.remove(&start).into_iter().flatten().map(|at| paths[at].change.clone()).collect())
    }
}

/// A few measures that account for all cycles, and whether they do so in lexicographic order.
fn choose(mut cycles: Vec<SizeChange>) -> (Vec<usize>, bool) {
    let (mut chosen, mut is_lexicographic) = (Vec::new(), true);
    while !cycles.is_empty() {
        let steady = cycles.iter().fold(u64::MAX, |all, cycle| all & cycle.steady());
        let mut sets: Vec<u64> = cycles.iter().map(|cycle| cycle.decreasing() & steady).collect();
        if sets.iter().all(|&set| set == 0) {
            (sets, is_lexicographic) = (cycles.iter().map(SizeChange::descending).collect(), false);
        }
        let missed = |&measure: &usize| sets.iter().filter(|&set| set >> measure & 1 == 0).count();
        let Some(best) = members(sets.iter().fold(0, |all, set| all | set)).min_by_key(missed) else { break };
        let mut are_left = sets.iter().map(|set| set >> best & 1 == 0);
        cycles.retain(|_| are_left.next().unwrap_or(true));
        chosen.push(best);
    }
    (chosen, is_lexicographic)
}
