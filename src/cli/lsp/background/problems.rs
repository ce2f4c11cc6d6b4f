//! Findings and the diagnostics of loading as one kind, without those that a broken clause may have caused.

use crate::lsp::source::{Versions, spelling};
use oldt::{Diagnostic, Finding, Fix, Location, ProjectProgram, ProjectReport, Severity};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The findings that say that the rest of the program lacks something: a call, a producer or a mention.
const OF_ABSENCE: [&str; 5] = ["stray-clause", "never-true", "unmatched", "declaration", "text-kind"];

/// Something that is wrong in a file.
pub struct Problem {
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    /// Without one, it is about the whole file.
    pub location: Option<Location>,
    pub trail: Vec<(Location, String)>,
    pub fixes: Vec<Fix>,
}

impl Problem {
    /// The problem of a file that could not be checked.
    pub fn unchecked(reason: &impl ToString) -> Self {
        let message = format!("this program was not checked: {}", reason.to_string());
        Self { severity: Severity::Error, code: "limit", message, location: None, trail: Vec::new(), fixes: Vec::new() }
    }
}

impl From<Diagnostic> for Problem {
    fn from(Diagnostic { severity, code, message, location, .. }: Diagnostic) -> Self {
        Self { severity, code, message, location, trail: Vec::new(), fixes: Vec::new() }
    }
}

impl From<Finding> for Problem {
    fn from(Finding { severity, code, mut message, location, expected, found, trail, fixes, .. }: Finding) -> Self {
        for (label, text) in [("expected", expected), ("found", found)] {
            message.extend(text.map(|text| format!("\n{label}: {text}")));
        }
        Self { severity, code, message, location: Some(location), trail, fixes }
    }
}

/// The problems of each file that some programs check.
pub fn by_file(
    programs: &[ProjectProgram],
    versions: &Versions,
    checked: ProjectReport,
) -> BTreeMap<PathBuf, Vec<Problem>> {
    let unread = Unread::new(&checked.diagnostics, versions);
    let findings = checked.report.findings.into_iter().filter(|finding| !unread.may_explain(finding));
    let diagnostics = checked.diagnostics.into_iter().chain(checked.missing_files);
    let problems = diagnostics.map(Problem::from).chain(findings.map(Problem::from));

    let files = programs.iter().flat_map(|program| &program.checked_files);
    let mut by_file: BTreeMap<PathBuf, Vec<Problem>> = files.map(|file| (file.clone(), Vec::new())).collect();
    for mut problem in problems {
        problem.location.take_if(|location| !by_file.contains_key(Path::new(&location.file)));
        let file = problem.location.as_ref().map(|location| Path::new(&location.file));
        if let Some(own) = by_file.get_mut(file.unwrap_or(&programs[0].checked_files[0])) {
            own.push(problem);
        }
    }
    by_file
}

/// The names in the clauses that could not be read.
#[derive(Default)]
struct Unread {
    in_clauses: FxHashSet<String>,
    in_directives: FxHashSet<String>,
}

impl Unread {
    /// Of a file that is not open, only the lines of the errors are at hand.
    fn new(diagnostics: &[Diagnostic], versions: &Versions) -> Self {
        let mut unread = Self::default();
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.code == "syntax");
        for location in errors.filter_map(|error| error.location.as_ref()) {
            let whole = versions.get(Path::new(&location.file)).and_then(|version| {
                let clause = version.clause_at(version.text.bytes_at(location).start)?;
                Some(version.written(clause))
            });
            let text = whole.unwrap_or(&location.source_line);
            let names = if text.starts_with(":-") { &mut unread.in_directives } else { &mut unread.in_clauses };
            names.extend(spelling::words(text).filter(|word| !spelling::is_variable(word)).map(str::to_owned));
        }
        unread
    }

    /// Whether a finding might go away if those clauses could be read.
    fn may_explain(&self, finding: &Finding) -> bool {
        let indicated = finding.message.split_whitespace().filter_map(|word| word.split_once('/'));
        let mut predicates = indicated.filter_map(|(name, _)| spelling::words(name).last());
        let mut written = spelling::words(&finding.location.source_line);
        predicates.any(|name| self.in_directives.contains(name))
            || OF_ABSENCE.contains(&finding.code) && written.any(|word| self.in_clauses.contains(word))
    }
}
