//! An editor of the simplest kind, which drives a real `oldt lsp`. The benchmarks use it too.

use serde_json::{Value, json};
use std::collections::{BTreeMap, VecDeque};
use std::io::{BufReader, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use tempfile::TempDir;

/// After this long without a message, the server is taken to hang.
const PATIENCE: Duration = Duration::from_secs(120);

/// A server, a folder for it, and the texts that are open.
pub struct Editor {
    pub server: Child,
    pub root: PathBuf,
    /// The messages that have come while it waited for others.
    pub unread: VecDeque<Value>,
    /// By their names in the folder, each with the number of its version.
    pub open: BTreeMap<String, (String, i64)>,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    last_id: i64,
    _folder: TempDir,
}

/// The position of a byte of a text.
pub fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({"line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count()})
}

/// The bytes of a range of a text.
pub fn bytes(text: &str, range: &Value) -> Range<usize> {
    let offset = |position: &Value| {
        let [line, character] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        let before: Vec<u16> = text[start..].encode_utf16().take(character).collect();
        start + String::from_utf16(&before).expect("no position splits a character").len()
    };
    offset(&range["start"])..offset(&range["end"])
}

/// Reads a message, and insists that the stream has nothing else.
fn read_message(output: &mut impl Read) -> Option<Value> {
    let mut header = Vec::new();
    while !header.ends_with(b"\r\n\r\n") {
        let mut byte = [0];
        output.read_exact(&mut byte).ok()?;
        header.extend(byte);
    }
    let header = String::from_utf8(header).unwrap();
    let length = header.strip_prefix("Content-Length: ").unwrap_or_else(|| panic!("stray output: {header}"));
    let mut body = vec![0; length.trim().parse().unwrap()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}

impl Editor {
    /// Starts a server in a new folder that has these files, and does not initialize it.
    pub fn start(binary: &Path, files: &[(&str, &str)]) -> Self {
        let folder = tempfile::Builder::new().prefix("café ").tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        let mut command = Command::new(binary);
        command.args(["lsp", "--max-memory", "1G"]).current_dir(&root).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();

        let (sender, output) = mpsc::channel();
        let mut stream = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(
            move || while read_message(&mut stream).is_some_and(|message| sender.send(message).is_ok()) {},
        );

        let input = server.stdin.take();
        let unread = VecDeque::new();
        let editor = Self { server, root, unread, open: BTreeMap::new(), input, output, last_id: 0, _folder: folder };
        for (name, text) in files {
            editor.save(name, text);
        }
        editor
    }

    /// Initializes the server with the folder as its workspace, and returns what it offers.
    pub fn initialize(&mut self, capabilities: Value) -> Value {
        let result = self.request("initialize", json!({"rootUri": self.uri(""), "capabilities": capabilities}));
        self.notify("initialized", json!({}));
        result["capabilities"].clone()
    }

    /// Writes a file behind the server's back.
    pub fn save(&self, name: &str, text: &str) {
        let file = self.root.join(name);
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, text).unwrap();
    }

    pub fn uri(&self, name: &str) -> String {
        let escape = |byte: u8| match byte {
            b'/' | b'.' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        format!("file://{}", String::from_iter(self.root.join(name).to_str().unwrap().bytes().map(escape)))
    }

    /// The text of a file, as it is open or else saved.
    pub fn text(&self, name: &str) -> String {
        let saved = || std::fs::read_to_string(self.root.join(name)).unwrap();
        self.open.get(name).map_or_else(saved, |(text, _)| text.clone())
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// Sends some messages at once.
    pub fn send(&mut self, messages: &[Value]) {
        let framed = |message: &Value| {
            let mut message = message.clone();
            message["jsonrpc"] = json!("2.0");
            let body = message.to_string();
            format!("Content-Length: {}\r\n\r\n{body}", body.len())
        };
        self.send_bytes(String::from_iter(messages.iter().map(framed)).as_bytes());
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(&[json!({"method": method, "params": parameters})]);
    }

    /// Sends a request, and returns its `id`.
    pub fn ask(&mut self, method: &str, parameters: Value) -> i64 {
        self.last_id += 1;
        self.send(&[json!({"id": self.last_id, "method": method, "params": parameters})]);
        self.last_id
    }

    /// The first message that fits.
    pub fn wait(&mut self, fits: impl Fn(&Value) -> bool) -> Value {
        if let Some(position) = self.unread.iter().position(&fits) {
            return self.unread.remove(position).unwrap();
        }
        loop {
            let message = self.output.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("only {:#?} came", self.unread));
            if fits(&message) {
                return message;
            }
            self.unread.push_back(message);
        }
    }

    pub fn response(&mut self, id: i64) -> Value {
        self.wait(|message| message["id"] == id && message["method"].is_null())
    }

    /// The result of a request that must succeed.
    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        let id = self.ask(method, parameters);
        let response = self.response(id);
        assert!(response["error"].is_null(), "{method}: {response}");
        response["result"].clone()
    }

    /// Opens a text, which need not be saved.
    pub fn open_text(&mut self, name: &str, text: &str) {
        self.open.insert(name.to_owned(), (text.to_owned(), 1));
        let document = json!({"uri": self.uri(name), "languageId": "prolog", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn open(&mut self, name: &str) {
        self.open_text(name, &self.text(name));
    }

    /// Replaces some bytes of an open text, and returns the number of the new version.
    pub fn splice(&mut self, name: &str, range: Range<usize>, new: &str) -> i64 {
        let (text, number) = self.open.get_mut(name).unwrap();
        let change =
            json!({"range": {"start": position(text, range.start), "end": position(text, range.end)}, "text": new});
        text.replace_range(range, new);
        *number += 1;
        let number = *number;
        let document = json!({"uri": self.uri(name), "version": number});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
        number
    }

    /// Replaces the first `old` of an open text, and returns the number of the new version.
    pub fn edit(&mut self, name: &str, old: &str, new: &str) -> i64 {
        let start = self.open[name].0.find(old).unwrap_or_else(|| panic!("{name} has no {old}"));
        self.splice(name, start..start + old.len(), new)
    }

    /// The parameters that name a document.
    pub fn document(&self, name: &str) -> Value {
        json!({"textDocument": {"uri": self.uri(name)}})
    }

    /// The parameters that name a position: the `^` in a piece of the text.
    pub fn at(&self, name: &str, marked: &str) -> Value {
        let text = self.text(name);
        let (before, after) = marked.split_once('^').unwrap();
        let start = text.find(&[before, after].concat()).unwrap_or_else(|| panic!("{name} has no {marked}"));
        json!({"textDocument": {"uri": self.uri(name)}, "position": position(&text, start + before.len())})
    }

    /// The diagnostics of a file, once the present texts have been checked.
    pub fn diagnostics(&mut self, name: &str) -> Value {
        self.request("textDocument/diagnostic", self.document(name))["items"].take()
    }

    /// The diagnostics that are published first for a version of an open text.
    pub fn first_diagnostics(&mut self, name: &str, number: i64) -> Value {
        let uri = self.uri(name);
        self.wait(|message| message["params"]["uri"] == uri && message["params"]["version"] == number)["params"]["diagnostics"].take()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
