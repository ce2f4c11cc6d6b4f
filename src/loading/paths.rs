//! Finds the file or the library that a term such as `lib/util` or `library(lists)` names.

use super::goals;
use super::state::innermost;
use super::workspace::{self, Workspace, absolute, extended};
use crate::builtins::host::{inspection, require_source_access};
use crate::builtins::text;
use crate::library;
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::term::{Atom, Cell, Error, Functor, Result, Term, atom};
use std::path::{Path, PathBuf};

/// Libraries whose predicates are built in or in another library, or that change no result.
const BUILT_IN: &str = "apply_macros charsio dialect increval listing predicate_options prolog_stack pure_input system \
    time wfs";

/// Other names of embedded libraries. SWI-Prolog has the folder `clp` on its search path.
const SYNONYMS: [(&str, &str); 2] = [("clp/clpfd", "clpfd"), ("bounds", "clp/bounds")];

/// How deeply one alias may be defined by another.
const MAX_ALIASES: usize = 8;

/// What the name of a source stands for.
pub enum Found {
    File(PathBuf),
    Library(ModuleId),
    /// A library that needs no loading.
    BuiltIn,
}

/// The name of a source, taken apart: `path`, or `alias(path)`.
struct Name {
    alias: Option<Atom>,
    path: String,
}

/// Finds the source that `file` names. The name is off the heap, since the search may run a query.
pub fn find(machine: &mut Machine, file: &Term) -> Result<Option<Found>> {
    let cell = machine.heap.attach(file);
    let name = parse(machine, cell)?;

    // An embedded library comes before any file.
    let is_library = name.alias.is_some_and(|alias| machine.program.atoms.name(alias) == "library");
    if is_library {
        let library = machine.program.library(library_name(&name.path));
        machine.synchronize();
        if let Some(library) = library {
            return Ok(Some(Found::Library(library)));
        }
        if BUILT_IN.split(' ').any(|known| known == name.path) {
            return Ok(Some(Found::BuiltIn));
        }
    }

    if let Some(workspace) = workspace::installed(machine) {
        return Ok(find_in(&workspace, machine, name)?.map(Found::File));
    }
    let places = places(machine, name, MAX_ALIASES)?;
    if !places.is_empty() {
        let cell = machine.heap.attach(file);
        require_source_access(machine, cell)?;
    }
    Ok(places.iter().find_map(|place| existing(place)).map(Found::File))
}

/// Finds a file of a project: where the program says, or else where it is likely to be.
fn find_in(workspace: &Workspace, machine: &mut Machine, name: Name) -> Result<Option<PathBuf>> {
    let alias = name.alias.map(|alias| machine.program.atoms.name(alias).to_owned());
    let path = name.path.clone();
    let reading = innermost(machine).map(|load| load.reading());
    let importer = reading.map(|source| absolute(Path::new(&machine.program.source(source).name)));
    let guess = || workspace.guess(importer.as_ref()?, alias.as_deref(), &path);

    // The folders above the importer are likelier than the working directory, which the command has by chance.
    let places = places(machine, name, MAX_ALIASES)?;
    let stated = || places.iter().find_map(|place| workspace.existing(place));
    Ok(if alias.is_some() { stated().or_else(guess) } else { guess().or_else(stated) })
}

/// The name of the embedded library that `library(Path)` would mean.
fn library_name(path: &str) -> &str {
    let path = path.strip_suffix(".pl").unwrap_or(path);
    SYNONYMS.iter().find(|pair| pair.0 == path).map_or(path, |pair| pair.1)
}

/// Whether `library(Path)` is part of the system, and so means no file.
pub fn is_embedded(path: &str) -> bool {
    let name = library_name(path);
    library::MODULES.iter().any(|library| library.name == name) || BUILT_IN.split(' ').any(|known| known == path)
}

/// Finds the data file that `file` names. It is looked for where a source would be, but no extension is added.
pub fn find_data(machine: &mut Machine, file: &Term) -> Result<Option<PathBuf>> {
    let cell = machine.heap.attach(file);
    let name = parse(machine, cell)?;
    Ok(places(machine, name, MAX_ALIASES)?.into_iter().find(|place| place.is_file()))
}

/// The file at this path, with or without an extension added. Devices and pipes do not count.
pub fn existing(path: &Path) -> Option<PathBuf> {
    extended(path).find(|path| path.is_file())
}

fn parse(machine: &Machine, name: Cell) -> Result<Name> {
    let (alias, mut rest) = match machine.heap.callable(name) {
        Some((alias, &[path])) => (Some(alias), machine.heap.resolve(path)),
        _ => (None, machine.heap.resolve(name)),
    };
    let segment = |cell: Cell| match text::of_atomic(machine, cell) {
        Some(text) => Ok(text.into_owned()),
        None if cell.is_var() => Err(Error::instantiation()),
        None => Err(Error::domain("source_sink", machine.heap.resolve(name))),
    };

    // The path `a/b/c` is the term `(a/b)/c`, so its segments come last first. The bound ends a cyclic term.
    let mut segments = Vec::new();
    while let Some([folder, last]) = machine.heap.matching(rest, atom::SLASH)
        && segments.len() < machine.heap.len()
    {
        segments.push(segment(last)?);
        rest = folder;
    }
    segments.push(segment(rest)?);
    segments.reverse();
    Ok(Name { alias, path: segments.join("/") })
}

/// The paths that a name may stand for, best first. Aliases may nest `depth` more levels.
///
/// A plain path is relative to the file being loaded, or failing that to the working directory.
fn places(machine: &mut Machine, Name { alias, path }: Name, depth: usize) -> Result<Vec<PathBuf>> {
    let Some(alias) = alias else {
        let reading = innermost(machine).map(|load| load.reading());
        let folder = reading.and_then(|source| Path::new(&machine.program.source(source).name).parent());
        return Ok(folder.map(|folder| folder.join(&path)).into_iter().chain([PathBuf::from(path)]).collect());
    };

    let mut folders = solutions(machine, "file_search_path", &[alias.into()])?;
    if machine.program.atoms.name(alias) == "library" {
        folders.extend(solutions(machine, "library_directory", &[])?);
    }
    let mut found = Vec::new();
    for folder in folders.into_iter().filter(|_| depth > 0) {
        found.extend(places(machine, folder, depth - 1)?.into_iter().map(|folder| folder.join(&path)));
    }
    Ok(found)
}

/// The folders that a hook in `user` gives in its last argument, when called with the `given` ones before it.
fn solutions(machine: &mut Machine, hook: &str, given: &[Cell]) -> Result<Vec<Name>> {
    let functor = Functor::new(machine.program.atoms.intern(hook), given.len() + 1);
    if machine.program.find(ModuleId::USER, functor).is_none_or(|hook| !machine.program[hook].is_defined()) {
        return Ok(Vec::new());
    }

    let folder = machine.heap.new_var();
    let mut folders = [machine.heap.new_var()];
    let call = machine.heap.compound(functor.name, &[given, &[folder]].concat());
    let goal = machine.compound("findall", &[folder, call, folders[0]]);
    let found = match inspection(machine) {
        Some(_) => goals::solve_confined(machine, ModuleId::USER, goal, &mut folders)? == Some(true),
        None => machine.solve_once(ModuleId::USER, goal, &mut folders)?,
    };
    let folders = if found { folders[0] } else { Cell::NIL };
    machine.heap.elements(folders).map(|folder| parse(machine, folder)).collect()
}
