//! Loads a file or a text in place of its earlier version.

use super::state::{FileId, Load, LoadedFile, Text, innermost, loader};
use super::{clauses, facts, imports, initialization, paths, reading, sources};
use crate::builtins::host::inspection;
use crate::builtins::io;
use crate::machine::Machine;
use crate::program::{ModuleId, SourceId};
use crate::syntax::Source;
use crate::term::Result;
use std::path::{Path, PathBuf};

/// When to load a file that has been loaded before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reload {
    Always,
    IfChanged,
    Never,
}

/// Loads a file into `user`. The host asks for it, so it needs no access to the system.
pub fn load_file(machine: &mut Machine, path: &Path) -> Result<()> {
    let path = paths::existing(path).unwrap_or_else(|| path.to_owned());
    load_for_host(machine, ModuleId::USER, &path, Reload::Always)
}

/// Like [`load_file`], for the file at exactly this path, unless it has been loaded.
///
/// The tests in `name.plt` go into the module of `name.pl`, if that has been loaded, so that they see all it defines.
pub fn ensure_file(machine: &mut Machine, path: &Path) -> Result<()> {
    let subject = path.extension().filter(|&extension| extension == "plt").map(|_| path.with_extension("pl"));
    let subject = subject.and_then(|subject| find_loaded(machine, ModuleId::USER, &subject));
    let module = subject.and_then(|file| loader(machine)[file].module);
    load_for_host(machine, module.unwrap_or(ModuleId::USER), path, Reload::Never)
}

fn load_for_host(machine: &mut Machine, module: ModuleId, path: &Path, reload: Reload) -> Result<()> {
    for_host(machine, |machine| {
        let known = machine.program.predicate_ids().len();
        let file = load_path(machine, module, path, reload)?;
        facts::warn_of_hidden(machine, known);
        imports::import_all(machine, module, file)
    })
}

/// The paths of all texts that have been loaded or included.
pub fn loaded_paths(machine: &mut Machine) -> Vec<PathBuf> {
    loader(machine).files.iter().flat_map(|file| &file.texts).map(|text| text.path.clone()).collect()
}

/// The module that the clauses of a loaded or included file have gone to.
pub fn module_of_file(machine: &mut Machine, path: &Path) -> Option<ModuleId> {
    let file = loader(machine).files.iter().find(|file| file.texts.iter().any(|text| text.path == path))?;
    Some(file.module.unwrap_or(file.context))
}

/// Loads a text into `module`, in place of any earlier text of its name.
pub fn load_source(machine: &mut Machine, module: ModuleId, source: Source) -> Result<()> {
    let text = sources::add(machine, source);
    for_host(machine, |machine| {
        let file = load_text(machine, module, text)?;
        imports::import_all(machine, module, file)
    })
}

/// Loads a text into `user` that adds to the predicates that are there, and replaces nothing.
pub fn extend(machine: &mut Machine, source: Source) -> Result<()> {
    let text = sources::add(machine, source);
    let file = register(machine, ModuleId::USER, &text.path);
    let load = Load { is_extension: true, ..Load::new(file, text.source, ModuleId::USER) };
    loader(machine)[file].texts.push(text);
    machine.abolish_all_tables();
    for_host(machine, |machine| {
        let initializations = reading::run_load(machine, load)?;
        initialization::run_all(machine, initializations)
    })
}

/// Does a load that the host has asked for. If the text names a main goal, runs that and halts.
fn for_host(machine: &mut Machine, load: impl FnOnce(&mut Machine) -> Result<()>) -> Result<()> {
    // A main goal left over from a file that some query loaded must not run now.
    loader(machine).main = None;

    // An inspected text prints nothing.
    let is_muted = inspection(machine).is_some() && innermost(machine).is_none();
    if is_muted {
        io::mute(machine, true);
    }
    let outcome = load(machine);
    if is_muted {
        io::mute(machine, false);
    }

    outcome?;
    initialization::run_main(machine)
}

/// Loads what is typed at standard input, as a text of its own.
pub fn load_typed(machine: &mut Machine, context: ModuleId) -> Result<FileId> {
    let name = format!("user://{}", loader(machine).files.len() + 1);
    let source = Source::new(name, io::read_typed_text(machine)?);
    let text = sources::add(machine, source);
    load_text(machine, context, text)
}

/// Loads the file at `path` into `context`, unless it is being loaded or `reload` says that it need not be.
pub fn load_path(machine: &mut Machine, context: ModuleId, path: &Path, reload: Reload) -> Result<FileId> {
    if let Some(file) = find_loaded(machine, context, &sources::canonical(path)) {
        let loader = loader(machine);
        let is_current = match reload {
            Reload::Always => false,
            Reload::IfChanged => !sources::has_changed(&loader[file]),
            Reload::Never => true,
        };
        if is_current || loader.stack.iter().any(|load| load.file == file) {
            return Ok(file);
        }
    }
    let text = sources::read(machine, path)?;
    load_text(machine, context, text)
}

/// The record of an earlier load. A file that is no module has one for each module that it was loaded into.
fn find_loaded(machine: &mut Machine, context: ModuleId, path: &Path) -> Option<FileId> {
    let is_it = |file: &LoadedFile| file.texts[0].path == path && (file.module.is_some() || file.context == context);
    loader(machine).files.iter().position(is_it).map(FileId)
}

/// Like [`find_loaded`], but makes a record if there is none. The caller must give a new record its text.
fn register(machine: &mut Machine, context: ModuleId, path: &Path) -> FileId {
    find_loaded(machine, context, path).unwrap_or_else(|| {
        let files = &mut loader(machine).files;
        files.push(LoadedFile::new(context));
        FileId(files.len() - 1)
    })
}

fn load_text(machine: &mut Machine, context: ModuleId, text: Text) -> Result<FileId> {
    let source = text.source;
    let file = register(machine, context, &text.path);

    // Take back what the earlier version defined.
    let old_texts = std::mem::replace(&mut loader(machine)[file].texts, vec![text]);
    let stale: Vec<SourceId> = old_texts.iter().map(|old| old.source).collect();
    if let Some(module) = loader(machine)[file].module.take() {
        machine.program[module].source = None;
    }
    if !stale.is_empty() {
        facts::unload(machine, &stale);
        clauses::unload(machine, &stale);
    }

    // Load the new version, and show its new exports to the modules that use it.
    let initializations = reading::run_load(machine, Load::new(file, source, context))?;
    for importer in loader(machine)[file].importers.clone() {
        imports::import_new_exports(machine, importer, file);
    }
    initialization::run_all(machine, initializations)?;
    Ok(file)
}

/// Loads again each source file or data file that has changed, or whose included files have, and returns their names.
pub fn reload_changed(machine: &mut Machine) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for file in (0..loader(machine).files.len()).map(FileId) {
        let file = &loader(machine)[file];
        if !sources::has_changed(file) {
            continue;
        }
        let context = file.context;
        let Text { source, path, .. } = file.texts[0].clone();

        // Messages should go on using the name that was given, while it means the same file.
        let given = PathBuf::from(&machine.program.source(source).name);
        let path = if sources::canonical(&given) == path { &given } else { &path };
        load_path(machine, context, path, Reload::Always)?;
        names.push(given.display().to_string());
    }
    names.extend(facts::reload_changed(machine)?);
    Ok(names)
}
