//! What the server offers to an editor.

use super::background::PROLOG_EXTENSIONS;
use super::client::{self, Client};
use super::features::{semantic_tokens, signatures};
use serde_json::{Value, json};

/// How the signatures are shown in the text.
#[derive(Clone, Copy, Default)]
pub struct Display {
    pub has_lenses: bool,
    pub has_hints: bool,
}

impl Display {
    /// What the option `signatures` asks for. Without it, an editor that has both ways gets lenses.
    pub fn of(client: &Client) -> Self {
        let option = client.option("signatures");
        let (has_lenses, has_hints) = match option.as_str() {
            Some("lenses") => (true, false),
            Some("hints") => (false, true),
            Some("both") => (true, true),
            Some("off") => (false, false),
            _ => {
                if !option.is_null() {
                    client::warn(&format!("the option `signatures` is lenses, hints, both or off, and not {option}"));
                }
                let knows_lenses = client.can("/textDocument/codeLens");
                (knows_lenses || !client.can("/textDocument/inlayHint"), !knows_lenses)
            }
        };
        Self { has_lenses, has_hints }
    }
}

/// The result of `initialize`.
pub fn offer(display: Display) -> Value {
    let mut capabilities = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 2},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": {"prepareProvider": true},
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "completionProvider": {"resolveProvider": true},
        "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
        "codeActionProvider": {"codeActionKinds": ["quickfix", "refactor.rewrite"]},
        "executeCommandProvider": {"commands": [signatures::COMMAND]},
        "semanticTokensProvider": {
            "legend": {"tokenTypes": semantic_tokens::TYPES, "tokenModifiers": semantic_tokens::MODIFIERS},
            "full": true,
            "range": true,
        },
        "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
    });
    if display.has_lenses {
        capabilities["codeLensProvider"] = json!({"resolveProvider": false});
    }
    if display.has_hints {
        capabilities["inlayHintProvider"] = json!(true);
    }
    json!({"capabilities": capabilities, "serverInfo": {"name": "oldt", "version": env!("CARGO_PKG_VERSION")}})
}

/// Asks an editor that can to report changes of files, which it sees sooner than the server does.
pub fn ask_to_watch(client: &mut Client) {
    if client.can("/workspace/didChangeWatchedFiles/dynamicRegistration") {
        let watchers = json!({"watchers": [{"globPattern": format!("**/*.{{{}}}", PROLOG_EXTENSIONS.join(","))}]});
        let registration =
            json!({"id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": watchers});
        client.ask("client/registerCapability", json!({"registrations": [registration]}));
    }
}
