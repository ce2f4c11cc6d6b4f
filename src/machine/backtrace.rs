//! The goals that led to an exception. A throw only notes positions in the code; they are looked up if the host asks.

use super::Machine;
use super::exceptions::Culprit;
use super::instruction::Service;
use super::wam::{Address, CodePosition};
use crate::program::{PredicateId, SourceId};
use crate::syntax::Span;
use crate::term::{Error, Result};

const MAX_FRAMES: usize = 30;

#[derive(Default)]
pub struct Backtrace {
    /// The last call that left its clause's code before it could go wrong: that of a built-in, a closure or an unknown
    /// predicate, or one at which the machine polled.
    pub call_site: CodePosition,
    /// Where the last exception was raised, and then the calls that were waiting at that moment.
    positions: Vec<CodePosition>,
}

impl Backtrace {
    /// The code that must be kept, so that these positions still lead to the right clauses.
    pub fn code_in_use(&self) -> impl Iterator<Item = CodePosition> {
        self.positions.iter().copied().chain([self.call_site])
    }
}

impl Machine {
    /// [`throw`](Self::throw), for the instruction at `here`. Its code may be gone, if the instruction left its clause.
    #[cold]
    #[inline(never)]
    pub(super) fn raise(&mut self, error: Error, culprit: Culprit, here: CodePosition) -> Result<Address> {
        let Backtrace { call_site, positions } = &mut self.backtrace;
        let is_in_call = matches!(culprit, Culprit::Service(Service::Native | Service::Link));
        positions.clear();
        positions.push(if is_in_call { *call_site } else { here });
        if !self.registers.continuation.is_of_watch() {
            positions.push(self.registers.continuation.call_position());
        }

        let mut frame = self.frames.current;
        while frame != 0 && positions.len() < MAX_FRAMES {
            let (parent, continuation) = self.frames.parent(frame);
            if !continuation.is_of_watch() {
                positions.push(continuation.call_position());
            }
            frame = parent;
        }
        self.throw(error, culprit)
    }

    /// For the last exception: the goal that raised it, and then those still waiting for it, each with the predicate
    /// in whose clause it stands. Callers that last-call optimisation has removed are not among them.
    pub fn take_backtrace(&mut self) -> Vec<(PredicateId, Option<(SourceId, Span)>)> {
        let positions = std::mem::take(&mut self.backtrace.positions);
        let mut origins: Vec<_> = positions.iter().map(|&position| self.procedures.origin(position)).collect();
        if let [Some(first), second, ..] = origins[..] {
            // Once a clause has a frame, that holds its continuation, and the continuation register may be stale.
            let is_stale = first.has_frame && positions[0] != self.backtrace.call_site;
            if is_stale || second == Some(first) {
                origins.remove(1);
            }
        }
        origins.into_iter().flatten().map(|origin| (origin.predicate, origin.text)).collect()
    }
}
