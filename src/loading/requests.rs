//! The built-ins that load files: `consult/1`, `use_module/1,2` and their kin.

use super::files::{self, Reload};
use super::imports::{self, Selection};
use super::modules;
use super::paths::{self, Found};
use crate::builtins::host::{inspection, require_system_access};
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::Access;
use crate::program::{ModuleId, proper_list};
use crate::term::{Attributes, Cell, Error, Functor, Result, Term, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("consult(@ground) is det", |m, a| load(m, a[0], Reload::Always, &Selection::ALL))
        .called()
        .access(Access::LoadsText),
    Builtin::effect(".(@ground, @list) is det", |machine, arguments| {
        let files = machine.heap.compound(atom::DOT, arguments);
        load(machine, files, Reload::Always, &Selection::ALL)
    })
    .called()
    .access(Access::LoadsText),
    Builtin::effect("ensure_loaded(@ground) is det", use_module).called().access(Access::LoadsText),
    Builtin::effect("use_module(@ground) is det", use_module).called().access(Access::LoadsText),
    Builtin::effect("use_module(@ground, @nonvar) is det", use_module).called().access(Access::LoadsText),
    Builtin::effect("autoload(@ground) is det", use_module).called().access(Access::LoadsText),
    Builtin::effect("autoload(@ground, @nonvar) is det", use_module).called().access(Access::LoadsText),
    Builtin::effect("reexport(@ground) is det", reexport).called().access(Access::LoadsText),
    Builtin::effect("reexport(@ground, @nonvar) is det", reexport).called().access(Access::LoadsText),
    Builtin::effect("load_files(@ground) is det", |m, a| load_files(m, &[a[0], Cell::NIL]))
        .called()
        .access(Access::LoadsText),
    Builtin::effect("load_files(@ground, @list) is det", load_files).called().access(Access::LoadsText),
    Builtin::effect("use_foreign_library(@any) is det", use_foreign_library),
    Builtin::effect("load_foreign_library(@any) is det", use_foreign_library),
    Builtin::effect("make is det", |machine, _| {
        require_system_access(machine, "reload", "source_files", Cell::NIL)?;
        files::reload_changed(machine).map(|_| true)
    })
    .called()
    .access(Access::LoadsText),
];

fn use_module(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let selection = selection(machine, arguments)?;
    load(machine, arguments[0], Reload::Never, &selection)
}

fn reexport(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut selection = selection(machine, arguments)?;
    selection.is_reexport = true;
    load(machine, arguments[0], Reload::Never, &selection)
}

/// The import list in the second argument, or everything if there is only one argument.
fn selection(machine: &mut Machine, arguments: &[Cell]) -> Result<Selection> {
    arguments.get(1).map_or(Ok(Selection::ALL), |&imports| Selection::parse(machine, imports))
}

/// Treats a foreign library as missing, so that an inspection knows why predicates may be undefined.
fn use_foreign_library(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = machine.heap.detach(arguments[0], Attributes::Drop);
    let outcome = imports::not_found(machine, machine.context, &name, None);
    outcome.map(|()| true).map_err(|error| error.explained("oldt loads no foreign code"))
}

fn load_files(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut reload = Reload::Always;
    let mut selection = Selection::ALL;
    let mut is_reexport = false;
    for option in proper_list(&machine.heap, arguments[1])? {
        let Some((name, &[value])) = machine.heap.callable(arguments::bound(option)?) else { continue };
        let value = machine.heap.resolve(value);
        let atoms = &machine.program.atoms;
        match (atoms.name(name), value.as_atom().map(|word| atoms.name(word))) {
            ("if", Some("true")) => reload = Reload::Always,
            ("if", Some("changed")) => reload = Reload::IfChanged,
            ("if", Some("not_loaded")) => reload = Reload::Never,
            ("if" | "stream" | "module", _) => return Err(Error::domain("load_files_option", option)),
            ("imports", _) => selection = Selection::parse(machine, value)?,
            ("reexport", word) => is_reexport = word == Some("true"),
            _ => {}
        }
    }
    selection.is_reexport = is_reexport;
    load(machine, arguments[0], reload, &selection)
}

/// Loads a file or a list of files, and imports the selected exports of each.
fn load(machine: &mut Machine, files: Cell, reload: Reload, selection: &Selection) -> Result<bool> {
    // Files that each consult the next twice would keep an inspection busy for ever.
    let reload = if inspection(machine).is_some() { Reload::Never } else { reload };
    for (module, name) in each_file(machine, files)? {
        if name.root() == atom::USER.into() {
            let file = files::load_typed(machine, module)?;
            selection.import_file(machine, module, file)?;
            continue;
        }
        match paths::find(machine, &name)? {
            Some(Found::File(path)) => {
                let file = files::load_path(machine, module, &path, reload)?;
                selection.import_file(machine, module, file)?;
            }
            Some(Found::Library(library)) => selection.import(machine, module, library)?,
            Some(Found::BuiltIn) => selection.import(machine, module, ModuleId::SYSTEM)?,
            None => imports::not_found(machine, module, &name, selection.known_imports())?,
        }
    }
    Ok(true)
}

/// The files of an argument that is one file or a list of them, each with the module to load it into.
fn each_file(machine: &mut Machine, files: Cell) -> Result<Vec<(ModuleId, Term)>> {
    let (context, files) = machine.program.strip_module(&machine.heap, machine.context, files)?;
    let is_list = files == Cell::NIL || machine.heap.functor(files) == Some(Functor::LIST);
    let files = if is_list { proper_list(&machine.heap, files)? } else { vec![files] };

    // The names are copied off the heap, since loading a file may move what is on it.
    let mut found = Vec::new();
    for file in files {
        let (module, file) = machine.program.strip_module(&machine.heap, context, file)?;
        modules::require_own(machine, module)?;
        let file = machine.heap.detach(file, Attributes::Drop);
        machine.program.atoms.pin_all(file.store.cells());
        found.push((module, file));
    }
    Ok(found)
}
