//! A text with its lines, and positions in it as the protocol counts them.

use lsp_types::{Position, TextEdit};
use oldt::Location;
use std::ops::Range;
use std::path::Path;

/// A text whose lines end in plain line feeds, as the engine reads it. That changes no position.
#[derive(Clone)]
pub struct Text {
    string: String,
    line_starts: Vec<usize>,
    /// In the editor, its lines end in CR LF.
    has_returns: bool,
}

impl Text {
    pub fn new(text: &str) -> Self {
        // The engine would drop a byte-order mark, which the editor counts.
        let mut string = with_line_feeds(text);
        if string.starts_with('\u{feff}') {
            string.replace_range(..'\u{feff}'.len_utf8(), " ");
        }
        Self::indexed(string, text.contains("\r\n"))
    }

    fn indexed(string: String, has_returns: bool) -> Self {
        let line_starts = [0].into_iter().chain(string.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Self { string, line_starts, has_returns }
    }

    /// The text of a file, decoded as an editor would.
    pub fn of_file(file: &Path) -> Option<Self> {
        let bytes = file.is_file().then(|| std::fs::read(file).ok())??;
        let (text, _, is_broken) = encoding_rs::UTF_8.decode(&bytes);
        Some(Self::new(&if is_broken { encoding_rs::WINDOWS_1252.decode(&bytes).0 } else { text }))
    }

    /// The text that an edit makes of this one.
    pub fn edited(&self, range: lsp_types::Range, new: &str) -> Self {
        let Range { start, end } = self.offsets(range);
        let string = [&self.string[..start], &with_line_feeds(new), &self.string[end..]].concat();
        Self::indexed(string, self.has_returns || new.contains("\r\n"))
    }

    pub fn as_str(&self) -> &str {
        &self.string
    }

    /// The bytes of a line, counted from 0, without its line feed. Behind the last line, they are the end of the text.
    pub fn line(&self, number: usize) -> Range<usize> {
        let start = self.line_starts.get(number).copied().unwrap_or(self.string.len());
        start..self.line_starts.get(number + 1).map_or(self.string.len(), |next| next - 1)
    }

    /// The number of the line that has a byte.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The byte at a position. One that lies beyond its line stands for the end of the line.
    pub fn offset(&self, position: Position) -> usize {
        let line = self.line(position.line as usize);
        let mut units = 0;
        let found = self.string[line.clone()].char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.character as usize
        });
        found.map_or(line.end, |(offset, _)| line.start + offset)
    }

    /// The bytes between two positions, whichever comes first.
    pub fn offsets(&self, range: lsp_types::Range) -> Range<usize> {
        let [one, other] = [range.start, range.end].map(|position| self.offset(position));
        one.min(other)..one.max(other)
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_of(offset);
        Position::new(line as u32, units(&self.string[self.line_starts[line]..offset]))
    }

    pub fn range(&self, bytes: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    /// The bytes of a place that the engine has found in this text.
    pub fn bytes_at(&self, location: &Location) -> Range<usize> {
        let line = self.line(location.line.saturating_sub(1));
        let offset = |column: usize| {
            self.string[line.clone()].char_indices().nth(column).map_or(line.end, |(offset, _)| line.start + offset)
        };
        let before = location.column.saturating_sub(1);
        offset(before)..offset(before + location.width)
    }

    /// The edit that puts a new text in the place of some bytes.
    pub fn edit(&self, bytes: Range<usize>, new: &str) -> TextEdit {
        TextEdit::new(self.range(bytes), if self.has_returns { new.replace('\n', "\r\n") } else { new.to_owned() })
    }

    /// The range of a place, from the line that it carries. In a line that is too long for that, characters count once.
    pub fn range_in_line(location: &Location) -> lsp_types::Range {
        let position = |column: usize| {
            let pairs = location.source_line.chars().take(column).filter(|character| character.len_utf16() == 2);
            Position::new(location.line.saturating_sub(1) as u32, (column + pairs.count()) as u32)
        };
        let before = location.column.saturating_sub(1);
        lsp_types::Range::new(position(before), position(before + location.width))
    }

    /// The length of a piece of text in UTF-16.
    pub fn units(&self, bytes: Range<usize>) -> u32 {
        units(&self.string[bytes])
    }
}

fn units(text: &str) -> u32 {
    (if text.is_ascii() { text.len() } else { text.encode_utf16().count() }) as u32
}

fn with_line_feeds(text: &str) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}
