//! The limits that one query has in place of its engine's.

use crate::machine::{Allowance, Machine};
use std::time::Duration;

/// Each limit that is `None` is the engine's.
#[derive(Clone, Copy, Debug, Default)]
pub struct QueryLimits {
    pub memory: Option<usize>,
    /// An engine has no such limit.
    pub added_memory: Option<usize>,
    pub inferences: Option<u64>,
    pub time: Option<Duration>,
}

impl QueryLimits {
    /// For work that ends by itself, and whose amount the host has chosen. Only an interrupt stops it.
    pub const UNTIMED: Self =
        Self { memory: None, added_memory: None, inferences: Some(u64::MAX), time: Some(Duration::MAX) };

    /// Begins a task under these limits, and returns the memory limit to go back to when it ends.
    pub fn begin_task(self, machine: &mut Machine) -> usize {
        let usual_memory = machine.limits.memory;
        machine.begin_task_with(Allowance {
            memory: self.memory.unwrap_or(usual_memory),
            inferences: self.inferences.or(machine.limits.inferences),
            time: self.time.or(machine.limits.time),
        });
        usual_memory
    }
}
