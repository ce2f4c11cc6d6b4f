//! Leads from the system's code back to the program's own, which is all that a note should speak of.

use super::wording::Wording;
use crate::analysis::code::{Code, RoutineId, data_functors};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::Domain;
use crate::program::{ModuleId, PredicateId};
use crate::resolution::TableId;
use crate::term::Atom;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// For each table of a library, a goal of the program's own that leads to it without another in between.
pub type OwnCallers = FxHashMap<TableId, Visit>;

/// The predicates that the program's own clauses name, as far as those have been analysed.
pub struct OwnMentions {
    called: FxHashSet<PredicateId>,
    /// The names in their terms, any of which may be a closure.
    data: FxHashSet<Atom>,
    /// The predicates that a library calls by name, as it does those that a program may define but need not.
    hooks: FxHashSet<PredicateId>,
}

impl OwnMentions {
    pub fn new(code: &Code<'_>) -> Self {
        let mut called = FxHashSet::default();
        let mut data = FxHashSet::default();
        for id in (0..code.routine_count() as u32).map(RoutineId).filter(|&id| code.is_own_routine(id)) {
            let routine = code.routine(id);
            called.extend(routine.calls().map(|call| call.predicate));
            data.extend(data_functors(&routine.rule).into_iter().map(|functor| functor.name));
        }
        Self { called, data, hooks: code.hooks() }
    }

    /// Whether the author of the program would know a predicate from its text.
    pub fn has(&self, code: &Code<'_>, id: PredicateId) -> bool {
        let program = code.program();
        let module = &program[program[id].module];
        let is_probed = program[id].module != ModuleId::USER && module.exports.is_empty() && !program[id].is_defined();
        self.called.contains(&id)
            || self.data.contains(&program[id].functor.name)
                && !self.hooks.contains(&id)
                && (!is_probed || self.data.contains(&module.name))
    }
}

impl<D: Domain> Solver<'_, D> {
    /// The callers of what some tables lead to.
    pub fn own_callers(&self, roots: &[TableId]) -> OwnCallers {
        let mut callers = OwnCallers::default();
        let mut seen: FxHashSet<TableId> = roots.iter().copied().collect();
        let mut work: VecDeque<TableId> = roots.iter().copied().collect();
        while let Some(table) = work.pop_front() {
            let outer = callers.get(&table).copied();
            for visit in self.visits_of(table) {
                let Some(callee) = visit.callee.filter(|&callee| seen.insert(callee)) else { continue };
                let is_own = self.code.is_own_routine(self.activations[visit.activation].routine);
                if self.own_predicate_of(callee).is_none() {
                    callers.extend((if is_own { Some(visit) } else { outer }).map(|caller| (callee, caller)));
                }
                work.push_back(callee);
            }
        }
        callers
    }

    /// The goal of a visit in backquotes, with its place if it has one.
    pub fn placed_goal(&mut self, visit: Visit) -> String {
        let clause = Wording::of_visit(self, visit);
        let goal = clause.quoted_goal(&self.code, visit.step);
        match clause.routine.locate(self.code.program, Some(visit.step)) {
            Some(place) => format!("{goal} at {}:{}", place.file, place.line),
            None => goal,
        }
    }
}
