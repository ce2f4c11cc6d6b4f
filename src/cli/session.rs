//! An engine, and the printing of what it answers. The REPL, the subcommands and the flags `-g` and `-e` share it.

use crate::arguments::{Arguments, Format};
use crate::facts::Facts;
use crate::keyboard::{Keyboard, Request};
use crate::messages::{Messages, finding_text};
use crate::output::{self, print, print_line};
use crate::table::Table;
use crate::{debugging, interrupts, json, terminal, text};
use colored::Colorize;
use oldt::{Answer, Answers, Engine, Error, Hints, Report, Severity};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// What a query starts with if it is to be inferred, and not run.
pub const INFER: &str = "??-";

/// At a terminal, a longer value is abbreviated.
const MAX_VALUE_LENGTH: usize = 600;

/// The code of a diagnostic that belongs under the error that it explains.
const TABLE_GROWTH: &str = "table-growth";

/// How a query has ended, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    True = 0,
    False = 1,
    Error = 2,
}

impl Outcome {
    /// The exit status that stands for it.
    pub fn status(self) -> i32 {
        self as i32
    }
}

/// The process must exit with this status.
#[derive(Debug, PartialEq, Eq)]
pub struct Halt(pub i32);

/// One run of the command.
pub struct Session {
    pub engine: Engine,
    pub messages: Messages,
    pub format: Format,
    /// It is there if a person reads each answer, and says whether to go on.
    pub keyboard: Option<Keyboard>,
    /// The last error was that of a limit or an interrupt.
    pub was_stopped: bool,
    has_load_errors: Arc<AtomicBool>,
    last_answer: Option<Answer>,
}

impl Session {
    pub fn new(arguments: &Arguments) -> Self {
        let color = arguments.shared.color;
        colored::control::set_override(terminal::takes_color(color, std::io::stdout()));
        let messages = Messages { is_colored: terminal::takes_color(color, std::io::stderr()) };

        let mut engine = Engine::with_options(&arguments.options());
        engine.set_output(output::Stdout);
        debugging::connect_terminal(&mut engine, messages.is_colored);
        if terminal::shows_progress() {
            engine.on_progress(|progress| output::show_progress(progress));
            engine.on_load_progress(|progress| output::show_progress(progress));
        }

        let has_load_errors = Arc::new(AtomicBool::new(false));
        let has_errors = has_load_errors.clone();
        engine.on_diagnostic(move |diagnostic| {
            has_errors.fetch_or(diagnostic.severity == Severity::Error, Ordering::Relaxed);
            if diagnostic.code != TABLE_GROWTH {
                messages.diagnostic(diagnostic);
            }
        });
        Self {
            engine,
            messages,
            format: arguments.shared.format,
            keyboard: None,
            was_stopped: false,
            has_load_errors,
            last_answer: None,
        }
    }

    /// Whether a person sits at the terminal.
    pub fn is_attended(&self) -> bool {
        self.keyboard.is_some()
    }

    pub fn has_load_errors(&self) -> bool {
        self.has_load_errors.load(Ordering::Relaxed)
    }

    pub fn load(&mut self, files: &[PathBuf]) -> Result<(), Halt> {
        for file in files {
            let loaded = self.engine.load_file(file).map(|_| true);
            if self.conclude(loaded)? == Outcome::Error {
                self.has_load_errors.store(true, Ordering::Relaxed);
            }
        }
        Ok(())
    }

    /// Loads the data files. If one cannot be loaded the process ends, since any answer would be wrong.
    pub fn load_facts<'a>(&mut self, files: impl Iterator<Item = &'a Facts>) -> Result<(), Halt> {
        for facts in files {
            let loaded = facts.load(&mut self.engine).map(|_| true);
            if self.conclude(loaded)? == Outcome::Error {
                return Err(Halt(Outcome::Error.status()));
            }
        }
        Ok(())
    }

    /// Runs the goals of `at_halt/1`.
    pub fn run_halt_hooks(&mut self) -> Result<(), Halt> {
        match self.engine.run_halt_hooks() {
            // The engine had failed before, and that has been reported.
            Ok(()) | Err(Error::Internal(_)) => Ok(()),
            Err(error) => self.report(&error),
        }
    }

    /// Runs a goal once, and prints no answer.
    pub fn run_goal(&mut self, goal: &str) -> Result<Outcome, Halt> {
        let outcome = self.engine.query(goal).and_then(|mut answers| answers.advance());
        if outcome == Ok(false) {
            self.messages.warn(&format!("the goal failed: {goal}"));
        }
        self.conclude(outcome)
    }

    /// Answers a `?-` or `??-` query.
    pub fn ask(&mut self, query: &str) -> Result<Outcome, Halt> {
        let is_inference = query.trim_start().starts_with(INFER);
        let outcome = match (is_inference, self.format) {
            (true, Format::Csv) => Err(Error::Invalid("--format csv is for the answers to ?- queries".to_owned())),
            (true, _) => self.print_inference(query),
            (false, Format::Csv) => self.print_table(query),
            (false, _) => self.print_answers(query),
        };
        self.conclude(outcome)
    }

    fn print_inference(&mut self, query: &str) -> Result<bool, Error> {
        let inference = self.engine.infer(query)?;
        match self.format {
            Format::Json => print_line(json::inference(&inference)),
            _ => print_line(text::colored(inference.text(terminal::width()))),
        }
        self.advise(&inference.advice);
        Ok(inference.succeeds)
    }

    /// Shows what a `??-` query may not mean as it is written.
    pub fn advise(&self, advice: &[String]) {
        for remark in advice {
            self.messages.note(remark);
        }
    }

    /// Prints the answers that are wanted, and tells whether there was one.
    fn print_answers(&mut self, query: &str) -> Result<bool, Error> {
        let mut answers = self.engine.query(query)?;
        let mut printer = AnswerPrinter::new(self.keyboard.as_mut());
        let mut has_answered = false;
        loop {
            let answer = answers.next();
            answers.finish_line();
            let Some(answer) = answer.transpose()? else { break };
            let answer = self.last_answer.insert(answer);
            has_answered = true;

            if self.format == Format::Json {
                print_line(json::answer(answer, answers.notation()));
            } else if !printer.print(answer, &answers) {
                return Ok(true);
            }
        }

        if self.format == Format::Text {
            print_line(text::colored("false."));
        }
        Ok(has_answered)
    }

    /// Prints all answers as CSV, and tells whether there was one.
    fn print_table(&mut self, query: &str) -> Result<bool, Error> {
        let lost = |error: std::io::Error| Error::Invalid(error.to_string());
        let mut answers = self.engine.query(query)?;
        let mut table = Table::new(answers.variables()).map_err(lost)?;
        let mut has_answered = false;
        while let Some(answer) = answers.next().transpose()? {
            answers.finish_line();
            table.add(self.last_answer.insert(answer), answers.notation()).map_err(lost)?;
            has_answered = true;
        }

        if table.conditional > 0 {
            let count = table.conditional;
            self.messages
                .warn(&format!("CSV does not show that answers are undefined or have pending goals ({count} here)"));
        }
        Ok(has_answered)
    }

    pub fn print_last_answer(&self) {
        match &self.last_answer {
            Some(answer) => print_line(text::colored(self.engine.notation().answer(answer)) + "."),
            None => self.messages.complain("there has been no answer yet"),
        }
    }

    /// Checks the program, and tells whether it is clean.
    pub fn print_findings(&mut self, entries: &[&str], is_strict: bool) -> Result<bool, Error> {
        let report = self.engine.check_with(entries, if is_strict { Hints::Report } else { Hints::Count })?;
        self.print_report(&report);
        Ok(report.findings.is_empty())
    }

    /// Prints the notes of a check, and its findings unless they are in a SARIF log.
    pub fn print_report(&self, report: &Report) {
        for note in &report.notes {
            self.messages.note(note);
        }
        for finding in &report.findings {
            match self.format {
                Format::Json => print_line(json::finding(finding)),
                Format::Sarif => {}
                _ => print_line(finding_text(finding, terminal::output_is_colored()) + "\n"),
            }
        }
        match report.hidden_hints {
            0 => {}
            1 => self.messages.note("there is 1 hint; `--strict` shows it"),
            count => self.messages.note(&format!("there are {count} hints; `--strict` shows them")),
        }
    }

    /// Reports the error of a query, if it had one, and decides whether the process can go on.
    pub fn conclude(&mut self, outcome: Result<bool, Error>) -> Result<Outcome, Halt> {
        output::clear_progress();
        match outcome {
            // This is reported when the process ends.
            _ if output::has_failed() => Err(Halt(Outcome::Error.status())),
            _ if interrupts::is_ending() => Err(Halt(interrupts::STATUS)),
            Ok(true) => Ok(Outcome::True),
            Ok(false) => Ok(Outcome::False),
            Err(error) => self.report(&error).map(|()| Outcome::Error),
        }
    }

    /// Shows an error, unless it is a request to halt.
    pub fn report(&mut self, error: &Error) -> Result<(), Halt> {
        self.was_stopped = is_limit(error);
        match *error {
            Error::Halt(0) if self.has_load_errors() && !self.is_attended() => {
                return Err(Halt(Outcome::Error.status()));
            }
            Error::Halt(status) => return Err(Halt(status)),
            _ => self.messages.error(error),
        }
        for growth in self.engine.take_diagnostics().into_iter().filter(|found| found.code == TABLE_GROWTH) {
            self.messages.note(&growth.message);
        }
        if matches!(error, Error::Internal(_)) { Err(Halt(Outcome::Error.status())) } else { Ok(()) }
    }
}

/// Whether an error is that of an interrupt or a limit, the one on memory included.
fn is_limit(error: &Error) -> bool {
    match error {
        Error::Exception { term, .. } => {
            term.name() == Some("error")
                && term.arguments().first().is_some_and(|formal| formal.name() == Some("resource_error"))
        }
        other => matches!(other, Error::Stopped(_)),
    }
}

/// Prints the answers of one query as text.
struct AnswerPrinter<'a> {
    /// It is there as long as a person is to be asked after each answer.
    keyboard: Option<&'a mut Keyboard>,
    abbreviates: bool,
}

impl<'a> AnswerPrinter<'a> {
    fn new(keyboard: Option<&'a mut Keyboard>) -> Self {
        Self { abbreviates: keyboard.is_some(), keyboard }
    }

    /// Prints an answer, and tells whether the next is wanted.
    fn print(&mut self, answer: &Answer, answers: &Answers<'_>) -> bool {
        let notation = answers.notation();
        let max_length = if self.abbreviates { MAX_VALUE_LENGTH } else { usize::MAX };
        let shown = notation.max_length(max_length).answer(answer);
        let mut is_abbreviated = self.abbreviates && shown != notation.max_length(8 * max_length).answer(answer);
        let mut unprinted = text::colored(shown);

        // Ask what to do, with the cursor behind the answer.
        let mut goes_on = answers.may_have_more();
        while goes_on && let Some(keyboard) = &mut self.keyboard {
            print(std::mem::take(&mut unprinted));
            match keyboard.read_request() {
                Request::Next => break,
                Request::All => self.keyboard = None,
                Request::Stop => goes_on = false,
                Request::InFull => {
                    unprinted = format!("\n{}", text::colored(notation.answer(answer)));
                    is_abbreviated = false;
                }
            }
        }

        let ending = if goes_on { " ;\n" } else { ".\n" };
        print(unprinted + ending + &text::residual_program(answer));
        if is_abbreviated && !goes_on {
            print_line("% `:all` shows this in full".dimmed());
        }
        goes_on
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::Parser;

    #[test]
    fn an_internal_error_ends_the_process_with_status_2() {
        let mut session = Session::new(&Arguments::parse_from(["oldt"]));
        assert_eq!(session.conclude(Err(Error::Invalid("wrong".to_owned()))), Ok(Outcome::Error));
        assert_eq!(session.conclude(Err(Error::Internal("broken".to_owned()))), Err(Halt(2)));
    }
}
