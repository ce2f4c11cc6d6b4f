//! Drives a real `oldt lsp` through the protocol.
#![cfg(feature = "cli")]

mod actions;
mod diagnostics;
mod editor;
mod half_typed;
mod hover;
mod navigation;
mod protocol;
mod rename;
mod typing;

use editor::{Editor, bytes};
use serde_json::{Value, json};
use std::path::Path;

fn binary() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_oldt"))
}

/// An editor in a folder with these files, of which the first is open.
fn editing(files: &[(&str, &str)]) -> Editor {
    let mut editor = Editor::start(binary(), files);
    editor.initialize(json!({}));
    editor.open(files[0].0);
    editor
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text_of(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

impl Editor {
    /// The name in the folder of the file of a URI.
    fn name(&self, uri: &str) -> String {
        let rest = uri.strip_prefix(&self.uri("")).unwrap_or_else(|| panic!("{uri} is not in the folder"));
        percent_encoding::percent_decode_str(rest).decode_utf8().unwrap().into_owned()
    }

    /// A range of a file as its line, counted from 1, and its text.
    fn spelled(&self, name: &str, range: &Value) -> String {
        let text = self.text(name);
        format!("{} {}", range["start"]["line"].as_u64().unwrap() + 1, &text[bytes(&text, range)])
    }

    /// Each of some locations as `file:line text`.
    fn places(&self, locations: &Value) -> Vec<String> {
        let place = |location: &Value| {
            let name = self.name(text_of(&location["uri"]));
            format!("{name}:{}", self.spelled(&name, &location["range"]))
        };
        items(locations).iter().map(place).collect()
    }

    /// Each of some diagnostics as `code line text`.
    fn summary(&self, name: &str, diagnostics: &Value) -> Vec<String> {
        let line = |diagnostic: &Value| {
            format!("{} {}", text_of(&diagnostic["code"]), self.spelled(name, &diagnostic["range"]))
        };
        items(diagnostics).iter().map(line).collect()
    }

    /// The summary of what is wrong in a file, once it has been checked.
    fn problems(&mut self, name: &str) -> Vec<String> {
        let diagnostics = self.diagnostics(name);
        self.summary(name, &diagnostics)
    }

    /// Waits until just these codes are published for a file.
    fn await_codes(&mut self, name: &str, codes: &[&str]) {
        let uri = self.uri(name);
        self.wait(|message| {
            let published =
                items(&message["params"]["diagnostics"]).iter().map(|diagnostic| text_of(&diagnostic["code"]));
            message["params"]["uri"] == uri && published.eq(codes.iter().copied())
        });
        self.unread.clear();
    }

    /// Asks until the answer is one that is wanted, as the server answers from what it has if analysis is slow.
    fn settled(&mut self, method: &str, parameters: &Value, is_settled: impl Fn(&Value) -> bool) -> Value {
        for _ in 0..1000 {
            let result = self.request(method, parameters.clone());
            if is_settled(&result) {
                return result;
            }
            std::thread::sleep(std::time::Duration::from_millis(30));
        }
        panic!("{method} has not settled");
    }

    /// The text of the hover at a place, once it is of the present texts.
    fn hover(&mut self, name: &str, marked: &str) -> String {
        let marks = ["before the last edit", "being analysed"];
        let is_fresh = |hover: &Value| !marks.iter().any(|mark| text_of(&hover["contents"]["value"]).contains(mark));
        let hover = self.settled("textDocument/hover", &self.at(name, marked), is_fresh);
        text_of(&hover["contents"]["value"]).to_owned()
    }

    /// Carries out a `WorkspaceEdit`, in the open texts and in the files.
    fn apply(&mut self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let name = self.name(uri);
            for edit in items(edits).iter().rev() {
                let mut text = self.text(&name);
                let range = bytes(&text, &edit["range"]);
                if self.open.contains_key(&name) {
                    self.splice(&name, range, text_of(&edit["newText"]));
                } else {
                    text.replace_range(range, text_of(&edit["newText"]));
                    self.save(&name, &text);
                }
            }
        }
    }
}
