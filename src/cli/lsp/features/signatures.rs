//! The signature of each predicate in the text: as a code lens, as an inlay hint, or written out as a PlDoc line.

use super::context::{Answer, Context, Delay, FOR_FIRST_RESULT, nothing, reply};
use crate::lsp::background::Stage;
use crate::lsp::source::{Clause, Key, Version, spelling};
use crate::lsp::transport::Failure;
use crate::lsp::workspace::Workspace;
use lsp_server::ErrorCode;
use lsp_types::{
    CodeLens, CodeLensParams, Command, ExecuteCommandParams, InlayHintParams, TextDocumentPositionParams, TextEdit,
};
use oldt::PredicateSignature;
use rustc_hash::FxHashSet;
use serde_json::json;
use std::path::Path;

/// The command that writes a signature as a comment. Its argument is a `TextDocumentPositionParams`.
pub const COMMAND: &str = "oldt.writeSignature";

/// The columns of a PlDoc line.
const WIDTH: usize = 100;

/// A signature in a lens or a hint is cut off after so many characters.
const MAX_LABEL: usize = 160;

/// Waits for the signatures. An editor that can be told to ask again gets the last ones meanwhile.
fn wait(context: &Context<'_>, file: &Path, feature: &str) -> Result<(), Delay> {
    if context.client.can(&format!("/workspace/{feature}/refreshSupport")) {
        context.wait_briefly_for(Stage::Inferred, file)
    } else {
        context.wait_for(Stage::Inferred, FOR_FIRST_RESULT)
    }
}

/// The first clause of each predicate of a file that has a signature.
fn signed<'a>(
    workspace: &'a Workspace,
    file: &Path,
    version: &'a Version,
) -> Vec<(&'a Clause, &'a PredicateSignature)> {
    let Some(inferred) = workspace.inferred(file) else { return Vec::new() };
    let mut seen = FxHashSet::default();
    let definitions = version.definitions().filter(|&(key, _)| seen.insert(key));
    definitions.filter_map(|(key, clauses)| Some((&clauses[0], inferred.signature(key)?))).collect()
}

fn label(signature: &PredicateSignature) -> String {
    let text = signature.to_string();
    let text = text.trim_end_matches(['.', ' ']);
    text.char_indices().nth(MAX_LABEL).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// Answers `textDocument/codeLens`.
pub fn lenses(context: &mut Context<'_>, parameters: &CodeLensParams) -> Answer {
    let (file, version) = context.source(&parameters.text_document.uri)?;
    wait(context, &file, "codeLens")?;
    let lens = |(clause, signature): (&Clause, _)| {
        let range = version.text.range(clause.name());
        let argument = json!({"textDocument": parameters.text_document, "position": range.start});
        let command = Command::new(label(signature), COMMAND.to_owned(), Some(vec![argument]));
        CodeLens { range, command: Some(command), data: None }
    };
    reply(Vec::from_iter(signed(context.workspace, &file, &version).into_iter().map(lens)))
}

/// Answers `textDocument/inlayHint`. A hint stands at the end of the first line of a predicate.
pub fn hints(context: &mut Context<'_>, parameters: &InlayHintParams) -> Answer {
    let (file, version) = context.source(&parameters.text_document.uri)?;
    wait(context, &file, "inlayHint")?;
    let lines = parameters.range.start.line as usize..=parameters.range.end.line as usize;
    let mut hints = Vec::new();
    for (clause, signature) in signed(context.workspace, &file, &version) {
        let line = version.text.line_of(clause.range.start);
        if lines.contains(&line) {
            let position = version.text.position(version.text.line(line).end);
            hints.push(json!({"position": position, "label": format!("% {}", label(signature)), "paddingLeft": true}));
        }
    }
    reply(hints)
}

/// Answers `workspace/executeCommand`.
pub fn execute(context: &mut Context<'_>, parameters: &ExecuteCommandParams) -> Answer {
    let argument = parameters.arguments.first().filter(|_| parameters.command == COMMAND).cloned();
    let Some(at) = argument.and_then(|at| serde_json::from_value::<TextDocumentPositionParams>(at).ok()) else {
        let message = format!("the only command is {COMMAND}, which takes a document and a position");
        return Err(Failure::new(ErrorCode::InvalidParams, message).into());
    };

    let (file, version) = context.source(&at.text_document.uri)?;
    context.wait_for(Stage::Inferred, FOR_FIRST_RESULT)?;
    if context.workspace.stage < Stage::Inferred {
        return Err(Failure::refusal("the signature is still being inferred").into());
    }
    if let Some((label, edit)) = pldoc(context.workspace, &file, &version, version.text.offset(at.position)) {
        let edit = context.addresses().edit([(file, vec![edit])]);
        context.client.ask("workspace/applyEdit", json!({"label": label, "edit": edit}));
    }
    nothing()
}

/// The edit that writes the signature of the predicate at an offset as its PlDoc header, unless that is there, and the
/// title of that edit.
pub fn pldoc(workspace: &Workspace, file: &Path, version: &Version, offset: usize) -> Option<(String, TextEdit)> {
    let key = version.clause_at(offset)?.key()?;
    let mut clauses = version.clauses.iter().filter(|clause| clause.key() == Some(key));
    let first = clauses.clone().next().filter(|_| !clauses.any(Clause::is_broken))?;
    let mut header = workspace.inferred(file)?.signature(key)?.pldoc(WIDTH);
    let indicator = spelling::indicator(key, first.is_grammar_rule());

    if let Some(old) = written_header(version, first, key) {
        let title = format!("Replace the PlDoc line of {indicator} with its inferred signature");
        return (version.text.as_str()[old.clone()] != header).then(|| (title, version.text.edit(old, &header)));
    }
    let top = version.top_of(first);
    if version.text.position(top).character > 0 {
        header.insert(0, '\n');
    }
    Some((format!("Write the signature of {indicator} as a PlDoc line"), version.text.edit(top..top, &header)))
}

/// The lines of the first PlDoc header of a predicate in the comments before a clause.
fn written_header(version: &Version, clause: &Clause, key: &Key) -> Option<std::ops::Range<usize>> {
    let text = &version.text;
    let lines = (text.line_of(clause.from)..text.line_of(clause.range.start)).map(|number| text.line(number));
    let mut header: Option<(usize, String)> = None;
    for line in lines.filter(|line| line.start >= clause.from) {
        let Some(rest) = text.as_str()[line.clone()].strip_prefix("%!") else {
            header = None;
            continue;
        };

        // A header goes on while a bracket is open, and up to its determinism.
        let (start, joined) = header.get_or_insert_with(|| (line.start, "%!".to_owned()));
        *joined += rest;
        let next = text.as_str()[line.end + 1..].strip_prefix("%!").unwrap_or("").trim_start();
        if joined.matches('(').count() <= joined.matches(')').count() && !next.starts_with("is ") {
            if spelling::name_in_header(joined, key).is_some() {
                return Some(*start..line.end + 1);
            }
            header = None;
        }
    }
    None
}
