//! The read-eval-print loop, at a terminal or on piped input.

use crate::render::print;
use crate::session::{Halt, Session};
use colored::Colorize;
use oldt::Engine;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Editor, Helper};
use std::io::{BufRead, IsTerminal};
use std::path::PathBuf;

const RUN: &str = "?-";
pub const INFER: &str = "??-";

pub fn is_interactive() -> bool {
    std::io::stdin().is_terminal()
}

pub fn run(session: &mut Session) -> Result<(), Halt> {
    let mut repl = Repl { session, prompt: RUN, unfinished: String::new() };
    if is_interactive() { repl.read_terminal() } else { repl.read_pipe() }
}

struct Repl<'a> {
    session: &'a mut Session,
    prompt: &'static str,
    /// Input that has no full stop yet.
    unfinished: String,
}

/// The prompt that a line asks for by consisting of it.
fn prompt_switch(line: &str) -> Option<&'static str> {
    [RUN, INFER].into_iter().find(|prompt| line.trim().trim_end_matches('.').trim_end() == *prompt)
}

/// The text without the layout and line comments at its start.
fn skip_comments(mut text: &str) -> &str {
    while let Some(comment) = text.trim_start().strip_prefix('%') {
        text = comment.split_once('\n').map_or("", |(_, rest)| rest);
    }
    text.trim_start()
}

impl Repl<'_> {
    fn read_pipe(&mut self) -> Result<(), Halt> {
        let mut line = Vec::new();
        // The lock is let go after each line, since a query may read standard input too.
        while std::io::stdin().lock().read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
            self.take(&String::from_utf8_lossy(&line), &mut || true)?;
            line.clear();
        }
        match skip_comments(&std::mem::take(&mut self.unfinished)) {
            "" => Ok(()),
            last => self.answer(last, &mut || true),
        }
    }

    fn read_terminal(&mut self) -> Result<(), Halt> {
        let Ok(mut editor) = Editor::<Input, FileHistory>::new() else { return self.read_pipe() };
        editor.set_helper(Some(Input));
        let history = history_file();
        // A missing or unwritable history is no reason not to work.
        let _ = history.as_ref().map(|file| editor.load_history(file));
        let interrupter = self.session.engine.interrupter();
        let _ = ctrlc::set_handler(move || interrupter.interrupt());
        let hint = format!(
            "oldt {}: `Goal.` runs a goal, `??- Goal.` infers what it does, Ctrl-D leaves.",
            env!("CARGO_PKG_VERSION")
        );
        print(format_args!("{}\n", hint.dimmed()));
        loop {
            let prompt = format!("{} ", self.prompt);
            let colored = if self.prompt == RUN { prompt.green() } else { prompt.magenta() }.bold().to_string();
            match editor.readline(&(&prompt, &colored)) {
                Ok(input) => {
                    let _ = editor.add_history_entry(&input);
                    let _ = history.as_ref().map(|file| editor.append_history(file));
                    self.take(&(input + "\n"), &mut wants_more)?;
                    self.unfinished.clear();
                    print("\n");
                }
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return Ok(()),
                Err(error) => {
                    self.session.messages.complain(&format!("cannot read from the terminal: {error}"));
                    return Err(Halt(2));
                }
            }
        }
    }

    /// Answers every query that `input` completes.
    fn take(&mut self, input: &str, wants_more: &mut dyn FnMut() -> bool) -> Result<(), Halt> {
        if let Some(prompt) = prompt_switch(input).filter(|_| skip_comments(&self.unfinished).is_empty()) {
            self.prompt = prompt;
            return Ok(());
        }
        self.unfinished += input;
        while let Some(length) = Engine::query_length(&self.unfinished) {
            let query: String = self.unfinished.drain(..length).collect();
            self.answer(skip_comments(&query), wants_more)?;
        }
        Ok(())
    }

    fn answer(&mut self, query: &str, wants_more: &mut dyn FnMut() -> bool) -> Result<(), Halt> {
        let is_plain = self.prompt == RUN || query.starts_with(RUN) || query.starts_with(INFER) || query == "halt.";
        let query = if is_plain { query.to_owned() } else { format!("{INFER} {query}") };
        self.session.ask(&query, wants_more)?;
        let tabled = self.session.engine.take_newly_tabled();
        if !tabled.is_empty() {
            self.session.messages.note(&format!("tabled {} without a declaration (see --table)", tabled.join(", ")));
        }
        Ok(())
    }
}

/// Waits for one key: `;` or a space asks for another answer.
fn wants_more() -> bool {
    use console::Key;
    loop {
        match console::Term::stdout().read_key_raw() {
            Ok(Key::Char(';' | ' ' | 'n') | Key::Tab) => return true,
            Ok(Key::Char('.' | 'q' | '\u{4}') | Key::Enter | Key::Escape | Key::CtrlC) | Err(_) => return false,
            // Standard output is not the terminal, so there is nobody to ask.
            Ok(Key::Unknown) => return true,
            Ok(_) => {}
        }
    }
}

fn history_file() -> Option<PathBuf> {
    std::env::var_os("OLDT_HISTORY").map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".oldt_history")))
}

/// Keeps the editor open until the input ends in a full stop.
struct Input;

impl Validator for Input {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let mut rest = context.input();
        while let Some(length) = Engine::query_length(rest) {
            rest = &rest[length..];
        }
        let is_complete = skip_comments(rest).is_empty() || prompt_switch(context.input()).is_some();
        Ok(if is_complete { ValidationResult::Valid(None) } else { ValidationResult::Incomplete })
    }
}

impl rustyline::completion::Completer for Input {
    type Candidate = String;
}

impl rustyline::hint::Hinter for Input {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Input {}

impl Helper for Input {}
