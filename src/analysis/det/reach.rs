//! What the tables of a finished analysis lead to.

use super::goals::Target;
use super::product::Product;
use crate::analysis::code::{Action, Callee};
use crate::analysis::solver::{Solver, Visit};
use crate::program::{PredicateId, Purity};
use crate::resolution::TableId;

/// Each vector has an entry for each table.
pub struct Reach {
    /// Every real call that it stands for is tabled.
    pub is_always_tabled: Vec<bool>,
    /// Its calls may depend on or change something besides their arguments.
    pub has_effects: Vec<bool>,
    /// It is tabled, or leads to one that is.
    pub leads_to_table: Vec<bool>,
    /// It may run while a table of the real execution is incomplete.
    pub is_under_table: Vec<bool>,
}

impl Solver<'_, Product> {
    pub fn predicate_of(&self, table: TableId) -> Option<PredicateId> {
        if let Callee::Predicate(predicate) = self.table(table).callee { Some(predicate) } else { None }
    }

    /// Whether a goal that calls no table has effects.
    pub(super) fn has_own_effects(&mut self, visit: Visit) -> bool {
        let routine = self.code.routine(self.activations[visit.activation].routine);
        let predicate = match &routine.steps[visit.step].action {
            _ if visit.callee.is_some() => return false,
            Action::Call(call) => Some(call.predicate),
            Action::Closure { .. } => self.with_goal(visit, |_, _, target| match target {
                Target::Predicate(predicate, _) => Some(predicate),
                _ => None,
            }),
            _ => return false,
        };
        predicate.is_none_or(|predicate| {
            !self.code.is_system(predicate, "throw", 1)
                && self.code.builtin(predicate).is_none_or(|builtin| builtin.purity != Purity::Pure)
        })
    }
}

/// Marks all that `edges` lead to from what is marked.
fn spread(mut marks: Vec<bool>, edges: &[Vec<usize>]) -> Vec<bool> {
    let mut work: Vec<usize> = (0..marks.len()).filter(|&table| marks[table]).collect();
    while let Some(table) = work.pop() {
        work.extend(edges[table].iter().filter(|&&next| !std::mem::replace(&mut marks[next], true)));
    }
    marks
}

impl Reach {
    pub fn new(solver: &mut Solver<'_, Product>) -> Self {
        let count = solver.tables.len();
        let (mut callees, mut callers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let (mut is_tabled, mut has_effects) = (Vec::new(), Vec::new());
        let mut is_always_tabled = Vec::new();
        for (number, table) in (0..count).map(|number| (number, TableId(number as u32))) {
            let predicate = solver.predicate_of(table);
            let mut acts = predicate.is_some_and(|predicate| solver.code.is_open(predicate));
            for visit in solver.visits_of(table).collect::<Vec<_>>() {
                acts = acts || solver.has_own_effects(visit);
                if let Some(callee) = visit.callee.map(|callee| callee.0 as usize) {
                    callees[number].push(callee);
                    callers[callee].push(number);
                }
            }
            let program = &mut solver.code.machine.program;
            is_tabled.push(predicate.is_some_and(|id| program.tabling(id).is_some()));
            is_always_tabled.push(predicate.is_some_and(|id| program.tables_every_call(id)));
            has_effects.push(acts);
        }
        Self {
            has_effects: spread(has_effects, &callers),
            leads_to_table: spread(is_tabled.clone(), &callers),
            is_under_table: spread(is_tabled, &callees),
            is_always_tabled,
        }
    }
}
