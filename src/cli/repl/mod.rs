//! The read-eval-print loop, at a terminal or on piped input.
//!
//! Each module uses only those below it:
//!
//! - `commands`: runs a command, with `help` and `inspection`;
//! - `state`: what the REPL remembers, and how it answers a query;
//! - `editor` and `history`: reading from a terminal;
//! - `input`: splits what is typed into queries and commands;
//! - `catalog`: the table of commands;
//! - `highlight` and `paths`: the tokens of a line, and the file names in one.

mod catalog;
mod commands;
mod editor;
mod help;
mod highlight;
mod history;
mod input;
mod inspection;
mod paths;
mod state;

use crate::interrupts::{self, Stop};
use crate::keyboard::Keyboard;
use crate::output::{print, print_line};
use crate::session::{Halt, Outcome, Session};
use colored::Colorize;
use editor::{Editor, Typed};
use input::{Input, RUN};
use state::Repl;
use std::io::{BufRead, IsTerminal};

/// The prompt after `[user].`
const CLAUSE_PROMPT: &str = "|:";

/// The command that needs the engine to have been copied before the last query.
const WHY: &str = ":why";

/// So many lines of piped input are searched for it. Those in between may be other commands, or read by the query.
const LOOKAHEAD_LINES: usize = 16;

/// Reads and answers until the input ends.
pub fn run(session: &mut Session) -> Result<(), Halt> {
    let repl = &mut Repl::new(session);
    match std::io::stdin().is_terminal().then(Editor::new) {
        Some(Ok(editor)) => read_terminal(repl, editor),
        _ => read_pipe(repl),
    }
}

fn read_pipe(repl: &mut Repl<'_>) -> Result<(), Halt> {
    let mut line = Vec::new();
    let mut unfinished = String::new();
    while let Some(may_why_follow) = read_line(&mut line) {
        unfinished += &String::from_utf8_lossy(&line);
        repl.expects_why = may_why_follow || unfinished.contains(WHY);
        obey_all(repl, &mut unfinished)?;
        line.clear();
    }

    // The last input needs neither a line break nor a full stop.
    unfinished.push('\n');
    obey_all(repl, &mut unfinished)?;
    if let Some(input) = input::last(&unfinished) {
        obey(repl, input)?;
    }
    repl.end_clauses()
}

/// Reads a line of standard input unless that has ended, and tells whether `:why` may be asked about it. It is not if
/// the lines that have arrived already have another query, and no `:why` nearby.
///
/// The lock is let go after each line, since a query may read standard input too.
fn read_line(line: &mut Vec<u8>) -> Option<bool> {
    let mut stdin = std::io::stdin().lock();
    let arrived = stdin.fill_buf().unwrap_or_default();
    let later_lines = || arrived.split(|&byte| byte == b'\n').skip(1).map(String::from_utf8_lossy);
    let has_query = later_lines().any(|later| later.trim_end().ends_with('.') && input::command(&later).is_none());
    let may_why_follow = !has_query || later_lines().take(LOOKAHEAD_LINES).any(|later| later.contains(WHY));
    stdin.read_until(b'\n', line).ok().filter(|&length| length > 0).map(|_| may_why_follow)
}

fn read_terminal(repl: &mut Repl<'_>, mut editor: Editor) -> Result<(), Halt> {
    repl.session.keyboard = Some(Keyboard::default());
    interrupts::catch(repl.session.engine.interrupter(), Stop::Query);
    let version = env!("CARGO_PKG_VERSION");
    print_line(
        format!("oldt {version}: `Goal.` runs it, `??- Goal.` infers what it does, `:help` tells more.").dimmed(),
    );

    loop {
        let prompt = match repl.session.engine.debugger_mode() {
            _ if repl.is_taking_clauses() => format!("{CLAUSE_PROMPT} "),
            Some(mode) if repl.prompt == RUN => format!("[{mode}] {RUN} "),
            _ => format!("{} ", repl.prompt),
        };
        let colored = if repl.prompt == RUN { prompt.green() } else { prompt.magenta() }.bold().to_string();
        let typed_ahead = || repl.session.keyboard.as_mut()?.next_line();
        let start = editor::gather(typed_ahead);
        editor.set_names(repl.session.engine.predicate_names());

        match editor.read(&prompt, &colored, start) {
            Ok(Typed::Text(text)) if text.trim().is_empty() => {}
            Ok(Typed::Text(text)) => {
                obey_all(repl, &mut (text + "\n"))?;
                print(if repl.is_taking_clauses() { "" } else { "\n" });
            }
            Ok(Typed::Interrupt) => {}
            Ok(Typed::InvalidByte) => {
                repl.session.messages.complain("a byte that was typed is not UTF-8; Up recalls the text before it");
            }
            Ok(Typed::End) if repl.is_taking_clauses() => repl.end_clauses()?,
            Ok(Typed::End) => return Ok(()),
            Err(error) => {
                repl.session.messages.complain(&format!("cannot read from the terminal: {error}"));
                return Err(Halt(Outcome::Error.status()));
            }
        }
    }
}

/// Obeys every complete input in a text, and leaves the rest in it.
fn obey_all(repl: &mut Repl<'_>, text: &mut String) -> Result<(), Halt> {
    let mut rest = text.as_str();
    while let Some((input, after)) = input::first(rest) {
        obey(repl, input)?;
        rest = after;
    }
    text.drain(..text.len() - rest.len());
    Ok(())
}

fn obey(repl: &mut Repl<'_>, input: Input<'_>) -> Result<(), Halt> {
    match input {
        Input::Prompt(prompt) => repl.prompt = prompt,
        Input::Command { name, argument } => commands::run(repl, name, argument)?,
        Input::Query(text) => repl.take_term(text)?,
    }

    let tabled = repl.session.engine.take_newly_tabled();
    if !tabled.is_empty() {
        repl.session.messages.note(&format!("tabled {} without a declaration (see --table)", tabled.join(", ")));
    }
    Ok(())
}
