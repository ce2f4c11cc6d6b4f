//! Holds an analysis to the host's limits on time and memory.
//!
//! Much of an analysis cannot return an error. Such a loop asks [`Code::is_stopped`], and ends early with a partial
//! result. The error is kept, and every later poll returns it, so no partial result gets out.

use super::Code;
use crate::term::{Cell, Error, Result};

/// What an analysis has used, and whether a limit has ended it.
#[derive(Default)]
pub struct Usage {
    /// The memory of lowered clauses, and of whatever else has been charged.
    charged_bytes: usize,
    /// The memory of the solver's tables, as of its last poll.
    pub table_bytes: usize,
    stop: Option<Error>,
}

impl Code<'_> {
    /// Counts memory that stays in use until the analysis ends.
    pub fn charge(&mut self, bytes: usize) {
        self.usage.charged_bytes += bytes;
    }

    /// Returns an error once a limit has been reached.
    pub fn poll(&mut self) -> Result<()> {
        if self.usage.stop.is_none() {
            let cells = (self.usage.charged_bytes + self.usage.table_bytes) / size_of::<Cell>();
            self.usage.stop = self.machine.check_limits().and_then(|()| self.machine.reserve(cells)).err();
        }
        self.usage.stop.clone().map_or(Ok(()), Err)
    }

    /// Whether a limit has been reached, so that the result will not be used.
    pub fn is_stopped(&mut self) -> bool {
        self.poll().is_err()
    }
}
