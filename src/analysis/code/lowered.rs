//! Routines that several analyses of one program share, so that each clause is lowered only once.

use super::{Code, Routine, RoutineId};
use crate::program::{ClauseId, PredicateId};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The routines of some clauses, as they are while no predicate is taken to be redefined.
#[derive(Default)]
pub struct Lowered(FxHashMap<(PredicateId, usize), Rc<Routine>>);

impl Code<'_> {
    /// Adds the routine of a clause of a predicate.
    pub(super) fn add_routine_of(&mut self, predicate: PredicateId, id: ClauseId) -> RoutineId {
        let is_shared = !self.imprecision.redefines_any();
        let known = self.lowered.as_ref().filter(|_| is_shared).and_then(|all| all.0.get(&(predicate, id.index())));
        if let Some(known) = known.cloned() {
            return self.push_routine(known);
        }

        let clause = self.program[predicate].clauses.peek(id).into_owned();
        let clause = self.behind_table(predicate, clause);
        let routine = self.add_routine(&clause, Some((predicate, id)));
        if let Some(lowered) = self.lowered.as_mut().filter(|_| is_shared) {
            lowered.0.insert((predicate, id.index()), self.routines[routine.index()].clone());
        }
        routine
    }
}
