//! Reads one JSON value from a stream, and nothing behind it.
//!
//! Like SWI-Prolog, it also takes comments, a comma before a closing bracket, leading zeros, and line ends inside
//! strings.

use super::{CONSTANTS, settings};
use crate::builtins::dicts;
use crate::builtins::io::access::{Content, input, stream, stream_term, take_while};
use crate::builtins::text::{self, Form};
use crate::machine::Machine;
use crate::streams::StreamId;
use crate::term::{BigInt, Cell, Error, ErrorKind, Number, Result, atom};

/// What an object becomes.
#[derive(Clone, Copy)]
enum Objects {
    /// `json([Key=Value, ...])`.
    Pairs,
    /// A dict, whose tag is the value of `tag_key` if it has one, and else `default_tag`. Both may be unbound.
    Dicts { tag_key: Cell, default_tag: Cell },
}

/// An array or an object that has not been closed.
#[derive(Clone, Copy)]
struct Open {
    is_object: bool,
    /// Where its elements, or its keys and values, start in [`Reader::parts`].
    first: usize,
}

struct Reader<'a> {
    machine: &'a mut Machine,
    stream: StreamId,
    constants: [Cell; 3],
    strings: Form,
    objects: Objects,
    open: Vec<Open>,
    parts: Vec<Cell>,
    /// The text of the last token.
    token: String,
}

/// `'$json_read'(Stream, settings(Null, True, False, Strings, Objects, AtEnd, Extent), Term)`.
///
/// `Objects` is `pairs` or `dicts(TagKey, DefaultTag)`. `AtEnd` is a list of the term, if any, that stands for the end
/// of the stream. If `Extent` is `whole`, only layout may follow the value.
pub fn read(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [null, truth, falsity, strings, objects, at_end, extent] = settings(machine, arguments[1])?;
    let stream = input(machine, Some(arguments[0]), Content::Text)?;
    let strings = match &*text::of_atom(machine, strings)? {
        "atom" => Form::Atom,
        "codes" => Form::Codes,
        "chars" => Form::Chars,
        _ => Form::String,
    };
    let objects = match *machine.heap.arguments(objects) {
        [tag_key, default_tag] => {
            Objects::Dicts { tag_key: machine.heap.resolve(tag_key), default_tag: machine.heap.resolve(default_tag) }
        }
        _ => Objects::Pairs,
    };
    let at_end = machine.heap.elements(at_end).next();
    let is_whole = extent == machine.atom("whole");

    let mut reader = Reader::new(machine, stream, [null, truth, falsity], strings, objects);
    let value = match (reader.skip_layout()?, at_end) {
        (None, Some(term)) => term,
        _ => reader.document()?,
    };
    if is_whole && reader.skip_layout()?.is_some() {
        return Err(reader.fault("end_of_text_expected"));
    }
    Ok(machine.unify(arguments[2], value))
}

impl<'a> Reader<'a> {
    fn new(machine: &'a mut Machine, stream: StreamId, constants: [Cell; 3], strings: Form, objects: Objects) -> Self {
        Self { machine, stream, constants, strings, objects, open: Vec::new(), parts: Vec::new(), token: String::new() }
    }

    fn document(&mut self) -> Result<Cell> {
        loop {
            self.machine.tick()?;
            // The stacks are not on the heap, so they are reported to the memory limit as they grow.
            if (self.parts.len() + self.open.len()) % 1024 == 1023 {
                self.machine.reserve(self.parts.len() + 2 * self.open.len())?;
            }
            let Some(mut value) = self.begin_value()? else { continue };

            // A complete value goes into the innermost container, and may complete that too.
            loop {
                let Some(&Open { is_object, .. }) = self.open.last() else { return Ok(value) };
                self.parts.push(value);
                let has_comma = self.takes(',')?;
                match self.close_or_continue(has_comma, is_object)? {
                    Some(container) => value = container,
                    None => break,
                }
            }
        }
    }

    /// Reads a value that is a constant or empty. For any other, it opens the container and returns `None`.
    fn begin_value(&mut self) -> Result<Option<Cell>> {
        match self.skip_layout()? {
            Some(bracket @ ('[' | '{')) => {
                self.next()?;
                let is_object = bracket == '{';
                self.open.push(Open { is_object, first: self.parts.len() });
                self.close_or_continue(true, is_object)
            }
            Some('"') => {
                self.string()?;
                text::make(self.machine, &self.token, self.strings).map(Some)
            }
            Some('-' | '0'..='9') => self.number().map(Some),
            _ => self.constant().map(Some),
        }
    }

    /// Closes the innermost container and returns it, or else reads up to its next value.
    fn close_or_continue(&mut self, may_continue: bool, is_object: bool) -> Result<Option<Cell>> {
        if self.takes(if is_object { '}' } else { ']' })? {
            return self.close().map(Some);
        }
        if !may_continue {
            return Err(self.fault(if is_object { "illegal_object" } else { "illegal_array" }));
        }
        if is_object {
            if self.skip_layout()? != Some('"') {
                return Err(self.fault("illegal_json"));
            }
            self.string()?;
            self.parts.push(text::make(self.machine, &self.token, Form::Atom)?);
            if !self.takes(':')? {
                return Err(self.fault("illegal_object"));
            }
        }
        Ok(None)
    }

    fn close(&mut self) -> Result<Cell> {
        let Some(Open { is_object, first }) = self.open.pop() else { return Ok(Cell::NIL) };
        self.machine.tick()?;
        self.machine.reserve(3 * (self.parts.len() - first))?;
        if !is_object {
            return Ok(self.machine.heap.list(self.parts.drain(first..)));
        }

        let mut entries = self.parts[first..].as_chunks().0.to_vec();
        self.parts.truncate(first);
        let Objects::Dicts { tag_key, default_tag } = self.objects else {
            let pairs: Vec<Cell> =
                entries.iter().map(|entry| self.machine.heap.compound(atom::EQUALS, entry)).collect();
            let pairs = self.machine.heap.list(pairs);
            return Ok(self.machine.compound("json", &[pairs]));
        };

        // A key whose value is no text cannot give the tag, and stays.
        let named = entries.iter().position(|entry| entry[0] == tag_key).and_then(|position| {
            let value = entries[position][1];
            let name = text::of_atomic(self.machine, value).filter(|_| self.machine.heap.as_number(value).is_none())?;
            Some((position, name.into_owned()))
        });
        let tag = match named {
            Some((position, name)) => {
                entries.remove(position);
                self.machine.text_atom(&name)
            }
            None if default_tag.is_var() => self.machine.heap.new_var(),
            None => default_tag,
        };
        dicts::make(self.machine, tag, &mut entries)
    }

    fn constant(&mut self) -> Result<Cell> {
        let first = self.peek()?;
        let Some(position) = CONSTANTS.iter().position(|name| name.chars().next() == first) else {
            return Err(self.fault("illegal_json"));
        };
        for letter in CONSTANTS[position].chars() {
            if self.peek()? != Some(letter) {
                return Err(self.fault("illegal_json"));
            }
            self.next()?;
        }
        Ok(self.constants[position])
    }

    fn number(&mut self) -> Result<Cell> {
        self.token.clear();
        self.add_while(|next| matches!(next, '0'..='9' | '-' | '+' | '.' | 'e' | 'E'))?;
        let number = if self.token.contains(['.', 'e', 'E']) {
            // Rust also reads `1.` and `-.5`.
            let is_digit = |next: char| next.is_ascii_digit();
            let point = self.token.split_once('.');
            let has_digits =
                point.is_none_or(|(before, after)| before.ends_with(is_digit) && after.starts_with(is_digit));
            self.token.parse().ok().filter(|value: &f64| has_digits && value.is_finite()).map(Number::Float)
        } else if let Ok(value) = self.token.parse() {
            Some(Number::Int(value))
        } else {
            self.machine.check_digit_count(self.token.len())?;
            self.token.parse::<BigInt>().ok().map(Number::from)
        };
        let number = number.ok_or_else(|| self.fault("illegal_number"))?;
        Ok(self.machine.heap.number(&number))
    }

    /// Reads a string into `token`.
    fn string(&mut self) -> Result<()> {
        self.token.clear();
        self.next()?;
        loop {
            let Some(end) = self.add_while(|next| !matches!(next, '"' | '\\'))? else {
                return Err(self.fault("unexpected_end_of_file"));
            };
            self.next()?;
            if end == '"' {
                return Ok(());
            }
            let character = self.escape()?;
            self.token.push(character);
            self.machine.tick()?;
            self.machine.reserve(self.token.len() / 4)?;
        }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<char> {
        let character = match self.peek()? {
            Some(same @ ('"' | '\\' | '/')) => same,
            Some('b') => '\x08',
            Some('f') => '\x0c',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('u') => return self.unicode_escape(),
            _ => return Err(self.fault("illegal_string_escape")),
        };
        self.next().map(|_| character)
    }

    /// A character beyond U+FFFF is written as a pair of surrogates. One alone is no character.
    fn unicode_escape(&mut self) -> Result<char> {
        let first = self.code_unit()?;
        let mut second = None;
        if (0xD800..0xDC00).contains(&first) && self.peek()? == Some('\\') {
            self.next()?;
            second = Some(self.code_unit()?);
        }
        let decoded = char::decode_utf16([first].into_iter().chain(second)).next();
        decoded.and_then(|character| character.ok()).ok_or_else(|| self.fault("illegal_surrogate_pair"))
    }

    /// Reads `uXXXX`.
    fn code_unit(&mut self) -> Result<u16> {
        if self.peek()? != Some('u') {
            return Err(self.fault("illegal_surrogate_pair"));
        }
        self.next()?;
        let mut unit = 0;
        for _ in 0..4 {
            let digit = self.peek()?.and_then(|digit| digit.to_digit(16));
            unit = unit << 4 | digit.ok_or_else(|| self.fault("illegal_string_escape"))? as u16;
            self.next()?;
        }
        Ok(unit)
    }

    /// Skips white space and comments, and returns the character behind them, which stays unread.
    fn skip_layout(&mut self) -> Result<Option<char>> {
        loop {
            let next = take_while(self.machine, self.stream, |next| matches!(next, ' ' | '\t' | '\n' | '\r'))?;
            if next != Some('/') {
                return Ok(next);
            }
            self.next()?;
            self.machine.tick()?;
            match self.peek()? {
                Some('/') => _ = take_while(self.machine, self.stream, |next| next != '\n')?,
                Some('*') => self.skip_block_comment()?,
                _ => return Err(self.fault("illegal_comment")),
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        self.next()?;
        let mut last = ' ';
        let is_inside = |next| std::mem::replace(&mut last, next) != '*' || next != '/';
        if take_while(self.machine, self.stream, is_inside)?.is_none() {
            return Err(self.fault("unexpected_end_of_file"));
        }
        self.next().map(drop)
    }

    /// Reads a punctuation mark if it is the next token, and tells whether it was.
    fn takes(&mut self, mark: char) -> Result<bool> {
        Ok(self.skip_layout()? == Some(mark) && self.next()?.is_some())
    }

    /// Adds characters to `token`, and returns the first that is not wanted, which stays unread.
    fn add_while(&mut self, is_wanted: impl Fn(char) -> bool) -> Result<Option<char>> {
        take_while(self.machine, self.stream, |next| {
            let is_taken = is_wanted(next);
            if is_taken {
                self.token.push(next);
            }
            is_taken
        })
    }

    fn peek(&mut self) -> Result<Option<char>> {
        stream(self.machine, self.stream)?.next_character(false)
    }

    fn next(&mut self) -> Result<Option<char>> {
        stream(self.machine, self.stream)?.next_character(true)
    }

    /// `error(syntax_error(json(Cause)), stream(Stream, Line, Column, Characters))`, for the next character.
    fn fault(&mut self, cause: &str) -> Error {
        let is_cut_short = cause != "illegal_number" && matches!(self.peek(), Ok(None));
        let position = match stream(self.machine, self.stream) {
            Ok(stream) => stream.position,
            Err(error) => return error,
        };
        let machine = &mut *self.machine;
        let cause = machine.atom(if is_cut_short { "unexpected_end_of_file" } else { cause });
        let json = machine.compound("json", &[cause]);
        let formal = machine.compound("syntax_error", &[json]);

        let [line, column, characters] = [position.line, position.column + 1, position.characters + 1].map(Cell::size);
        let place = [stream_term(machine, self.stream), line, column, characters];
        let context = machine.compound("stream", &place);
        ErrorKind::Ball(machine.heap.compound(atom::ERROR, &[formal, context])).into()
    }
}
