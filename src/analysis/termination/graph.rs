//! The calls between finished tables, each with what it does to sizes.

use crate::analysis::code::Callee;
use crate::analysis::domains::sizes::{Cone, Norm, Sizes};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Linear, Workspace};
use crate::program::graph::Graph;
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};

/// A goal in a clause of one table that calls another.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: TableId,
    pub to: TableId,
    pub visit: Visit,
}

/// For each norm, the numbers that the measured leaves of the caller's key and then of the callee's can have together.
pub type Transition = Vec<Option<Cone>>;

/// The graph of tables, with the goal behind each edge.
///
/// What is called inside a `findall/3` counts as called by the clause that the `findall/3` stands in.
pub struct CallGraph {
    graph: Graph<TableId>,
    edges: FxHashMap<TableId, Vec<Edge>>,
}

fn is_findall(solver: &Solver<'_, Sizes>, table: TableId) -> bool {
    matches!(solver.table(table).callee, Callee::FindAll(..))
}

impl CallGraph {
    pub fn new(solver: &Solver<'_, Sizes>, roots: &[TableId]) -> Self {
        let mut edges = FxHashMap::default();
        let roots = roots.iter().copied().filter(|&root| !is_findall(solver, root));
        let graph = Graph::explore(roots, |from| {
            let mut calls = Vec::new();
            for visit in visits(solver, from) {
                if let Some(to) = visit.callee.filter(|&to| !is_findall(solver, to)) {
                    calls.push(Edge { from, to, visit });
                }
            }
            let callees: Vec<TableId> = calls.iter().map(|edge| edge.to).collect();
            edges.insert(from, calls);
            callees
        });
        Self { graph, edges }
    }

    pub fn tables(&self) -> impl Iterator<Item = TableId> {
        self.graph.nodes().iter().copied()
    }

    pub fn calls(&self, table: TableId) -> &[Edge] {
        &self.edges[&table]
    }

    /// These tables, and all that they lead to.
    pub fn reached_from(&self, tables: &[TableId]) -> Vec<TableId> {
        self.graph.reached_from(tables.iter().copied())
    }

    /// The strongly connected components, callees first, each in the order in which its tables were made.
    pub fn components(&self) -> Vec<Vec<TableId>> {
        let mut components = self.graph.components();
        for members in &mut components {
            members.sort_unstable();
        }
        components
    }
}

/// The visits of a table's clauses, with those inside a `findall/3`.
pub fn visits(solver: &Solver<'_, Sizes>, table: TableId) -> Vec<Visit> {
    let mut found = Vec::new();
    let mut rest = vec![table];
    let mut seen = FxHashSet::default();
    while let Some(table) = rest.pop() {
        for visit in solver.visits_of(table) {
            rest.extend(visit.callee.filter(|&inner| is_findall(solver, inner) && seen.insert(inner)));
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

    /// What a call does to sizes. `None` if no real call takes this edge.
    pub(super) fn transition(&mut self, edge: Edge) -> Option<Transition> {
        let norms = self.domain.norms();
        let Some(both) = edge.visit.transition.filter(|_| !self.assumes_mutation()) else {
            return Some(vec![None; norms.len()]);
        };

        // Unify the head with the caller's key and the goal with the callee's, to find the terms for their leaves.
        let keys = [edge.from, edge.to].map(|table| self.table(table).key).map(|key| &self.patterns[key]);
        let mut space = Workspace::open(&mut self.domain, &self.patterns[both], &[]);
        let (head, call) = self.patterns[both].roots().split_at(keys[0].width);
        let mut key_leaves: Vec<Vec<Cell>> = Vec::new();
        for (key, arguments) in keys.into_iter().zip([head, call]) {
            let first = space.terms.leaf_cells().len();
            if !space.unify_with(arguments, key) {
                return None;
            }
            key_leaves.push(space.terms.leaf_cells()[first..].to_vec());
        }

        // Project what is known onto the sizes of those terms.
        let image = |&norm: &Norm| {
            let mut forms: Vec<Linear> = Vec::new();
            for (key, terms) in keys.iter().zip(&key_leaves) {
                for leaf in key.leaves.measured(norm) {
                    forms.push(norm.of(&space.leaves, &space.terms, terms[leaf])?);
                }
            }
            space.leaves.image(norm, &forms)
        };
        Some(norms.iter().map(image).collect())
    }
}
