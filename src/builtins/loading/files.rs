//! Reads source files, and remembers which have been loaded.

use super::paths::{self, Found};
use super::{Load, clauses, current, directives, imports, loader, read_all, run_load};
use crate::builtins::host::{Severity, report_as};
use crate::machine::Machine;
use crate::program::{ModuleId, SourceId};
use crate::syntax::Source;
use crate::term::{Attributes, Cell, Error, Result};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Spans have 32 bits, and decoding may triple a text.
const MAX_BYTES: u64 = 1 << 30;

/// Each level takes Rust stack.
const MAX_INCLUDE_DEPTH: usize = 16;

/// For one file. A few files that each include the next many times would otherwise never end.
const MAX_INCLUDES: usize = 4096;

#[derive(Clone)]
pub struct LoadedFile {
    /// Its own text, and then those that it has included.
    pub texts: Vec<Text>,
    /// The module that it was loaded into, and the one that it declares.
    context: ModuleId,
    pub module: Option<ModuleId>,
    /// The modules that import all that it exports.
    pub importers: Vec<ModuleId>,
}

#[derive(Clone)]
pub struct Text {
    pub source: SourceId,
    /// Canonical for a file; otherwise the name that the host gave.
    pub path: PathBuf,
    stamp: Option<Stamp>,
}

type Stamp = (Option<SystemTime>, u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reload {
    Always,
    IfChanged,
    Never,
}

/// Loads a file into `user`, on the host's own authority.
pub fn load_file(machine: &mut Machine, path: &Path) -> Result<()> {
    let path = paths::existing(path).unwrap_or_else(|| path.to_owned());
    directives::for_host(machine, |machine| {
        let file = load_path(machine, ModuleId::USER, &path, Reload::Always)?;
        imports::import_all(machine, ModuleId::USER, file)
    })
}

/// Loads a text into `module`, in place of any earlier text of its name.
pub fn load_source(machine: &mut Machine, module: ModuleId, source: Source) -> Result<()> {
    let text = Text { path: PathBuf::from(&source.name), stamp: None, source: machine.program.add_source(source) };
    directives::for_host(machine, |machine| {
        let file = load_text(machine, module, text)?;
        imports::import_all(machine, module, file)
    })
}

/// Loads a text into `user` that adds to the predicates that are there, and replaces nothing.
pub fn extend(machine: &mut Machine, source: Source) -> Result<()> {
    let text = Text { path: PathBuf::from(&source.name), stamp: None, source: machine.program.add_source(source) };
    let (source, file) = (text.source, register(machine, ModuleId::USER, &text.path));
    loader(machine).files[file].texts.push(text);
    machine.abolish_all_tables();
    directives::for_host(machine, |machine| {
        let initializations =
            run_load(machine, Load { is_extension: true, ..Load::new(file, source, ModuleId::USER) })?;
        initializations.into_iter().try_for_each(|goal| directives::initialize(machine, goal).map(drop))
    })
}

/// Loads what is typed at standard input, as a text of its own.
pub fn load_typed(machine: &mut Machine, context: ModuleId) -> Result<usize> {
    let name = format!("user://{}", loader(machine).files.len() + 1);
    let source = Source::new(&name, crate::builtins::io::read_typed_text(machine)?);
    let text = Text { path: name.into(), stamp: None, source: machine.program.add_source(source) };
    load_text(machine, context, text)
}

/// Returns the position of the file among the loader's.
pub fn load_path(machine: &mut Machine, context: ModuleId, path: &Path, reload: Reload) -> Result<usize> {
    if let Some(file) = position(machine, context, &canonical(path)) {
        let loader = loader(machine);
        let is_current = reload == Reload::Never || reload == Reload::IfChanged && !loader.files[file].has_changed();
        if is_current || loader.stack.iter().any(|load| load.file == file) {
            return Ok(file);
        }
    }
    let text = read(machine, path)?;
    load_text(machine, context, text)
}

/// A file that is no module may be loaded into several.
fn position(machine: &mut Machine, context: ModuleId, path: &Path) -> Option<usize> {
    let is_it = |file: &LoadedFile| file.texts[0].path == path && (file.module.is_some() || file.context == context);
    loader(machine).files.iter().position(is_it)
}

fn register(machine: &mut Machine, context: ModuleId, path: &Path) -> usize {
    position(machine, context, path).unwrap_or_else(|| {
        let files = &mut loader(machine).files;
        files.push(LoadedFile { texts: Vec::new(), context, module: None, importers: Vec::new() });
        files.len() - 1
    })
}

fn load_text(machine: &mut Machine, context: ModuleId, text: Text) -> Result<usize> {
    let (source, file) = (text.source, register(machine, context, &text.path));
    let files = &mut loader(machine).files;
    let stale: Vec<SourceId> =
        std::mem::replace(&mut files[file].texts, vec![text]).iter().map(|old| old.source).collect();
    if let Some(module) = files[file].module.take() {
        machine.program[module].source = None;
    }
    if !stale.is_empty() {
        clauses::unload(machine, &stale);
    }
    let initializations = run_load(machine, Load::new(file, source, context))?;
    for importer in loader(machine).files[file].importers.clone() {
        imports::import_predicates(machine, importer, file);
    }
    initializations.into_iter().try_for_each(|goal| directives::initialize(machine, goal).map(drop))?;
    Ok(file)
}

pub fn include(machine: &mut Machine, name: Cell) -> Result<()> {
    let (name, module) = (machine.heap.detach(name, Attributes::Drop), current(machine).module);
    let Some(Found::File(path)) = paths::find(machine, &name)? else {
        return imports::not_found(machine, module, &name, None);
    };
    let (file, open, wanted) = (current(machine).file, current(machine).sources.clone(), canonical(&path));
    let texts = &loader(machine).files[file].texts;
    let is_open = texts.iter().any(|text| text.path == wanted && open.contains(&text.source));
    if is_open || open.len() > MAX_INCLUDE_DEPTH || texts.len() > MAX_INCLUDES {
        let reason = if is_open { "it includes itself" } else { "there are too many includes" };
        return Err(Error::permission("include", "file", machine.heap.attach(&name)).explained(reason));
    }
    let text = read(machine, &path)?;
    current(machine).sources.push(text.source);
    loader(machine).files[file].texts.push(text);
    let span = current(machine).span;
    let outcome = read_all(machine);
    let load = current(machine);
    load.sources.pop();
    load.span = span;
    outcome
}

/// Loads again each file that has changed, or whose included files have, and returns their names.
pub fn reload_changed(machine: &mut Machine) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for file in 0..loader(machine).files.len() {
        let file = &loader(machine).files[file];
        if file.has_changed() {
            let (context, Text { source, path, .. }) = (file.context, file.texts[0].clone());
            // Messages should go on using the name that was given, while it means the same file.
            let given = PathBuf::from(&machine.program.source(source).name);
            load_path(machine, context, if canonical(&given) == path { &given } else { &path }, Reload::Always)?;
            names.push(given.display().to_string());
        }
    }
    Ok(names)
}

impl LoadedFile {
    /// A file that has gone has not changed: its clauses are all that is left of it.
    fn has_changed(&self) -> bool {
        let is_readable = self.texts[0].stamp.is_some() && self.texts[0].path.is_file();
        is_readable && self.texts.iter().any(|text| stamp(&text.path) != text.stamp)
    }
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn stamp(path: &Path) -> Option<Stamp> {
    path.metadata().ok().map(|metadata| (metadata.modified().ok(), metadata.len()))
}

fn read(machine: &mut Machine, path: &Path) -> Result<Text> {
    let (name, stamp) = (path.display().to_string(), stamp(path));
    let size = stamp.map_or(0, |(_, size)| size);
    if size > MAX_BYTES {
        return Err(Error::permission("open", "source_sink", machine.atom(&name)).explained("it is larger than 1 GiB"));
    }
    machine.reserve(size as usize / size_of::<Cell>())?;
    let bytes = std::fs::read(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => Error::existence("source_sink", machine.atom(&name)),
        _ => Error::permission("open", "source_sink", machine.atom(&name)).explained(error.to_string()),
    })?;
    let (source, warning) = match declares_latin_1(&bytes) {
        true => (Source::new(name, bytes.into_iter().map(char::from).collect()), None),
        false => Source::decode(name, bytes),
    };
    if let Some((warning, first)) = warning {
        report_as(machine, Severity::Warning, "encoding", warning, Some(source.locate(first)));
    }
    Ok(Text { source: machine.program.add_source(source), path: canonical(path), stamp })
}

/// A text is decoded as a whole, so its `encoding/1` directive has to be found first.
fn declares_latin_1(bytes: &[u8]) -> bool {
    let declares = |line: &[u8]| {
        line.strip_prefix(b":-").is_some_and(|rest| rest.trim_ascii().starts_with(b"encoding(iso_latin_1)"))
    };
    !bytes.is_ascii() && bytes.split(|&byte| byte == b'\n').any(declares)
}
