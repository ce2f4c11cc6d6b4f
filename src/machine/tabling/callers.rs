//! What the caller of a table will do with its solutions, as far as its frames tell.

use crate::machine::Machine;
use crate::machine::instruction::{Address, Instruction, Service};
use crate::program::ModuleId;
use crate::term::{Cell, Mark, atom};
use std::cmp::Reverse;

/// How many frames are searched for a cut that would see the order of solutions.
const NEAR_FRAMES: usize = 16;

/// How many frames are searched for the call-exit marker.
const FAR_FRAMES: usize = 1 << 10;

/// How many parts of an interpreted body are searched for a cut.
const BODY_PARTS: usize = 1 << 10;

impl Machine {
    /// The frames that the current call returns to, nearest first, each with where it goes on.
    fn frames_ahead(&self) -> impl Iterator<Item = (usize, Address)> + '_ {
        self.unwatched_frames_from((self.frames.current, self.registers.continuation))
    }

    /// Like `frames_ahead`, from any frame and continuation.
    fn unwatched_frames_from(&self, first: (usize, Address)) -> impl Iterator<Item = (usize, Address)> + '_ {
        let frames = std::iter::successors(Some(first), |&(frame, _)| (frame != 0).then(|| self.frames.parent(frame)));
        frames.filter(|(_, continuation)| !continuation.is_of_watch())
    }

    /// The innermost of the cuts, conditions, negations and aggregations that a frame is in the scope of.
    fn innermost_mark(&self, frame: usize, continuation: Address) -> Option<Mark> {
        let values = || self.frames.live_slots(frame, continuation).map(|slot| self.heap.resolve(self.frames[slot]));
        let marks = values().filter_map(Cell::as_mark);
        let (mark, _) = marks.min_by_key(|&(mark, level)| (Reverse(level), mark == Mark::CutLevel))?;

        // The interpreter of bodies keeps a cut level whether or not the body has a cut.
        let is_idle = self.goes_on_interpreting(continuation) && !values().any(|body| self.may_have_cut(body));
        (!is_idle).then_some(mark)
    }

    fn goes_on_interpreting(&self, continuation: Address) -> bool {
        let (Instruction::Execute { predicate } | Instruction::DeallocateExecute { predicate }) =
            continuation.after_loads().0
        else {
            return false;
        };
        self.program[predicate].module == ModuleId::SYSTEM && self.program[predicate].functor.name == atom::BODY
    }

    fn may_have_cut(&self, body: Cell) -> bool {
        let mut rest = vec![body];
        for _ in 0..BODY_PARTS {
            let Some(goal) = rest.pop() else { return false };
            match self.heap.callable(goal) {
                Some((atom::CUT, [])) => return true,
                Some((
                    atom::COMMA | atom::SEMICOLON | atom::BAR | atom::ARROW | atom::SOFT_ARROW | atom::COLON,
                    parts @ [_, _],
                )) => rest.extend(parts),
                _ => {}
            }
        }
        true
    }

    /// Whether the current call could become a lookup node, and the goals up to its call-exit marker mean the same.
    pub(super) fn caller_can_wait(&self) -> bool {
        for (frame, continuation) in self.frames_ahead().take(FAR_FRAMES) {
            match continuation.service() {
                Some(Service::CallExitMarker) => return true,
                Some(Service::Succeed | Service::Fail | Service::ExitCleanup) => return false,
                _ if self.innermost_mark(frame, continuation).is_some() => return false,
                _ => {}
            }
        }
        false
    }

    /// Whether the caller does nothing with a solution but add it to a bag or count it, and then fails.
    pub(super) fn caller_only_collects(&self) -> bool {
        let is_count = |native: u16| {
            let predicate = &self.program[self.natives.predicate(native)];
            predicate.module == ModuleId::SYSTEM && self.program.atoms.name(predicate.functor.name) == "$count"
        };
        match self.registers.continuation.after_loads() {
            (Instruction::AddToBag { .. } | Instruction::Fail, _) => true,
            (Instruction::Inline { native, .. }, address) => is_count(native) && address.is_followed_by_failure(),
            _ => false,
        }
    }

    /// Whether a cut or a condition is about to commit to one of the solutions of the current call.
    pub(super) fn caller_commits(&self) -> bool {
        self.commits(self.frames_ahead())
    }

    /// The same for the call that made the choice point at `level`, if that is of a solution node.
    pub(super) fn caller_at_commits(&self, level: usize) -> bool {
        let choice = &self.choices[level];
        choice.alternative.service() == Some(Service::Schedule)
            && self.commits(self.unwatched_frames_from((choice.frame as usize, choice.continuation)))
    }

    fn commits(&self, frames: impl Iterator<Item = (usize, Address)>) -> bool {
        let is_inside = |&(_, continuation): &(usize, Address)| {
            !matches!(continuation.service(), Some(Service::CallExitMarker | Service::Succeed | Service::Fail))
        };
        let mut frames = frames.take(NEAR_FRAMES).take_while(is_inside);
        let mark = frames.find_map(|(frame, continuation)| self.innermost_mark(frame, continuation));
        matches!(mark, Some(Mark::CutLevel | Mark::Condition))
    }
}
