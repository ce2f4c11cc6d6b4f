//! The read-eval-print loop, at a terminal or on piped input.

mod commands;
mod editor;
mod help;
mod highlight;
mod input;
mod insight;

use crate::arguments::Format;
use crate::render::{bindings_text, print};
use crate::session::{Halt, Outcome, Session};
use colored::Colorize;
use editor::Editor;
use input::Input;
use rustyline::error::ReadlineError;
use std::io::{BufRead, IsTerminal};

const RUN: &str = "?-";
const CLAUSE: &str = "|:";
pub const INFER: &str = "??-";

/// A moment for each of thousands of piped queries would add up.
const MAX_PIPED_EXPLANATIONS: usize = 20;

pub fn run(session: &mut Session) -> Result<(), Halt> {
    let mut repl = Repl {
        session,
        prompt: RUN,
        unfinished: String::new(),
        last_query: String::new(),
        last_inference: String::new(),
        search_tree: None,
        typed_clauses: None,
        failures: 0,
    };
    match std::io::stdin().is_terminal().then(Editor::new) {
        Some(Ok(editor)) => repl.read_terminal(editor),
        _ => repl.read_pipe(),
    }
}

struct Repl<'a> {
    session: &'a mut Session,
    prompt: &'static str,
    /// Input that is not complete yet.
    unfinished: String,
    /// The last query, and the last with `??-`. Both are empty at first.
    last_query: String,
    last_inference: String,
    /// Of the last trace of a `?-` query, if that used tables.
    search_tree: Option<String>,
    /// The clauses since `[user].`, until they end.
    typed_clauses: Option<String>,
    /// How many `?-` queries have failed.
    failures: usize,
}

impl Repl<'_> {
    fn read_pipe(&mut self) -> Result<(), Halt> {
        let mut line = Vec::new();
        // The lock is let go after each line, since a query may read standard input too.
        while std::io::stdin().lock().read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
            self.take(&String::from_utf8_lossy(&line))?;
            line.clear();
        }
        self.take("\n")?;
        let rest = std::mem::take(&mut self.unfinished);
        input::last(&rest).map_or(Ok(()), |input| self.obey(input))?;
        self.end_clauses()
    }

    fn read_terminal(&mut self, mut editor: Editor) -> Result<(), Halt> {
        self.session.is_attended = true;
        let interrupter = self.session.engine.interrupter();
        let _ = ctrlc::set_handler(move || interrupter.interrupt());
        let version = env!("CARGO_PKG_VERSION");
        let banner = format!("oldt {version}: `Goal.` runs it, `??- Goal.` infers what it does, `:help` tells more.");
        print(format_args!("{}\n", banner.dimmed()));
        loop {
            let prompt = format!("{} ", if self.typed_clauses.is_some() { CLAUSE } else { self.prompt });
            let colored = if self.prompt == RUN { prompt.green() } else { prompt.magenta() }.bold().to_string();
            match editor.read(&prompt, &colored, self.session.engine.predicate_names()) {
                Ok(text) if text.trim().is_empty() => {}
                Ok(text) => {
                    self.take(&(text + "\n"))?;
                    self.unfinished.clear();
                    print(if self.typed_clauses.is_some() { "" } else { "\n" });
                }
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) if self.typed_clauses.is_some() => self.end_clauses()?,
                Err(ReadlineError::Eof) => return Ok(()),
                Err(error) => {
                    self.session.messages.complain(&format!("cannot read from the terminal: {error}"));
                    return Err(Halt(2));
                }
            }
        }
    }

    /// Obeys every input that `text` completes.
    fn take(&mut self, text: &str) -> Result<(), Halt> {
        let all = std::mem::take(&mut self.unfinished) + text;
        let mut rest = all.as_str();
        while let Some((input, after)) = input::first(rest) {
            self.obey(input)?;
            rest = after;
        }
        self.unfinished = rest.to_owned();
        Ok(())
    }

    fn obey(&mut self, input: Input<'_>) -> Result<(), Halt> {
        match input {
            Input::Prompt(prompt) => self.prompt = prompt,
            Input::Command { name, argument } => commands::run(self, name, argument)?,
            Input::Query(text) => match (&mut self.typed_clauses, input::bare_goal(text)) {
                (Some(_), "end_of_file") => self.end_clauses()?,
                (Some(clauses), _) => clauses.extend([text, "\n"]),
                (None, "[user]" | "consult(user)") => self.begin_clauses(),
                (None, _) => self.answer(text)?,
            },
        }
        let tabled = self.session.engine.take_newly_tabled();
        if !tabled.is_empty() {
            self.session.messages.note(&format!("tabled {} without a declaration (see --table)", tabled.join(", ")));
        }
        Ok(())
    }

    fn begin_clauses(&mut self) {
        self.typed_clauses = Some(String::new());
        if self.session.is_attended {
            print(bindings_text("% type clauses, and then Ctrl-D\n"));
        }
    }

    fn end_clauses(&mut self) -> Result<(), Halt> {
        self.typed_clauses.take().filter(|text| !text.is_empty()).map_or(Ok(()), |text| commands::add(self, &text))
    }

    /// A query with the `??-` that the prompt gives it.
    fn prefixed(&self, query: &str) -> String {
        let is_plain = self.prompt == RUN || query.starts_with(RUN) || query.starts_with(INFER) || query == "halt.";
        if is_plain { query.to_owned() } else { format!("{INFER} {query}") }
    }

    fn answer(&mut self, query: &str) -> Result<(), Halt> {
        let query = self.prefixed(query);
        match self.session.ask(&query)? {
            Outcome::Error if query.starts_with(INFER) => return Ok(()),
            _ if query.starts_with(INFER) => self.last_inference.clone_from(&query),
            Outcome::Error => self.suggest_command(&query),
            Outcome::False => self.explain_failure(&query),
            Outcome::True => {}
        }
        self.last_query = query;
        Ok(())
    }

    /// For those who type `help.` or `trace, Goal.`, as other systems have it.
    fn suggest_command(&mut self, query: &str) {
        let word = input::bare_goal(query).split(|letter| !highlight::is_word(letter)).next().unwrap_or_default();
        let command = commands::find(if word == "exit" { "quit" } else { word });
        if let Some(command) = command.filter(|_| self.session.engine.predicates_named(word).is_empty()) {
            self.session.messages.note(&command.usage());
        }
    }

    fn explain_failure(&mut self, query: &str) {
        self.failures += 1;
        if self.session.format == Format::Text
            && (self.session.is_attended || self.failures <= MAX_PIPED_EXPLANATIONS)
            && let Some(reason) = self.session.engine.explain_failure(query)
        {
            print(bindings_text(format_args!("% {reason}\n")));
        }
    }
}
