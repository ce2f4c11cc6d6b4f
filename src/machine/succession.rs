//! Letting one machine take the place of another in the same engine.

use super::Machine;

impl Machine {
    /// Gives `next` what belongs to the host and not to the program: the limits with their interrupt, the counters, the
    /// handlers, and the state of built-ins that a [fork](Self::fork) does not get. No query may be open on either.
    ///
    /// The atoms and predicates that this state names must be those of `next` too.
    pub fn hand_over(&mut self, next: &mut Self) {
        next.limits = self.limits.clone();
        std::mem::swap(&mut self.budget, &mut next.budget);
        next.extensions.take_uninherited(&mut self.extensions);
        next.program.result_bytes = std::mem::take(&mut self.program.result_bytes);
        next.on_table_progress(self.take_table_progress_handler());
    }
}
