//! What the solver notes of each component of tables, so that it can be replayed instead of analysed again.
//!
//! The tables of a component follow from its clauses, the solver's assumptions, and what its goals have met outside it.
//! The first two go into a *fingerprint*. Each of the last is an *event*.

use super::words::Words;
use super::{Solver, VisitId};
use crate::analysis::code::{Callee, RoutineId};
use crate::analysis::state::{Domain, Few, PatternId};
use crate::resolution::TableId;
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::rc::Rc;

/// What a goal has come to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// It has called `pattern`, and been given this table for it. The flag tells whether its callee was exposed.
    Call { pattern: PatternId, table: TableId, is_exposed: bool },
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
    /// What it has cost without those, in cells.
    pub own_work: u32,
    /// The component has several tables.
    pub is_mutual: bool,
}

/// How things stood when a table was opened.
struct Opening {
    pending_events: usize,
    stamp: Stamp,
    spent: usize,
    open_work: usize,
    /// If its component has been replayed, the work that this stands for.
    replayed_work: Option<u32>,
    /// The fingerprint under which a replay of it has begun, even if that was abandoned.
    replayed_as: Option<u64>,
    /// The solver was within its budget.
    is_within_budget: bool,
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
    /// The hash of that stamp, and one that also has the overwriting which exposed callees allow for.
    stamp_hashes: [u64; 2],
    /// The work of all complete components, in cells.
    closed_work: usize,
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

    /// Takes in that the newest incomplete table is being replayed.
    pub fn begin_replay(&mut self, fingerprint: u64) {
        if let Some(opening) = self.openings.last_mut() {
            opening.replayed_as = Some(fingerprint);
        }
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
        Stamp { strain: self.strain(), ..self.settings() }
    }

    /// The stamp without the strain, which changes the choice of keys but not what a step does to the bindings.
    #[inline]
    pub(super) fn settings(&self) -> Stamp {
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
        Stamp { flags, strain: 0, redefinitions }
    }

    pub(super) fn note_event(&mut self, visit: VisitId, outcome: Outcome) {
        if self.keeps_history() {
            self.history.pending.push(Event { visit, outcome });
        }
    }

    /// Makes room for the event of a call whose table is not known yet, and returns its place.
    pub(super) fn reserve_event(&mut self, visit: VisitId, callee: Callee) -> usize {
        // What such a call does to the bindings depends on what is overwritten, which the caller's fingerprint lacks.
        if self.exposure.has(callee) && !self.is_exposed(self.activations[self.visit(visit).activation].table) {
            self.history.spoil();
        }
        let place = self.history.pending.len();
        self.note_event(visit, Outcome::Done(None));
        place
    }

    /// Takes in that a table has been opened.
    pub(super) fn begin_record(&mut self) {
        if self.keeps_history() {
            self.history.openings.push(Opening {
                pending_events: self.history.pending.len(),
                stamp: self.stamp(),
                spent: self.spent(),
                open_work: self.open_work(),
                replayed_work: None,
                replayed_as: None,
                is_within_budget: !self.is_over_budget,
                is_spoiled: false,
            });
        }
    }

    /// The work that no complete component accounts for.
    fn open_work(&self) -> usize {
        self.work_done().saturating_sub(self.history.closed_work)
    }

    /// Takes in that the component of an incomplete table has been replayed, in place of so much work.
    pub(super) fn note_replay(&mut self, leader: TableId, own_work: u32) {
        if let Ok(position) = self.keys.open.binary_search(&leader) {
            self.history.openings[position].replayed_work = Some(own_work);
        }
    }

    /// Forgets the events and the own work of the newest incomplete table.
    pub(super) fn rewind_record(&mut self) {
        if let Some(&Opening { pending_events, open_work, .. }) = self.history.openings.last() {
            self.history.pending.truncate(pending_events);
            self.recount(self.open_work(), open_work);
        }
    }

    /// Gives records to the tables of a component that is complete, if all of them can be replayed.
    pub(super) fn end_record(&mut self, members: &[TableId]) {
        let Some(first) = self.history.openings.len().checked_sub(members.len()).filter(|_| !members.is_empty()) else {
            return;
        };
        let Opening { pending_events, stamp, spent, open_work, replayed_work, .. } = self.history.openings[first];
        let is_spoiled = self.history.openings[first..].iter().any(|opening| opening.is_spoiled);

        // A replay is charged as the analysis was, so that later calls get the keys that they would have got.
        let counted = self.open_work().saturating_sub(open_work);
        let own_work = replayed_work.map_or(counted, |work| work as usize);
        self.recount(counted, own_work);
        self.history.closed_work += own_work;

        // A replay does its work in another order, so it cannot tell at which step the analysis would have kept less apart.
        if let Some(fingerprint) = self.history.openings[first..].iter().find_map(|opening| self.outrun(opening)) {
            self.refute(fingerprint);
        }
        self.history.openings.truncate(first);

        let mut fingerprints = Few::new();
        if !is_spoiled && stamp == self.stamp() {
            fingerprints.extend(members.iter().map_while(|&member| self.fingerprint(self.table(member).callee)));
        }
        if fingerprints.len() < members.len() || self.code.usage.has_stopped() {
            return self.history.pending.truncate(pending_events);
        }

        let start = self.history.events.len() as u32;
        self.history.events.extend(self.history.pending.drain(pending_events..));
        let events = start..self.history.events.len() as u32;
        let [steps, own_work] =
            [self.spent().saturating_sub(spent), own_work].map(|count| u32::try_from(count).unwrap_or(u32::MAX));
        let leader = members[0];
        let is_mutual = members.len() > 1;
        for (&member, fingerprint) in members.iter().zip(fingerprints) {
            let record = Record { fingerprint, leader, events: events.clone(), steps, own_work, is_mutual };
            self.table_mut(member).record = Some(record);
        }
    }

    /// The fingerprint of a table that has begun as a replay, if the solver has come to keep less apart since then.
    fn outrun(&self, opening: &Opening) -> Option<u64> {
        let has_spent_budget = || opening.is_within_budget && self.spent() > self.allowed();
        opening.replayed_as.filter(|_| has_spent_budget() || opening.stamp.strain != self.strain())
    }

    /// A hash of a complete table: its clauses, its key, the bindings at its goals, and its solutions. It is the same in
    /// a solver that has taken over these patterns. A table that cannot be replayed has none.
    pub fn digest(&self, table: TableId) -> Option<u64> {
        let mut hasher = FxHasher::default();
        (self.table(table).record.as_ref()?.fingerprint, self.table(table).key).hash(&mut hasher);
        for visit in self.visits_of(table) {
            let position = self.activations[visit.activation].position;
            (position, visit.step, visit.state, visit.has_succeeded, visit.callee.is_some()).hash(&mut hasher);
        }
        for solution in self.solutions(table) {
            solution.hash(&mut hasher);
        }
        Some(hasher.finish())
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
        let stamp = self.stamp();
        if self.history.stamp != stamp || self.history.fingerprints.is_empty() {
            if self.history.stamp.redefinitions != stamp.redefinitions {
                self.history.fingerprints.clear();
            }
            self.history.stamp = stamp;
            let hasher = BuildHasherDefault::<DefaultHasher>::new();
            self.history.stamp_hashes =
                [None, Some(&self.exposure.mutation)].map(|more| hasher.hash_one((stamp, more)));
        }

        let of_clauses = self.history.fingerprints.get(&callee).copied().unwrap_or_else(|| {
            let found = self.hash_clauses(callee);
            self.history.fingerprints.insert(callee, found);
            found
        });
        Some(of_clauses? ^ self.history.stamp_hashes[usize::from(self.exposure.has(callee))])
    }

    fn hash_clauses(&mut self, callee: Callee) -> Option<u64> {
        let mut hasher = Words(Vec::with_capacity(120));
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
            self.code.hash_routine::<D>(routine, &mut hasher);
        }
        Some(hasher.finish())
    }
}
