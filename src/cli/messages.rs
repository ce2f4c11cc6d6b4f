//! How errors, warnings and findings look: a title, and the source line that they are about.

use crate::output::print_error;
use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use oldt::{Diagnostic, Error, Finding, Frame, Location, Severity};

/// Prints on standard error.
#[derive(Clone, Copy)]
pub struct Messages {
    pub is_colored: bool,
}

impl Messages {
    pub fn diagnostic(self, diagnostic: &Diagnostic) {
        self.show(level(diagnostic.severity), &diagnostic.message, diagnostic.location.as_ref(), Vec::new());
    }

    pub fn error(self, error: &Error) {
        match error {
            Error::Query(diagnostic) => self.diagnostic(diagnostic),
            // Its diagnostics were shown as they arose.
            Error::Load(_) => {}
            Error::Exception { message, backtrace, .. } => {
                let innermost = backtrace.iter().find_map(|frame| frame.location.as_ref());
                self.show(Level::ERROR, message, innermost, callers(backtrace));
            }
            other => self.complain(&other.to_string()),
        }
    }

    pub fn complain(self, message: &str) {
        self.show(Level::ERROR, message, None, Vec::new());
    }

    pub fn warn(self, message: &str) {
        self.show(Level::WARNING, message, None, Vec::new());
    }

    pub fn note(self, message: &str) {
        self.show(Level::NOTE, message, None, Vec::new());
    }

    fn show(self, level: Level<'_>, message: &str, location: Option<&Location>, remarks: Vec<String>) {
        let group = Group::with_title(level.primary_title(message))
            .elements(location.map(|location| excerpt(location, AnnotationKind::Primary, None)))
            .elements(remarks.into_iter().map(|remark| Level::NOTE.no_name().message(remark)));
        print_error(render(group, self.is_colored));
    }
}

/// A finding of `check`, with its trail.
pub fn finding_text(finding: &Finding, is_colored: bool) -> String {
    let trail = finding.trail.iter().map(|(location, label)| excerpt(location, AnnotationKind::Context, Some(label)));
    let comparison = [("expected", &finding.expected), ("found", &finding.found)];
    let comparison =
        comparison.into_iter().filter_map(|(name, text)| Some(Level::NOTE.with_name(name).message(text.as_deref()?)));
    // A message that suggests a name says all that its fixes would.
    let fixes = if finding.message.contains("did you mean") { &[] } else { finding.fixes.as_slice() };
    let group = Group::with_title(level(finding.severity).primary_title(&finding.message).id(finding.code))
        .element(excerpt(&finding.location, AnnotationKind::Primary, None))
        .elements(trail)
        .elements(comparison)
        .elements(fixes.iter().map(|fix| Level::HELP.with_name("fix").message(&fix.title)));
    render(group, is_colored)
}

fn level(severity: Severity) -> Level<'static> {
    match severity {
        Severity::Error => Level::ERROR,
        Severity::Hint => Level::HELP.with_name("hint"),
        _ => Level::WARNING,
    }
}

fn render(group: Group<'_>, is_colored: bool) -> String {
    let renderer = if is_colored { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group])
}

/// The line of a place, with the place marked. A line that was too long to keep is only named.
fn excerpt<'a>(location: &'a Location, kind: AnnotationKind, label: Option<&'a str>) -> Element<'a> {
    let Location { file, line, column, width, source_line, .. } = location;
    if source_line.is_empty() {
        return Origin::path(file).line(*line).char_column(*column).into();
    }
    let offset = |characters: usize| source_line.char_indices().nth(characters).map_or(source_line.len(), |(at, _)| at);
    let marked = kind.span(offset(column - 1)..offset(column - 1 + width)).label(label);
    Snippet::source(source_line).path(file).line_start(*line).annotation(marked).into()
}

/// A line for each call of a backtrace. A recursion has one line for all its calls.
fn callers(backtrace: &[Frame]) -> Vec<String> {
    let mut lines = Vec::new();
    for run in backtrace.chunk_by(|inner, outer| inner == outer) {
        let Frame { predicate, location, .. } = &run[0];
        let relation = if lines.is_empty() { "in" } else { "called from" };
        let place = location.as_ref().map(|at| format!(" at {}:{}", at.file, at.line)).unwrap_or_default();
        // A backtrace has only the nearest calls, so a long run may be a part of a longer one.
        let times = match run.len() {
            1 => String::new(),
            count @ ..10 => format!(", {count} times"),
            _ => ", many times".to_owned(),
        };
        lines.push(format!("{relation} {predicate}{place}{times}"));
    }
    lines
}
