//! What the solver records of its work: tables, the clauses that they enter, and the bindings at each goal.
//!
//! The solution lists themselves are in `resolution`.

use crate::analysis::code::{Callee, RoutineId};
use crate::analysis::state::PatternId;
use crate::resolution::TableId;
use std::ops::{Index, IndexMut};

/// An entry of the abstract solution table.
pub struct Table {
    pub callee: Callee,
    pub key: PatternId,
    /// One for each clause whose head fits the key, unless it is summarized.
    pub activations: Vec<usize>,
    /// Its solutions come from a large table of facts, or from an earlier query.
    pub is_summarized: bool,
    /// It was first called to reexecute a goal, and so stands for no real call.
    pub(super) is_reexecution: bool,
    /// With `Strategy::PerClause`: the clause of each solution, by its position in the solution list.
    pub(super) sources: Vec<Option<RoutineId>>,
}

impl Table {
    pub(super) fn new(callee: Callee, key: PatternId, is_reexecution: bool) -> Self {
        Self { callee, key, activations: Vec::new(), is_summarized: false, is_reexecution, sources: Vec::new() }
    }
}

/// A clause, resolved with one key.
pub struct Activation {
    pub table: TableId,
    pub routine: RoutineId,
    /// The current visits of each step. Together they cover all bindings with which it is reached.
    pub visits: Vec<Vec<VisitId>>,
}

impl Activation {
    /// Whether its call-exit marker has been reached.
    pub fn has_succeeded(&self) -> bool {
        self.visits.last().is_some_and(|visits| !visits.is_empty())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VisitId(u32);

/// A step of an activation, reached with certain bindings: a node of the OLDT tree. If the step makes a call, the
/// visit is the continuation of that lookup node.
#[derive(Clone, Copy)]
pub struct Visit {
    pub activation: usize,
    pub step: usize,
    /// The values of the step's live variables.
    pub state: PatternId,
    pub callee: Option<TableId>,
    /// In a numeric domain: the arguments of the head, and then those of the call.
    pub transition: Option<PatternId>,
    /// Some way leads from it to the next step.
    pub has_succeeded: bool,
    /// Its goal is `setarg/3`, `shift/1` or the like.
    pub(super) overwrites: bool,
    /// Its goal calls something that is not known.
    pub(super) calls_anything: bool,
    /// A visit with wider bindings has taken over.
    pub(super) is_replaced: bool,
}

impl Visit {
    pub(super) fn new(activation: usize, step: usize, state: PatternId) -> Self {
        Self {
            activation,
            step,
            state,
            callee: None,
            transition: None,
            has_succeeded: false,
            overwrites: false,
            calls_anything: false,
            is_replaced: false,
        }
    }
}

/// All visits, current or replaced.
#[derive(Default)]
pub(super) struct Visits(Vec<Visit>);

impl Visits {
    pub fn push(&mut self, visit: Visit) -> VisitId {
        self.0.push(visit);
        VisitId(self.0.len() as u32 - 1)
    }

    /// Roughly the memory in use, with room to grow.
    pub fn bytes(&self) -> usize {
        2 * size_of_val(&*self.0)
    }
}

impl Index<VisitId> for Visits {
    type Output = Visit;

    fn index(&self, id: VisitId) -> &Visit {
        &self.0[id.0 as usize]
    }
}

impl IndexMut<VisitId> for Visits {
    fn index_mut(&mut self, id: VisitId) -> &mut Visit {
        &mut self.0[id.0 as usize]
    }
}
