//! How far a stream has got.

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
    /// Passes a character that took `bytes` bytes.
    #[inline]
    pub fn pass(&mut self, character: char, bytes: usize) {
        self.characters += 1;
        self.bytes += bytes;
        self.line += usize::from(character == '\n');
        self.column = column_after(self.column, character);
    }
}

#[inline]
pub fn column_after(column: usize, character: char) -> usize {
    match character {
        '\n' | '\r' => 0,
        '\t' => (column | 7) + 1,
        '\x08' => column.saturating_sub(1),
        _ => column + 1,
    }
}
