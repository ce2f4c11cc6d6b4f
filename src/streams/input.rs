//! The reading end of a stream.

use super::encoding::{Decoded, Encoding};
use super::waiting::Patience;
use std::fs::File;
use std::io::{self, BufRead, Read};

const CHUNK_BYTES: usize = 1 << 14;

/// Where the bytes of an input stream come from.
pub enum Supply {
    /// The host reads it too, so the last `lent` bytes of the buffer are still in std's buffer as well.
    Stdin {
        lent: usize,
    },
    Host(Box<dyn Read + Send>),
    File(File),
    /// The buffer has it all.
    Memory,
}

/// What reading past the end of a stream does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EofAction {
    Error,
    EofCode,
    Reset,
}

pub const EOF_ACTIONS: &[(&str, EofAction)] =
    &[("error", EofAction::Error), ("eof_code", EofAction::EofCode), ("reset", EofAction::Reset)];

/// A supply of bytes, and a buffer of those that have come from it.
pub struct Input {
    pub supply: Supply,
    /// How long to wait for standard input.
    pub patience: Option<Patience>,
    pub eof_action: EofAction,
    /// The end of the stream has been read, and not only seen.
    pub is_past_end: bool,
    /// Some bytes were not valid in the encoding.
    pub has_guessed: bool,
    /// The supply has said that it has no more, which a terminal says only once.
    is_exhausted: bool,
    buffer: Vec<u8>,
    start: usize,
}

impl Input {
    pub fn new(supply: Supply) -> Self {
        let eof_action = EofAction::EofCode;
        Self {
            supply,
            patience: None,
            eof_action,
            is_past_end: false,
            has_guessed: false,
            is_exhausted: false,
            buffer: Vec::new(),
            start: 0,
        }
    }

    /// Standard input, which can be read again after its end, as a terminal can.
    pub fn standard(supply: Supply) -> Self {
        Self { eof_action: EofAction::Reset, ..Self::new(supply) }
    }

    /// An input that gives this text.
    pub fn of_text(text: String) -> Self {
        Self::of_bytes(text.into_bytes())
    }

    /// An input that gives these bytes.
    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        Self { buffer: bytes, ..Self::new(Supply::Memory) }
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        if matches!(self.supply, Supply::Memory) { 2 * size_of::<Self>() + self.buffer.len() } else { CHUNK_BYTES }
    }

    /// The bytes that can be had without waiting.
    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Marks so many of the [`unread`](Self::unread) bytes as read.
    #[inline]
    pub fn consume(&mut self, bytes: usize) {
        self.start += bytes;
    }

    /// Whether asking for more could wait for a person or a process.
    pub fn may_wait(&self) -> bool {
        match &self.supply {
            Supply::File(file) => !file.metadata().is_ok_and(|about| about.is_file()),
            supply => !matches!(supply, Supply::Memory),
        }
    }

    /// Lets a stream that has ended be read again.
    pub fn reset(&mut self) {
        self.is_past_end = false;
        self.is_exhausted = false;
    }

    /// Goes to a byte of a file or a text.
    pub fn seek(&mut self, to: usize) -> io::Result<()> {
        self.reset();
        match &mut self.supply {
            Supply::File(file) => {
                io::Seek::seek(file, io::SeekFrom::Start(to as u64))?;
                self.buffer = Vec::new();
                self.start = 0;
            }
            _ => self.start = to.min(self.buffer.len()),
        }
        Ok(())
    }

    /// Gets more bytes, and tells whether there were any.
    #[cold]
    pub fn fill(&mut self) -> io::Result<bool> {
        if self.is_exhausted || matches!(self.supply, Supply::Memory) {
            return Ok(false);
        }
        self.buffer.drain(..std::mem::take(&mut self.start));
        let count = loop {
            match self.fetch() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => break outcome?,
            }
        };
        self.is_exhausted = count == 0;
        Ok(count > 0)
    }

    fn fetch(&mut self) -> io::Result<usize> {
        let source: &mut dyn Read = match &mut self.supply {
            Supply::Stdin { lent } => {
                let mut stdin = io::stdin().lock();
                stdin.consume(std::mem::take(lent));
                if let Some(patience) = &self.patience
                    && !patience.wait(&mut stdin)?
                {
                    return Ok(0);
                }
                let bytes = stdin.fill_buf()?;
                self.buffer.extend_from_slice(bytes);
                *lent = bytes.len();
                return Ok(*lent);
            }
            Supply::Host(source) => source,
            Supply::File(file) => file,
            Supply::Memory => return Ok(0),
        };
        let mut chunk = [0; CHUNK_BYTES];
        let count = source.read(&mut chunk)?;
        self.buffer.extend_from_slice(&chunk[..count]);
        Ok(count)
    }

    /// Takes from standard input's shared buffer what has been read, and no more.
    pub fn give_back(&mut self) {
        let unread = self.unread().len();
        if let Supply::Stdin { lent: lent @ 1.. } = &mut self.supply {
            let kept = unread.min(*lent);
            io::stdin().lock().consume(std::mem::take(lent) - kept);
            self.buffer.truncate(self.buffer.len() - kept);
        }
    }

    /// The next byte, which stays unread.
    #[inline]
    pub fn peek_byte(&mut self) -> io::Result<Option<u8>> {
        if self.unread().is_empty() {
            self.fill()?;
        }
        Ok(self.unread().first().copied())
    }

    /// The character that starts `ahead` bytes from here, and its length.
    #[inline]
    pub fn peek(&mut self, encoding: Encoding, ahead: usize) -> io::Result<Option<(char, usize)>> {
        match self.buffer.get(self.start + ahead) {
            Some(&byte) if byte.is_ascii() && encoding == Encoding::Utf8 => Ok(Some((byte.into(), 1))),
            _ => self.decode(encoding, ahead),
        }
    }

    fn decode(&mut self, encoding: Encoding, ahead: usize) -> io::Result<Option<(char, usize)>> {
        loop {
            match encoding.decode(&self.unread()[ahead..]) {
                Decoded::Character(character, length) => return Ok(Some((character, length))),
                Decoded::Incomplete if self.fill()? => {}
                _ if self.unread().len() == ahead => return Ok(None),
                _ => {
                    self.has_guessed = true;
                    return Ok(Some(encoding.guess(&self.unread()[ahead..])));
                }
            }
        }
    }
}
