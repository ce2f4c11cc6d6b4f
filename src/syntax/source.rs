//! A source text: decoding it as it was saved, and finding lines in it.

use super::Span;
use super::omitted::Omitted;
use super::pieces::{Decoding, Piece, with_line_feeds};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

/// A longer line is not copied into a [`Location`], since there may be thousands of those for it.
const MAX_SHOWN_LINE: usize = 2000;

/// Characters are counted once for each block of so many bytes, so that a column takes little time in any line.
const BLOCK: usize = 512;

/// A span that starts at this offset or beyond is of an omitted fact, and the excess is the number of its line.
const OMITTED: u32 = 1 << 31;

/// A text and its name. That of a large file omits the lines of most facts, whose spans lie outside `text`.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    /// Every line ends in a plain line feed.
    pub text: String,
    pub omitted: Option<Omitted>,
    index: OnceLock<Index>,
}

/// Where the lines and the characters of a text are.
#[derive(Clone, Debug)]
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

impl Location {
    /// The start of a line whose text is not at hand.
    pub(crate) fn of_line(file: String, line: usize) -> Self {
        Self { file, line, column: 1, width: 0, source_line: String::new() }
    }
}

impl Source {
    pub fn new(name: impl Into<String>, text: String) -> Self {
        let mut text = with_line_feeds(text);
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Self { name: name.into(), text, omitted: None, index: OnceLock::new() }
    }

    /// Also returns a warning, and the first place that it is about, if the encoding had to be guessed or is broken.
    pub fn decode(name: impl Into<String>, mut bytes: Vec<u8>) -> (Self, Option<(String, Span)>) {
        let (decoding, mark) = Decoding::of_mark(&bytes).unwrap_or((Decoding::Guessed, 0));
        bytes.drain(..mark);
        let (text, doubt) = decoding.decode(bytes);
        let source = Self::new(name, text);
        let doubt = doubt.map(|offset| source.text.len().min(offset));
        (source, doubt.map(|offset| (decoding.warning(), Span::new(offset, offset + 1))))
    }

    /// Roughly the memory that its text takes.
    pub fn bytes(&self) -> usize {
        self.text.len() + self.omitted.as_ref().map_or(0, Omitted::bytes)
    }

    /// Where the Prolog in a text starts: after a `#!` line.
    pub fn start_of(text: &str) -> usize {
        if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 }
    }

    /// Where the Prolog in this text starts.
    pub fn start(&self) -> usize {
        Self::start_of(&self.text)
    }

    pub fn locate(&self, span: Span) -> Location {
        if let Some(line) = span.start.checked_sub(OMITTED) {
            return self.locate_omitted(line as usize);
        }
        let kept = self.index().line_starts.partition_point(|&start| start <= span.start);
        let range = self.line_range(kept);
        let line = self.line_in_file(kept);
        let column_at =
            |offset: u32| self.characters_before(range.end.min(offset as usize)) - self.characters_before(range.start);
        let before = column_at(span.start);
        let width = column_at(span.end.max(span.start)) - before;
        Location { file: self.name.clone(), line, column: before + 1, width, source_line: self.shown_line(line) }
    }

    /// The place of the omitted fact that starts on a line.
    fn locate_omitted(&self, line: usize) -> Location {
        let source_line = self.shown_line(line);
        let clause = source_line.trim_ascii_start();
        let column = source_line.len() - clause.len() + 1;
        let width = clause.rfind(").").map_or(clause, |end| &clause[..=end]).chars().count();
        Location { file: self.name.clone(), line, column, width, source_line }
    }

    /// A line, counted from 1. It is empty if there is none, or if it is omitted.
    pub fn line(&self, number: usize) -> &str {
        self.kept_line(number).map_or("", |kept| &self.text[self.line_range(kept)])
    }

    /// The lines that are kept, each with its number.
    pub fn lines(&self) -> impl Iterator<Item = (&str, usize)> {
        self.text.lines().zip((1..).map(|kept| self.line_in_file(kept)))
    }

    /// A line as a [`Location`] has it. An omitted one is read from the file again.
    pub fn shown_line(&self, number: usize) -> String {
        let line = match &self.omitted {
            Some(omitted) if omitted.kept_line(number).is_none() => omitted.read_line(number).map(Cow::Owned),
            _ => Some(self.line(number).into()),
        };
        line.filter(|line| line.len() <= MAX_SHOWN_LINE).unwrap_or_default().into_owned()
    }

    fn line_in_file(&self, kept: usize) -> usize {
        self.omitted.as_ref().map_or(kept, |omitted| omitted.line_in_file(kept))
    }

    fn kept_line(&self, number: usize) -> Option<usize> {
        self.omitted.as_ref().map_or(Some(number), |omitted| omitted.kept_line(number))
    }

    /// Where a line is in the text. It is counted among those that are kept.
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
            let mut index = Index { line_starts: vec![0], characters_before: vec![0] };
            index.extend(&self.text, 0);
            index
        })
    }
}

/// Building the source of a large file, as that is read.
impl Source {
    /// A source that has no text yet.
    pub fn in_pieces(name: String, omitted: Omitted) -> Self {
        Self { omitted: Some(omitted), ..Self::new(name, String::new()) }
    }

    /// The span of an omitted fact that starts on this line.
    pub fn omitted_span(line: usize) -> Span {
        Span::new(OMITTED as usize + line, OMITTED as usize + line)
    }

    /// Notes where the next piece of the file is.
    pub fn add_bookmark(&mut self, piece: &Piece) {
        if let Some(omitted) = &mut self.omitted {
            omitted.add_bookmark(piece);
        }
    }

    /// Adds the next whole lines of the file.
    pub fn keep(&mut self, lines: &str) {
        let start = self.text.len();
        self.text.push_str(lines);
        if let Some(index) = self.index.get_mut() {
            index.extend(&self.text, start);
        }
    }

    /// Leaves out the next so many lines of the file.
    pub fn omit(&mut self, lines: usize) {
        let kept_before = self.index().line_starts.len() - 1;
        if let Some(omitted) = &mut self.omitted {
            omitted.add_gap(kept_before, lines);
        }
    }
}

impl Index {
    /// Takes in the part of `text` from `start` on, which is new.
    fn extend(&mut self, text: &str, start: usize) {
        self.line_starts.extend(text[start..].match_indices('\n').map(|(at, _)| (start + at) as u32 + 1));

        let whole_blocks = start / BLOCK;
        self.characters_before.truncate(whole_blocks + 1);
        let mut count = self.characters_before[whole_blocks];
        for block in text.as_bytes()[whole_blocks * BLOCK..].chunks(BLOCK) {
            count += characters_in(block) as u32;
            self.characters_before.push(count);
        }
    }
}

/// How many characters start in a piece of UTF-8.
fn characters_in(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}
