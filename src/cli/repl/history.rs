//! The file that keeps what was typed from one run to the next.
//!
//! A file that is missing or cannot be written is no reason not to work, so errors are ignored.

use rustyline::history::{FileHistory, History};
use std::path::{Path, PathBuf};

/// The file of `OLDT_HISTORY`, or else the one in the home folder.
pub fn file() -> Option<PathBuf> {
    let chosen = std::env::var_os("OLDT_HISTORY").map(PathBuf::from);
    chosen.or_else(|| Some(std::env::home_dir()?.join(".oldt_history")))
}

pub fn load(history: &mut FileHistory, file: &Path) {
    mend(file);
    let _ = history.load(file);
}

/// Adds the new entries to the file.
pub fn save(history: &mut FileHistory, file: &Path) {
    if history.append(file).is_err() && mend(file) {
        let _ = history.append(file);
    }
}

/// Rewrites each byte that is not UTF-8 as the Latin-1 character that it stands for, since the editor can neither read
/// nor extend a file that has one. Tells whether it changed the file.
fn mend(file: &Path) -> bool {
    let bytes = if file.is_file() { std::fs::read(file).unwrap_or_default() } else { Vec::new() };
    if std::str::from_utf8(&bytes).is_ok() {
        return false;
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    std::fs::write(file, text).is_ok()
}
