//! The code that may overwrite terms. What is inferred for the rest holds all the same, since nothing is overwritten
//! between the call of such a clause and its exit.

use crate::analysis::code::Action;
use crate::analysis::det::{Product, Target};
use crate::analysis::solver::{Solver, Visit};
use crate::program::Purity;
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::{FxHashMap, FxHashSet};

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

        // Find the clauses that overwrite by themselves, and the callers of each table.
        let mut callers: FxHashMap<TableId, Vec<usize>> = FxHashMap::default();
        let mut work = Vec::new();
        for table in (0..solver.tables.len() as u32).map(TableId) {
            solver.poll()?;
            for visit in solver.visits_of(table).collect::<Vec<_>>() {
                if let Some(callee) = visit.callee {
                    callers.entry(callee).or_default().push(visit.activation);
                }
                if may_overwrite(solver, visit) {
                    work.push(visit.activation);
                }
            }
        }

        // Add all that call them.
        while let Some(activation) = work.pop() {
            let table = solver.activations[activation].table;
            found.activations.insert(activation);
            if found.tables.insert(table) {
                work.extend(callers.remove(&table).unwrap_or_default());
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
