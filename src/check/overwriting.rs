//! The code that may overwrite terms. What is inferred for the rest holds all the same, since nothing is overwritten
//! between the call of such a clause and its exit.

use crate::analysis::code::Action;
use crate::analysis::det::{Product, Target};
use crate::analysis::solver::{Solver, Visit};
use crate::program::Purity;
use crate::resolution::TableId;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Overwriting {
    pub activations: FxHashSet<usize>,
    pub tables: FxHashSet<TableId>,
}

/// Whether a goal is `setarg/3` or the like, or calls something unknown.
fn may_overwrite(solver: &mut Solver<'_, Product>, visit: Visit) -> bool {
    let routine = solver.code.routine(solver.activations[visit.activation].routine);
    let is_call = matches!(routine.steps[visit.step].action, Action::Call(_) | Action::Closure { .. });
    is_call
        && solver.with_goal(visit, |code, _, target| match target {
            Target::Predicate(predicate, _) => code.builtin(predicate).is_some_and(|builtin| {
                builtin.purity == Purity::Destructive
                    || visit.callee.is_none() && builtin.signature.closures().next().is_some()
            }),
            _ => visit.callee.is_none(),
        })
}

impl Overwriting {
    pub fn new(solver: &mut Solver<'_, Product>) -> Self {
        let mut found = Self::default();
        if !solver.code.may_overwrite_terms() {
            return found;
        }
        let (mut callers, mut work) = (FxHashMap::<TableId, Vec<usize>>::default(), Vec::new());
        for table in (0..solver.tables.len() as u32).map(TableId) {
            for visit in solver.visits_of(table).collect::<Vec<_>>() {
                visit.callee.into_iter().for_each(|callee| callers.entry(callee).or_default().push(visit.activation));
                work.extend(may_overwrite(solver, visit).then_some(visit.activation));
            }
        }
        while let Some(activation) = work.pop() {
            let table = solver.activations[activation].table;
            found.activations.insert(activation);
            if found.tables.insert(table) {
                work.extend(callers.remove(&table).unwrap_or_default());
            }
        }
        found
    }
}
