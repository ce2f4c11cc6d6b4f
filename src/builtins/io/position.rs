//! How far a stream has got.

use crate::machine::Machine;
use crate::term::{Cell, Error, Result};

const NAME: &str = "$stream_position";

/// Leaves room to go on counting in a small integer.
pub const MAX_COUNT: i64 = Cell::MAX_INT / 2;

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
        text.chars().for_each(|character| self.pass(character));
        Self { bytes: self.bytes + text.len(), ..self }
    }

    pub fn to_term(self, machine: &mut Machine) -> Cell {
        machine.compound(NAME, &[self.characters, self.line, self.column, self.bytes].map(Cell::size))
    }

    pub fn from_term(machine: &Machine, term: Cell) -> Result<Self> {
        let parts = machine.program.atoms.find(NAME).and_then(|name| machine.heap.matching(term, name));
        match parts.map(|parts| {
            parts.map(|part| part.as_int().filter(|count| (0..MAX_COUNT).contains(count)).map(|count| count as usize))
        }) {
            Some([Some(characters), Some(line), Some(column), Some(bytes)]) => {
                Ok(Self { characters, line, column, bytes })
            }
            _ if term.is_var() => Err(Error::instantiation()),
            _ => Err(Error::domain("stream_position", term)),
        }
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
