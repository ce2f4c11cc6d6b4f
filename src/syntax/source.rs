//! A source text: decoding it as it was saved, and finding lines in it.

use super::Span;
use encoding_rs::{Encoding, WINDOWS_1252};
use std::sync::OnceLock;

#[derive(Debug)]
pub struct Source {
    pub name: String,
    /// Every line ends in a plain line feed.
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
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
    /// The text of the whole line.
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
        Self { name: name.into(), text, line_starts: OnceLock::new() }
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
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= span.start);
        let start = starts[line - 1] as usize;
        let text = self.text[start..].split('\n').next().unwrap_or_default();
        let characters_before =
            |offset: u32| text.char_indices().take_while(|(at, _)| start + at < offset as usize).count();
        let before = characters_before(span.start);
        let width = characters_before(span.end).saturating_sub(before);
        Location { file: self.name.clone(), line, column: before + 1, width, source_line: text.to_owned() }
    }
}
