//! How an engine is set up.

use crate::builtins::host::Host;
use crate::machine::{Limits, Machine};
use crate::program::TableMode;
use crate::syntax::DoubleQuotes;
use std::time::Duration;

/// The settings of an [`Engine`](super::Engine). Start from the default, and change what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Which predicates are tabled.
    pub table_mode: TableMode,
    /// Strict ISO syntax, arithmetic and errors, with `"..."` as a list of codes.
    pub iso: bool,
    /// In bytes, for terms, stacks, clauses and tables together. The default is 2 GiB.
    pub max_memory: usize,
    /// For each query, and each text that is loaded.
    pub max_inferences: Option<u64>,
    /// For each query, and each text that is loaded. It does not run between two answers.
    pub timeout: Option<Duration>,
    /// Lets the program use files, the environment and standard input. It is off by default.
    pub system_access: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            table_mode: TableMode::default(),
            iso: false,
            max_memory: Limits::default().memory,
            max_inferences: None,
            timeout: None,
            system_access: false,
        }
    }
}

impl Options {
    pub(super) fn apply(&self, machine: &mut Machine) {
        machine.program.table_mode = self.table_mode;
        if self.iso {
            machine.program.read_options.iso = true;
            machine.program.read_options.double_quotes = DoubleQuotes::Codes;
        }
        machine.limits = Limits {
            memory: self.max_memory,
            inferences: self.max_inferences,
            time: self.timeout,
            ..Limits::default()
        };
        machine.state::<Host>().has_system_access = self.system_access;
    }
}
