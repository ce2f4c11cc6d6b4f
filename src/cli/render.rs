//! How results and errors look.

use crate::arguments::Color;
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use colored::Colorize;
use oldt::{Answer, Diagnostic, Error, Frame, Location, Notation, Severity};
use serde_json::{Map, Value, json};
use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

/// A longer source line is not shown.
const MAX_SOURCE_LINE: usize = 2000;

/// Standard output's counterpart of a signal that ends the process when its reader has gone.
const BROKEN_PIPE_STATUS: i32 = 141;

/// Standard output. If nobody reads it any more, the process ends quietly.
pub struct Stdout;

impl Stdout {
    fn checked<T>(outcome: std::io::Result<T>) -> std::io::Result<T> {
        match outcome {
            Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => std::process::exit(BROKEN_PIPE_STATUS),
            outcome => outcome,
        }
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        clear_progress();
        Self::checked(std::io::stdout().write(bytes))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Self::checked(std::io::stdout().flush())
    }
}

pub fn print(text: impl Display) {
    if let Err(error) = Stdout.write_all(text.to_string().as_bytes()).and_then(|()| Stdout.flush()) {
        let _ = writeln!(std::io::stderr(), "error: cannot write the result: {error}");
        std::process::exit(2);
    }
}

/// A line of progress is on the terminal, to be overwritten by whatever comes next.
static HAS_PROGRESS: AtomicBool = AtomicBool::new(false);

pub fn show_progress(progress: impl Display) {
    clear_progress();
    let _ = write!(std::io::stderr(), "% {progress}");
    HAS_PROGRESS.store(true, Ordering::Relaxed);
}

pub fn clear_progress() {
    if HAS_PROGRESS.swap(false, Ordering::Relaxed) {
        let _ = console::Term::stderr().clear_line();
    }
}

/// Standard error, and whether it takes colour.
#[derive(Clone, Copy)]
pub struct Messages {
    is_colored: bool,
}

impl Messages {
    /// Also decides on colour for standard output.
    pub fn new(color: Color) -> Self {
        let is_allowed =
            std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) && std::io::stdin().is_terminal();
        let is_colored =
            |is_terminal: bool| color == Color::Always || color == Color::Auto && is_allowed && is_terminal;
        colored::control::set_override(is_colored(std::io::stdout().is_terminal()));
        Self { is_colored: is_colored(std::io::stderr().is_terminal()) }
    }

    pub fn diagnostic(self, diagnostic: &Diagnostic) {
        let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        self.show(level, &diagnostic.message, diagnostic.location.as_ref());
    }

    pub fn error(self, error: &Error) {
        match error {
            Error::Query(diagnostic) => self.diagnostic(diagnostic),
            // Its diagnostics were shown as they arose.
            Error::Load(_) => {}
            Error::Exception { message, backtrace, .. } => self.exception(message, backtrace),
            other => self.complain(&other.to_string()),
        }
    }

    /// Shows the innermost goal that has a source, and lists the calls that led there.
    fn exception(self, message: &str, backtrace: &[Frame]) {
        let runs = backtrace.chunk_by(|inner, outer| inner == outer).enumerate();
        let calls = runs.map(|(position, run)| {
            let place = run[0].location.as_ref().map(|at| format!(" at {}:{}", at.file, at.line)).unwrap_or_default();
            // A backtrace has only the nearest calls, so a long run may be a part of a longer one.
            let times = match run.len() {
                1 => String::new(),
                count @ ..10 => format!(", {count} times"),
                _ => ", many times".to_owned(),
            };
            format!("{} {}{place}{times}", if position == 0 { "in" } else { "called from" }, run[0].predicate)
        });
        let location = backtrace.iter().find_map(|frame| frame.location.as_ref());
        self.show_with(Level::ERROR, message, location, calls.collect());
    }

    pub fn complain(self, message: &str) {
        self.show(Level::ERROR, message, None);
    }

    pub fn warn(self, message: &str) {
        self.show(Level::WARNING, message, None);
    }

    pub fn note(self, message: &str) {
        self.show(Level::NOTE, message, None);
    }

    fn show(self, level: Level<'_>, message: &str, location: Option<&Location>) {
        self.show_with(level, message, location, Vec::new());
    }

    fn show_with(self, level: Level<'_>, message: &str, location: Option<&Location>, remarks: Vec<String>) {
        let mut group = annotate_snippets::Group::with_title(level.primary_title(message));
        if let Some(Location { file, line, column, width, source_line, .. }) = location {
            let offset =
                |characters: usize| source_line.char_indices().nth(characters).map_or(source_line.len(), |(at, _)| at);
            let marked = AnnotationKind::Primary.span(offset(column - 1)..offset(column - 1 + width));
            group = match source_line.len() <= MAX_SOURCE_LINE {
                true => group.element(Snippet::source(source_line).path(file).line_start(*line).annotation(marked)),
                false => group.element(annotate_snippets::Origin::path(file).line(*line).char_column(*column)),
            };
        }
        let group = group.elements(remarks.into_iter().map(|remark| Level::NOTE.no_name().message(remark)));
        clear_progress();
        let renderer = if self.is_colored { Renderer::styled() } else { Renderer::plain() };
        let _ = writeln!(std::io::stderr(), "{}", renderer.render(&[group]));
    }
}

/// Lines of the form `Name = Term`, with the names in bold.
pub fn bindings_text(lines: impl Display) -> String {
    let text = lines.to_string();
    let lines = text.split('\n').map(|line| match line.split_once(" = ") {
        _ if line.starts_with('%') => line.dimmed().to_string(),
        Some((name, value)) if name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') => {
            format!("{} = {value}", name.bold())
        }
        None if line.starts_with("true") => line.green().to_string(),
        None if line.starts_with("false") => line.red().to_string(),
        None if line.starts_with("undefined") => line.yellow().to_string(),
        _ => line.to_owned(),
    });
    lines.collect::<Vec<_>>().join("\n")
}

/// Comment lines that say what an undefined answer rests on.
pub fn undefined_text(answer: &Answer) -> String {
    let Some(undefined) = answer.undefined() else { return String::new() };
    let clauses = undefined.clauses.iter().map(|clause| format!("\n%   {clause}.")).collect::<String>();
    let (link, rest) =
        (if clauses.is_empty() { "" } else { ", where" }, if undefined.is_cut_short { "\n%   ..." } else { "" });
    bindings_text(format_args!("% rests on {}{link}{clauses}{rest}", undefined.condition)) + "\n"
}

pub fn object<'a>(pairs: impl Iterator<Item = (&'a str, impl Display)>) -> Value {
    Value::Object(pairs.map(|(name, value)| (name.to_owned(), Value::String(value.to_string()))).collect::<Map<_, _>>())
}

pub fn answer_json(answer: &Answer, notation: Notation<'_>) -> Value {
    let mut json = json!({ "bindings": object(answer.bindings().map(|(name, value)| (name, notation.term(value)))) });
    if !answer.pending_goals().is_empty() {
        json["pending"] = answer.pending_goals().iter().map(|goal| notation.term(goal)).collect();
    }
    if let Some(undefined) = answer.undefined() {
        (json["truth"], json["condition"]) = ("undefined".into(), undefined.condition.as_str().into());
    }
    json
}
