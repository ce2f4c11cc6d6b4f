//! What can be wrong with a data file.

use crate::term::Error;

/// A value in a message is cut off after so many characters.
const MAX_QUOTED: usize = 40;

/// Something to say about one line of a file: an error or a warning.
pub struct Remark {
    pub line: usize,
    pub message: String,
}

impl Remark {
    pub fn new(line: usize, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }
}

/// Why a file was not loaded.
pub enum Fault {
    /// The file is malformed or ambiguous.
    Data(Remark),
    /// A limit was reached, or a permission is lacking.
    Engine(Error),
}

pub type Outcome<T> = Result<T, Fault>;

impl Fault {
    pub fn at(line: usize, message: impl Into<String>) -> Self {
        Self::Data(Remark::new(line, message))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

/// A value as a message shows it: in backquotes, on one line, and not too long.
pub fn quoted(value: &str) -> String {
    let shown = value.chars().take(MAX_QUOTED).map(|character| if character.is_control() { ' ' } else { character });
    let rest = if value.chars().nth(MAX_QUOTED).is_some() { "..." } else { "" };
    format!("`{}{rest}`", shown.collect::<String>())
}

/// A count with its noun, as in `1 field` and `2 fields`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
