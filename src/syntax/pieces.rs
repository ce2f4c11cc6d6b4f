//! Decodes a file as it was saved, a piece at a time.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::{self, Read};
use std::ops::Range;

/// The usual size of a piece.
const PIECE_BYTES: usize = 1 << 15;

/// How the bytes of a file become text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decoding {
    /// UTF-8, and Windows-1252 for the bytes that are not.
    Guessed,
    Latin1,
    Known(&'static Encoding),
}

impl Decoding {
    /// The decoding that a byte-order mark at the start of `bytes` asks for, and the length of that mark.
    pub fn of_mark(bytes: &[u8]) -> Option<(Self, usize)> {
        Encoding::for_bom(bytes).map(|(encoding, length)| (Self::Known(encoding), length))
    }

    /// The text of some bytes, with plain line feeds, and the offset in it of the first character that is in doubt.
    pub fn decode(self, bytes: Vec<u8>) -> (String, Option<usize>) {
        let (text, doubt) = match self {
            Self::Latin1 => (bytes.into_iter().map(char::from).collect(), None),
            Self::Known(encoding) => {
                let (text, is_broken) = encoding.decode_without_bom_handling(&bytes);
                let doubt = is_broken.then(|| text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
                (text.into_owned(), doubt)
            }
            Self::Guessed => match String::from_utf8(bytes) {
                Ok(text) => (text, None),
                Err(mixed) => (decode_mixed(mixed.as_bytes()), Some(mixed.utf8_error().valid_up_to())),
            },
        };
        let doubt = doubt.map(|offset| offset - text[..offset].matches("\r\n").count());
        (with_line_feeds(text), doubt)
    }

    /// What to tell the user if a character is in doubt.
    pub fn warning(self) -> String {
        match self {
            Self::Known(encoding) => format!("some bytes are not valid {}, and were read as U+FFFD", encoding.name()),
            _ => "some bytes are not UTF-8, and were read as Windows-1252".to_owned(),
        }
    }

    /// The length of the whole lines at the start of `bytes`. A last carriage return may yet get its line feed.
    fn whole_lines(self, bytes: &[u8]) -> usize {
        let (feed, carriage_return): (&[u8], &[u8]) = match self {
            Self::Known(encoding) if encoding == UTF_16LE => (b"\n\0", b"\r\0"),
            Self::Known(encoding) if encoding == UTF_16BE => (b"\0\n", b"\0\r"),
            _ => (b"\n", b"\r"),
        };
        let mut units = bytes.chunks_exact(feed.len()).enumerate();
        let count = units.len();
        let last = units.rfind(|&(nth, unit)| unit == feed || unit == carriage_return && nth + 1 < count);
        last.map_or(0, |(nth, _)| (nth + 1) * feed.len())
    }
}

/// Decodes each stray byte as Windows-1252, so that it does not spoil the UTF-8 around it.
fn decode_mixed(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.extend([chunk.valid(), &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
    }
    text
}

/// A text in which every line ends in a plain line feed.
pub fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// The number of line feeds in a text.
pub fn count_lines(text: &str) -> usize {
    text.bytes().filter(|&byte| byte == b'\n').count()
}

/// Some whole lines of a file. Only the last line of the file may lack its line feed.
pub struct Piece {
    pub text: String,
    /// Counted from 1.
    pub first_line: usize,
    /// Where it is in the file.
    pub bytes: Range<u64>,
    /// The first line with a character that is in doubt.
    pub doubtful_line: Option<usize>,
}

/// A file that is being read in pieces.
pub struct Pieces<R> {
    /// It follows the byte-order mark. Without one, it may be set before the first piece is taken.
    pub decoding: Decoding,
    input: R,
    /// What has been read, and is in no piece yet.
    pending: Vec<u8>,
    /// The place in the file of the first pending byte.
    offset: u64,
    next_line: usize,
    has_ended: bool,
}

impl<R: Read> Pieces<R> {
    /// Begins to read, and takes off any byte-order mark.
    pub fn new(input: R) -> io::Result<Self> {
        let mut pieces =
            Self { decoding: Decoding::Guessed, input, pending: Vec::new(), offset: 0, next_line: 1, has_ended: false };
        pieces.fill()?;
        if let Some((decoding, length)) = Decoding::of_mark(&pieces.pending) {
            pieces.decoding = decoding;
            pieces.pending.drain(..length);
            pieces.offset = length as u64;
        }
        Ok(pieces)
    }

    /// The bytes that come next, as far as they have been read.
    pub fn pending(&self) -> &[u8] {
        &self.pending
    }

    /// The line with which the next piece starts.
    pub fn next_line(&self) -> usize {
        self.next_line
    }

    /// The next piece, or `None` at the end. A line of more than `max_bytes` is an error of the kind `OutOfMemory`.
    pub fn next_piece(&mut self, max_bytes: usize) -> io::Result<Option<Piece>> {
        let length = loop {
            match self.decoding.whole_lines(&self.pending) {
                _ if self.has_ended => break self.pending.len(),
                0 if self.pending.len() > max_bytes => return Err(io::ErrorKind::OutOfMemory.into()),
                0 => self.fill()?,
                length => break length,
            }
        };
        if length == 0 {
            return Ok(None);
        }

        let rest = self.pending.split_off(length);
        let (text, doubt) = self.decoding.decode(std::mem::replace(&mut self.pending, rest));
        let first_line = self.next_line;
        let bytes = self.offset..self.offset + length as u64;
        self.next_line += count_lines(&text);
        self.offset = bytes.end;
        let doubtful_line = doubt.map(|offset| first_line + count_lines(&text[..offset]));
        Ok(Some(Piece { text, first_line, bytes, doubtful_line }))
    }

    /// Reads more. The amount doubles, so that a long line is searched for its end only a few times.
    fn fill(&mut self) -> io::Result<()> {
        let wanted = self.pending.len().max(PIECE_BYTES);
        self.pending.reserve_exact(wanted);
        self.has_ended = self.input.by_ref().take(wanted as u64).read_to_end(&mut self.pending)? < wanted;
        Ok(())
    }
}
