//! Code actions: the quick fixes of the problems on some lines, and writing a signature as a comment.

use super::context::{Answer, Context, reply};
use super::{diagnostics, fixes, signatures};
use crate::lsp::background::Stage;
use lsp_types::{CodeActionParams, Range};
use serde_json::json;

/// Answers `textDocument/codeAction`.
pub fn actions(context: &mut Context<'_>, parameters: &CodeActionParams) -> Answer {
    let (file, version) = context.source(&parameters.text_document.uri)?;
    context.wait_briefly_for(Stage::Inferred, &file)?;
    let addresses = context.addresses();
    let only = parameters.context.only.as_ref();
    let is_wanted = |kind: &str| only.is_none_or(|only| only.iter().any(|wanted| kind.starts_with(wanted.as_str())));
    let Range { start, end } = parameters.range;
    let mut actions = Vec::new();

    let mut problems = diagnostics::of_file(context.workspace, &file);
    problems.retain(|shown| (start.line..=end.line).contains(&shown.diagnostic.range.start.line));
    for mut shown in problems.into_iter().filter(|_| is_wanted("quickfix")) {
        let more = fixes::of(context.workspace, &file, &version, &shown.diagnostic);
        shown.fixes.extend(more.into_iter().map(|(title, edit)| (title, file.clone(), edit)));
        for (title, edited, edit) in shown.fixes {
            let edit = addresses.edit([(edited, vec![edit])]);
            let title = capitalized(&title);
            actions.push(json!({"title": title, "kind": "quickfix", "diagnostics": [shown.diagnostic], "edit": edit}));
        }
    }

    // A signature from before the last edit may not be true any more.
    if is_wanted("refactor.rewrite")
        && context.workspace.stage >= Stage::Inferred
        && let Some((title, edit)) = signatures::pldoc(context.workspace, &file, &version, version.text.offset(start))
    {
        actions.push(json!({"title": title, "kind": "refactor.rewrite", "edit": addresses.edit([(file, vec![edit])])}));
    }
    reply(actions)
}

fn capitalized(title: &str) -> String {
    let mut characters = title.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
