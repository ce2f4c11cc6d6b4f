//! What stands in for `jit` in a build that makes no native code.

#[path = "mode.rs"]
mod mode;

pub use mode::JitMode;

use super::code::Address;
use crate::machine::Machine;
use crate::program::PredicateId;

/// Takes no room in an operation.
#[derive(Debug)]
pub struct Ticket;

impl Ticket {
    pub const fn new(_owner: Option<PredicateId>) -> Self {
        Self
    }
}

#[derive(Default)]
pub struct Jit {
    mode: JitMode,
}

impl Jit {
    pub fn mode(&self) -> JitMode {
        self.mode
    }

    pub fn set_mode(&mut self, mode: JitMode) {
        self.mode = mode;
    }

    pub fn forget(&mut self, _predicate: PredicateId) {}

    pub fn forget_all(&mut self) {}

    pub fn bytes(&self) -> usize {
        0
    }
}

impl Machine {
    pub(in crate::machine) fn tend_native_code(&mut self) {}

    pub(in crate::machine) fn note_new_code(&mut self, _entry: Address) {}

    /// The size of the native code.
    pub fn native_bytes(&self) -> usize {
        0
    }
}
