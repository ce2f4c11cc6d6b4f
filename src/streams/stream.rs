//! One open stream.

use super::encoding::Encoding;
use super::input::Input;
use super::output::{BUFFER_BYTES, Output, Sink};
use super::position::Position;
use super::waiting::Stopped;
use crate::term::{Error, ErrorKind, Result};
use std::io;

/// The direction of a stream, and what it needs for that.
pub enum End {
    Input(Input),
    Output(Output),
}

/// An open stream, with the properties that a program can ask for.
pub struct Stream {
    pub end: End,
    /// As given to `open/4`.
    pub mode: &'static str,
    pub is_binary: bool,
    pub encoding: Encoding,
    pub has_byte_order_mark: bool,
    pub can_reposition: bool,
    pub file_name: Option<String>,
    pub position: Position,
    /// The last character that was written.
    pub last_written: Option<char>,
    /// The program has been warned of bytes that are not valid.
    pub has_warned: bool,
}

/// The Prolog error for a failed read or write.
pub fn system_error(error: io::Error) -> Error {
    match error.downcast() {
        Ok(Stopped(limit)) => ErrorKind::Stopped(limit).into(),
        Err(other) => ErrorKind::System(other.to_string()).into(),
    }
}

impl Stream {
    /// A text stream in UTF-8 that reads from `input`.
    pub fn reading(input: Input) -> Self {
        Self::new(End::Input(input), "read")
    }

    /// A text stream in UTF-8 that writes to `output`.
    pub fn writing(output: Output) -> Self {
        Self::new(End::Output(output), "append")
    }

    fn new(end: End, mode: &'static str) -> Self {
        Self {
            end,
            mode,
            is_binary: false,
            encoding: Encoding::Utf8,
            has_byte_order_mark: false,
            can_reposition: false,
            file_name: None,
            position: Position::default(),
            last_written: None,
            has_warned: false,
        }
    }

    /// Whether it is for reading.
    pub fn is_input(&self) -> bool {
        matches!(self.end, End::Input(_))
    }

    /// Roughly the memory that it takes. It does not change while the stream is open.
    pub fn bytes(&self) -> usize {
        match &self.end {
            End::Input(input) => input.bytes(),
            End::Output(_) => BUFFER_BYTES,
        }
    }

    /// Whether what is written to it is to become a term.
    pub fn is_capture(&self) -> bool {
        matches!(self.end, End::Output(Output { sink: Sink::Memory, .. }))
    }

    /// Whether what is written to it stays in memory.
    pub fn holds_output(&self) -> bool {
        matches!(self.end, End::Output(Output { sink: Sink::Memory | Sink::MemoryFile, .. }))
    }

    /// Writes out what has been written, or gives back what has not been read.
    pub fn settle(&mut self) -> io::Result<()> {
        match &mut self.end {
            End::Input(input) => input.give_back(),
            End::Output(output) => output.flush()?,
        }
        Ok(())
    }

    /// Writes text in the encoding of the stream.
    #[inline]
    pub fn put(&mut self, text: &str) -> Result<()> {
        for character in text.chars() {
            self.position.pass(character);
            self.last_written = Some(character);
        }
        match self.encoding {
            Encoding::Utf8 => self.put_bytes(text.as_bytes()),
            other => self.put_bytes(&other.encode(text).ok_or_else(|| Error::representation("character"))?),
        }
    }

    /// Writes bytes as they are. Of the position, only the count of bytes moves.
    #[inline]
    pub fn put_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.position.bytes += bytes.len();
        if let End::Output(output) = &mut self.end { output.write(bytes).map_err(system_error) } else { Ok(()) }
    }

    /// Reads characters for as long as `wanted` takes them. Returns the one that it refused, which stays unread.
    #[inline]
    pub fn take_while(&mut self, mut wanted: impl FnMut(char) -> bool) -> Result<Option<char>> {
        let End::Input(input) = &mut self.end else { return Ok(None) };
        while let Some((character, length)) = input.peek(self.encoding, 0).map_err(system_error)? {
            if !wanted(character) {
                return Ok(Some(character));
            }
            input.consume(length);
            self.position.pass(character);
            self.position.bytes += length;
        }
        Ok(None)
    }

    /// The next character, which stays unread unless `consume` is set. Reading the end moves past it.
    #[inline]
    pub fn next_character(&mut self, consume: bool) -> Result<Option<char>> {
        let End::Input(input) = &mut self.end else { return Ok(None) };
        let next = input.peek(self.encoding, 0).map_err(system_error)?;
        match next {
            Some((character, length)) if consume => {
                input.consume(length);
                self.position.pass(character);
                self.position.bytes += length;
            }
            None if consume => input.is_past_end = true,
            _ => {}
        }
        Ok(next.map(|(character, _)| character))
    }

    /// Like [`next_character`](Self::next_character), for a byte.
    pub fn next_byte(&mut self, consume: bool) -> Result<Option<u8>> {
        let End::Input(input) = &mut self.end else { return Ok(None) };
        let next = input.peek_byte().map_err(system_error)?;
        if consume {
            let count = usize::from(next.is_some());
            input.consume(count);
            input.is_past_end = next.is_none();
            self.position.bytes += count;
            self.position.characters += count;
        }
        Ok(next)
    }
}
