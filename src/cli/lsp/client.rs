//! What the editor can do, and the messages that the server starts.

use super::transport;
use lsp_server::{Notification, Request};
use serde_json::{Value, json};

/// The editor.
#[derive(Default)]
pub struct Client {
    capabilities: Value,
    options: Value,
    last_id: i32,
}

impl Client {
    /// The editor that has sent these parameters of `initialize`.
    pub fn new(parameters: &Value) -> Self {
        let capabilities = parameters["capabilities"].clone();
        Self { capabilities, options: parameters["initializationOptions"].clone(), last_id: 0 }
    }

    /// Whether it has the capability at a JSON pointer.
    pub fn can(&self, pointer: &str) -> bool {
        self.capabilities.pointer(pointer).is_some_and(|value| !value.is_null() && value != false)
    }

    /// Whether it has said that it shows hovers only as plain text.
    pub fn lacks_markdown(&self) -> bool {
        let formats = self.capabilities.pointer("/textDocument/hover/contentFormat").and_then(Value::as_array);
        formats.is_some_and(|formats| !formats.iter().any(|format| format == "markdown"))
    }

    /// The value that it has given to an option of the server.
    pub fn option(&self, name: &str) -> &Value {
        &self.options[name]
    }

    /// Sends a request, whose answer does not matter.
    pub fn ask(&mut self, method: &str, parameters: Value) {
        self.last_id = self.last_id.wrapping_add(1);
        transport::send(Request { id: self.last_id.into(), method: method.to_owned(), params: parameters });
    }
}

/// Sends a notification.
pub fn notify(method: &str, parameters: Value) {
    transport::send(Notification { method: method.to_owned(), params: parameters });
}

/// Adds a line to the editor's log.
pub fn log(message: &str) {
    notify("window/logMessage", json!({"type": 3, "message": message}));
}

/// Shows the user a warning.
pub fn warn(message: &str) {
    notify("window/showMessage", json!({"type": 2, "message": format!("oldt: {message}")}));
}
