//! The calls between finished tables, each with what it does to sizes.

use crate::analysis::code::Callee;
use crate::analysis::domains::sizes::{Cone, Norm, Sizes};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Linear, Workspace};
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub struct Edge {
    pub from: TableId,
    pub to: TableId,
    pub visit: Visit,
}

/// For each norm, the numbers that the measured leaves of the caller's key and then of the callee's can have together.
pub type Transition = Vec<Option<Cone>>;

pub struct CallGraph {
    edges: BTreeMap<TableId, Vec<Edge>>,
}

impl CallGraph {
    /// What is called inside a `findall/3` counts as called by the clause that it stands in.
    pub fn new(solver: &Solver<'_, Sizes>, roots: &[TableId]) -> Self {
        let (mut edges, mut rest) = (BTreeMap::new(), roots.to_vec());
        while let Some(from) = rest.pop() {
            if edges.contains_key(&from) || matches!(solver.table(from).callee, Callee::FindAll(..)) {
                continue;
            }
            let calls =
                visits(solver, from).into_iter().filter_map(|visit| Some(Edge { from, to: visit.callee?, visit }));
            let calls: Vec<Edge> =
                calls.filter(|edge| !matches!(solver.table(edge.to).callee, Callee::FindAll(..))).collect();
            rest.extend(calls.iter().map(|edge| edge.to));
            edges.insert(from, calls);
        }
        Self { edges }
    }

    pub fn tables(&self) -> impl Iterator<Item = TableId> {
        self.edges.keys().copied()
    }

    pub fn calls(&self, table: TableId) -> &[Edge] {
        &self.edges[&table]
    }

    pub fn reachable(&self, from: &[TableId]) -> Vec<TableId> {
        let (mut found, mut next): (Vec<TableId>, usize) = (from.to_vec(), 0);
        let mut seen: FxHashSet<TableId> = found.iter().copied().collect();
        while let Some(&table) = found.get(next) {
            found.extend(self.calls(table).iter().map(|edge| edge.to).filter(|&to| seen.insert(to)));
            next += 1;
        }
        found
    }

    /// The strongly connected components, callees first, each in the order in which its tables were made.
    pub fn components(&self) -> Vec<Vec<TableId>> {
        let mut callers: FxHashMap<TableId, Vec<TableId>> = FxHashMap::default();
        self.edges.values().flatten().for_each(|edge| callers.entry(edge.to).or_default().push(edge.from));
        let (mut finished, mut seen) = (Vec::new(), FxHashSet::default());
        let mut work: Vec<(TableId, bool)> = self.tables().map(|table| (table, false)).collect();
        while let Some((table, is_done)) = work.pop() {
            if is_done {
                finished.push(table);
            } else if seen.insert(table) {
                work.push((table, true));
                work.extend(callers.get(&table).into_iter().flatten().map(|&caller| (caller, false)));
            }
        }
        let mut components = Vec::new();
        for leader in finished.into_iter().rev() {
            let (mut members, mut rest) = (Vec::new(), vec![leader]);
            while let Some(table) = rest.pop() {
                if seen.remove(&table) {
                    members.push(table);
                    rest.extend(self.calls(table).iter().map(|edge| edge.to));
                }
            }
            members.sort_unstable();
            components.extend((!members.is_empty()).then_some(members));
        }
        components
    }
}

/// The visits of a table's clauses, with those inside a `findall/3`.
pub fn visits(solver: &Solver<'_, Sizes>, table: TableId) -> Vec<Visit> {
    let (mut found, mut rest, mut seen) = (Vec::new(), vec![table], FxHashSet::default());
    while let Some(table) = rest.pop() {
        for visit in solver.visits_of(table) {
            let is_inner = |&callee: &TableId| matches!(solver.table(callee).callee, Callee::FindAll(..));
            rest.extend(visit.callee.filter(is_inner).filter(|&inner| seen.insert(inner)));
            found.push(visit);
        }
    }
    found
}

impl Solver<'_, Sizes> {
    /// The leaves of a table's key that have a number in a norm.
    pub(super) fn measured(&self, table: TableId, norm: Norm) -> Vec<usize> {
        self.patterns[self.table(table).key].leaves.measured(norm)
    }

    /// `None` if no real call takes this edge.
    pub(super) fn transition(&mut self, edge: Edge) -> Option<Transition> {
        let norms = self.domain.norms();
        let Some(both) = edge.visit.transition.filter(|_| !self.is_blind) else { return Some(vec![None; norms.len()]) };
        let keys = [edge.from, edge.to].map(|table| self.table(table).key).map(|key| &self.patterns[key]);
        let mut space = Workspace::open(&mut self.domain, &self.patterns[both], &[]);
        let (head, call) = self.patterns[both].roots().split_at(keys[0].width);
        let mut parts: Vec<Vec<Cell>> = Vec::new();
        for (key, arguments) in keys.into_iter().zip([head, call]) {
            let first = space.terms.leaf_cells().len();
            if !space.unify_with(arguments, key) {
                return None;
            }
            parts.push(space.terms.leaf_cells()[first..].to_vec());
        }
        let image = |&norm: &Norm| {
            let cells = keys
                .iter()
                .zip(&parts)
                .flat_map(|(key, parts)| key.leaves.measured(norm).into_iter().map(|leaf| parts[leaf]));
            let forms: Vec<Linear> =
                cells.map(|cell| norm.of(&space.leaves, &space.terms, cell)).collect::<Option<_>>()?;
            space.leaves.image(norm, &forms)
        };
        Some(norms.iter().map(image).collect())
    }
}
