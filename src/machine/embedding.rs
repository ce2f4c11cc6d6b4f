//! What a host needs in order to define predicates of its own.
#![allow(dead_code)]

use super::Machine;
use crate::program::PredicateId;

impl Machine {
    /// The predicate of the running `Called` native, also when it is redone.
    pub fn callee(&self) -> PredicateId {
        self.callee
    }

    pub fn choice_count(&self) -> usize {
        self.choices.len()
    }
}
