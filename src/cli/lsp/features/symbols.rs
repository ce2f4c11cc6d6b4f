//! Where predicates are defined: the definition of one, and the symbols of a document or of the workspace.

use super::context::{Answer, Context, FOR_FIRST_RESULT, nothing, reply};
use super::cursor::Cursor;
use crate::lsp::background::Stage;
use crate::lsp::source::{Clause, Key, Version, spelling};
use crate::lsp::workspace::Workspace;
use lsp_types::{
    DocumentSymbolParams, Location, Range, SymbolKind, TextDocumentPositionParams, Uri, WorkspaceSymbolParams,
};
use oldt::Role;
use serde_json::{Value, json};
use std::path::PathBuf;

/// The most symbols of the workspace in one answer.
const MAX_SYMBOLS: usize = 500;

/// Answers `textDocument/definition`.
pub fn definition(context: &mut Context<'_>, position: &TextDocumentPositionParams) -> Answer {
    let cursor = Cursor::new(context, position)?;
    if let Some(variable) = cursor.variable() {
        let first = cursor.occurrences(&variable).swap_remove(0);
        return reply([Location::new(position.text_document.uri.clone(), cursor.version.text.range(first))]);
    }

    context.wait_for_program(&cursor.file)?;
    if context.workspace.inferred(&cursor.file).is_some() {
        context.wait_briefly_for(Stage::Loaded, &cursor.file)?;
    }
    let workspace = &mut *context.workspace;
    let program = workspace.program(&cursor.file);
    let files = program.map_or(vec![cursor.file.clone()], |program| program.loaded.program.files.clone());
    let found = match (cursor.mention(), cursor.word()) {
        (Some(mention), _) => definitions(workspace, &cursor, files, &Key::of(mention)),
        (None, Some((word, _))) if cursor.clause.is_directive => {
            // The name of a file that the directive loads.
            let path = PathBuf::from(cursor.written(&word).trim_matches('\'').trim_start_matches(['.', '/']));
            let named = files.iter().filter(|file| file.ends_with(&path) || file.with_extension("").ends_with(&path));
            let others = named.filter(|&file| *file != cursor.file && path.file_name().is_some());
            others.map(|file| Location::new(workspace.uri(file), Range::default())).collect()
        }
        _ => Vec::new(),
    };
    if found.is_empty() { nothing() } else { reply(found) }
}

/// The first clause of a predicate in each of some files, or else its declarations.
fn definitions(workspace: &mut Workspace, cursor: &Cursor, mut files: Vec<PathBuf>, key: &Key) -> Vec<Location> {
    files.retain(|file| !key.is_of_system() && workspace.may_have(file, &key.name));
    let mut heads = Vec::new();
    let mut declarations = Vec::new();
    for file in files {
        let Some(version) = workspace.version(&file) else { continue };
        let uri = workspace.uri(&file);
        let location = |bytes| Location::new(uri.clone(), version.text.range(bytes));
        if let Some(first) = version.clauses.iter().find(|clause| clause.key() == Some(key)) {
            heads.push(location(first.name()));
            continue;
        }

        let mut reader = workspace.engine(&cursor.file).source_reader(&file);
        let mentions =
            version.details(&mut reader, Clause::is_directive).into_iter().flat_map(|clause| clause.mentions);
        let own = mentions.filter(|mention| mention.role == Role::Declaration && Key::of(mention) == *key);
        declarations.extend(own.take(1).map(|mention| location(mention.range)));
    }
    if heads.is_empty() { declarations } else { heads }
}

/// The bytes from the first of some clauses to the last.
fn extent(version: &Version, clauses: &[Clause]) -> Range {
    version.text.range(clauses[0].range.start..clauses[clauses.len() - 1].range.end)
}

/// A `SymbolInformation`.
fn flat_symbol(uri: &Uri, version: &Version, key: &Key, clauses: &[Clause]) -> Value {
    json!({
        "name": spelling::indicator(key, clauses[0].is_grammar_rule()),
        "kind": SymbolKind::FUNCTION,
        "location": {"uri": uri, "range": extent(version, clauses)},
        "containerName": key.module,
    })
}

/// Answers `textDocument/documentSymbol`, with a symbol for each run of clauses.
pub fn in_document(context: &mut Context<'_>, parameters: &DocumentSymbolParams) -> Answer {
    let uri = &parameters.text_document.uri;
    let (_, version) = context.source(uri)?;
    let is_flat = !context.client.can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport");
    let symbol = |(key, clauses): (&Key, &[Clause])| {
        if is_flat {
            return flat_symbol(uri, &version, key, clauses);
        }
        json!({
            "name": spelling::indicator(key, clauses[0].is_grammar_rule()),
            "kind": SymbolKind::FUNCTION,
            "range": extent(&version, clauses),
            "selectionRange": version.text.range(clauses[0].name()),
        })
    };
    reply(Vec::from_iter(version.definitions().map(symbol)))
}

/// Answers `workspace/symbol`, with the predicates whose indicators have the letters of the query in order.
pub fn in_workspace(context: &mut Context<'_>, parameters: &WorkspaceSymbolParams) -> Answer {
    let has_programs = !context.workspace.programs.is_empty() || context.workspace.snapshot.revision == 0;
    context.wait(has_programs || context.workspace.stage >= Stage::Planned, FOR_FIRST_RESULT)?;
    let query = parameters.query.to_lowercase();
    let workspace = &mut *context.workspace;

    // Those that start with the query come first, and then those that have it whole.
    let mut ranks: [Vec<Value>; 3] = Default::default();
    for file in workspace.own_files() {
        let Some(version) = workspace.version(&file) else { continue };
        let uri = workspace.uri(&file);
        for (key, clauses) in version.definitions() {
            let indicator = spelling::indicator(key, clauses[0].is_grammar_rule()).to_lowercase();
            let mut letters = indicator.chars();
            let rank = indicator.find(&query).map_or(2, |start| start.min(1));
            if query.chars().all(|wanted| letters.any(|letter| letter == wanted)) && ranks[rank].len() < MAX_SYMBOLS {
                ranks[rank].push(flat_symbol(&uri, &version, key, clauses));
            }
        }
    }
    reply(Vec::from_iter(ranks.into_iter().flatten().take(MAX_SYMBOLS)))
}
