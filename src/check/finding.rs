//! What a check reports.

use crate::builtins::host::{Diagnostic, Severity};
use crate::syntax::Location;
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

pub type Trail = Vec<(Location, String)>;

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

    pub fn comparing(self, expected: impl Into<String>, found: impl Into<String>) -> Self {
        Self { expected: Some(expected.into()), found: Some(found.into()), ..self }
    }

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
    pub(super) fn from_diagnostic(diagnostic: &Diagnostic) -> Option<Self> {
        let location = diagnostic.location.clone().filter(|_| code::OF_LOADER.contains(&diagnostic.code))?;
        Some(Fault::new(diagnostic.code, &diagnostic.message).at(location, Vec::new()))
    }

    /// Whether `% oldt: allow(Code, ...)` ends its line, or has the line before to itself.
    pub(super) fn is_allowed(&self, line_before: &str) -> bool {
        let allows = |line: &str| {
            let comment = line.split_once('%').and_then(|(_, comment)| comment.split_once("oldt: allow("));
            let codes = comment.and_then(|(_, rest)| rest.split_once(')')).map_or("", |(codes, _)| codes);
            codes.split(',').any(|code| code.trim() == self.code)
        };
        allows(&self.location.source_line) || line_before.trim_start().starts_with('%') && allows(line_before)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Location { file, line, column, .. } = &self.location;
        write!(out, "{file}:{line}:{column}: {}: {}", self.code, self.message)
    }
}
