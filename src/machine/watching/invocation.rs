//! The box around a watched call. It is a frame, so the collector and lookup nodes treat it like any other.

use super::site::{Polarity, Site};
use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::machine::wam::{Address, FRAME_HEADER};
use crate::program::{ModuleId, PredicateId, SourceId};
use crate::syntax::Span;
use crate::term::Cell;

/// How far up a goal without a site looks for that of the goal which has called it.
const MAX_FRAMES_TO_SITE: usize = 16;

/// How many frames of ordinary code are looked up in the source.
const MAX_UNWATCHED_FRAMES: usize = 30;

/// A place in a derivation.
#[derive(Clone, Copy, Default)]
pub struct Position {
    /// The number of the innermost open box; 0 outside all.
    pub number: usize,
    /// The depth of that box.
    pub depth: usize,
    /// Roughly how many goals have succeeded directly within that box.
    pub goals_solved: usize,
    /// Roughly how many calls the whole derivation has, without those that backtracking has undone.
    pub length: usize,
}

/// What has become of a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Running,
    /// It has been copied into a lookup node, which may yet make it exit.
    Waiting,
    /// The watcher has asked for it to start again.
    Retrying,
}

/// One watched call. It holds heap cells, so it lasts only until the machine goes on.
#[derive(Clone, Copy)]
pub struct Invocation {
    pub goal: Cell,
    pub predicate: PredicateId,
    /// The module from which it is called.
    pub context: ModuleId,
    pub site: Option<Site>,
    /// Calls are numbered from 1, in the order in which they are made.
    pub number: usize,
    /// 1 for a call that is in no other box.
    pub depth: usize,
    /// Where its caller was at the call.
    pub caller: Position,
    /// How many last calls in a row lead to it.
    pub(super) last_calls: usize,
    /// Where its choice point was made.
    pub(super) level: usize,
    pub(super) state: State,
    /// The address of its frame, once it has one.
    pub(super) frame: usize,
}

impl Invocation {
    const CELLS: usize = 15;
    const STATE_SLOT: usize = 0;

    pub(super) fn to_cells(self) -> [Cell; Self::CELLS] {
        let [instance, span, role] = Site::to_cells(self.site);
        [
            Cell::size(self.state as usize),
            self.goal,
            self.predicate.to_cell(),
            self.context.to_cell(),
            instance,
            span,
            role,
            Cell::size(self.number),
            Cell::size(self.depth),
            Cell::size(self.last_calls),
            Cell::size(self.level),
            Cell::size(self.caller.number),
            Cell::size(self.caller.depth),
            Cell::size(self.caller.goals_solved),
            Cell::size(self.caller.length),
        ]
    }

    fn from_cells(cells: &[Cell], frame: usize) -> Self {
        let size = |slot: usize| cells[slot].to_size();
        Self {
            state: [State::Running, State::Waiting, State::Retrying][size(Self::STATE_SLOT)],
            goal: cells[1],
            predicate: PredicateId::from_cell(cells[2]),
            context: ModuleId::from_cell(cells[3]),
            site: Site::from_cells(&cells[4..]),
            number: size(7),
            depth: size(8),
            last_calls: size(9),
            level: size(10),
            caller: Position { number: size(11), depth: size(12), goals_solved: size(13), length: size(14) },
            frame,
        }
    }

    /// The position at the start of its clauses.
    pub(super) fn inside(&self) -> Position {
        Position { number: self.number, depth: self.depth, goals_solved: 0, length: self.caller.length + 1 }
    }
}

impl Machine {
    /// The call whose box is this frame.
    pub(super) fn invocation_at(&self, frame: usize) -> Invocation {
        Invocation::from_cells(self.frames.slots_of(frame), frame)
    }

    /// The call that the machine would leave next, if that is a watched one.
    pub(super) fn exiting_invocation(&self) -> Option<Invocation> {
        let is_box = self.registers.continuation.service() == Some(Service::ExitPort);
        is_box.then(|| self.invocation_at(self.frames.current))
    }

    /// Backtracking does not undo this.
    pub(super) fn set_state(&mut self, frame: usize, state: State) {
        self.frames[frame + FRAME_HEADER + Invocation::STATE_SLOT] = Cell::size(state as usize);
    }

    /// Notes that the box in `frame` is being copied into a lookup node.
    #[cold]
    pub(in crate::machine) fn note_waiting_box(&mut self, frame: usize) {
        self.set_state(frame, State::Waiting);
    }

    /// Whether a call still has the choice point of its Fail port. A copy in a lookup node has none.
    pub(super) fn has_fail_port(&self, call: &Invocation) -> bool {
        call.level < self.choices.len()
            && self.choices[call.level].alternative.service() == Some(Service::FailPort)
            && self.choices[call.level].frame as usize == call.frame
    }

    /// Whether that is the only choice point which the call has.
    pub(super) fn is_deterministic(&self, call: &Invocation) -> bool {
        call.level + 1 == self.choices.len() && self.has_fail_port(call)
    }

    /// The site for a goal that has none, because it is part of a term that the program has called or given to a library.
    pub(super) fn inherited_site(&self) -> Option<Site> {
        for (frame, continuation) in self.current_frames().take(MAX_FRAMES_TO_SITE) {
            match continuation.service() {
                Some(Service::ExitSite) => {
                    let site = Site::from_cells(self.frames.slots_of(frame))?;
                    return Some(site.passed_on(site.polarity()));
                }
                Some(Service::ExitPort) => {
                    let caller = self.invocation_at(frame);
                    let is_library = self.program[self.program[caller.predicate].module].is_library;
                    return Some(caller.site.filter(|_| is_library)?.passed_on(Polarity::Positive));
                }
                _ => {}
            }
        }
        None
    }

    /// The frames of the running goal, and then those of the queries that it is nested in.
    fn all_frames(&self) -> impl Iterator<Item = (usize, Address)> + '_ {
        let choices = (0..self.choices.len()).rev().map(|level| &self.choices[level]);
        let queries = choices.filter(|choice| choice.alternative.service() == Some(Service::Exhausted));
        let outer = queries.flat_map(|query| self.frames_from(query.frame as usize, query.continuation));
        self.current_frames().chain(outer)
    }

    /// The open boxes, innermost first. At a port, the first is the one that the port belongs to.
    pub fn invocations(&self) -> impl Iterator<Item = Invocation> + '_ {
        let boxes = self.all_frames().filter(|(_, continuation)| continuation.service() == Some(Service::ExitPort));
        boxes.map(|(frame, _)| self.invocation_at(frame))
    }

    /// The nearest of the clauses that were running before the outermost box was opened, each with the goal that it is at.
    pub fn unwatched_callers(&self) -> Vec<(PredicateId, Option<(SourceId, Span)>)> {
        let mut outside = Vec::new();
        for (_, continuation) in self.all_frames() {
            match continuation.service() {
                Some(Service::ExitPort) => outside.clear(),
                None if outside.len() < MAX_UNWATCHED_FRAMES => outside.push(continuation.call_position()),
                _ => {}
            }
        }
        let origins = outside.into_iter().filter_map(|position| self.procedures.origin(position));
        origins.map(|origin| (origin.predicate, origin.text)).collect()
    }

    /// The roots of the outermost open query.
    pub fn query_roots(&self) -> &[Cell] {
        // The first of these choice points lies under every query.
        self.choices.registers_for(Service::Exhausted).nth(1).unwrap_or_default()
    }
}
