//! The size-change principle: no chain of calls is infinite if some measure descends along every cycle.

use super::graph::{Edge, Transition};
use super::measures::{Measure, SizeChange, members};
use crate::analysis::domains::sizes::Sizes;
use crate::analysis::solver::Solver;
use crate::resolution::TableId;
use rustc_hash::FxHashMap;
use std::fmt;

/// How many paths are looked at for one component.
const MAX_PATHS: usize = 20_000;

/// Why the cycles through one table end. It displays as a clause of a sentence.
pub struct Descent {
    pub table: TableId,
    /// Each cycle decreases one of these. A finite table needs none.
    pub measures: Vec<String>,
    /// No cycle increases those before the one that it decreases.
    is_lexicographic: bool,
}

impl Descent {
    /// For a tabled predicate with finitely many calls and answers.
    pub fn finite(table: TableId) -> Self {
        Self { table, measures: Vec::new(), is_lexicographic: false }
    }
}

impl fmt::Display for Descent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.measures.as_slice() {
            [] => out.write_str("it is tabled, with finitely many calls and answers"),
            [only] => write!(out, "{only} decreases"),
            all if self.is_lexicographic => write!(out, "({}) decreases lexicographically", all.join(", ")),
            all => write!(out, "each cycle decreases {}", all.join(" or ")),
        }
    }
}

/// A chain of calls, and the composition of their size-change graphs.
struct Path {
    /// The position of its last edge.
    edge: usize,
    /// The position of the path without that edge.
    before: Option<usize>,
    change: SizeChange,
}

/// Proves that no infinite chain of calls stays within `tables`, or returns a cycle for which it cannot.
pub fn prove(
    solver: &Solver<'_, Sizes>,
    tables: &[TableId],
    edges: &[(Edge, Transition)],
) -> Result<Vec<Descent>, Vec<Edge>> {
    prove_with(solver, tables, edges, false).or_else(|_| prove_with(solver, tables, edges, true))
}

/// The same with single sizes as measures, and with sums of them too if `with_sums`.
fn prove_with(
    solver: &Solver<'_, Sizes>,
    tables: &[TableId],
    edges: &[(Edge, Transition)],
    with_sums: bool,
) -> Result<Vec<Descent>, Vec<Edge>> {
    // Make the size-change graph of each edge.
    let measures: FxHashMap<TableId, Vec<Measure>> =
        tables.iter().map(|&table| (table, solver.measures(table, with_sums))).collect();
    let mut search = Search { edges: Vec::new(), budget: MAX_PATHS };
    for (edge, transition) in edges {
        if let Some((callers, callees)) = measures.get(&edge.from).zip(measures.get(&edge.to)) {
            search.edges.push((*edge, SizeChange::new(transition, callers, callees)));
        }
    }

    // An infinite chain comes back for ever to the first table that it does not leave for good. So once the cycles
    // through a table are known to descend, that table can be taken out of the graph.
    let mut descents = Vec::new();
    for &table in tables {
        let cycles = search.cycles(table)?;
        search.edges.retain(|(edge, _)| edge.from != table && edge.to != table);
        let (chosen, is_lexicographic) = choose(cycles);
        if !chosen.is_empty() {
            let measures = chosen.into_iter().map(|one| solver.measure_text(table, &measures[&table][one])).collect();
            descents.push(Descent { table, measures, is_lexicographic });
        }
    }
    Ok(descents)
}

struct Search {
    edges: Vec<(Edge, SizeChange)>,
    /// How many more paths may be looked at.
    budget: usize,
}

impl Search {
    /// The weakest graphs of the cycles through `start`, if all of them descend, and otherwise a cycle that may not.
    fn cycles(&mut self, start: TableId) -> Result<Vec<SizeChange>, Vec<Edge>> {
        let leaving = |table| self.edges.iter().enumerate().filter(move |(_, (edge, _))| edge.from == table);
        let mut paths: Vec<Path> =
            leaving(start).map(|(edge, (_, change))| Path { edge, before: None, change: change.clone() }).collect();
        // For each table, the paths to it of which none says more than another.
        let mut weakest: FxHashMap<TableId, Vec<usize>> = FxHashMap::default();

        for next in 0.. {
            let Some(Path { edge, change, .. }) = paths.get(next) else { break };
            let end = self.edges[*edge].0.to;

            // A path that says all that a known one does will descend whenever that does.
            let known = weakest.entry(end).or_default();
            if known.iter().any(|&other| change.implies(&paths[other].change)) {
                continue;
            }
            known.retain(|&other| !paths[other].change.implies(change));
            known.push(next);

            if end == start && change.descending() == 0 || paths.len() > self.budget {
                return Err(self.edges_of(&paths, next));
            }
            let extend = |(edge, (_, step)): (usize, &(Edge, SizeChange))| Path {
                edge,
                before: Some(next),
                change: change.then(step),
            };
            let longer: Vec<Path> = leaving(end).map(extend).collect();
            paths.extend(longer);
        }

        self.budget = self.budget.saturating_sub(paths.len());
        Ok(weakest.remove(&start).into_iter().flatten().map(|at| paths[at].change.clone()).collect())
    }

    fn edges_of(&self, paths: &[Path], path: usize) -> Vec<Edge> {
        let backwards = std::iter::successors(Some(path), |&at| paths[at].before);
        let mut edges: Vec<Edge> = backwards.map(|at| self.edges[paths[at].edge].0).collect();
        edges.reverse();
        edges
    }
}

/// A few measures that account for all cycles, and whether they do so in lexicographic order.
fn choose(mut cycles: Vec<SizeChange>) -> (Vec<usize>, bool) {
    let mut chosen = Vec::new();
    let mut is_lexicographic = true;
    while !cycles.is_empty() {
        // For each cycle, the measures that would account for it: if possible, those that no cycle increases.
        let steady = cycles.iter().fold(u64::MAX, |all, cycle| all & cycle.steady());
        let mut sets: Vec<u64> = cycles.iter().map(|cycle| cycle.decreasing() & steady).collect();
        if sets.iter().all(|&set| set == 0) {
            sets = cycles.iter().map(SizeChange::descending).collect();
            is_lexicographic = false;
        }

        // Take the one that leaves the fewest cycles.
        let lacks = |set: u64, measure: usize| set >> measure & 1 == 0;
        let left_by = |&measure: &usize| sets.iter().filter(|&&set| lacks(set, measure)).count();
        let Some(best) = members(sets.iter().fold(0, |all, set| all | set)).min_by_key(left_by) else { break };
        cycles = cycles.into_iter().zip(sets).filter(|&(_, set)| lacks(set, best)).map(|(cycle, _)| cycle).collect();
        chosen.push(best);
    }
    (chosen, is_lexicographic)
}
