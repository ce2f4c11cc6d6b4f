//! What a person types while a query runs: keys that ask for more answers, and lines for the next prompt.

use crate::output::print;
use crate::terminal;
use colored::Colorize;
use console::{Key, Term};
use std::collections::VecDeque;
use std::io::BufRead;

const HINT: &str = "   % `;` next, `a` all, `w` in full, Enter stop";

/// What to do after an answer that may have a successor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Request {
    Next,
    All,
    InFull,
    Stop,
}

/// The terminal's input, between two prompts.
#[derive(Default)]
pub struct Keyboard {
    /// Keys that were pressed before their answer was shown.
    keys: VecDeque<char>,
    /// Whole lines that were typed ahead, and are meant for the prompt.
    lines: VecDeque<String>,
    has_shown_hint: bool,
}

impl Keyboard {
    /// Waits for a key. If the next query has been typed already, this one is over.
    pub fn read_request(&mut self) -> Request {
        if !Term::stdout().is_term() {
            return Request::All;
        }
        self.take_typed_ahead();
        while let Some(key) = self.keys.pop_front() {
            if let Some(request) = request_of(key) {
                return request;
            }
        }
        if !self.lines.is_empty() {
            return Request::Stop;
        }

        // The keys are named the first time, and after a wrong one.
        let mut shows_hint = !std::mem::replace(&mut self.has_shown_hint, true);
        loop {
            let key = if terminal::is_dumb() { read_key_and_enter(shows_hint) } else { read_key(shows_hint) };
            match key.and_then(request_of) {
                Some(request) => return request,
                None => shows_hint = true,
            }
        }
    }

    /// The next line that was typed ahead. Keys that the last query did not need are dropped.
    pub fn next_line(&mut self) -> Option<String> {
        self.keys.clear();
        self.lines.pop_front()
    }

    /// Sorts what the terminal has ready into keys and lines.
    fn take_typed_ahead(&mut self) {
        while self.lines.is_empty()
            && let Some(typed) = ready_input()
        {
            let is_keys = typed.trim().len() <= 1 || typed.trim().trim_matches([';', ' ']).is_empty();
            if is_keys || !typed.ends_with(['\n', '\r']) {
                self.keys.extend(typed.chars());
            } else {
                self.lines.extend(typed.split_terminator(['\n', '\r']).map(str::to_owned));
            }
        }
    }
}

fn request_of(key: char) -> Option<Request> {
    match key {
        ';' | ' ' | 'n' | '\t' => Some(Request::Next),
        'a' => Some(Request::All),
        'w' => Some(Request::InFull),
        '.' | 'q' | '\u{4}' | '\n' | '\r' => Some(Request::Stop),
        _ => None,
    }
}

/// Reads one key, and shows the hint for as long as it waits. Whatever ends the query counts as Enter.
fn read_key(shows_hint: bool) -> Option<char> {
    let terminal = Term::stdout();
    if shows_hint {
        print(HINT.dimmed());
    }
    let key = terminal.read_key_raw();
    if shows_hint {
        let _ = terminal.clear_chars(HINT.len());
    }
    match key {
        Ok(Key::Char(letter)) => Some(letter),
        Ok(Key::Tab) => Some('\t'),
        Ok(Key::Enter | Key::Escape | Key::CtrlC) | Err(_) => Some('\n'),
        Ok(_) => None,
    }
}

/// The same for a dumb terminal, which sends only whole lines, and cannot erase.
fn read_key_and_enter(shows_hint: bool) -> Option<char> {
    print(if shows_hint { format!("{HINT} ") } else { " ".to_owned() });
    let mut line = Vec::new();
    let _ = std::io::stdin().lock().read_until(b'\n', &mut line);
    Some(line.first().map_or('\n', |&first| first.into()))
}

/// The line that the terminal has ready, if it has one.
#[cfg(unix)]
fn ready_input() -> Option<String> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let stdin = std::io::stdin();
    poll(&mut [PollFd::new(&stdin, PollFlags::IN)], Some(&Timespec::default())).ok().filter(|&ready| ready > 0)?;
    let mut line = [0; 4096];
    let length = rustix::io::read(&stdin, &mut line).ok().filter(|&length| length > 0)?;
    Some(String::from_utf8_lossy(&line[..length]).into_owned())
}

#[cfg(not(unix))]
fn ready_input() -> Option<String> {
    None
}
