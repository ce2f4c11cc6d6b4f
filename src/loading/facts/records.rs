//! Splits delimited text into records, with the `csv` crate.
//!
//! That crate takes any text, and reads a quote that is never closed as one long field. So the text is first *tidied*:
//! blanks around fields and empty lines are taken out, faulty quotes are refused, and the line of each record is noted.

use super::fault::{Fault, Outcome};
use csv::{ReaderBuilder, StringRecord, Terminator};

/// How the fields of a file are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Dialect {
    pub separator: u8,
    /// A field may stand in double quotes.
    pub has_quotes: bool,
    /// A backslash starts an escape, as in the dumps of PostgreSQL and MySQL.
    pub has_escapes: bool,
}

/// Where in a field the next byte is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Start,
    Bare,
    Quoted,
    /// Behind a backslash between quotes.
    Escaped,
    /// Behind a quote that closes the field, unless another follows.
    AfterQuote,
    /// Behind the closing quote and a blank.
    Closed,
}

/// What is done with a record and the number of its first line.
pub type Consumer<'a> = dyn FnMut(&StringRecord, usize) -> Outcome<()> + 'a;

/// Takes the text of a file from its first line on, and gives its records.
pub struct Splitter {
    dialect: Dialect,
    state: State,
    /// Some whole records, and then the beginning of one, which is at `record_start`.
    tidy: Vec<u8>,
    record_start: usize,
    /// The first line of each whole record.
    record_lines: Vec<usize>,
    record_line: usize,
    /// The line of the last opening quote.
    quote_line: usize,
    line: usize,
}

impl Splitter {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            state: State::Start,
            tidy: Vec::new(),
            record_start: 0,
            record_lines: Vec::new(),
            record_line: 1,
            quote_line: 1,
            line: 1,
        }
    }

    /// Takes the next whole lines, and gives `consume` the records that end in them, as far as the first fault.
    pub fn push(&mut self, lines: &str, consume: &mut Consumer<'_>) -> Outcome<()> {
        let is_well_formed = lines.bytes().all(|byte| self.take(byte));

        let mut reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.dialect.separator)
            .terminator(Terminator::Any(b'\n'))
            .quoting(self.dialect.has_quotes)
            .from_reader(&self.tidy[..self.record_start]);
        let mut record = StringRecord::new();
        for line in self.record_lines.drain(..) {
            reader.read_record(&mut record).map_err(|error| Fault::at(line, error.to_string()))?;
            consume(&record, line)?;
        }
        self.tidy.drain(..std::mem::take(&mut self.record_start));

        match is_well_formed {
            true => Ok(()),
            false if self.quote_line < self.line => {
                let message =
                    format!("a quote is not closed; the next one, on line {}, does not end a field", self.line);
                Err(Fault::at(self.quote_line, message))
            }
            false => Err(Fault::at(
                self.line,
                "there is text behind a closing quote; a quote within quotes must be doubled, or give quotes(false)",
            )),
        }
    }

    /// The size of the record that has not ended yet.
    pub fn open_bytes(&self) -> usize {
        self.tidy.len()
    }

    /// Refuses a text that ends between quotes.
    pub fn finish(&self) -> Outcome<()> {
        if self.tidy.is_empty() { Ok(()) } else { Err(Fault::at(self.quote_line, "a quote is not closed")) }
    }

    /// Tidies one byte. Returns `false` if it cannot stand here.
    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        self.line += usize::from(byte == b'\n');
        match (self.state, byte) {
            // Between quotes. An escaped quote becomes a doubled one.
            (State::Quoted, b'"') => self.enter(State::AfterQuote, byte),
            (State::Quoted, b'\\') if self.dialect.has_escapes => self.state = State::Escaped,
            (State::Quoted, _) | (State::AfterQuote, b'"') => self.enter(State::Quoted, byte),
            (State::Escaped, _) => {
                self.tidy.push(if byte == b'"' { byte } else { b'\\' });
                self.enter(State::Quoted, byte);
            }

            // Around a field. Where spaces separate, several count as one.
            (_, b'\n') => self.end_record(),
            (State::Start, b' ') => {}
            _ if byte == self.dialect.separator => {
                self.trim_field();
                self.enter(State::Start, byte);
            }
            (State::Start, b'\t') => {}
            (State::Start, b'"') if self.dialect.has_quotes => {
                self.quote_line = self.line;
                self.enter(State::Quoted, byte);
            }
            (State::AfterQuote | State::Closed, b' ' | b'\t') => self.state = State::Closed,
            (State::AfterQuote | State::Closed, _) => return false,
            (State::Start | State::Bare, _) => self.enter(State::Bare, byte),
        }
        true
    }

    #[inline]
    fn enter(&mut self, state: State, byte: u8) {
        self.state = state;
        self.tidy.push(byte);
    }

    /// Takes the blanks off the end of a field without quotes, which starts with something else.
    #[inline]
    fn trim_field(&mut self) {
        while self.state == State::Bare && matches!(self.tidy.last(), Some(b' ' | b'\t')) {
            self.tidy.pop();
        }
    }

    fn end_record(&mut self) {
        self.trim_field();
        if self.tidy.len() > self.record_start {
            self.enter(State::Start, b'\n');
            self.record_start = self.tidy.len();
            self.record_lines.push(self.record_line);
        }
        self.record_line = self.line;
    }
}

/// The text that a field with backslash escapes stands for.
pub fn unescape(field: &str) -> String {
    let mut text = String::with_capacity(field.len());
    let mut characters = field.chars();
    while let Some(character) = characters.next() {
        if character != '\\' {
            text.push(character);
            continue;
        }
        match characters.next() {
            Some('n') => text.push('\n'),
            Some('r') => text.push('\r'),
            Some('t') => text.push('\t'),
            Some('\\') => text.push('\\'),
            other => text.extend(['\\'].into_iter().chain(other)),
        }
    }
    text
}
