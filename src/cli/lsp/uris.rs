//! The names of files: URIs for the editor, and paths without links for the engine.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// What is escaped in a path.
const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What no URI of a file may have, although some editors send it.
const ILLEGAL: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// The folder, which does not exist, of the documents that are no files.
const NOWHERE: &str = "/oldt-unsaved";

/// Escapes what the editor should have escaped in the URIs of some parameters. The JSON reader has bounded their depth.
pub fn mend(parameters: &mut Value) {
    match parameters {
        Value::Array(items) => {
            for item in items {
                mend(item);
            }
        }
        Value::Object(fields) => {
            for (key, value) in fields {
                match value {
                    Value::String(uri) if key == "uri" || key == "rootUri" => {
                        *uri = utf8_percent_encode(uri, ILLEGAL).to_string();
                    }
                    _ => mend(value),
                }
            }
        }
        _ => {}
    }
}

/// The path that a URI spells. A document that is no file gets one that does not exist.
pub fn written_path(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file:") else {
        return Path::new(NOWHERE).join(format!("{}.pl", utf8_percent_encode(uri, NON_ALPHANUMERIC)));
    };
    let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    PathBuf::from(if has_drive { &path[1..] } else { &path })
}

/// The path by which the engine knows the file of a URI.
pub fn path_of(uri: &Uri) -> PathBuf {
    resolved(&written_path(uri.as_str()))
}

/// A path without links or `..`, as far as it exists.
pub fn resolved(path: &Path) -> PathBuf {
    let from = |start: &Path| {
        let mut whole = start.canonicalize().ok()?;
        whole.extend(path.strip_prefix(start).ok()?);
        Some(whole)
    };
    path.ancestors().find_map(from).unwrap_or_else(|| path.to_owned())
}

/// The URI of a file.
pub fn uri_of(path: &Path) -> Uri {
    let mut path = path.to_string_lossy().into_owned();
    if cfg!(windows) {
        path = format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"));
    }
    let uri = format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), IN_PATH));
    uri.parse().expect("all but unreserved characters are escaped")
}
