//! The line editor: history, completion, and when a line is finished.

use super::commands::{self, COMMANDS, Takes};
use super::highlight::{self, Kind};
use super::input;
use colored::Colorize;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Result};
use std::borrow::Cow;
use std::cell::Cell;
use std::path::PathBuf;

const HISTORY_LINES: usize = 2000;

pub struct Editor {
    editor: rustyline::Editor<Helper, FileHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    pub fn new() -> Result<Self> {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LINES)?;
        let mut editor = rustyline::Editor::with_config(config.completion_show_all_if_ambiguous(true).build())?;
        editor.set_helper(Some(Helper::default()));
        let chosen = std::env::var_os("OLDT_HISTORY").map(PathBuf::from);
        let history = chosen.or_else(|| Some(std::env::home_dir()?.join(".oldt_history")));
        // A missing or unwritable history is no reason not to work.
        let _ = history.as_ref().map(|file| editor.load_history(file));
        Ok(Self { editor, history })
    }

    /// Reads lines until they are complete. `names` are the sorted predicates.
    pub fn read(&mut self, prompt: &str, colored: &str, names: Vec<String>) -> Result<String> {
        if let Some(helper) = self.editor.helper_mut() {
            helper.names = names;
        }
        let text = self.editor.readline(&(prompt, colored))?;
        if self.editor.add_history_entry(text.trim())? {
            let _ = self.history.as_ref().map(|file| self.editor.append_history(file));
        }
        Ok(text)
    }
}

#[derive(Default)]
struct Helper {
    names: Vec<String>,
    files: FilenameCompleter,
    /// The line is being drawn for the last time, so no bracket is marked.
    is_final: Cell<bool>,
}

impl rustyline::Helper for Helper {}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext<'_>) -> Result<ValidationResult> {
        Ok(if input::is_complete(context.input()) {
            ValidationResult::Valid(None)
        } else {
            ValidationResult::Incomplete
        })
    }
}

fn starting_with<'a>(prefix: &str, words: impl Iterator<Item = &'a str>) -> Vec<Pair> {
    let words = words.filter(|word| word.starts_with(prefix));
    words.map(|word| Pair { display: word.to_owned(), replacement: word.to_owned() }).collect()
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> Result<(usize, Vec<Pair>)> {
        let typed = &line[..cursor];
        let command = input::command(typed.trim_start()).or((typed.trim_start() == ":").then_some(("", "")));
        if let Some((name, rest)) = command {
            if rest.is_empty() {
                return Ok((cursor - name.len(), starting_with(name, COMMANDS.iter().map(|command| command.name))));
            }
            if commands::find(name).is_some_and(|command| command.takes == Takes::Files) {
                return self.files.complete_path(line, cursor);
            }
        }
        Ok(match highlight::tokens(typed).last() {
            Some((Kind::Quoted, start, text)) => {
                // The completer of files knows the quotes of a shell, so it is shown the path alone.
                let path = format!("'{}", &text[1..]);
                let (offset, files) = self.files.complete_path(&path, path.len())?;
                (start + offset, files)
            }
            Some((Kind::Name, start, name)) => (start, starting_with(name, self.names.iter().map(String::as_str))),
            _ => (cursor, Vec::new()),
        })
    }
}

/// Shown after the cursor, and never inserted.
struct Reminder(&'static str);

impl Hint for Reminder {
    fn display(&self) -> &str {
        self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Helper {
    type Hint = Reminder;

    fn hint(&self, line: &str, cursor: usize, _: &Context<'_>) -> Option<Reminder> {
        let is_waiting = line.ends_with('\n') && cursor == line.len() && !input::is_complete(line);
        is_waiting.then_some(Reminder("   go on, or end with a full stop; Ctrl-C starts again"))
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        highlight::colored(line, (!self.is_final.get()).then_some(cursor), &self.names).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        hint.dimmed().to_string().into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        colored::control::SHOULD_COLORIZE.should_colorize()
    }
}
