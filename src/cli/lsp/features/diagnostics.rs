//! The problems of a file, in its present text.
//!
//! A clause that has not changed since the last check has the problems that the check found in it. One that has changed
//! has only its syntax error, until the next check.

use super::context::{Answer, Context, reply};
use crate::lsp::background::{Problem, Stage};
use crate::lsp::client;
use crate::lsp::source::{Alignment, Text};
use crate::lsp::workspace::{Document, Report, Workspace};
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DocumentDiagnosticParams, NumberOrString, Range,
    TextEdit, Uri,
};
use oldt::{Location, Severity};
use serde_json::json;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

const SYNTAX: &str = "syntax";

/// A problem as the editor shows it.
pub struct Shown {
    pub diagnostic: Diagnostic,
    /// The edits that the check proposes, each with its title and its file.
    pub fixes: Vec<(String, PathBuf, TextEdit)>,
}

/// Finds the places of a report in the present texts.
struct Placer<'a> {
    workspace: &'a Workspace,
    report: &'a Report,
    alignments: BTreeMap<&'a Path, Alignment<'a>>,
}

impl<'a> Placer<'a> {
    /// Where a place is now, unless its clause has changed.
    fn range(&mut self, location: &'a Location) -> Option<Range> {
        match self.workspace.documents.get(Path::new(&location.file)) {
            Some(document) => Some(document.version.text.range(self.bytes(document, location)?)),
            None => Some(Text::range_in_line(location)),
        }
    }

    fn bytes(&mut self, document: &'a Document, location: &'a Location) -> Option<std::ops::Range<usize>> {
        let file = Path::new(&location.file);
        let present = &document.version;
        let Some(checked) = self.report.versions.get(file) else {
            // The file was not open when it was checked.
            let line = &present.text.as_str()[present.text.line(location.line.saturating_sub(1))];
            return (line == location.source_line).then(|| present.text.bytes_at(location));
        };
        let alignment = self.alignments.entry(file).or_insert_with(|| Alignment::new(checked, present));
        alignment.bytes(checked.text.bytes_at(location))
    }

    fn show(&mut self, problem: &'a Problem) -> Option<Shown> {
        let range = problem.location.as_ref().map_or(Some(Range::default()), |location| self.range(location))?;
        let mut diagnostic =
            diagnostic(range, problem.severity, problem.code, self.workspace.shortened(&problem.message));
        for (location, label) in &problem.trail {
            let Some(range) = self.range(location) else { continue };
            let location = lsp_types::Location::new(self.workspace.uri(Path::new(&location.file)), range);
            let related = DiagnosticRelatedInformation { location, message: label.clone() };
            diagnostic.related_information.get_or_insert_default().push(related);
        }

        let mut fixes = Vec::new();
        for fix in &problem.fixes {
            let file = PathBuf::from(&fix.location.file);
            let edit = match self.workspace.documents.get(&file) {
                Some(document) => {
                    self.bytes(document, &fix.location).map(|at| document.version.text.edit(at, &fix.text))
                }
                None => Some(TextEdit::new(Text::range_in_line(&fix.location), fix.text.clone())),
            };
            fixes.extend(edit.map(|edit| (fix.title.clone(), file, edit)));
        }
        Some(Shown { diagnostic, fixes })
    }
}

fn diagnostic(range: Range, severity: Severity, code: &str, message: String) -> Diagnostic {
    let severity = match severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Hint => DiagnosticSeverity::HINT,
        _ => DiagnosticSeverity::WARNING,
    };
    let code = NumberOrString::String(code.to_owned());
    Diagnostic::new(range, Some(severity), Some(code), Some("oldt".to_owned()), message, None, None)
}

/// The problems of a file, in the order of its text.
pub fn of_file(workspace: &Workspace, file: &Path) -> Vec<Shown> {
    let report = workspace.reports.get(file);
    let document = workspace.documents.get(file);
    let checked = report.and_then(|report| report.versions.get(file));
    let mut shown = Vec::new();
    if let Some(report) = report {
        let mut placer = Placer { workspace, report, alignments: BTreeMap::new() };
        let is_superseded = |problem: &Problem| problem.code == SYNTAX && document.is_some() && checked.is_none();
        let problems = report.problems.iter().filter(|problem| !is_superseded(problem));
        shown.extend(problems.filter_map(|problem| placer.show(problem)));
    }

    // Add what the reader finds in the clauses that the check has not seen.
    if let Some(Document { version, swallowed, .. }) = document {
        let mut add = |bytes, severity, message| {
            let diagnostic = diagnostic(version.text.range(bytes), severity, SYNTAX, message);
            shown.push(Shown { diagnostic, fixes: Vec::new() });
        };
        let alignment = checked.map(|checked| Alignment::new(version, checked));
        for (position, clause) in version.clauses.iter().enumerate() {
            if let Some((bytes, message)) = clause.error()
                && alignment.as_ref().is_none_or(|alignment| alignment.clause(position).is_none())
            {
                add(bytes, Severity::Error, format!("syntax error: {message}"));
            }
        }
        for line in swallowed {
            let message =
                "this has become a goal of the clause before, which lacks its full stop; indent it if that is meant";
            add(line.clone(), Severity::Warning, message.to_owned());
        }
    }
    shown.sort_by_key(|shown| shown.diagnostic.range.start);
    shown
}

fn diagnostics(workspace: &Workspace, file: &Path) -> Vec<Diagnostic> {
    of_file(workspace, file).into_iter().map(|shown| shown.diagnostic).collect()
}

/// Answers `textDocument/diagnostic`, once the present texts have been checked. It is for scripts, and is not offered to
/// editors, which would show each problem twice.
pub fn pull(context: &mut Context<'_>, parameters: &DocumentDiagnosticParams) -> Answer {
    context.wait_for(Stage::Checked, Duration::MAX)?;
    let file = context.workspace.file(&parameters.text_document.uri);
    reply(json!({"kind": "full", "items": diagnostics(context.workspace, &file)}))
}

/// Keeps the editor's diagnostics up to date.
#[derive(Default)]
pub struct Publisher {
    /// What the editor shows, for each file that has anything.
    shown: BTreeMap<PathBuf, (Uri, Vec<Diagnostic>)>,
}

impl Publisher {
    /// Publishes after an edit, which may also have moved what the trails of other files point at.
    pub fn publish_edited(&mut self, workspace: &Workspace, file: &Path) {
        self.publish(workspace, file, true);
        let leads_there =
            |problem: &Problem| problem.trail.iter().any(|(location, _)| Path::new(&location.file) == file);
        for (other, report) in &workspace.reports {
            if other != file && report.problems.iter().any(leads_there) {
                self.publish(workspace, other, false);
            }
        }
    }

    /// Publishes after a check. An open document always hears of it.
    pub fn publish_checked(&mut self, workspace: &Workspace, file: &Path) {
        self.publish(workspace, file, workspace.documents.contains_key(file));
    }

    pub fn publish_if_changed(&mut self, workspace: &Workspace, file: &Path) {
        self.publish(workspace, file, false);
    }

    /// Takes back all that a file has.
    pub fn withdraw(&mut self, file: &Path) {
        if let Some((uri, _)) = self.shown.remove(file) {
            send(&uri, None, &[]);
        }
    }

    fn publish(&mut self, workspace: &Workspace, file: &Path, is_forced: bool) {
        let uri = workspace.uri(file);
        let new = diagnostics(workspace, file);
        if self.shown.get(file).is_some_and(|(known, _)| *known != uri) {
            self.withdraw(file);
        }
        let old = self.shown.remove(file).map(|(_, old)| old).unwrap_or_default();
        if is_forced || new != old {
            send(&uri, workspace.documents.get(file).map(|document| document.number), &new);
        }
        if !new.is_empty() {
            self.shown.insert(file.to_owned(), (uri, new));
        }
    }
}

fn send(uri: &Uri, number: Option<i32>, diagnostics: &[Diagnostic]) {
    let mut parameters = json!({"uri": uri, "diagnostics": diagnostics});
    if let Some(number) = number {
        parameters["version"] = json!(number);
    }
    client::notify("textDocument/publishDiagnostics", parameters);
}
