//! Text that is padded out to column stops.

use crate::streams::column_after;

/// The output of `format/2` so far, and the places at which it can still be padded.
pub struct Columns {
    pub text: String,
    /// How much of the text `column` accounts for.
    measured: usize,
    column: usize,
    /// The column of the last stop.
    pub stop: usize,
    /// Where padding may go since the last stop, and with what.
    fills: Vec<(usize, char)>,
}

impl Columns {
    /// No text yet, on a line that has reached `column`.
    pub fn starting_at(column: usize) -> Self {
        Self { text: String::new(), measured: 0, column, stop: 0, fills: Vec::new() }
    }

    /// The column that the text has reached.
    pub fn column(&mut self) -> usize {
        let fresh = &self.text[self.measured..];
        if let Some(at) = fresh.rfind('\n') {
            self.fills.retain(|&(place, _)| place > self.measured + at);
        }
        self.column = fresh.chars().fold(self.column, column_after);
        self.measured = self.text.len();
        self.column
    }

    /// `~t`: lets the next column stop pad here, with this character.
    pub fn allow_fill(&mut self, with: char) {
        self.fills.push((self.text.len(), with));
    }

    /// `~|` or `~+`: pads the text up to `column`. What does not divide evenly goes to the last places.
    pub fn stop_at(&mut self, column: usize) {
        let padding = column.saturating_sub(self.column());
        if self.fills.is_empty() {
            self.allow_fill(' ');
        }

        let share = padding / self.fills.len();
        let rest = padding % self.fills.len();
        for (nth, (place, with)) in self.fills.drain(..).rev().enumerate() {
            self.text.insert_str(place, &with.encode_utf8(&mut [0; 4]).repeat(share + usize::from(nth < rest)));
        }

        // As in SWI-Prolog, a cell that overflows moves the later ones, and takes nothing from their width.
        self.measured = self.text.len();
        self.column = column;
        self.stop = column;
    }
}
