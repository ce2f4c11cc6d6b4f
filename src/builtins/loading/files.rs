//! Finds and reads source files.

use super::{current, is_loading, load_source, read_all};
use crate::builtins::host::{Severity, report, require_system_access};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::{Source, Span};
use crate::term::{Cell, Error, Result, View};
use std::path::{Path, PathBuf};

/// Loads a file into `user`, on the host's own authority.
pub fn load_file(machine: &mut Machine, path: &Path) -> Result<()> {
    let source = read(machine, path)?;
    load_source(machine, ModuleId::USER, source)
}

pub fn consult(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let source = find(machine, arguments[0]).and_then(|path| read(machine, &path))?;
    load_source(machine, machine.context, source).map(|()| true)
}

pub fn include(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if !is_loading(machine) {
        return Err(Error::permission("include", "file", arguments[0]).explained("only a directive can include a file"));
    }
    let source = find(machine, arguments[0]).and_then(|path| read(machine, &path))?;
    let source = machine.program.add_source(source);
    let outer = std::mem::replace(&mut current(machine).reading, source);
    let outcome = read_all(machine, source);
    current(machine).reading = outer;
    outcome.map(|()| true)
}

/// A name is relative to the file being loaded.
fn find(machine: &mut Machine, name: Cell) -> Result<PathBuf> {
    require_system_access(machine, "open", "source_sink", name)?;
    let reading = is_loading(machine).then(|| current(machine).reading);
    let folder =
        reading.and_then(|source| Path::new(&machine.program.source(source).name).parent()).unwrap_or(Path::new(""));
    match machine.heap.view(name) {
        View::Atom(name) => Ok(folder.join(machine.program.atoms.name(name))),
        View::String(name) => Ok(folder.join(name)),
        View::Var(_) => Err(Error::instantiation()),
        _ => Err(Error::domain("source_sink", name)),
    }
}

fn read(machine: &mut Machine, path: &Path) -> Result<Source> {
    let mut extended = path.as_os_str().to_owned();
    extended.push(".pl");
    let path = if !path.is_file() && Path::new(&extended).is_file() { Path::new(&extended) } else { path };
    let name = path.display().to_string();
    let bytes = std::fs::read(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => Error::existence("source_sink", machine.atom(&name)),
        _ => Error::permission("open", "source_sink", machine.atom(&name)).explained(error.to_string()),
    })?;
    let (source, warning) = Source::decode(name, bytes);
    if let Some(warning) = warning {
        let first = source.text.find(|character: char| !character.is_ascii()).unwrap_or(0);
        report(machine, Severity::Warning, warning, Some(source.locate(Span::new(first, first + 1))));
    }
    Ok(source)
}
