//! What a check reports.

use super::texts::Texts;
use crate::analysis::det::Product;
use crate::analysis::solver::Solver;
use crate::builtins::host::{Diagnostic, Severity};
use crate::syntax::Location;
use crate::term::Result;
use rustc_hash::FxHashSet;
use std::fmt;

/// The result of a check.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the source.
    pub findings: Vec<Finding>,
    /// What the check could not follow, and assumed anything of. These are no defects.
    pub notes: Vec<String>,
}

/// A defect of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// `Error` if running the code raises an error or never ends.
    pub severity: Severity,
    /// Names the kind of defect, such as `undefined`. Unlike the texts, it does not change between versions.
    pub code: &'static str,
    /// One sentence, without the place.
    pub message: String,
    /// The goal, clause or declaration at fault.
    pub location: Location,
    /// What would have been right there.
    pub expected: Option<String>,
    /// What arrives instead.
    pub found: Option<String>,
    /// The calls that lead from there to where it goes wrong, or what it conflicts with, each with a label.
    pub trail: Vec<(Location, String)>,
}

/// Places that explain a finding, each with a label.
pub type Trail = Vec<(Location, String)>;

/// The stable names of the kinds of findings.
pub mod code {
    pub const UNDEFINED: &str = "undefined";
    pub const CLOSURE_ARITY: &str = "closure-arity";
    pub const INSTANTIATION: &str = "instantiation";
    pub const TYPE: &str = "type";
    pub const LOOP: &str = "loop";
    pub const NEVER_SUCCEEDS: &str = "never-succeeds";
    pub const NO_BASE_CASE: &str = "no-base-case";
    pub const UNREACHABLE: &str = "unreachable";
    pub const MODE: &str = "mode";
    pub const CONTRACT: &str = "contract";
    /// The loader's warnings that are findings too.
    pub const OF_LOADER: [&str; 2] = ["singleton", "discontiguous"];
}

/// A finding without its place.
#[derive(Clone)]
pub struct Fault {
    pub code: &'static str,
    pub message: String,
    pub expected: Option<String>,
    pub found: Option<String>,
}

impl Fault {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), expected: None, found: None }
    }

    /// The same fault, with what would have been right and what arrives instead.
    pub fn comparing(self, expected: impl Into<String>, found: impl Into<String>) -> Self {
        Self { expected: Some(expected.into()), found: Some(found.into()), ..self }
    }

    /// Whether running the code raises an error or never ends.
    pub fn is_error(&self) -> bool {
        [code::UNDEFINED, code::CLOSURE_ARITY, code::INSTANTIATION, code::TYPE, code::LOOP].contains(&self.code)
    }

    pub fn at(self, location: Location, trail: Trail) -> Finding {
        let severity = if self.is_error() { Severity::Error } else { Severity::Warning };
        let Self { code, message, expected, found } = self;
        Finding { severity, code, message, location, expected, found, trail }
    }
}

impl Finding {
    /// The finding that a diagnostic of the loader is, if it is one.
    pub(super) fn from_diagnostic(Diagnostic { code, message, location, .. }: Diagnostic) -> Option<Self> {
        let location = location.filter(|_| code::OF_LOADER.contains(&code))?;
        Some(Fault::new(code, message).at(location, Vec::new()))
    }

    /// Roughly the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        let location_bytes = |at: &Location| size_of::<Location>() + at.file.len() + at.source_line.len();
        let texts = self.expected.iter().chain(&self.found).chain([&self.message]);
        let trail = self.trail.iter().map(|(location, label)| location_bytes(location) + label.len());
        size_of::<Self>() + location_bytes(&self.location) + texts.map(String::len).chain(trail).sum::<usize>()
    }

    /// Its place in a report.
    fn rank(&self) -> (&str, usize, usize, &str) {
        (&self.location.file, self.location.line, self.location.column, self.code)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Location { file, line, column, .. } = &self.location;
        write!(out, "{file}:{line}:{column}: {}: {}", self.code, self.message)
    }
}

/// A report in the making.
pub struct Findings {
    pub texts: Texts,
    report: Report,
    noted: FxHashSet<String>,
    /// The memory of the findings that the limit has not been told of.
    uncounted_bytes: usize,
}

impl Findings {
    pub fn new(texts: Texts) -> Self {
        Self { texts, report: Report::default(), noted: FxHashSet::default(), uncounted_bytes: 0 }
    }

    /// Adds a finding, unless a comment silences it.
    pub fn add(&mut self, mut finding: Finding) {
        // The loader's log does not keep the lines that it is about.
        let location = &mut finding.location;
        if location.source_line.is_empty()
            && let Some(source) = self.texts.source(&location.file)
        {
            location.source_line = source.shown_line(location.line).to_owned();
        }

        if !self.texts.allows(location, finding.code) {
            self.uncounted_bytes += finding.bytes();
            self.report.findings.push(finding);
        }
    }

    /// Adds a note, unless it has been made.
    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if self.noted.insert(note.clone()) {
            self.report.notes.push(note);
        }
    }

    /// Ends the check if a limit of the host is reached. The findings count as memory of the analysis.
    pub fn poll(&mut self, solver: &mut Solver<'_, Product>) -> Result<()> {
        solver.code.charge(std::mem::take(&mut self.uncounted_bytes));
        solver.poll()
    }

    pub fn into_report(mut self) -> Report {
        let findings = &mut self.report.findings;
        findings.sort_by(|one, other| one.rank().cmp(&other.rank()));
        findings.dedup_by(|one, other| one.rank() == other.rank() && one.message == other.message);
        self.report
    }
}
