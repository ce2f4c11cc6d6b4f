//! Gives a new table the results of an archived one, without entering its clauses.
//!
//! The fingerprints must agree. Then the events of the old component happen again, in order. Each call is made as the
//! analysis would make it, and so is replayed or analysed in turn. If every goal comes to what it did before, the analysis
//! would do exactly what it did before, and the old bindings and solutions are taken over. Otherwise the clauses are
//! entered after all.
//!
//! That is exact as long as the calls so far are all that the analysis would have done. It is not if other tables have
//! joined the component by then, since those would have met solutions and lookup nodes that the replay has not made. The
//! solver then stops, and the analysis is done again without that replay. So it is if the budget ends during a replay.
//!
//! So an edit costs the analysis of what was edited, and of its callers only as far up as solutions change.

use super::archive::Run;
use super::history::{Event, Outcome, Record};
use super::steps::Request;
use super::{Solver, Visit, VisitId, Work};
use crate::analysis::code::{Action, Callee, Storage};
use crate::analysis::state::{Domain, PatternId};
use crate::program::graph::Graph;
use crate::resolution::{Status, TableId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// Once so many replays have misled an analysis, it does without any.
const MAX_REFUTED: usize = 4;

/// The replay of one component.
struct Frame {
    run: Arc<Run>,
    /// The old and the new table of each member that has been called, the leader first.
    members: SmallVec<[(TableId, TableId); 1]>,
    /// The events that are left.
    events: Range<u32>,
    /// The old and the new table of the last call, which have yet to be compared.
    awaited: Option<(TableId, TableId)>,
    /// The pattern of each call so far, with the table that it was given.
    calls: SmallVec<[(PatternId, TableId); 8]>,
}

/// The replays that are under way.
#[derive(Default)]
pub struct Replays {
    /// The innermost last.
    frames: Vec<Frame>,
    /// The old table for the call that the innermost is making.
    expected: Option<TableId>,
    /// For a table whose replay has failed: the calls that it had made, whose keys must not be chosen a second time.
    made_calls: FxHashMap<TableId, VecDeque<(PatternId, TableId)>>,
    /// A memo for `is_intact`, by the address of the run.
    intact: FxHashMap<(usize, TableId), bool>,
}

impl Frame {
    fn new_member(&self, old: TableId) -> Option<TableId> {
        self.members.binary_search_by_key(&old, |&(old, _)| old).ok().map(|position| self.members[position].1)
    }

    fn has_member(&self, old: TableId) -> bool {
        self.run.table(old).record.as_ref().is_some_and(|record| record.leader == self.members[0].0)
    }
}

fn events_of<'a>(run: &'a Run, record: &Record) -> &'a [Event] {
    &run.events[record.events.start as usize..record.events.end as usize]
}

impl<D: Domain> Solver<'_, D> {
    /// Starts to replay a new table, or adds it to the innermost replay. Tells whether it could.
    pub(super) fn start_replay(&mut self, table: TableId) -> bool {
        let expected = self.replays.expected.take();
        if self.archive.runs.is_empty() || !self.keeps_history() {
            return false;
        }
        let callee = self.table(table).callee;
        let key = self.table(table).key;
        let Some(fingerprint) = self.fingerprint(callee) else { return false };

        // Bodies are numbered anew by each solver, so only the replay of their caller can tell which is which.
        let mut found = None;
        if let Some((frame, old)) = self.replays.frames.last().zip(expected) {
            let record = frame.run.table(old).record.as_ref();
            let record = record.filter(|record| record.fingerprint == fingerprint && frame.run.table(old).key == key);
            let run = frame.run.clone();
            match (frame.has_member(old), record) {
                (true, Some(_)) => {
                    self.add_member(&run, old, table);
                    return true;
                }
                (true, None) => return false,
                (false, Some(record)) if record.leader == old => found = Some((run, old)),
                (false, _) => {}
            }
        }
        if found.is_none() && matches!(callee, Callee::Predicate(_)) {
            found = self.archive.candidates().find_map(|run| Some((run.clone(), run.leader((fingerprint, key))?)));
        }

        let Some((run, old)) = found else { return false };
        let Some(record) = run.table(old).record.clone().filter(|record| self.may_replay(&run, record)) else {
            return false;
        };
        self.history.begin_replay(fingerprint);
        self.restore_activations(&run, old, table);
        self.work.push(Work::Replay);
        let members = SmallVec::from_buf([(old, table)]);
        self.replays.frames.push(Frame { run, members, events: record.events, awaited: None, calls: SmallVec::new() });
        true
    }

    fn add_member(&mut self, run: &Run, old: TableId, table: TableId) {
        self.restore_activations(run, old, table);
        if let Some(frame) = self.replays.frames.last_mut() {
            self.resolution.complete_with(frame.members[0].1);
            frame.members.push((old, table));
        }
    }

    /// Whether to try a component. One of several tables is only tried if it is likely to succeed, since a failure
    /// costs another analysis. Nor is one tried in which the analysis would begin to keep less apart.
    fn may_replay(&mut self, run: &Arc<Run>, record: &Record) -> bool {
        let refuted = self.archive.refuted.as_deref().unwrap_or_default();
        refuted.len() < MAX_REFUTED
            && !refuted.contains(&record.fingerprint)
            && (record.steps as usize) < self.headroom()
            && (!record.is_mutual || self.is_intact(run, record.leader))
    }

    /// Whether no predicate has changed that an old table leads to.
    fn is_intact(&mut self, run: &Arc<Run>, start: TableId) -> bool {
        let address = Arc::as_ptr(run) as usize;
        let mut changed = Vec::new();
        let graph = Graph::explore([start], |table| {
            let known = self.replays.intact.get(&(address, table)).copied();
            let found = if known.is_none() { self.callees_if_unchanged(run, table) } else { None };
            if !known.unwrap_or(found.is_some()) {
                changed.push(table);
            }
            found.unwrap_or_default()
        });
        self.replays.intact.extend(graph.nodes().iter().map(|&table| ((address, table), true)));
        self.replays.intact.extend(graph.leading_to(changed).into_iter().map(|table| ((address, table), false)));
        self.replays.intact[&(address, start)]
    }

    /// The tables that the component of an old table has called, unless it may have other solutions now.
    fn callees_if_unchanged(&mut self, run: &Run, table: TableId) -> Option<Vec<TableId>> {
        let record = run.table(table).record.as_ref();
        if let Some(name) = run.names[table.0 as usize] {
            let predicate = self.code.predicate_named(name).filter(|_| !self.code.usage.has_stopped())?;

            // Such a table has no record, and seldom changes.
            if self.code.is_open(predicate) || self.is_large_fact_table(predicate) {
                return (record.is_none() && !self.code.is_closed(Storage::Facts(predicate))).then(Vec::new);
            }
            if self.fingerprint(Callee::Predicate(predicate))? != record?.fingerprint {
                return None;
            }
        }

        let record = record?;
        if record.leader != table {
            return Some(vec![record.leader]);
        }
        let mut found = Vec::new();
        for event in events_of(run, record) {
            match event.outcome {
                Outcome::Call { table, .. } => found.push(table),
                Outcome::Fetch(_) => return None,
                Outcome::Done(_) => {}
            }
        }
        Some(found)
    }

    /// Gives a new table copies of the activations of an old one. Their calls have no tables yet.
    fn restore_activations(&mut self, run: &Run, old: TableId, table: TableId) {
        let routines = self.routines_of(self.table(table).callee);
        for original in run.table(old).activations.iter().map(|&one| &run.activations[one]) {
            let activation = self.activate(table, routines[original.position as usize], original.position);
            for (step, visits) in original.visits.iter().enumerate() {
                for visit in visits.iter().map(|&visit| run.visits.get(visit)) {
                    let copy =
                        Visit { has_succeeded: visit.has_succeeded, ..Visit::new(activation, step, visit.state) };
                    let copy = self.visits.push(copy);
                    self.activations[activation].visits[step].push(copy);
                }
            }
        }
    }

    /// Goes on with the innermost replay, up to its next call.
    pub(super) fn continue_replay(&mut self) {
        let Some(mut frame) = self.replays.frames.pop() else { return };
        if frame.awaited.take().is_some_and(|(old, new)| !self.is_same_table(&frame, old, new)) {
            return self.abandon_replay(frame);
        }

        while let Some(number) = frame.events.next() {
            let event = frame.run.events[number as usize];
            let Some(visit) = self.restored_visit(&frame, event.visit) else { return self.abandon_replay(frame) };
            if matches!(event.outcome, Outcome::Done(_)) && self.is_settled(visit) {
                self.note_event(visit, event.outcome);
                continue;
            }
            let outcome = match (self.repeat_step(visit, event.outcome), event.outcome) {
                (Request::Call(callee, pattern), Outcome::Call { pattern: old_pattern, table: old, is_exposed })
                    if pattern == old_pattern && is_exposed == self.exposure.has(callee) =>
                {
                    return self.replay_call(frame, visit, callee, pattern, old);
                }
                (Request::Fetch(name), Outcome::Fetch(_)) => {
                    let value = self.global_value(name);
                    if value.is_some() {
                        self.take_step(visit, value);
                    }
                    Outcome::Fetch(value)
                }
                (Request::Depart(departure), _) => Outcome::Done(departure.first_state()),
                (Request::Nothing, _) => Outcome::Done(None),
                _ => return self.abandon_replay(frame),
            };
            if outcome != event.outcome {
                return self.abandon_replay(frame);
            }
            self.note_event(visit, outcome);
        }

        // All is as it was.
        for &(old, new) in &frame.members {
            self.table_mut(new).is_replayed = true;
            for solution in frame.run.solutions(old) {
                self.resolution.exit(new, &[solution.0]);
            }
        }
        let (old, leader) = frame.members[0];
        self.note_replay(leader, frame.run.table(old).record.as_ref().map_or(0, |record| record.own_work));
    }

    /// Whether the goal of a restored visit would do what it did before, and would tell the solver nothing new.
    fn is_settled(&mut self, id: VisitId) -> bool {
        let visit = self.visit(id);
        let routine = self.routine_of(visit);
        matches!(&routine.steps[visit.step].action, Action::Call(call) if self.code.leaves_no_new_trace(call.predicate))
    }

    /// Takes the step of a restored visit, unless its fingerprint shows that it would come to the same `outcome`.
    fn repeat_step(&mut self, id: VisitId, outcome: Outcome) -> Request {
        let visit = self.visit(id);
        let routine = self.routine_of(visit);
        let calls = match &routine.steps[visit.step].action {
            Action::Call(call) => std::slice::from_ref(call),
            Action::Reexecute { calls, .. } => calls.as_slice(),
            _ => &[],
        };
        match (calls, outcome) {
            ([call], Outcome::Call { pattern, .. }) if self.code.is_plain(call.predicate) => {
                let callee = Callee::Predicate(call.predicate);
                debug_assert!(
                    matches!(self.take_step(id, None), Request::Call(called, key) if (called, key) == (callee, pattern)),
                    "the pattern of a call depends on something that its fingerprint lacks"
                );
                Request::Call(callee, pattern)
            }
            _ => self.take_step(id, None),
        }
    }

    fn replay_call(&mut self, mut frame: Frame, visit: VisitId, callee: Callee, pattern: PatternId, old: TableId) {
        let depth = self.replays.frames.len();
        frame.awaited = Some((old, old));
        self.replays.frames.push(frame);
        self.work.push(Work::Replay);

        self.replays.expected = Some(old);
        let table = self.make_call(visit, callee, pattern, false);
        self.replays.expected = None;

        let frame = &mut self.replays.frames[depth];
        frame.awaited = Some((old, table));
        frame.calls.push((pattern, table));
    }

    /// Whether the table that a call has been given is as good as the one that it had.
    fn is_same_table(&self, frame: &Frame, old: TableId, new: TableId) -> bool {
        if frame.has_member(old) {
            return frame.new_member(old) == Some(new);
        }
        frame.run.table(old).key == self.table(new).key
            && self.resolution.status(new) == Status::Complete
            && self.solutions(new).eq(frame.run.solutions(old).iter().copied())
    }

    /// The copy of an old visit. One that a wider visit has replaced gets its copy now.
    fn restored_visit(&mut self, frame: &Frame, id: VisitId) -> Option<VisitId> {
        let visit = frame.run.visits.get(id);
        let original = &frame.run.activations[visit.activation];
        let position = frame.run.table(original.table).activations.binary_search(&visit.activation).ok()?;
        let activation = self.table(frame.new_member(original.table)?).activations[position];
        Some(match original.visits[visit.step].iter().position(|&current| current == id) {
            Some(position) => self.activations[activation].visits[visit.step][position],
            None => self.visits.push(Visit { is_replaced: true, ..Visit::new(activation, visit.step, visit.state) }),
        })
    }

    /// Enters the clauses of a component whose replay has met something new.
    fn abandon_replay(&mut self, frame: Frame) {
        let leader = frame.members[0].1;
        if self.keys.open.last() == Some(&leader) {
            self.rewind_record();
        } else {
            self.history.spoil();
            if let Some(record) = &frame.run.table(frame.members[0].0).record {
                self.refute(record.fingerprint);
            }
        }
        if frame.members.len() == 1 && !frame.calls.is_empty() {
            self.replays.made_calls.insert(leader, frame.calls.into_iter().collect());
        }

        for &(_, table) in frame.members.iter().rev() {
            for activation in std::mem::take(&mut self.table_mut(table).activations) {
                self.activations[activation].forget_visits();
            }
            self.resolve(table);
        }
    }

    /// Stops the solver, if the analysis can be done again without replaying the components that have this fingerprint.
    pub(super) fn refute(&mut self, fingerprint: u64) {
        if let Some(refuted) = &mut self.archive.refuted
            && !std::mem::replace(&mut self.archive.is_misled, true)
        {
            refuted.push(fingerprint);
            self.code.usage.give_up();
        }
    }

    /// The table that a failed replay has found for this call already, if the call is the next that it had made.
    pub(super) fn made_call(&mut self, owner: TableId, callee: Callee, pattern: PatternId) -> Option<TableId> {
        let calls = self.replays.made_calls.get_mut(&owner)?;
        let next = calls
            .pop_front()
            .filter(|&(made, table)| made == pattern && self.tables[table.0 as usize].callee == callee);
        if next.is_none() || calls.is_empty() {
            self.replays.made_calls.remove(&owner);
        }
        next.map(|(_, table)| table)
    }

    /// Whether what the goal of a visit does at once is an event.
    pub(super) fn is_eventful(&mut self, visit: Visit) -> bool {
        self.keeps_history()
            && match &self.routine_of(visit).steps[visit.step].action {
                Action::Call(call) => !self.code.is_inert(call.predicate),
                action => matches!(action, Action::Closure { .. }),
            }
    }
}
