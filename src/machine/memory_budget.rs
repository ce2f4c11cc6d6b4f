//! A limit on the memory that one query adds.
//!
//! While the query runs, the program as it was does not count, and the machine's limit is lowered to match. So all that
//! is in proportion to the limit, such as the room for handling a memory error, is in proportion to the budget.

use super::Machine;
use crate::program::ModuleId;
use crate::term::Cell;

/// The bytes that a query may still add.
#[derive(Clone, Copy, Debug)]
pub struct MemoryBudget(pub usize);

impl Machine {
    /// Runs a part of a query, and takes from its budget what that has added. What it has freed goes back.
    pub fn with_memory_budget<T>(&mut self, budget: Option<&mut MemoryBudget>, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(MemoryBudget(left)) = budget else { return work(self) };
        let usual_limit = self.limits.memory;
        let ceiling = self.memory_used().saturating_add(*left);
        self.program.uncounted_bytes = self.program.bytes();
        self.limits.memory = ceiling.min(usual_limit).saturating_sub(self.program.uncounted_bytes);
        self.begin_collecting_within(*left);

        let outcome = work(self);

        self.end_collecting_within();
        self.limits.memory = usual_limit;
        self.program.uncounted_bytes = 0;
        *left = ceiling.saturating_sub(self.memory_used());
        outcome
    }

    /// Frees what an earlier memory error has left behind, and takes back the room that was given for handling it.
    /// Otherwise a query with a lower limit would have both on top of that. It may move the heap.
    pub fn recover_from_memory_error(&mut self) {
        if self.memory_allowed() > self.limits.memory {
            // The first call of a task polls, which does both.
            self.begin_task();
            let _ = self.solve_once(ModuleId::SYSTEM, Cell::TRUE, &mut []);
        }
    }
}
