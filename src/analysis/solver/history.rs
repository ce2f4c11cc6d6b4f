//! What the solver notes of each component of tables, so that it can be replayed instead of analysed again.
//!
//! The tables of a component follow from its clauses, the solver's assumptions, and what its goals have met outside it.
//! The first two go into a *fingerprint*. Each of the last is an *event*.

use super::{Solver, VisitId};
use crate::analysis::code::{Callee, RoutineId};
use crate::analysis::state::{Domain, PatternId};
use crate::resolution::TableId;
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::rc::Rc;

/// What a goal has come to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// It has called `pattern`, and been given this table for it.
    Call { pattern: PatternId, table: TableId },
    /// It has read a closed global.
    Fetch(Option<PatternId>),
    /// It has had its effect at once, and led to these bindings.
    Done(Option<PatternId>),
}

/// A goal that depends on something besides its clause, or that tells the solver something besides its bindings.
#[derive(Clone, Copy)]
pub struct Event {
    pub visit: VisitId,
    pub outcome: Outcome,
}

/// What a complete table rests on. The members of a component differ in their fingerprints alone.
#[derive(Clone)]
pub struct Record {
    pub fingerprint: u64,
    /// The oldest table of its component.
    pub leader: TableId,
    /// Where the events of the component are in `History::events`.
    pub events: Range<u32>,
    /// What the component has cost, with all tables that were made for it.
    pub steps: u32,
}

/// How things stood when a table was opened.
struct Opening {
    pending_events: usize,
    stamp: Stamp,
    spent: usize,
    /// Its events are out of order, so its component gets no records.
    is_spoiled: bool,
}

/// The assumptions and settings that change what a step does.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Stamp {
    flags: [bool; 8],
    strain: usize,
    redefinitions: (usize, u8),
}

/// The events of the present tables.
#[derive(Default)]
pub struct History {
    /// Those of the complete components, each component's in the order in which they happened.
    pub events: Vec<Event>,
    /// Those of the incomplete tables.
    pending: Vec<Event>,
    /// One for each incomplete table, oldest first.
    openings: Vec<Opening>,
    /// A memo for `fingerprint`, and the stamp for which it holds.
    fingerprints: FxHashMap<Callee, Option<u64>>,
    stamp: Stamp,
}

impl History {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.events) + size_of_val(&*self.pending) + 2 * self.fingerprints.len() * size_of::<[u64; 4]>()
    }

    /// Sets the outcome of an event for which room has been reserved.
    pub fn fill_in(&mut self, place: usize, outcome: Outcome) {
        if let Some(event) = self.pending.get_mut(place) {
            event.outcome = outcome;
        }
    }

    /// Forgets the events since the newest incomplete table was opened.
    pub fn rewind(&mut self) {
        self.pending.truncate(self.openings.last().map_or(0, |opening| opening.pending_events));
    }

    /// Keeps the component of the newest incomplete table from getting records.
    pub fn spoil(&mut self) {
        if let Some(opening) = self.openings.last_mut() {
            opening.is_spoiled = true;
        }
    }
}

impl<D: Domain> Solver<'_, D> {
    /// Whether components are recorded and replayed. Neither ports nor a trace could be.
    pub(super) fn keeps_history(&self) -> bool {
        self.archive.is_open && !self.keeps_variables && !self.resolution.is_tracing()
    }

    pub(super) fn stamp(&self) -> Stamp {
        let code = &self.code;
        let flags = [
            code.imprecision.has_hidden_sharing,
            code.imprecision.has_open_inputs,
            code.is_lenient,
            code.may_redefine_tests(),
            code.may_check_occurs(),
            self.tracks_attributes,
            self.is_over_budget,
            self.budget == usize::MAX,
        ];
        let redefinitions = (code.imprecision.redefined.len(), code.imprecision.redefines as u8);
        Stamp { flags, strain: self.strain().min(2), redefinitions }
    }

    pub(super) fn note_event(&mut self, visit: VisitId, outcome: Outcome) {
        if self.keeps_history() {
            self.history.pending.push(Event { visit, outcome });
        }
    }

    /// Makes room for an event whose outcome is not known yet, and returns its place.
    pub(super) fn reserve_event(&mut self, visit: VisitId) -> usize {
        let place = self.history.pending.len();
        self.note_event(visit, Outcome::Done(None));
        place
    }

    /// Takes in that a table has been opened.
    pub(super) fn begin_record(&mut self) {
        if self.keeps_history() {
            let pending_events = self.history.pending.len();
            let opening = Opening { pending_events, stamp: self.stamp(), spent: self.spent(), is_spoiled: false };
            self.history.openings.push(opening);
        }
    }

    /// Gives records to the tables of a component that is complete, if all of them can be replayed.
    pub(super) fn end_record(&mut self, members: &[TableId]) {
        let Some(first) = self.history.openings.len().checked_sub(members.len()).filter(|_| !members.is_empty()) else {
            return;
        };
        let Opening { pending_events, stamp, spent, .. } = self.history.openings[first];
        let is_spoiled = self.history.openings.drain(first..).any(|opening| opening.is_spoiled);

        let mut fingerprints = Vec::new();
        if !is_spoiled && stamp == self.stamp() {
            fingerprints.extend(members.iter().map_while(|&member| self.fingerprint(self.table(member).callee)));
        }
        if fingerprints.len() < members.len() {
            return self.history.pending.truncate(pending_events);
        }

        let start = self.history.events.len() as u32;
        self.history.events.extend(self.history.pending.drain(pending_events..));
        let events = start..self.history.events.len() as u32;
        let steps = u32::try_from(self.spent().saturating_sub(spent)).unwrap_or(u32::MAX);
        for (&member, fingerprint) in members.iter().zip(fingerprints) {
            self.table_mut(member).record =
                Some(Record { fingerprint, leader: members[0], events: events.clone(), steps });
        }
    }

    /// The routines of a callee's clauses, in order.
    pub(super) fn routines_of(&mut self, callee: Callee) -> Rc<[RoutineId]> {
        match callee {
            Callee::Predicate(predicate) => self.code.routines_of(predicate),
            Callee::Body(routine) if self.reexecution.alternatives.contains_key(&routine) => {
                self.reexecution.alternatives[&routine].as_slice().into()
            }
            Callee::Body(routine) | Callee::FindAll(routine, _) => Rc::new([routine]),
        }
    }

    /// A hash of a callee's clauses and of the present assumptions. `None` if more than that goes into its tables.
    pub(super) fn fingerprint(&mut self, callee: Callee) -> Option<u64> {
        // Where variables may have attributes, a replay is not sure to keep the same calls apart as a fresh analysis.
        if self.exposure.has(callee) || self.code.imprecision.has_hidden_sharing {
            return None;
        }
        let stamp = self.stamp();
        if std::mem::replace(&mut self.history.stamp, stamp).redefinitions != stamp.redefinitions {
            self.history.fingerprints.clear();
        }

        let of_clauses = self.history.fingerprints.get(&callee).copied().unwrap_or_else(|| {
            let found = self.hash_clauses(callee);
            self.history.fingerprints.insert(callee, found);
            found
        });
        let mut hasher = DefaultHasher::new();
        (of_clauses?, stamp).hash(&mut hasher);
        Some(hasher.finish())
    }

    fn hash_clauses(&mut self, callee: Callee) -> Option<u64> {
        let mut hasher = DefaultHasher::new();
        match callee {
            Callee::Predicate(predicate) if self.code.is_open(predicate) || self.is_large_fact_table(predicate) => {
                return None;
            }
            Callee::Predicate(_) => self.code.called_arguments(callee).hash(&mut hasher),
            Callee::FindAll(_, step) => step.hash(&mut hasher),
            Callee::Body(_) => {}
        }
        for &routine in self.routines_of(callee).iter() {
            self.plan_reexecution(routine);
            self.code.hash_routine(routine, &mut hasher);
        }
        Some(hasher.finish())
    }
}
