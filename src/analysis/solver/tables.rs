//! What the solver records of its work: tables, the clauses that they enter, and the bindings at each goal.
//!
//! The solution lists themselves are in `resolution`.

use super::history::Record;
use crate::analysis::code::{Callee, RoutineId};
use crate::analysis::state::PatternId;
use crate::resolution::TableId;
use smallvec::SmallVec;
use std::ops::{Deref, DerefMut};

/// An entry of the abstract solution table.
pub struct Table {
    pub callee: Callee,
    pub key: PatternId,
    /// One for each clause whose head fits the key, unless it is summarized.
    pub activations: SmallVec<[usize; 2]>,
    /// Its solutions come from a large table of facts, or from an earlier query.
    pub is_summarized: bool,
    /// Its activations and solutions are copies of those of an archived table.
    pub is_replayed: bool,
    /// It was first called to reexecute a goal, and so stands for no real call.
    pub(super) is_reexecution: bool,
    /// With `Strategy::PerClause`: the clause of each solution, by its position in the solution list.
    pub(super) sources: Vec<Option<RoutineId>>,
    /// Once it is complete, if it can be replayed.
    pub(super) record: Option<Record>,
}

impl Table {
    pub(super) fn new(callee: Callee, key: PatternId, is_reexecution: bool) -> Self {
        Self {
            callee,
            key,
            activations: SmallVec::new(),
            is_summarized: false,
            is_replayed: false,
            is_reexecution,
            sources: Vec::new(),
            record: None,
        }
    }
}

/// A clause, resolved with one key.
pub struct Activation {
    pub table: TableId,
    pub routine: RoutineId,
    /// That of its clause among the callee's.
    pub(super) position: u32,
    /// The current visits of each step. Together they cover all bindings with which it is reached.
    pub visits: Box<[StepVisits]>,
}

impl Activation {
    /// Whether its call-exit marker has been reached.
    pub fn has_succeeded(&self) -> bool {
        self.visits.last().is_some_and(|visits| !visits.is_empty())
    }

    /// Makes it one that has never been entered.
    pub(super) fn forget_visits(&mut self) {
        self.visits.fill(StepVisits::None);
    }
}

/// The current visits of one step, of which there is seldom more than one.
#[derive(Clone)]
pub enum StepVisits {
    None,
    One(VisitId),
    #[expect(clippy::box_collection, reason = "a thin pointer keeps the common cases small")]
    Many(Box<Vec<VisitId>>),
}

impl StepVisits {
    pub(super) fn push(&mut self, visit: VisitId) {
        match self {
            Self::None => *self = Self::One(visit),
            Self::One(first) => *self = Self::Many(Box::new(vec![*first, visit])),
            Self::Many(all) => all.push(visit),
        }
    }

    pub fn as_slice(&self) -> &[VisitId] {
        match self {
            Self::None => &[],
            Self::One(only) => std::slice::from_ref(only),
            Self::Many(all) => all,
        }
    }
}

impl Deref for StepVisits {
    type Target = [VisitId];

    fn deref(&self) -> &[VisitId] {
        self.as_slice()
    }
}

impl DerefMut for StepVisits {
    fn deref_mut(&mut self) -> &mut [VisitId] {
        match self {
            Self::None => &mut [],
            Self::One(only) => std::slice::from_mut(only),
            Self::Many(all) => all,
        }
    }
}

impl<'a> IntoIterator for &'a StepVisits {
    type Item = &'a VisitId;
    type IntoIter = std::slice::Iter<'a, VisitId>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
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

/// Stands for a missing table or pattern.
const MISSING: u32 = u32::MAX;

/// How many flags a visit has.
const FLAGS: usize = 4;

/// A `Visit` as it is stored, without its transition.
#[derive(Clone, Copy)]
struct PackedVisit {
    activation: u32,
    /// The flags are the lowest bits.
    step_and_flags: u32,
    state: PatternId,
    callee: u32,
}

impl From<Visit> for PackedVisit {
    fn from(visit: Visit) -> Self {
        let flags = [visit.is_replaced, visit.calls_anything, visit.overwrites, visit.has_succeeded];
        Self {
            activation: visit.activation as u32,
            step_and_flags: flags.into_iter().fold(visit.step as u32, |bits, flag| bits << 1 | u32::from(flag)),
            state: visit.state,
            callee: visit.callee.map_or(MISSING, |table| table.0),
        }
    }
}

/// All visits, current or replaced.
#[derive(Default)]
pub(super) struct Visits {
    packed: Vec<PackedVisit>,
    /// That of each visit, as far as any has one. Most domains leave it empty.
    transitions: Vec<u32>,
}

impl Visits {
    /// Adds a visit that has no transition yet.
    pub fn push(&mut self, visit: Visit) -> VisitId {
        self.packed.push(visit.into());
        VisitId(self.packed.len() as u32 - 1)
    }

    #[inline]
    pub fn get(&self, id: VisitId) -> Visit {
        let PackedVisit { activation, step_and_flags, state, callee } = self.packed[id.0 as usize];
        let flag = |position: usize| step_and_flags >> position & 1 == 1;
        Visit {
            activation: activation as usize,
            step: (step_and_flags >> FLAGS) as usize,
            state,
            callee: (callee != MISSING).then_some(TableId(callee)),
            transition: self.transitions.get(id.0 as usize).copied().filter(|&one| one != MISSING).map(PatternId),
            has_succeeded: flag(0),
            overwrites: flag(1),
            calls_anything: flag(2),
            is_replaced: flag(3),
        }
    }

    pub fn update<T>(&mut self, id: VisitId, change: impl FnOnce(&mut Visit) -> T) -> T {
        let mut visit = self.get(id);
        let output = change(&mut visit);
        self.packed[id.0 as usize] = visit.into();
        if let Some(transition) = visit.transition {
            self.transitions.resize(self.packed.len(), MISSING);
            self.transitions[id.0 as usize] = transition.0;
        }
        output
    }

    pub fn len(&self) -> usize {
        self.packed.len()
    }

    /// Roughly the memory in use, with room to grow.
    pub fn bytes(&self) -> usize {
        3 * (size_of_val(&*self.packed) + size_of_val(&*self.transitions)) / 2
    }
}
