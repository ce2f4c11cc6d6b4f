//! Reads source files from the disk, and tells whether they have changed since.

use super::state::{LoadedFile, Stamp, Text};
use crate::builtins::host::{Severity, report_as};
use crate::machine::Machine;
use crate::syntax::Source;
use crate::term::{Cell, Error, Result};
use std::path::{Path, PathBuf};

/// The largest file that can be loaded. Spans have 32 bits, and decoding may triple a text.
const MAX_BYTES: u64 = 1 << 30;

/// Adds a text that is not from a file to the program's sources.
pub fn add(machine: &mut Machine, source: Source) -> Text {
    let path = PathBuf::from(&source.name);
    Text { source: machine.program.add_source(source), path, stamp: None }
}

/// Reads and decodes a file, and adds it to the program's sources.
pub fn read(machine: &mut Machine, path: &Path) -> Result<Text> {
    let name = path.display().to_string();
    let stamp = stamp(path);
    let size = stamp.map_or(0, |stamp| stamp.bytes);
    if size > MAX_BYTES {
        return Err(Error::permission("open", "source_sink", machine.atom(&name)).explained("it is larger than 1 GiB"));
    }
    machine.reserve(size as usize / size_of::<Cell>())?;
    let bytes = std::fs::read(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => Error::existence("source_sink", machine.atom(&name)),
        _ => Error::permission("open", "source_sink", machine.atom(&name)).explained(error.to_string()),
    })?;

    let source = decode(machine, name, bytes);
    Ok(Text { source: machine.program.add_source(source), path: canonical(path), stamp })
}

/// Decodes the bytes of a file, and warns if their encoding had to be guessed.
fn decode(machine: &mut Machine, name: String, bytes: Vec<u8>) -> Source {
    if declares_latin_1(&bytes) {
        return Source::new(name, bytes.into_iter().map(char::from).collect());
    }
    let (source, warning) = Source::decode(name, bytes);
    if let Some((warning, first)) = warning {
        report_as(machine, Severity::Warning, "encoding", warning, Some(source.locate(first)));
    }
    source
}

/// Whether a text has the directive `encoding(iso_latin_1)`. A text is decoded as a whole, before any directive runs.
fn declares_latin_1(bytes: &[u8]) -> bool {
    let declares = |line: &[u8]| {
        line.strip_prefix(b":-").is_some_and(|rest| rest.trim_ascii().starts_with(b"encoding(iso_latin_1)"))
    };
    !bytes.is_ascii() && bytes.split(|&byte| byte == b'\n').any(declares)
}

/// Whether a file, or one that it includes, is not as it was when it was loaded.
///
/// A file that has been deleted counts as unchanged, since its clauses are all that is left of it.
pub fn has_changed(file: &LoadedFile) -> bool {
    let is_readable = file.texts[0].stamp.is_some() && file.texts[0].path.is_file();
    is_readable && file.texts.iter().any(|text| stamp(&text.path) != text.stamp)
}

/// The path without links or `..`, or the path as it is if no file has it.
pub fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = path.metadata().ok()?;
    Some(Stamp { modified: metadata.modified().ok(), bytes: metadata.len() })
}
