//! The limits that one query has in place of its engine's.

use crate::machine::Machine;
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
        // The machine reads the limits on inferences and time only as a task begins.
        let usual_inferences = machine.limits.inferences;
        let usual_time = machine.limits.time;
        machine.limits.inferences = self.inferences.or(usual_inferences);
        machine.limits.time = self.time.or(usual_time);
        machine.begin_task();
        machine.limits.inferences = usual_inferences;
        machine.limits.time = usual_time;

        let usual_memory = machine.limits.memory;
        machine.limits.memory = self.memory.unwrap_or(usual_memory);
        usual_memory
    }
}
