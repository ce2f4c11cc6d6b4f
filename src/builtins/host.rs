//! What the host program lets a Prolog program do, and what it wants to be told.

use crate::machine::Machine;
use crate::program::ModuleId;
use crate::streams::Streams;
use crate::syntax::Location;
use crate::term::{Atom, Cell, Error, Functor, Result, Term};
use std::fmt;
use std::time::Duration;

/// How serious a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// Something could not be loaded or done.
    Error,
    /// Something is probably a mistake.
    Warning,
    /// A strict check finds something very likely wrong, judged by the program's own calls.
    Hint,
}

impl fmt::Display for Severity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Hint => "hint",
        })
    }
}

/// A message about a program. Loading goes on after one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How serious it is.
    pub severity: Severity,
    /// Names the kind of fault, such as `syntax` or `singleton`. Unlike the message, it does not change between versions.
    pub code: &'static str,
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
        write!(out, "{}: {}", self.severity, self.message)
    }
}

/// The permissions that the host has given an engine, and where its diagnostics go.
#[derive(Default)]
pub struct Host {
    /// The program may use files, the environment and standard input.
    pub has_system_access: bool,
    /// While this is set, texts are loaded to be analysed and not to be run.
    pub inspection: Option<Inspection>,
    pub handler: Option<Box<dyn FnMut(Diagnostic) + Send>>,
    /// The diagnostics that had no handler to go to.
    pub diagnostics: Vec<Diagnostic>,
    /// The diagnostics about the clauses of the texts that are now loaded, whether or not there was a handler.
    pub load_log: Vec<Diagnostic>,
}

/// A copy of an engine has the same permissions and knows the same of its texts, but needs a handler of its own.
impl Clone for Host {
    fn clone(&self) -> Self {
        let inspection = self.inspection.clone();
        let load_log = self.load_log.clone();
        Self { has_system_access: self.has_system_access, inspection, load_log, ..Self::default() }
    }
}

/// What loading left undone because the texts are not trusted.
///
/// Initialization goals do not run. Directives and expansions run within a budget, cannot halt or print, and reach
/// nothing outside the engine but the source files that they load.
#[derive(Clone, Default)]
pub struct Inspection {
    pub unresolved: Vec<UnresolvedImport>,
    pub missing_exports: Vec<MissingExport>,
    /// The exports that their modules do not define, each with the place of its `module/2` directive.
    pub undefined_exports: Vec<(ModuleId, Functor, Location)>,
    pub initializations: Vec<Initialization>,
    /// The goals of the directives, each with its module.
    pub directives: Vec<(ModuleId, Term)>,
    /// The directives and expansions that were cut short, and so may have left something undefined.
    pub unfinished: Vec<Location>,
    /// How often access to the system has been refused.
    pub refusals: usize,
    /// The time that the texts' goals have taken.
    pub spent: Duration,
}

impl Inspection {
    /// Whether something was not loaded or not run, so that the program may lack definitions.
    pub fn has_gaps(&self) -> bool {
        !self.unresolved.is_empty() || !self.missing_exports.is_empty() || !self.unfinished.is_empty()
    }
}

/// An import of a file or a library that does not exist.
#[derive(Clone)]
pub struct UnresolvedImport {
    /// The module that imports.
    pub module: ModuleId,
    /// As it was written, such as `library(chr)`.
    pub file: String,
    /// `None` if the import does not say which.
    pub predicates: Option<Vec<Functor>>,
    pub location: Option<Location>,
}

/// A name in an import list that its library does not have.
#[derive(Clone)]
pub struct MissingExport {
    /// The module that imports.
    pub module: ModuleId,
    pub functor: Functor,
    /// The name that it was to have in the importing module.
    pub alias: Atom,
    pub location: Location,
}

/// A goal of `initialization/1,2` that has not run yet.
#[derive(Clone)]
pub struct Initialization {
    pub module: ModuleId,
    pub goal: Term,
    pub location: Location,
}

/// Reports something that happened while a goal ran.
pub fn report(machine: &mut Machine, severity: Severity, message: String, location: Option<Location>) {
    report_as(machine, severity, "runtime", message, location);
}

/// Hands the host a diagnostic with this code.
pub fn report_as(
    machine: &mut Machine,
    severity: Severity,
    code: &'static str,
    message: String,
    location: Option<Location>,
) {
    // Whatever the program wrote before should appear before.
    flush(machine);

    let host = machine.state::<Host>();
    let diagnostic = Diagnostic { severity, code, message, location };
    if matches!(code, "singleton" | "discontiguous" | "syntax" | "clause" | "import") {
        // One line may have hundreds of warnings, so the log does without its text.
        let mut logged = diagnostic.clone();
        if let Some(location) = &mut logged.location {
            location.source_line = String::new();
        }
        host.load_log.push(logged);
    }

    match &mut host.handler {
        // A check reports these from the log.
        _ if host.inspection.is_some() && matches!(code, "singleton" | "discontiguous") => {}
        Some(handler) => handler(diagnostic),
        None => host.diagnostics.push(diagnostic),
    }
}

/// Flushes every stream, and leaves to the host what the program has not read of standard input.
pub fn flush(machine: &mut Machine) {
    for (file, error) in machine.state::<Streams>().settle_all() {
        report(machine, Severity::Error, format!("cannot write to {file}: {error}"), None);
    }
}

/// The inspection that is under way, if one is.
pub fn inspection(machine: &mut Machine) -> Option<&mut Inspection> {
    machine.state::<Host>().inspection.as_mut()
}

/// Refuses `action` on `object` unless the program may reach outside the engine. Every built-in that does asks first.
pub fn require_system_access(
    machine: &mut Machine,
    action: &'static str,
    kind: &'static str,
    object: Cell,
) -> Result<()> {
    let host = machine.state::<Host>();
    match &mut host.inspection {
        None if host.has_system_access => return Ok(()),
        None => {}
        Some(inspection) => inspection.refusals += 1,
    }
    Err(Error::permission(action, kind, object).explained("this engine has no access to the system"))
}

/// Like [`require_system_access`], for reading a source file, which an inspection allows.
pub fn require_source_access(machine: &mut Machine, file: Cell) -> Result<()> {
    if machine.state::<Host>().has_system_access {
        return Ok(());
    }
    require_system_access(machine, "open", "source_sink", file)
}
