//! The line editor: history, completion, and when a line is finished.

use super::catalog::{self, COMMANDS, Takes};
use super::highlight::{self, Kind};
use super::{history, input};
use crate::output::{print, print_line};
use crate::terminal;
use colored::Colorize;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Result};
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::io::{BufRead, ErrorKind};
use std::path::PathBuf;

const HISTORY_LINES: usize = 2000;

/// Reads from the terminal.
pub struct Editor {
    editor: rustyline::Editor<Helper, FileHistory>,
    history_file: Option<PathBuf>,
}

/// What a person has done at the prompt.
pub enum Typed {
    /// Lines that make up whole queries or commands.
    Text(String),
    /// Ctrl-C.
    Interrupt,
    /// A byte that is not UTF-8. The text before it has gone to the history.
    InvalidByte,
    /// Ctrl-D.
    End,
}

impl Editor {
    pub fn new() -> Result<Self> {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LINES)?;
        let mut editor = rustyline::Editor::with_config(config.completion_show_all_if_ambiguous(true).build())?;
        editor.set_helper(Some(Helper::default()));

        let history_file = history::file();
        if let Some(file) = &history_file {
            history::load(editor.history_mut(), file);
        }
        Ok(Self { editor, history_file })
    }

    /// Sets the sorted names of the predicates, which are completed and shown in bold.
    pub fn set_names(&mut self, names: Vec<String>) {
        if let Some(helper) = self.editor.helper_mut() {
            helper.names = names;
        }
    }

    /// Reads lines until they are complete. `start` has the lines that were typed ahead.
    pub fn read(&mut self, prompt: &str, colored: &str, start: String) -> Result<Typed> {
        let outcome = if !start.is_empty() && input::is_complete(&start) {
            print_line(format_args!("{colored}{}", start.trim_end()));
            Ok(start)
        } else if terminal::is_dumb() {
            print(format_args!("{colored}{start}"));
            read_plain(start)
        } else {
            self.editor.readline_with_initial(&(prompt, colored), (&start, ""))
        };

        let draft = self.editor.helper().map(|helper| helper.draft.take()).unwrap_or_default();
        match outcome {
            Ok(text) => self.remember(&text).map(|()| Typed::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Typed::Interrupt),
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                self.remember(&draft).map(|()| Typed::InvalidByte)
            }
            Err(error) => Err(error),
        }
    }

    fn remember(&mut self, text: &str) -> Result<()> {
        if self.editor.add_history_entry(text.trim())?
            && let Some(file) = &self.history_file
        {
            history::save(self.editor.history_mut(), file);
        }
        Ok(())
    }
}

/// Joins lines until they are complete, or there are no more.
pub fn gather(mut next_line: impl FnMut() -> Option<String>) -> String {
    let mut text = String::new();
    while (text.is_empty() || !input::is_complete(&text))
        && let Some(line) = next_line()
    {
        text.extend([&line, "\n"]);
    }
    text
}

/// Completes a text with lines that the terminal itself lets the user edit.
fn read_plain(mut text: String) -> Result<String> {
    loop {
        let mut line = Vec::new();
        if std::io::stdin().lock().read_until(b'\n', &mut line)? == 0 {
            print("\n");
            return Err(ReadlineError::Eof);
        }
        text += &String::from_utf8_lossy(&line);
        if input::is_complete(&text) {
            return Ok(text);
        }
    }
}

/// Completes, colours and validates the line for the editor.
#[derive(Default)]
struct Helper {
    names: Vec<String>,
    files: FilenameCompleter,
    /// The line is being drawn for the last time, so no bracket is marked.
    is_final: Cell<bool>,
    /// The line as it was last drawn.
    draft: RefCell<String>,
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
            if catalog::find(name).is_some_and(|command| command.takes == Takes::Files) {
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

/// A hint that is shown after the cursor, and never inserted.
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
        line.clone_into(&mut self.draft.borrow_mut());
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
        terminal::output_is_colored()
    }
}
