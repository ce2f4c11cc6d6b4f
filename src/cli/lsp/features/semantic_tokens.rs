//! Colours: what each token is, and which names are those of predicates.

use super::context::{Answer, Context, Reply, reply};
use crate::lsp::source::{Key, Text, Version};
use lsp_types::{SemanticTokensParams, SemanticTokensRangeParams, Uri};
use oldt::{Mention, Role, SourceReader, TokenKind};
use serde_json::{Value, json};
use std::ops::Range;

/// The types of tokens. An atom or a functor that names no predicate is an `enumMember`.
pub const TYPES: [&str; 7] = ["function", "variable", "enumMember", "operator", "number", "string", "comment"];

/// The modifiers of predicates.
pub const MODIFIERS: [&str; 4] = ["definition", "declaration", "modification", "defaultLibrary"];

/// More text is read on a thread of its own, so that the next edit need not wait for it.
const MAX_BYTES_AT_ONCE: usize = 1 << 16;

/// Answers `textDocument/semanticTokens/full`.
pub fn full(context: &mut Context<'_>, parameters: &SemanticTokensParams) -> Answer {
    tokens(context, &parameters.text_document.uri, None)
}

/// Answers `textDocument/semanticTokens/range`.
pub fn in_range(context: &mut Context<'_>, parameters: &SemanticTokensRangeParams) -> Answer {
    tokens(context, &parameters.text_document.uri, Some(parameters.range))
}

fn tokens(context: &mut Context<'_>, uri: &Uri, range: Option<lsp_types::Range>) -> Answer {
    let (file, version) = context.source(uri)?;
    let wanted = range.map_or(0..version.text.as_str().len(), |range| version.text.offsets(range));
    if wanted.len() <= MAX_BYTES_AT_ONCE {
        return reply(encode(&version, context.workspace.reader(&file), wanted));
    }
    let mut engine = context.workspace.engine(&file).clone();
    Ok(Reply::Job(Box::new(move |_| Ok(encode(&version, engine.source_reader(&file), wanted)))))
}

/// The tokens that overlap some bytes.
fn encode(version: &Version, mut reader: SourceReader<'_>, wanted: Range<usize>) -> Value {
    let text = &version.text;
    let overlaps = |bytes: Range<usize>| bytes.start < wanted.end && wanted.start < bytes.end;

    // The comments behind the last clause belong to none.
    let mut clauses = version.details(&mut reader, |clause| overlaps(clause.from..clause.range.end));
    clauses.push(reader.read(text.as_str(), version.clauses.last().map_or(0, |last| last.range.end)));

    let mut encoder = Encoder { text, data: Vec::new(), line: 0, offset: 0 };
    for clause in clauses {
        let mut mentions = clause.mentions.iter().peekable();
        for (bytes, kind) in clause.tokens.into_iter().filter(|(bytes, _)| overlaps(bytes.clone())) {
            while mentions.next_if(|mention| mention.range.start < bytes.start).is_some() {}
            let mention = mentions.peek().copied().filter(|mention| mention.range == bytes);
            if let Some(name) = type_of(kind, mention) {
                let number = TYPES.iter().position(|known| *known == name).unwrap_or_default();
                encoder.add(bytes, number as u32, mention.map_or(0, modifiers));
            }
        }
    }
    json!({"data": encoder.data})
}

fn type_of(kind: TokenKind, mention: Option<&Mention>) -> Option<&'static str> {
    Some(match (kind, mention) {
        (TokenKind::Operator, Some(mention)) if !Key::of(mention).is_of_system() => "function",
        (TokenKind::Operator, _) => "operator",
        (TokenKind::Name, Some(_)) => "function",
        (TokenKind::Name, None) => "enumMember",
        (TokenKind::Variable, _) => "variable",
        (TokenKind::Number, _) => "number",
        (TokenKind::Text, _) => "string",
        (TokenKind::Comment, _) => "comment",
        _ => return None,
    })
}

/// A bit for each of [`MODIFIERS`].
fn modifiers(mention: &Mention) -> u32 {
    let of_role = match mention.role {
        Role::Head => 1,
        Role::Declaration | Role::Export | Role::Import => 2,
        Role::Database => 4,
        _ => 0,
    };
    of_role | if Key::of(mention).is_of_system() { 8 } else { 0 }
}

/// Writes tokens as the protocol has them: each relative to the one before, and none longer than its line.
struct Encoder<'a> {
    text: &'a Text,
    data: Vec<u32>,
    /// Where the last token starts.
    line: usize,
    offset: usize,
}

impl Encoder<'_> {
    fn add(&mut self, bytes: Range<usize>, kind: u32, modifiers: u32) {
        for number in self.text.line_of(bytes.start)..=self.text.line_of(bytes.end) {
            let line = self.text.line(number);
            let piece = bytes.start.max(line.start)..bytes.end.min(line.end);
            if piece.is_empty() || piece.start < self.offset {
                continue;
            }
            let skipped = self.text.units(self.offset.max(line.start)..piece.start);
            self.data.extend([(number - self.line) as u32, skipped, self.text.units(piece.clone()), kind, modifiers]);
            self.line = number;
            self.offset = piece.start;
        }
    }
}
