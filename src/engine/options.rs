//! How an engine is set up.

use crate::builtins::flags;
use crate::builtins::host::{Host, Inspection};
use crate::machine::{JitMode, Limits, Machine};
use crate::program::TableMode;
use crate::syntax::DoubleQuotes;
use std::time::Duration;

/// The settings of an [`Engine`](super::Engine). Start from the default, and change what you need.
///
/// ```
/// let mut options = oldt::Options::default();
/// options.max_memory = 16 << 20;
/// let mut engine = oldt::Engine::with_options(&options);
/// assert!(engine.run("catch(length(_, 100000000), error(resource_error(memory), _), true)")?);
/// # Ok::<(), oldt::Error>(())
/// ```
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
    /// Lets the program use files, the environment, standard input and `halt/1`. It is off by default.
    pub system_access: bool,
    /// Loads texts in order to analyse them, and not to run them. Their initialization goals are left out. Their
    /// directives and expansions run within a budget, print nothing, and reach nothing outside the engine but the source
    /// files that they load, which needs `system_access`. An import that is not found is no error. Singleton
    /// variables and scattered clauses are left for [`Engine::check`](super::Engine::check) to report.
    pub inspect: bool,
    /// Compiles predicates that run for long to native code, on a thread that ends when it has done so. It is on by
    /// default. It changes nothing but the speed, and needs the feature `jit` and x86-64 under Unix.
    pub jit: bool,
    /// The value of the flag `argv`.
    pub argv: Vec<String>,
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
            inspect: false,
            jit: true,
            argv: Vec::new(),
        }
    }
}

impl Options {
    /// Sets up a new machine.
    pub(super) fn apply(&self, machine: &mut Machine) {
        machine.program.table_mode = self.table_mode;
        if !self.jit {
            machine.set_jit_mode(JitMode::Off);
        }
        if self.iso {
            machine.program.read_options.iso = true;
            machine.program.read_options.double_quotes = DoubleQuotes::Codes;
        }

        // The memory limit comes afterwards, so this cannot fail.
        let _ = flags::set_argv(machine, &self.argv);
        machine.limits = Limits {
            memory: self.max_memory,
            inferences: self.max_inferences,
            time: self.timeout,
            ..Limits::default()
        };

        let host = machine.inherited::<Host>();
        host.has_system_access = self.system_access;
        host.inspection = self.inspect.then(Inspection::default);
    }
}
