//! The tokens and comments of any text, whether or not it can be read.

use super::lexer::Lexeme;
use logos::Logos;
use std::ops::Range;

/// What a piece of Prolog text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenKind {
    /// One line that starts with `%`, or a block between `/*` and `*/`.
    Comment,
    /// A variable.
    Variable,
    /// An atom or the name of a compound term, which may be in single quotes.
    Name,
    /// A name that is an operator, and is not in quotes.
    Operator,
    /// A number, without its sign.
    Number,
    /// A text in double quotes or back quotes.
    Text,
    /// A bracket, a comma, a bar or a full stop.
    Punctuation,
}

/// The tokens in a part of a text, in order. Characters that make no token are left out, and no name is an operator.
pub fn tokens(text: &str, part: Range<usize>, iso: bool) -> Vec<(Range<usize>, TokenKind)> {
    let mut lexer = Lexeme::lexer_with_extras(&text[..part.end], iso);
    lexer.bump(part.start);

    let mut found = Vec::new();
    let mut done = part.start;
    while let Some(lexeme) = lexer.next() {
        let range = lexer.span();
        add_comments(text, done..range.start, &mut found);
        done = range.end;
        let kind = match lexeme {
            Ok(Lexeme::Variable) => TokenKind::Variable,
            Ok(Lexeme::Name) => TokenKind::Name,
            Ok(Lexeme::Quoted) if lexer.slice().starts_with('\'') => TokenKind::Name,
            Ok(Lexeme::Quoted) => TokenKind::Text,
            Ok(Lexeme::Number(_)) => TokenKind::Number,
            Ok(Lexeme::Punctuation(_) | Lexeme::End) => TokenKind::Punctuation,
            Err(_) if lexer.slice().starts_with("/*") => TokenKind::Comment,
            Err(_) => continue,
        };
        found.push((range, kind));
    }
    add_comments(text, done..part.end, &mut found);
    found
}

/// Adds the comments in the gap between two tokens.
fn add_comments(text: &str, mut gap: Range<usize>, found: &mut Vec<(Range<usize>, TokenKind)>) {
    while let Some(skipped) = text[gap.clone()].find(['%', '/']) {
        let start = gap.start + skipped;
        let rest = &text[start..gap.end];
        let length = match rest.strip_prefix("/*") {
            Some(inside) => inside.find("*/").map(|end| end + 4),
            None => rest.find(['\n', '\r']),
        };
        gap.start = start + length.unwrap_or(rest.len());
        found.push((start..gap.start, TokenKind::Comment));
    }
}
