//! Words for a syntax error that name its likely cause.

use super::lexer::{LexError, Token, is_typographic_quote};
use super::{Span, SyntaxError};
use crate::term::atom;

/// Spellings from other languages and from libraries that are not here, by how the faulty text starts.
const FOREIGN: &[(&str, &str)] = &[
    ("<=", "Prolog writes `=<`"),
    ("=>", "the comparison is written `>=`"),
    ("!=", "Prolog writes `\\=`, or `=\\=` for numbers"),
    ("<>", "Prolog writes `\\=`, or `=\\=` for numbers"),
    ("/=", "Prolog writes `\\=`, or `=\\=` for numbers"),
    ("&&", "Prolog writes a comma for `and`"),
    ("#=", "constraints need `:- use_module(library(clpfd)).`"),
    (":-", "the clause before may end in a comma instead of a full stop"),
    ("-->", "the rule before may end in a comma instead of a full stop"),
];

/// The tokens of a clause that could not be parsed.
pub struct FaultyClause<'a> {
    pub source: &'a str,
    pub tokens: &'a [(usize, Token, usize)],
}

impl FaultyClause<'_> {
    /// The same error, in better words if its cause is a common one.
    pub fn advise(&self, error: SyntaxError) -> SyntaxError {
        let at = self.tokens.iter().position(|token| token.0 == error.span.start as usize);
        let message = match (at.and_then(|at| self.unsupported(at)), self.remedy(at)) {
            (Some(message), None) => message.to_owned(),
            (_, Some(remedy)) => format!("{}; {remedy}", error.message.split(';').next().unwrap_or_default()),
            (None, None) => error.message,
        };
        SyntaxError::new(message, error.span)
    }

    /// The innermost bracket that is not closed.
    pub fn open_bracket(&self) -> Option<Span> {
        let mut open = Vec::new();
        for &(start, token, end) in self.tokens {
            match token {
                Token::Open | Token::OpenList | Token::OpenCurly => open.push(Span::new(start, end)),
                Token::Close | Token::CloseList | Token::CloseCurly => _ = open.pop(),
                _ => {}
            }
        }
        open.pop()
    }

    /// What to write instead, if the token at `at` shows a common mistake.
    fn remedy(&self, at: Option<usize>) -> Option<&'static str> {
        if ["//", "# "]
            .iter()
            .any(|mark| self.tokens.first().is_some_and(|first| self.text_from(first.0).starts_with(mark)))
        {
            return Some("a comment starts with `%`");
        }

        let (start, token, _) = self.tokens[at?];
        let (before, _, gap) = self.tokens[at?.checked_sub(1)?];
        if let Some((_, remedy)) = FOREIGN.iter().find(|(spelling, _)| self.text_from(start).starts_with(spelling)) {
            return Some(remedy);
        }
        if self.source[gap..start].ends_with('\n') && matches!(token, Token::Name(_) | Token::Functor(_)) {
            return Some("the clause before may lack its full stop");
        }
        (&self.source[before..gap] == "not").then_some("`not` is no operator: write `\\+ Goal` or `not(Goal)`")
    }

    fn text_from(&self, start: usize) -> &str {
        &self.source[start..]
    }

    /// What is wrong with the token at `at`, if it is that only some other Prolog would read it.
    fn unsupported(&self, at: usize) -> Option<&'static str> {
        let (start, token, end) = self.tokens[at];
        let (_, before, before_end) = self.tokens[at.checked_sub(1)?];
        Some(match (before, token) {
            (Token::Name(_), Token::Open) if before_end != start => {
                "an operator is missing before this bracket; if it holds arguments, remove the space before it"
            }
            _ if before_end != start => return None,
            (Token::Name(_) | Token::Value(_), Token::OpenCurly | Token::Name(atom::CURLY)) => {
                "an operator or a comma is missing before this; it cannot start a dict here"
            }
            _ if &self.source[start..end] == "." => "a full stop needs a space after it",
            (Token::Value(value), Token::Open) if value.is_var() => {
                "only an atom can be the name of a compound term, and a capital letter starts a variable"
            }
            (Token::Value(_), Token::Open) => "only an atom can be the name of a compound term",
            _ => return None,
        })
    }
}

/// Whether a quoted text runs on past what looks like the end of a clause or of a goal.
pub fn runs_away(quoted: &str) -> bool {
    quoted.split_once('\n').is_some_and(|(line, _)| line.trim_end().ends_with(['.', ',']))
}

/// The message for an error of the lexer in `text`.
pub fn describe(error: LexError, text: &str) -> String {
    let first = text.chars().next().unwrap_or_default();
    match error {
        LexError::BadNumber(message) => message,
        LexError::UnclosedQuote => "this quote is never closed".to_owned(),
        LexError::UnclosedComment => "this comment is never closed".to_owned(),
        LexError::StrayCharacter if is_typographic_quote(first) => {
            let plain = if matches!(first, '\u{201c}'..='\u{201f}') { '"' } else { '\'' };
            format!("{first} is a typographic quote; Prolog needs a plain {plain}")
        }
        LexError::StrayCharacter if first == '\0' => {
            "a NUL character; if the file is UTF-16, save it with a byte-order mark or as UTF-8".to_owned()
        }
        LexError::StrayCharacter => format!("the character U+{:04X} may only stand in quotes", u32::from(first)),
    }
}
