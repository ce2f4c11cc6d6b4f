//! The answer to each kind of request.
//!
//! | File | Job |
//! |---|---|
//! | `actions`, `fixes` | code actions; the quick fixes that need the text of a clause |
//! | `diagnostics` | the problems of a file, in its present text |
//! | `hover`, `completion`, `signature_help`, `signatures` | what is known of a name; lenses, hints and PlDoc lines |
//! | `rename`, `references`, `search` | all mentions of a predicate, in every program that has it |
//! | `symbols`, `semantic_tokens` | definitions; colours |
//! | `cursor`, `context` | what a position points at; what a request is answered from |

mod actions;
mod completion;
mod context;
mod cursor;
pub mod diagnostics;
mod fixes;
mod hover;
mod references;
mod rename;
mod search;
pub mod semantic_tokens;
mod signature_help;
pub mod signatures;
mod symbols;

pub use context::{Context, Delay, Job, Reply};

use super::transport::Failure;
use context::Answer;
use lsp_server::ErrorCode;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Answers a request.
pub fn answer(context: &mut Context<'_>, method: &str, parameters: &Value) -> Answer {
    match method {
        "textDocument/hover" => hover::hover(context, &read(parameters)?),
        "textDocument/definition" => symbols::definition(context, &read(parameters)?),
        "textDocument/documentSymbol" => symbols::in_document(context, &read(parameters)?),
        "workspace/symbol" => symbols::in_workspace(context, &read(parameters)?),
        "textDocument/references" => references::references(context, &read(parameters)?),
        "textDocument/prepareRename" => rename::prepare(context, &read(parameters)?),
        "textDocument/rename" => rename::rename(context, &read(parameters)?),
        "textDocument/completion" => completion::complete(context, &read(parameters)?),
        "completionItem/resolve" => completion::resolve(context, read(parameters)?),
        "textDocument/signatureHelp" => signature_help::help(context, &read(parameters)?),
        "textDocument/semanticTokens/full" => semantic_tokens::full(context, &read(parameters)?),
        "textDocument/semanticTokens/range" => semantic_tokens::in_range(context, &read(parameters)?),
        "textDocument/codeLens" => signatures::lenses(context, &read(parameters)?),
        "textDocument/inlayHint" => signatures::hints(context, &read(parameters)?),
        "workspace/executeCommand" => signatures::execute(context, &read(parameters)?),
        "textDocument/codeAction" => actions::actions(context, &read(parameters)?),
        "textDocument/diagnostic" => diagnostics::pull(context, &read(parameters)?),
        _ => Err(Failure::new(ErrorCode::MethodNotFound, format!("oldt does not know the request {method}")).into()),
    }
}

fn read<T: DeserializeOwned>(parameters: &Value) -> Result<T, Failure> {
    T::deserialize(parameters).map_err(|error| Failure::new(ErrorCode::InvalidParams, error.to_string()))
}
