//! A limit on the memory that one query adds.
//!
//! While the query runs, the program as it was does not count, and the machine's limit is lowered to match. So all that
//! is in proportion to the limit, such as the room for handling a memory error, is in proportion to the budget.

use super::Machine;
use crate::program::ModuleId;
use crate::term::Cell;

/// The bytes that a query may add.
#[derive(Clone, Copy, Debug)]
pub struct MemoryBudget {
    whole: usize,
    left: usize,
}

impl MemoryBudget {
    pub fn new(bytes: usize) -> Self {
        Self { whole: bytes, left: bytes }
    }
}

/// The limit that a host has set, while the machine's own is lower.
#[derive(Clone, Copy)]
pub enum Lowered {
    /// The budget of the query comes first.
    ToBudget(usize),
    /// The limit on all memory does.
    From(usize),
}

impl Machine {
    /// What a memory error says of the limit.
    pub(super) fn describe_memory_limit(&self) -> String {
        let size = |bytes| if bytes < 1 << 20 { format!("{bytes} bytes") } else { format!("{} MiB", bytes >> 20) };
        match self.budget.lowered_memory {
            Some(Lowered::ToBudget(bytes)) => format!("the query may add {}", size(bytes)),
            Some(Lowered::From(bytes)) => format!("the limit is {}", size(bytes)),
            None => format!("the limit is {}", size(self.limits.memory)),
        }
    }

    /// Runs a part of a query, and takes from its budget what that has added. What it has freed goes back.
    pub fn with_memory_budget<T>(&mut self, budget: Option<&mut MemoryBudget>, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(MemoryBudget { whole, left }) = budget else { return work(self) };
        let usual_limit = self.limits.memory;
        let ceiling = self.memory_used().saturating_add(*left);
        self.program.uncounted_bytes = self.program.bytes();
        self.limits.memory = ceiling.min(usual_limit).saturating_sub(self.program.uncounted_bytes);
        self.budget.lowered_memory =
            Some(if ceiling < usual_limit { Lowered::ToBudget(*whole) } else { Lowered::From(usual_limit) });
        self.begin_collecting_within(*left);

        let outcome = work(self);

        self.end_collecting_within();
        self.limits.memory = usual_limit;
        self.budget.lowered_memory = None;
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
