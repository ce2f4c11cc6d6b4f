//! The code that may overwrite terms. What is inferred for the rest holds all the same, since nothing is overwritten
//! between the call of such a clause and its exit.

use crate::analysis::code::Action;
use crate::analysis::det::{Product, Target};
use crate::analysis::solver::{Solver, Visit};
use crate::program::Purity;
use crate::program::graph::Graph;
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::FxHashSet;

/// The clauses and the tables that may lead to `setarg/3` or the like.
#[derive(Default)]
pub struct Overwriting {
    pub activations: FxHashSet<usize>,
    pub tables: FxHashSet<TableId>,
}

impl Overwriting {
    pub fn new(solver: &mut Solver<'_, Product>) -> Result<Self> {
        let mut found = Self::default();
        if !solver.code.may_overwrite_terms() {
            return Ok(found);
        }

        // Find the clauses that overwrite by themselves.
        for table in solver.table_ids() {
            solver.poll()?;
            for visit in solver.visits_of(table).collect::<Vec<_>>() {
                if may_overwrite(solver, visit) {
                    found.activations.insert(visit.activation);
                }
            }
        }

        // Add all that lead to them. The graph is that of the tables, in which closures have been followed.
        let graph =
            Graph::explore(solver.table_ids(), |table| solver.visits_of(table).filter_map(|visit| visit.callee));
        let owners = found.activations.iter().map(|&activation| solver.activations[activation].table);
        found.tables.extend(graph.leading_to(owners));
        for visit in found.tables.iter().flat_map(|&table| solver.visits_of(table)) {
            if visit.callee.is_some_and(|callee| found.tables.contains(&callee)) {
                found.activations.insert(visit.activation);
            }
        }
        Ok(found)
    }
}

/// Whether a goal is `setarg/3` or the like, or calls something unknown.
fn may_overwrite(solver: &mut Solver<'_, Product>, visit: Visit) -> bool {
    let routine = solver.code.routine(solver.activations[visit.activation].routine);
    if !matches!(routine.steps[visit.step].action, Action::Call(_) | Action::Closure { .. }) {
        return false;
    }
    solver.with_goal(visit, |code, _, target| match target {
        Target::Predicate(predicate, _) => code.builtin(predicate).is_some_and(|builtin| {
            builtin.summary.purity == Purity::Destructive
                || visit.callee.is_none() && builtin.signature.closures().next().is_some()
        }),
        _ => visit.callee.is_none(),
    })
}
