//! Prolog text: reading it into terms, and writing terms as text that reads back.
//!
//! Reading goes from `lexer` (lexemes) by `reader` (tokens) and the grammar (brackets) to `builder` (operators).

mod advice;
mod builder;
mod escapes;
mod extent;
mod layout;
mod lexer;
mod omitted;
mod operators;
mod pieces;
mod positions;
mod reader;
mod recovery;
mod source;
mod tokens;
mod variables;
mod writer;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/prolog.rs"
);

pub use extent::{Extent, convert_unquoted, ends_clause};
pub use layout::{Layout, Part};
pub use lexer::{is_alphanumeric, is_symbol_char, parse_number};
pub use omitted::Omitted;
pub use operators::{Fixity, Operator, OperatorKind, Operators};
pub use pieces::{Decoding, Piece, Pieces, count_lines};
pub use reader::{DoubleQuotes, NamedVariable, Read, ReadOptions, Reader, text_term};
pub use recovery::{BrokenClause, BrokenHead};
pub use source::{Location, Source};
pub use tokens::{TokenKind, tokens};
pub use variables::{letter_names, repeated, variable_letter};
pub use writer::{Progress, WriteOptions, Writer};

/// A range of bytes in a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of the other.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start, end: other.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Why a text could not be read, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
}

impl SyntaxError {
    fn new(message: impl Into<String>, span: Span) -> Self {
        Self { message: message.into(), span }
    }
}

impl From<SyntaxError> for crate::term::Error {
    fn from(error: SyntaxError) -> Self {
        crate::term::ErrorKind::Syntax(error.message).into()
    }
}
