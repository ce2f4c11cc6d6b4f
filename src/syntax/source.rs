//! A source text: decoding it as it was saved, and finding lines in it.

use super::Span;
use encoding_rs::{Encoding, WINDOWS_1252};
use std::ops::Range;
use std::sync::OnceLock;

/// A longer line is not copied into a [`Location`], since there may be thousands of those for it.
const MAX_SHOWN_LINE: usize = 2000;

/// Characters are counted once for each block of so many bytes, so that a column takes little time in any line.
const BLOCK: usize = 512;

#[derive(Debug)]
pub struct Source {
    pub name: String,
    /// Every line ends in a plain line feed.
    pub text: String,
    index: OnceLock<Index>,
}

/// Where the lines and the characters of a text are.
#[derive(Debug)]
struct Index {
    line_starts: Vec<u32>,
    /// The number of characters before each block.
    characters_before: Vec<u32>,
}

/// A place in a source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name of the file, as it was given.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
    /// How many characters of the line are meant.
    pub width: usize,
    /// The text of the whole line. It is empty if that has more than 2,000 bytes.
    pub source_line: String,
}

impl Source {
    pub fn new(name: impl Into<String>, mut text: String) -> Self {
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Self { name: name.into(), text, index: OnceLock::new() }
    }

    /// Also returns a warning, and the first place that it is about, if the encoding had to be guessed or is broken.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> (Self, Option<(String, Span)>) {
        let at = |offset: usize| Span::new(offset, offset + 1);
        if let Some((encoding, _)) = Encoding::for_bom(&bytes) {
            let (text, is_broken) = encoding.decode_with_bom_removal(&bytes);
            let source = Self::new(name, text.into_owned());
            let warning = format!("some bytes are not valid {}, and were read as U+FFFD", encoding.name());
            let first = is_broken.then(|| at(source.text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0)));
            return (source, first.map(|first| (warning, first)));
        }
        let mixed = match String::from_utf8(bytes) {
            Ok(text) => return (Self::new(name, text), None),
            Err(mixed) => mixed,
        };
        // One stray byte should not spoil the UTF-8 around it.
        let mut text = String::new();
        for chunk in mixed.as_bytes().utf8_chunks() {
            text.extend([chunk.valid(), &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
        }
        let valid = &text[..mixed.utf8_error().valid_up_to()];
        let first = at(valid.len() - valid.matches("\r\n").count());
        (Self::new(name, text), Some(("some bytes are not UTF-8, and were read as Windows-1252".to_owned(), first)))
    }

    /// Where the Prolog text starts: after a `#!` line.
    pub fn start(&self) -> usize {
        if self.text.starts_with("#!") { self.text.find('\n').unwrap_or(self.text.len()) } else { 0 }
    }

    pub fn locate(&self, span: Span) -> Location {
        let line = self.index().line_starts.partition_point(|&start| start <= span.start);
        let range = self.line_range(line);
        let column_at =
            |offset: u32| self.characters_before(range.end.min(offset as usize)) - self.characters_before(range.start);
        let before = column_at(span.start);
        let width = column_at(span.end.max(span.start)) - before;
        Location {
            file: self.name.clone(),
            line,
            column: before + 1,
            width,
            source_line: self.shown_line(line).to_owned(),
        }
    }

    /// A line, counted from 1. It is empty if there is none.
    pub fn line(&self, number: usize) -> &str {
        &self.text[self.line_range(number)]
    }

    /// A line as a [`Location`] has it.
    pub fn shown_line(&self, number: usize) -> &str {
        Some(self.line(number)).filter(|line| line.len() <= MAX_SHOWN_LINE).unwrap_or_default()
    }

    fn line_range(&self, number: usize) -> Range<usize> {
        let starts = &self.index().line_starts;
        let Some(&start) = starts.get(number.wrapping_sub(1)) else { return 0..0 };
        start as usize..starts.get(number).map_or(self.text.len(), |&next| next as usize - 1)
    }

    fn characters_before(&self, offset: usize) -> usize {
        let block = offset / BLOCK;
        self.index().characters_before[block] as usize + characters_in(&self.text.as_bytes()[block * BLOCK..offset])
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut line_starts = vec![0];
            line_starts.extend(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1));

            let mut characters_before = vec![0];
            let mut count = 0;
            for block in self.text.as_bytes().chunks(BLOCK) {
                count += characters_in(block) as u32;
                characters_before.push(count);
            }
            Index { line_starts, characters_before }
        })
    }
}

/// How many characters start in a piece of UTF-8.
fn characters_in(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}
