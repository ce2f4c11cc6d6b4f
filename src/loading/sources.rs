//! Reads source files from the disk, and tells whether they have changed since.

use super::state::{LoadedFile, Stamp, Text};
use super::workspace;
use crate::builtins::host::{Severity, report_as};
use crate::machine::Machine;
use crate::syntax::{Decoding, Omitted, Pieces, Source};
use crate::term::{Cell, Error, Result};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// A larger file is read in pieces, and does not keep the text of its facts.
const MAX_WHOLE_BYTES: u64 = 1 << 20;

/// Adds a text that is not from a file to the program's sources.
pub fn add(machine: &mut Machine, source: Source) -> Text {
    let path = PathBuf::from(&source.name);
    Text { source: machine.program.add_source(source), path, stamp: None }
}

/// Reads and decodes a file, and adds it to the program's sources. A large one gets its text as it is loaded.
pub fn read(machine: &mut Machine, path: &Path) -> Result<Text> {
    let workspace = workspace::installed(machine);
    let name = workspace.as_ref().map_or_else(|| path.to_owned(), |workspace| workspace.name_of(path));
    let name = name.display().to_string();
    if let Some(buffer) = workspace.as_ref().and_then(|workspace| workspace.buffers.get(path)) {
        machine.reserve(buffer.len() / size_of::<Cell>())?;
        let source = machine.program.add_source(Source::new(name, buffer.to_string()));
        return Ok(Text { source, path: path.to_owned(), stamp: None });
    }

    let stamp = stamp(path);
    let size = stamp.map_or(0, |stamp| stamp.bytes);
    let source = if size > MAX_WHOLE_BYTES {
        let decoding = decoding_of(path).map_err(|error| unreadable(machine, &name, &error))?;
        Source::in_pieces(name, Omitted::new(canonical(path), decoding))
    } else {
        machine.reserve(size as usize / size_of::<Cell>())?;
        let bytes = std::fs::read(path).map_err(|error| unreadable(machine, &name, &error))?;
        decode(machine, name, bytes)
    };
    Ok(Text { source: machine.program.add_source(source), path: canonical(path), stamp })
}

/// The error for a file that cannot be opened or read.
pub fn unreadable(machine: &mut Machine, name: &str, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::existence("source_sink", machine.atom(name)),
        _ => Error::permission("open", "source_sink", machine.atom(name)).explained(error.to_string()),
    }
}

/// The decoding of a large file, as its first piece tells it.
fn decoding_of(path: &Path) -> io::Result<Decoding> {
    let pieces = Pieces::new(File::open(path)?)?;
    let is_latin_1 = pieces.decoding == Decoding::Guessed && declares_latin_1(pieces.pending());
    Ok(if is_latin_1 { Decoding::Latin1 } else { pieces.decoding })
}

/// Decodes the bytes of a file, and warns if their encoding had to be guessed.
fn decode(machine: &mut Machine, name: String, bytes: Vec<u8>) -> Source {
    if !bytes.is_ascii() && declares_latin_1(&bytes) {
        return Source::new(name, Decoding::Latin1.decode(bytes).0);
    }
    let (source, warning) = Source::decode(name, bytes);
    if let Some((warning, first)) = warning {
        report_as(machine, Severity::Warning, "encoding", warning, Some(source.locate(first)));
    }
    source
}

/// Whether a text has the directive `encoding(iso_latin_1)`. Its decoding is chosen before any directive runs.
fn declares_latin_1(bytes: &[u8]) -> bool {
    let declares = |line: &[u8]| {
        line.strip_prefix(b":-").is_some_and(|rest| rest.trim_ascii().starts_with(b"encoding(iso_latin_1)"))
    };
    bytes.split(|&byte| byte == b'\n').any(declares)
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

/// The present version of a file, if there is one.
pub fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = path.metadata().ok()?;
    Some(Stamp { modified: metadata.modified().ok(), bytes: metadata.len() })
}
