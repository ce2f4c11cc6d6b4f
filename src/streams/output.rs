//! The writing end of a stream.

use std::fs::File;
use std::io::{self, IsTerminal, Write};

/// How many bytes gather before they are sent on.
pub const BUFFER_BYTES: usize = 1 << 14;

/// Where the bytes of an output stream go.
pub enum Sink {
    Host(Box<dyn Write + Send>),
    File(File),
    /// Everything stays in the buffer.
    Memory,
    /// The same, and the buffer outlives the stream.
    MemoryFile,
}

/// When the buffer is sent on: once it is full, after each line, or after each write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Buffering {
    Full,
    Line,
    None,
}

pub const BUFFERINGS: &[(&str, Buffering)] =
    &[("full", Buffering::Full), ("line", Buffering::Line), ("false", Buffering::None)];

/// A sink, and a buffer of the bytes that have not reached it.
pub struct Output {
    pub sink: Sink,
    pub buffering: Buffering,
    pub buffer: Vec<u8>,
}

impl Output {
    pub fn new(sink: Sink) -> Self {
        Self { sink, buffering: Buffering::Full, buffer: Vec::new() }
    }

    /// Standard output, which is buffered by lines on a terminal.
    pub fn standard_output(sink: Box<dyn Write + Send>) -> Self {
        let buffering = if io::stdout().is_terminal() { Buffering::Line } else { Buffering::Full };
        Self { sink: Sink::Host(sink), buffering, buffer: Vec::new() }
    }

    /// Standard error, which is not buffered.
    pub fn standard_error(sink: Box<dyn Write + Send>) -> Self {
        Self { sink: Sink::Host(sink), buffering: Buffering::None, buffer: Vec::new() }
    }

    /// Adds bytes to the buffer, and sends it on if that is due.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.buffer.extend_from_slice(bytes);
        let is_due = match self.buffering {
            Buffering::Full => false,
            Buffering::Line => bytes.contains(&b'\n'),
            Buffering::None => true,
        };
        if is_due || self.buffer.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    /// Sends the buffer on. What cannot be written is dropped, so that a fault is reported once.
    pub fn flush(&mut self) -> io::Result<()> {
        let sink: &mut dyn Write = match &mut self.sink {
            _ if self.buffer.is_empty() => return Ok(()),
            Sink::Memory | Sink::MemoryFile => return Ok(()),
            Sink::Host(sink) => sink,
            Sink::File(file) => file,
        };
        let outcome = sink.write_all(&self.buffer).and_then(|()| sink.flush());
        self.buffer.clear();
        outcome
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // Nobody is left to tell.
        let _ = self.flush();
    }
}
