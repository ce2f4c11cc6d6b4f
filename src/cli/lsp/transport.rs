//! Messages on the standard streams.
//!
//! The reader of `lsp-server` ends at the first fault in its input. This one reports the fault, and goes on at the next
//! `Content-Length`.

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

const LENGTH: &str = "content-length:";

/// The most bytes that a message may have.
const MAX_MESSAGE: u64 = 1 << 28;

/// A longer line of a header is read in pieces.
const MAX_LINE: u64 = 1 << 20;

/// Why a request has no result.
pub struct Failure {
    pub code: ErrorCode,
    pub message: String,
}

impl Failure {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// The failure of a request that is well formed, but cannot be granted.
    pub fn refusal(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::RequestFailed, message)
    }
}

/// What the editor has sent.
pub enum Input {
    Message(Message),
    /// Something that is no message, with the `id` in it, or else `null`.
    Malformed(Value, Failure),
    End,
}

/// The stream from the editor.
pub struct Inbox<R> {
    input: R,
    /// A fault has been reported, and what is left of its message is being passed over.
    is_lost: bool,
}

impl<R: BufRead> Inbox<R> {
    pub fn new(input: R) -> Self {
        Self { input, is_lost: false }
    }

    /// Waits for the next message.
    pub fn receive(&mut self) -> Input {
        self.try_receive().unwrap_or(Input::End)
    }

    fn try_receive(&mut self) -> io::Result<Input> {
        let mut length = None;
        let mut has_fields = false;
        loop {
            let mut line = Vec::new();
            if self.input.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? == 0 {
                return Ok(Input::End);
            }
            let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();

            // The field may follow the rest of a message whose length was wrong.
            if let Some((_, value)) = line.rsplit_once(LENGTH) {
                self.is_lost = false;
                length = value.trim().parse().ok().filter(|&length| length <= MAX_MESSAGE);
                if length.is_none() {
                    return Ok(self.lose_track("the header has a Content-Length that is no number, or is too large"));
                }
            } else if !line.is_empty() {
                has_fields = true;
            } else if let Some(length) = length {
                let mut body = Vec::new();
                let is_whole = self.input.by_ref().take(length).read_to_end(&mut body)? as u64 == length;
                return Ok(if is_whole { parse(&String::from_utf8_lossy(&body)) } else { Input::End });
            } else if has_fields && !self.is_lost {
                return Ok(self.lose_track("the header has no Content-Length"));
            }
        }
    }

    fn lose_track(&mut self, message: &str) -> Input {
        self.is_lost = true;
        Input::Malformed(Value::Null, Failure::new(ErrorCode::ParseError, message))
    }
}

fn parse(body: &str) -> Input {
    let value: Value = match serde_json::from_str(body) {
        Ok(value) => value,
        Err(error) => {
            let failure = Failure::new(ErrorCode::ParseError, format!("the message is not JSON: {error}"));
            return Input::Malformed(Value::Null, failure);
        }
    };

    let id = value.get("id").cloned();
    let message = match (&id, value.get("method")) {
        (Some(_), Some(_)) => serde_json::from_value(value).map(Message::Request),
        (None, _) => serde_json::from_value(value).map(Message::Notification),
        (Some(_), None) => serde_json::from_value(value).map(Message::Response),
    };
    message.map(Input::Message).unwrap_or_else(|error| {
        let failure = Failure::new(ErrorCode::InvalidRequest, format!("the message is no request: {error}"));
        Input::Malformed(id.filter(|id| id.is_number() || id.is_string()).unwrap_or_default(), failure)
    })
}

/// Sends a message. If the editor has gone, its stream ends too, so a failure here needs no report.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

/// Answers what is no message. A response of `lsp-server` cannot have the `id` that this needs.
pub fn send_complaint(id: &Value, failure: &Failure) {
    let error = json!({"code": failure.code as i32, "message": failure.message});
    let body = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
    let mut output = io::stdout().lock();
    let _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
}
