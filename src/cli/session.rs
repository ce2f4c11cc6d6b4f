//! An engine, and the printing of what it answers. The REPL and the flags `-g` and `-e` share it.

use crate::arguments::{Arguments, Format};
use crate::render::{self, Messages, print};
use colored::Colorize;
use oldt::{Answer, Engine, Error, Severity};
use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// At a terminal, a longer value is abbreviated.
const MAX_VALUE_LENGTH: usize = 600;

/// The code of a diagnostic that belongs under the error that it explains.
const TABLE_GROWTH: &str = "table-growth";

const ANSWER_KEYS: &str = "   % `;` next, `a` all, `w` in full, Enter stop";

/// In the order of their exit statuses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    True,
    False,
    Error,
}

/// The program asked to exit with this status.
pub struct Halt(pub i32);

pub struct Session {
    pub engine: Engine,
    pub messages: Messages,
    pub format: Format,
    has_load_errors: Arc<AtomicBool>,
    /// A person reads each answer, and says whether to go on.
    pub is_attended: bool,
    has_shown_keys: bool,
    last_answer: Option<Answer>,
}

/// What a person wants after an answer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wish {
    Next,
    All,
    InFull,
    Stop,
}

impl Session {
    pub fn new(arguments: &Arguments) -> Self {
        let (mut engine, messages) =
            (Engine::with_options(&arguments.options()), Messages::new(arguments.shared.color));
        let has_load_errors = Arc::new(AtomicBool::new(false));
        let seen = has_load_errors.clone();
        engine.set_output(render::Stdout);
        if std::io::stderr().is_terminal() {
            engine.on_progress(|progress| render::show_progress(progress));
        }
        engine.on_diagnostic(move |diagnostic| {
            seen.fetch_or(diagnostic.severity == Severity::Error, Ordering::Relaxed);
            if diagnostic.code != TABLE_GROWTH {
                messages.diagnostic(diagnostic);
            }
        });
        Self {
            engine,
            messages,
            format: arguments.shared.format,
            has_load_errors,
            is_attended: false,
            has_shown_keys: false,
            last_answer: None,
        }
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

    pub fn run_goal(&mut self, goal: &str) -> Result<Outcome, Halt> {
        let outcome = self.engine.query(goal).and_then(|mut answers| answers.advance());
        if outcome == Ok(false) {
            self.messages.warn(&format!("the goal failed: {goal}"));
        }
        self.conclude(outcome)
    }

    /// Answers a `?-` or `??-` query.
    pub fn ask(&mut self, query: &str) -> Result<Outcome, Halt> {
        let is_inference = query.trim_start().starts_with(crate::repl::INFER);
        let outcome = if is_inference { self.print_inference(query) } else { self.print_answers(query) };
        self.conclude(outcome)
    }

    fn print_inference(&mut self, query: &str) -> Result<bool, Error> {
        let inference = self.engine.infer(query)?;
        match self.format {
            Format::Json => print(format_args!("{}\n", crate::inference::inference_json(&inference))),
            Format::Text => print(render::bindings_text(&inference) + "\n"),
        }
        Ok(inference.succeeds)
    }

    fn print_answers(&mut self, query: &str) -> Result<bool, Error> {
        let mut answers = self.engine.query(query)?;
        let max_length = if self.is_attended { MAX_VALUE_LENGTH } else { usize::MAX };
        let (mut has_answered, mut wish) = (false, if self.is_attended { Wish::Next } else { Wish::All });
        loop {
            let answer = answers.next();
            answers.finish_line();
            let Some(answer) = answer.transpose()? else { break };
            let (answer, notation) = (&*self.last_answer.insert(answer), answers.notation());
            has_answered = true;
            if self.format == Format::Json {
                print(format_args!("{}\n", render::answer_json(answer, notation)));
                continue;
            }
            let text = notation.max_length(max_length).answer(answer);
            let mut is_abbreviated = self.is_attended && text != notation.max_length(8 * max_length).answer(answer);
            let mut unprinted = render::bindings_text(&text);
            while answers.may_have_more() && wish != Wish::All {
                print(std::mem::take(&mut unprinted));
                wish = read_wish(!std::mem::replace(&mut self.has_shown_keys, true));
                if wish != Wish::InFull {
                    break;
                }
                (unprinted, is_abbreviated) = (format!("\n{}", render::bindings_text(notation.answer(answer))), false);
            }
            if answers.may_have_more() && wish != Wish::Stop {
                print(unprinted + " ;\n" + &render::undefined_text(answer));
                continue;
            }
            print(unprinted + ".\n" + &render::undefined_text(answer));
            if is_abbreviated {
                print(format_args!("{}\n", "% `:all` shows this in full".dimmed()));
            }
            return Ok(true);
        }
        if self.format == Format::Text {
            print(render::bindings_text("false.") + "\n");
        }
        Ok(has_answered)
    }

    pub fn print_last_answer(&self) {
        match &self.last_answer {
            Some(answer) => print(render::bindings_text(self.engine.notation().answer(answer)) + ".\n"),
            None => self.messages.complain("there has been no answer yet"),
        }
    }

    /// Reports an error, unless it is a request to halt.
    pub fn conclude(&mut self, outcome: Result<bool, Error>) -> Result<Outcome, Halt> {
        render::clear_progress();
        match outcome {
            Ok(true) => Ok(Outcome::True),
            Ok(false) => Ok(Outcome::False),
            Err(Error::Halt(0)) if self.has_load_errors() && !self.is_attended => Err(Halt(Outcome::Error as i32)),
            Err(Error::Halt(status)) => Err(Halt(status)),
            Err(error) => {
                self.messages.error(&error);
                let growth = self.engine.take_diagnostics().into_iter().filter(|found| found.code == TABLE_GROWTH);
                growth.for_each(|found| self.messages.note(&found.message));
                Ok(Outcome::Error)
            }
        }
    }
}

/// Waits for one key. The keys are named for as long as it waits, if `shows_keys` or after a wrong one.
fn read_wish(mut shows_keys: bool) -> Wish {
    use console::Key;
    let terminal = console::Term::stdout();
    if !terminal.is_term() {
        return Wish::All;
    }
    loop {
        if shows_keys {
            print(ANSWER_KEYS.dimmed());
        }
        let key = terminal.read_key_raw();
        if shows_keys {
            let _ = terminal.clear_chars(ANSWER_KEYS.len());
        }
        match key {
            Ok(Key::Char(';' | ' ' | 'n') | Key::Tab) => return Wish::Next,
            Ok(Key::Char('a')) => return Wish::All,
            Ok(Key::Char('w')) => return Wish::InFull,
            Ok(Key::Char('.' | 'q' | '\u{4}') | Key::Enter | Key::Escape | Key::CtrlC) | Err(_) => return Wish::Stop,
            Ok(_) => shows_keys = true,
        }
    }
}
