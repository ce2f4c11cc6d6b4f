//! How far a stream has got.

/// Counts of what has been read from a stream, or written to it.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub characters: usize,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 0.
    pub column: usize,
    pub bytes: usize,
}

impl Default for Position {
    fn default() -> Self {
        Self { characters: 0, line: 1, column: 0, bytes: 0 }
    }
}

impl Position {
    /// Counts a character, but not its bytes.
    #[inline]
    pub fn pass(&mut self, character: char) {
        self.characters += 1;
        self.line += usize::from(character == '\n');
        self.column = column_after(self.column, character);
    }

    /// Where a stream in UTF-8 is once it has passed `text`.
    pub fn after(mut self, text: &str) -> Self {
        for character in text.chars() {
            self.pass(character);
        }
        Self { bytes: self.bytes + text.len(), ..self }
    }
}

/// The column that writing a character at `column` leads to. Tab stops are 8 apart.
#[inline]
pub fn column_after(column: usize, character: char) -> usize {
    match character {
        '\n' | '\r' => 0,
        '\t' => (column | 7) + 1,
        '\x08' => column.saturating_sub(1),
        _ => column + 1,
    }
}
