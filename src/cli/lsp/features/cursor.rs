//! What a position in a text points at.

use super::Context;
use crate::lsp::source::Version;
use crate::lsp::transport::Failure;
use crate::lsp::workspace::Workspace;
use lsp_types::TextDocumentPositionParams;
use oldt::{Mention, SourceClause, TokenKind};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// A position, and the clause that it is in.
pub struct Cursor {
    pub file: PathBuf,
    pub version: Arc<Version>,
    pub offset: usize,
    /// Between two clauses, this is the next one, which has the comments there. At the end of the text it has no more.
    pub clause: SourceClause,
}

impl Cursor {
    pub fn new(context: &mut Context<'_>, position: &TextDocumentPositionParams) -> Result<Self, Failure> {
        let (file, version) = context.source(&position.text_document.uri)?;
        let offset = version.text.offset(position.position);
        Ok(Self::at(context.workspace, file, version, offset))
    }

    pub fn at(workspace: &mut Workspace, file: PathBuf, version: Arc<Version>, offset: usize) -> Self {
        let own = version.clause_at(offset).or(version.clauses.get(version.position_of(offset)));
        let from = own.map_or(version.clauses.last().map_or(0, |last| last.range.end), |own| own.from);

        let text = version.text.as_str();
        let mut reader = workspace.reader(&file);
        for earlier in version.clauses.iter().filter(|earlier| earlier.from < from && earlier.changes_reading()) {
            reader.read(text, earlier.from);
        }
        let clause = reader.read(text, from);
        Self { file, version, offset, clause }
    }

    pub fn written(&self, range: &Range<usize>) -> &str {
        &self.version.text.as_str()[range.clone()]
    }

    /// The name or the variable that it is in, or else directly behind.
    pub fn word(&self) -> Option<(Range<usize>, TokenKind)> {
        let is_word = |kind| matches!(kind, TokenKind::Variable | TokenKind::Name | TokenKind::Operator);
        let mut words = self.clause.tokens.iter().filter(|(_, kind)| is_word(*kind));
        words.rfind(|(range, _)| range.start <= self.offset && self.offset <= range.end).cloned()
    }

    /// The variable that it points at.
    pub fn variable(&self) -> Option<Range<usize>> {
        self.word().filter(|(_, kind)| *kind == TokenKind::Variable).map(|(range, _)| range)
    }

    /// The predicate that it points at.
    pub fn mention(&self) -> Option<&Mention> {
        let (word, _) = self.word()?;
        self.clause.mentions.iter().find(|mention| mention.range == word)
    }

    /// The variables of the clause, as often as they occur.
    pub fn variables(&self) -> impl Iterator<Item = &Range<usize>> {
        self.clause.tokens.iter().filter(|(_, kind)| *kind == TokenKind::Variable).map(|(range, _)| range)
    }

    /// All occurrences of a variable of the clause.
    pub fn occurrences(&self, variable: &Range<usize>) -> Vec<Range<usize>> {
        let name = self.written(variable);
        let is_same =
            |other: &&Range<usize>| if name == "_" { *other == variable } else { self.written(other) == name };
        self.variables().filter(is_same).cloned().collect()
    }

    /// Whether it is inside a comment, or between quotes.
    pub fn is_in_prose(&self) -> bool {
        self.clause.tokens.iter().any(|(range, kind)| {
            let written = self.written(range);
            let is_inside =
                range.start < self.offset && self.offset < range.end + usize::from(written.starts_with('%'));
            is_inside && (matches!(kind, TokenKind::Comment | TokenKind::Text) || written.starts_with('\''))
        })
    }
}
