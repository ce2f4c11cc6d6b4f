//! The goals that led to an exception. A throw only notes addresses; they are looked up if the host asks.

use super::Machine;
use super::exceptions::Culprit;
use super::instruction::{Address, Service};
use crate::program::{PredicateId, SourceId};
use crate::syntax::Span;
use crate::term::{Error, Result};

const MAX_FRAMES: usize = 30;

impl Machine {
    /// [`throw`](Self::throw), for the instruction at `here`.
    #[cold]
    #[inline(never)]
    pub(super) fn raise(&mut self, error: Error, culprit: Culprit, here: Address) -> Result<Address> {
        let is_in_call = matches!(here.service(), Some(Service::Native | Service::Link));
        self.backtrace.clear();
        self.backtrace.extend([if is_in_call { self.call_site } else { here }, self.continuation.plus(-1)]);
        let mut frame = self.frame;
        while frame != 0 && self.backtrace.len() < MAX_FRAMES {
            let continuation;
            (frame, continuation) = self.parent(frame);
            self.backtrace.push(continuation.plus(-1));
        }
        self.throw(error, culprit)
    }

    /// For the last exception: the goal that raised it, and then those still waiting for it, each with the predicate
    /// in whose clause it stands. A clause whose last goal was running has left no trace.
    pub fn take_backtrace(&mut self) -> Vec<(PredicateId, Option<(SourceId, Span)>)> {
        let addresses = std::mem::take(&mut self.backtrace);
        let mut origins: Vec<_> = addresses.iter().map(|&address| self.procedures.origin(address)).collect();
        if let [Some(first), second, ..] = origins[..] {
            // Once a clause has a frame, that holds its continuation, and the machine's own may be stale.
            let is_stale = first.has_frame && addresses[0].to_bits() != self.call_site.to_bits();
            if is_stale || second == Some(first) {
                origins.remove(1);
            }
        }
        origins.into_iter().flatten().map(|origin| (origin.predicate, origin.text)).collect()
    }
}
