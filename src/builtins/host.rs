//! What the host program lets a Prolog program do, and what it wants to be told.

use crate::machine::Machine;
use crate::syntax::Location;
use crate::term::{Cell, Error, Result};
use std::fmt;

/// How serious a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// Something could not be loaded or done.
    Error,
    /// Something is probably a mistake.
    Warning,
}

/// A message about a program. Loading goes on after one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How serious it is.
    pub severity: Severity,
    /// One sentence, without the place.
    pub message: String,
    /// The place that it is about, if there is one.
    pub location: Option<Location>,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Location { file, line, column, .. }) = &self.location {
            write!(out, "{file}:{line}:{column}: ")?;
        }
        write!(out, "{}: {}", if self.severity == Severity::Error { "error" } else { "warning" }, self.message)
    }
}

#[derive(Default)]
pub struct Host {
    /// The program may use files, the environment and standard input.
    pub has_system_access: bool,
    pub handler: Option<Box<dyn FnMut(Diagnostic) + Send>>,
    /// Those that had no handler to go to.
    pub diagnostics: Vec<Diagnostic>,
}

pub fn report(machine: &mut Machine, severity: Severity, message: String, location: Option<Location>) {
    // Whatever the program wrote before should appear before.
    super::io::flush(machine);
    let (host, diagnostic) = (machine.state::<Host>(), Diagnostic { severity, message, location });
    match &mut host.handler {
        Some(handler) => handler(diagnostic),
        None => host.diagnostics.push(diagnostic),
    }
}

/// Every built-in that reaches outside the engine asks this first.
pub fn require_system_access(
    machine: &mut Machine,
    action: &'static str,
    kind: &'static str,
    object: Cell,
) -> Result<()> {
    match machine.state::<Host>().has_system_access {
        true => Ok(()),
        false => Err(Error::permission(action, kind, object).explained("this engine has no access to the system")),
    }
}
