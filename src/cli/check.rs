//! `oldt check`, and how its findings look.

use crate::arguments::Format;
use crate::render::print;
use crate::session::{Outcome, Session};
use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use clap::Args;
use oldt::{Error, Finding, Location, Severity};
use serde_json::{Value, json};
use std::path::PathBuf;

/// A longer source line is not shown.
const MAX_SOURCE_LINE: usize = 2000;

#[derive(Args)]
pub struct Check {
    /// Prolog files; their initialization goals do not run
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// Check GOAL, written as after ??-, and only what it may reach; may be repeated [default: every predicate]
    #[arg(long = "entry", value_name = "GOAL")]
    entries: Vec<String>,
}

impl Check {
    pub fn run(&self, session: &mut Session, format: Format) -> Result<Outcome, Error> {
        print_findings(session, &self.entries.iter().map(String::as_str).collect::<Vec<_>>(), format)
    }
}

pub fn print_findings(session: &mut Session, entries: &[&str], format: Format) -> Result<Outcome, Error> {
    let report = session.engine.check(entries)?;
    report.notes.iter().for_each(|note| session.messages.note(note));
    for finding in &report.findings {
        match format {
            Format::Json => print(format_args!("{}\n", finding_json(finding))),
            Format::Text => print(finding_text(finding) + "\n\n"),
        }
    }
    Ok(if report.findings.is_empty() { Outcome::True } else { Outcome::False })
}

fn finding_json(Finding { severity, code, message, location, expected, found, trail, .. }: &Finding) -> Value {
    let step = |(Location { file, line, column, .. }, label): &(Location, String)| json!({ "file": file, "line": line, "column": column, "label": label });
    json!({
        "severity": if *severity == Severity::Error { "error" } else { "warning" },
        "code": code, "file": location.file, "line": location.line, "column": location.column, "message": message,
        "width": location.width, "expected": expected, "found": found, "trail": trail.iter().map(step).collect::<Value>(),
    })
}

fn excerpt<'a>(location: &'a Location, kind: AnnotationKind, label: Option<&'a str>) -> Element<'a> {
    let Location { file, line, column, width, source_line, .. } = location;
    if source_line.len() > MAX_SOURCE_LINE {
        return Origin::path(file).line(*line).char_column(*column).into();
    }
    let offset = |characters: usize| source_line.char_indices().nth(characters).map_or(source_line.len(), |(at, _)| at);
    let marked = kind.span(offset(column - 1)..offset(column - 1 + width)).label(label);
    Snippet::source(source_line).path(file).line_start(*line).annotation(marked).into()
}

fn finding_text(finding: &Finding) -> String {
    let level = if finding.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let trail = finding.trail.iter().map(|(location, label)| excerpt(location, AnnotationKind::Context, Some(label)));
    let comparison = [("expected", &finding.expected), ("found", &finding.found)];
    let comparison =
        comparison.into_iter().filter_map(|(name, text)| Some(Level::NOTE.with_name(name).message(text.as_deref()?)));
    let group = Group::with_title(level.primary_title(&finding.message).id(finding.code))
        .element(excerpt(&finding.location, AnnotationKind::Primary, None))
        .elements(trail)
        .elements(comparison);
    if colored::control::SHOULD_COLORIZE.should_colorize() { Renderer::styled() } else { Renderer::plain() }
        .render(&[group])
}
