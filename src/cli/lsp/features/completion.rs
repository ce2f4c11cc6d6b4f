//! Completion of the variables of a clause, and of the predicates that it can call.

use super::context::{Answer, Context, nothing, reply};
use super::cursor::Cursor;
use super::hover;
use crate::lsp::source::{Key, spelling};
use crate::lsp::workspace::Workspace;
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, CompletionTextEdit, Documentation, MarkupContent, MarkupKind,
    TextDocumentPositionParams,
};
use serde_json::json;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// The most predicates in one answer. The editor asks again as more is typed.
const MAX_ITEMS: usize = 200;

/// Answers `textDocument/completion`.
pub fn complete(context: &mut Context<'_>, position: &TextDocumentPositionParams) -> Answer {
    let cursor = Cursor::new(context, position)?;
    if cursor.is_in_prose() {
        return nothing();
    }
    let before = cursor.written(&(0..cursor.offset));
    let start = before.trim_end_matches(spelling::is_word_character).len();
    let prefix = &before[start..];
    let item = |label: String, kind, text: &str| CompletionItem {
        label,
        kind: Some(kind),
        filter_text: Some(text.to_owned()),
        text_edit: Some(CompletionTextEdit::Edit(cursor.version.text.edit(start..cursor.offset, text))),
        ..CompletionItem::default()
    };

    let mut items = Vec::new();
    if cursor.clause.range.start <= cursor.offset {
        let others = cursor.variables().filter(|variable| variable.start != start);
        let names: BTreeSet<&str> = others.map(|variable| cursor.written(variable)).collect();
        let fitting = names.into_iter().filter(|name| name.starts_with(prefix) && *name != "_");
        items.extend(fitting.map(|name| item(name.to_owned(), CompletionItemKind::VARIABLE, name)));
    }

    // The predicates of the file come first.
    let module = qualifier(&before[..start]).unwrap_or(&cursor.clause.module);
    let mut predicates = callable(context.workspace, &cursor, module, |name| name.starts_with(prefix));
    predicates.retain(|(key, _)| !spelling::is_variable(prefix) && key.name.starts_with(char::is_alphabetic));
    let is_incomplete = predicates.len() > MAX_ITEMS;
    for (key, is_nonterminal) in predicates.into_iter().take(MAX_ITEMS) {
        let label = spelling::indicator(&key, is_nonterminal);
        let mut item = item(label, CompletionItemKind::FUNCTION, &spelling::quoted(&key.name));
        let inferred = context.workspace.inferred(&cursor.file).and_then(|inferred| inferred.signature(&key));
        item.detail = inferred.map(ToString::to_string);
        item.sort_text = Some(format!("{:04}", items.len()));
        item.data = Some(json!([cursor.file.to_string_lossy(), key.module, key.name, key.arity]));
        items.push(item);
    }
    reply(CompletionList { is_incomplete, items })
}

/// The `module:` that a text ends with.
pub fn qualifier(before: &str) -> Option<&str> {
    let rest = before.strip_suffix(':')?;
    Some(&rest[rest.trim_end_matches(spelling::is_word_character).len()..])
        .filter(|name| name.starts_with(char::is_lowercase))
}

/// The predicates with a fitting name that a clause of `module` can call, each with whether it is a nonterminal. Those
/// of the present text come first, since the program may not have them yet. All have `module` in their keys.
pub fn callable(
    workspace: &mut Workspace,
    cursor: &Cursor,
    module: &str,
    fits: impl Fn(&str) -> bool,
) -> Vec<(Key, bool)> {
    let mut seen = BTreeSet::new();
    let mut found = Vec::new();
    for (key, clauses) in cursor.version.definitions() {
        let is_being_typed = clauses.len() == 1 && clauses[0].name().end == cursor.offset;
        if key.module == module && fits(&key.name) && !is_being_typed && seen.insert((key.name.clone(), key.arity)) {
            found.push((key.clone(), clauses[0].is_grammar_rule()));
        }
    }

    let typed = cursor.version.clause_at(cursor.offset).and_then(|clause| clause.key());
    for (name, arity) in workspace.engine(&cursor.file).predicates_in(module) {
        let key = Key { module: module.to_owned(), name, arity };
        if fits(&key.name) && Some(&key) != typed && seen.insert((key.name.clone(), arity)) {
            found.push((key, false));
        }
    }
    found
}

/// Answers `completionItem/resolve`, with what a hover would show.
pub fn resolve(context: &mut Context<'_>, mut item: CompletionItem) -> Answer {
    let data = item.data.clone().and_then(|data| serde_json::from_value::<(PathBuf, String, String, usize)>(data).ok());
    if let Some((file, module, name, arity)) = data
        && let Some(info) = context.workspace.engine(&file).predicate(&module, &name, arity)
    {
        let key = Key { module: info.module, name: info.name, arity };
        let value = hover::of_predicate(context.workspace, &file, &key, false).join("\n\n");
        item.documentation = Some(Documentation::MarkupContent(MarkupContent { kind: MarkupKind::Markdown, value }));
    }
    reply(item)
}
