//! Finds where a clause ends in text that arrives piece by piece.

use super::lexer::{LexError, Lexeme, is_layout};
use logos::Logos;

/// The search for the end of one clause.
pub struct Extent {
    pub text: String,
    iso: bool,
    /// Where the last lexeme seen starts. More text cannot change those before it.
    settled: usize,
    /// What must arrive before the open quote or comment can end.
    awaited: Option<char>,
}

impl Extent {
    pub fn new(iso: bool) -> Self {
        Self { text: String::new(), iso, settled: 0, awaited: None }
    }

    /// Tells whether `next` lies behind the clause's full stop; if not, it becomes part of the text.
    #[inline]
    pub fn ends_before(&mut self, next: char) -> bool {
        if self.awaited.is_none() && self.text.ends_with('.') && (next == '%' || is_layout(next)) && self.is_complete()
        {
            return true;
        }
        if self.awaited == Some(next) || next == '\n' && self.iso {
            self.awaited = None;
        }
        self.text.push(next);
        false
    }

    /// Whether the text has a full stop. It scans only what is not yet settled.
    fn is_complete(&mut self) -> bool {
        let mut lexer = Lexeme::lexer_with_extras(&self.text, self.iso);
        lexer.bump(self.settled);
        while let Some(lexeme) = lexer.next() {
            self.settled = lexer.span().start;
            self.awaited = match lexeme {
                Ok(Lexeme::End) => return true,
                Err(LexError::UnclosedQuote) => lexer.slice().chars().next(),
                Err(LexError::UnclosedComment) => Some('/'),
                _ => continue,
            };
            break;
        }
        false
    }
}

/// The length of the first clause of `text`, if its full stop has arrived.
pub fn ends_clause(text: &str) -> Option<usize> {
    let mut extent = Extent::new(false);
    text.chars().chain(['\n']).any(|next| extent.ends_before(next)).then_some(extent.text.len())
}

/// Applies `char_conversion/2` to all but quoted text and character codes.
pub fn convert_unquoted(text: &str, iso: bool, convert: impl Fn(char) -> char) -> String {
    let mut converted = String::new();
    let mut done = 0;
    for (lexeme, span) in Lexeme::lexer_with_extras(text, iso).spanned() {
        if lexeme == Ok(Lexeme::Quoted) || text[span.clone()].starts_with("0'") {
            converted.extend(text[done..span.start].chars().map(&convert));
            done = span.end;
            converted += &text[span];
        }
    }
    converted.extend(text[done..].chars().map(convert));
    converted
}
