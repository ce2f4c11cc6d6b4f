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
    /// How many hints there are that [`Hints::Count`] has left out of the findings.
    pub hidden_hints: usize,
}

/// What a check does about hints: the findings that are very likely defects, but not certainly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hints {
    /// It does not look for them.
    Omit,
    /// It only counts them, as far as the limits on time and memory allow.
    Count,
    /// It reports them among the findings.
    Report,
}

/// A defect of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// `Error` if running the code raises an error or never ends, and `Hint` if the defect is not certain.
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
    /// Edits that an editor may offer. Each is an alternative to the others.
    pub fixes: Vec<Fix>,
}

/// An edit that is likely to mend a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, as an entry of a menu.
    pub title: String,
    /// The characters that it replaces. With a width of 0, it inserts before that column.
    pub location: Location,
    /// What takes their place. It may have several lines.
    pub text: String,
}

impl Fix {
    pub(super) fn replace(location: Location, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { title: format!("write `{text}`"), location, text }
    }

    /// Puts a line before the term that starts at `location`.
    pub(super) fn add_line(location: Location, line: &str) -> Self {
        Self { title: format!("add `{line}`"), location: Location { width: 0, ..location }, text: format!("{line}\n") }
    }

    /// Inserts text before `location`.
    pub(super) fn insert(location: Location, text: &str) -> Self {
        let title = format!("put `{}` in front", text.trim_end());
        Self { title, location: Location { width: 0, ..location }, text: text.to_owned() }
    }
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
    pub const PERMISSION: &str = "permission";
    pub const FORMAT: &str = "format";
    pub const DECLARATION: &str = "declaration";
    /// The findings at which running the code raises an error or never ends.
    pub const OF_ERRORS: [&str; 7] = [UNDEFINED, CLOSURE_ARITY, INSTANTIATION, TYPE, LOOP, PERMISSION, FORMAT];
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
    pub fixes: Vec<Fix>,
}

impl Fault {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), expected: None, found: None, fixes: Vec::new() }
    }

    /// The same fault, with what would have been right and what arrives instead.
    pub fn comparing(self, expected: impl Into<String>, found: impl Into<String>) -> Self {
        Self { expected: Some(expected.into()), found: Some(found.into()), ..self }
    }

    /// The same fault, with edits that may mend it.
    pub fn fixed_by(mut self, fixes: impl IntoIterator<Item = Fix>) -> Self {
        self.fixes.extend(fixes);
        self
    }

    /// Whether running the code raises an error or never ends.
    pub fn is_error(&self) -> bool {
        code::OF_ERRORS.contains(&self.code)
    }

    pub fn at(self, location: Location, trail: Trail) -> Finding {
        let severity = if self.is_error() { Severity::Error } else { Severity::Warning };
        let Self { code, message, expected, found, fixes } = self;
        Finding { severity, code, message, location, expected, found, trail, fixes }
    }
}

impl Finding {
    /// The finding that a diagnostic of the loader is, if it is one.
    pub(super) fn from_diagnostic(Diagnostic { severity, code, message, location }: Diagnostic) -> Option<Self> {
        let code = match code {
            "import" if severity == Severity::Warning && message.starts_with("cannot import") => code::UNDEFINED,
            _ if code::OF_LOADER.contains(&code) => code,
            _ => return None,
        };
        Some(Fault::new(code, message).at(location?, Vec::new()))
    }

    /// Roughly the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        let location_bytes = |at: &Location| size_of::<Location>() + at.file.len() + at.source_line.len();
        let texts = self.expected.iter().chain(&self.found).chain([&self.message]);
        let trail = self.trail.iter().map(|(location, label)| location_bytes(location) + label.len());
        let fixes = self.fixes.iter().map(|fix| location_bytes(&fix.location) + fix.title.len() + fix.text.len());
        let parts: usize = texts.map(String::len).chain(trail).chain(fixes).sum();
        size_of::<Self>() + location_bytes(&self.location) + parts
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
            location.source_line = source.shown_line(location.line);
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

    pub fn into_report(mut self, hints: Hints) -> Report {
        let findings = &mut self.report.findings;
        findings.sort_by(|one, other| one.rank().cmp(&other.rank()));
        findings.dedup_by(|one, other| one.rank() == other.rank() && one.message == other.message);
        if hints != Hints::Report {
            self.report.hidden_hints = findings.extract_if(.., |finding| finding.severity == Severity::Hint).count();
        }
        self.report
    }
}
