//! The signatures of the goal whose arguments are being typed.

use super::completion::{callable, qualifier};
use super::context::{Answer, Context, nothing, reply};
use super::cursor::Cursor;
use crate::lsp::source::{Key, spelling};
use crate::lsp::workspace::Workspace;
use crate::manual;
use lsp_types::{
    Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureInformation,
    TextDocumentPositionParams,
};
use oldt::TokenKind;
use std::ops::Range;
use std::path::Path;

/// A bracket that is open at the cursor.
struct Bracket {
    /// The name directly before it.
    name: Option<Range<usize>>,
    /// How many arguments lie between it and the cursor.
    commas: usize,
}

/// Answers `textDocument/signatureHelp`, for the innermost compound term that has the name of a predicate.
pub fn help(context: &mut Context<'_>, position: &TextDocumentPositionParams) -> Answer {
    let cursor = Cursor::new(context, position)?;
    for Bracket { name, commas } in open_brackets(&cursor).into_iter().rev() {
        let Some(name) = name else { continue };
        let module = qualifier(cursor.written(&(0..name.start))).unwrap_or(&cursor.clause.module);
        let mut keys =
            callable(context.workspace, &cursor, module, |known| spelling::spells(cursor.written(&name), known));
        keys.sort_by_key(|(key, _)| key.arity);

        // The one that the text calls is active, or else the first that has enough arguments.
        let called = cursor.clause.mentions.iter().find(|mention| mention.range == name).map(|mention| mention.arity);
        let active = keys.iter().position(|(key, _)| Some(key.arity) == called);
        let Some(active) = active.or(keys.iter().position(|(key, _)| key.arity > commas)) else { continue };
        let signatures = keys.iter().map(|(key, _)| information(context.workspace, &cursor.file, key)).collect();
        return reply(SignatureHelp {
            signatures,
            active_signature: Some(active as u32),
            active_parameter: Some(commas as u32),
        });
    }
    nothing()
}

/// The brackets that are open at the cursor, outermost first.
fn open_brackets(cursor: &Cursor) -> Vec<Bracket> {
    let mut open: Vec<Bracket> = Vec::new();
    let mut previous: Option<&(Range<usize>, TokenKind)> = None;
    for token @ (range, _) in cursor.clause.tokens.iter().take_while(|(range, _)| range.end <= cursor.offset) {
        match cursor.written(range) {
            bracket @ ("(" | "[" | "{") => {
                let is_name = |kind| matches!(kind, TokenKind::Name | TokenKind::Operator);
                let name = previous.filter(|(name, kind)| bracket == "(" && name.end == range.start && is_name(*kind));
                open.push(Bracket { name: name.map(|(name, _)| name.clone()), commas: 0 });
            }
            ")" | "]" | "}" => _ = open.pop(),
            "," => {
                if let Some(innermost) = open.last_mut() {
                    innermost.commas += 1;
                }
            }
            _ => {}
        }
        previous = Some(token);
    }
    open
}

fn information(workspace: &mut Workspace, file: &Path, key: &Key) -> SignatureInformation {
    let info = workspace.engine(file).predicate(&key.module, &key.name, key.arity);
    let home = info.as_ref().map(|info| Key { module: info.module.clone(), name: info.name.clone(), arity: key.arity });
    let inferred = workspace.inferred(file).and_then(|inferred| inferred.signature(home.as_ref()?));
    let declared = || Some(info.as_ref()?.signature.as_ref()?.lines().next()?.to_owned());
    let label = inferred.map(ToString::to_string).or_else(declared).unwrap_or_else(|| {
        let arguments: Vec<String> = (1..=key.arity).map(|number| format!("Arg{number}")).collect();
        format!("{}({})", spelling::quoted(&key.name), arguments.join(", "))
    });

    let units = |offset: usize| label[..offset].encode_utf16().count() as u32;
    let parameter = |range: Range<usize>| ParameterInformation {
        label: ParameterLabel::LabelOffsets([units(range.start), units(range.end)]),
        documentation: None,
    };
    let parameters = Some(spelling::arguments(&label).into_iter().map(parameter).collect());
    let documentation = info.as_ref().and_then(manual::description).map(Documentation::String);
    SignatureInformation { label, documentation, parameters, active_parameter: None }
}
