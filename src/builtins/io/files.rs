//! Files and directories. All of it needs access to the system.

use crate::builtins::host::require_system_access;
use crate::builtins::text::{self, Form};
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::streams::system_error;
use crate::term::{Cell, Error, Result, View};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::UNIX_EPOCH;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("exists_file(+atomic) is semidet", |m, a| {
        on_file(m, a[0], "access", "file", |path| Ok(path.is_file()))
    }),
    Builtin::effect("exists_directory(+atomic) is semidet", |m, a| {
        on_file(m, a[0], "access", "directory", |path| Ok(path.is_dir()))
    }),
    Builtin::effect("$is_link(+atomic) is semidet", |m, a| {
        // With a slash at its end, a path names what the link points to.
        on_file(m, a[0], "access", "file", |path| Ok(path.components().as_path().is_symlink()))
    }),
    Builtin::effect("same_file(+atomic, +atomic) is semidet", |machine, arguments| {
        let other = file_name(machine, arguments[1], "access", "file")?;
        let real = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        on_file(machine, arguments[0], "access", "file", |path| Ok(real(path) == real(Path::new(&other))))
    }),
    Builtin::effect("access_file(+atomic, +atom) is semidet", access_file),
    Builtin::effect("delete_file(+atomic) is det", |m, a| {
        on_file(m, a[0], "delete", "file", |path| fs::remove_file(path).map(|()| true))
    }),
    Builtin::effect("make_directory(+atomic) is det", |m, a| {
        on_file(m, a[0], "create", "directory", |path| fs::create_dir(path).map(|()| true))
    }),
    Builtin::effect("delete_directory(+atomic) is det", |m, a| {
        on_file(m, a[0], "delete", "directory", |path| fs::remove_dir(path).map(|()| true))
    }),
    Builtin::effect("rename_file(+atomic, +atomic) is det", |machine, arguments| {
        let new = file_name(machine, arguments[1], "rename", "file")?;
        on_file(machine, arguments[0], "rename", "file", |old| fs::rename(old, new).map(|()| true))
    }),
    Builtin::effect("size_file(+atomic, -int) is det", |machine, arguments| {
        let size = on_file(machine, arguments[0], "access", "file", Path::metadata)?.len();
        let size = machine.heap.int(size as i64);
        Ok(machine.unify(arguments[1], size))
    }),
    Builtin::effect("time_file(+atomic, -float) is det", |machine, arguments| {
        let time = on_file(machine, arguments[0], "access", "file", |path| path.metadata()?.modified())?;
        let time = machine.heap.float(time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64());
        Ok(machine.unify(arguments[1], time))
    }),
    Builtin::effect("directory_files(+atomic, -list(atom)) is det", directory_files).makes(Makes::Atoms),
    Builtin::effect("working_directory(-atom, ?atomic) is det", working_directory),
    Builtin::effect("tmp_file(++any, -atom) is det", tmp_file),
];

/// The name in an atom or a string, if the program may do `action` to it.
pub fn file_name(machine: &mut Machine, file: Cell, action: &'static str, kind: &'static str) -> Result<String> {
    let name = match machine.heap.view(file) {
        View::Atom(name) => machine.program.atoms.name(name).to_owned(),
        View::String(name) => name.to_owned(),
        View::Var(_) => return Err(Error::instantiation()),
        _ => return Err(Error::domain("source_sink", file)),
    };
    require_system_access(machine, action, kind, file).map(|()| name)
}

/// ISO's error for a failure of the system to do `action` to a file.
pub fn file_error(error: &io::Error, action: &'static str, kind: &'static str, file: Cell) -> Error {
    let is_missing = matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
    if is_missing {
        Error::existence(kind, file)
    } else {
        Error::permission(action, kind, file).explained(error.to_string())
    }
}

/// Does `act` to the file that an argument names, if the program may. The errors speak of `action` and `kind`.
fn on_file<T>(
    machine: &mut Machine,
    file: Cell,
    action: &'static str,
    kind: &'static str,
    act: impl FnOnce(&Path) -> io::Result<T>,
) -> Result<T> {
    act(Path::new(&file_name(machine, file, action, kind)?)).map_err(|error| file_error(&error, action, kind, file))
}

fn access_file(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = file_name(machine, arguments[0], "access", "file")?;
    let path = Path::new(&name);
    let is_open_folder =
        |folder: &Path| folder.metadata().is_ok_and(|about| about.is_dir() && !about.permissions().readonly());
    // Opening a pipe could wait, so only plain files are tried.
    Ok(match machine.program.atoms.name(arguments::atom(arguments[1])?) {
        "none" => true,
        "exist" => path.exists(),
        "search" => path.is_dir(),
        "read" if path.is_file() => fs::File::open(path).is_ok(),
        "read" => path.exists(),
        "write" | "append" if path.is_file() => fs::OpenOptions::new().append(true).open(path).is_ok(),
        "write" | "append" => match path.metadata() {
            Ok(about) => !about.permissions().readonly(),
            Err(_) => Path::new(".").join(path).parent().is_some_and(is_open_folder),
        },
        _ => return Err(Error::domain("io_mode", arguments[1])),
    })
}

fn directory_files(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let list = |folder: &Path| folder.read_dir()?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>();
    let mut names = on_file(machine, arguments[0], "read", "directory", list)?;
    names.extend([".".into(), "..".into()]);
    names.sort();
    let names: Result<Vec<Cell>> =
        names.iter().map(|name| text::make(machine, &name.to_string_lossy(), Form::Atom)).collect();
    let names = machine.heap.list(names?);
    Ok(machine.unify(arguments[1], names))
}

fn working_directory(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    require_system_access(machine, "access", "directory", arguments[1])?;
    let old = std::env::current_dir().map_err(system_error)?.join("");
    Ok(text::unify(machine, arguments[0], &old.to_string_lossy(), Form::Atom)?
        && on_file(machine, machine.heap.resolve(arguments[1]), "access", "directory", |new| {
            std::env::set_current_dir(new).map(|()| true)
        })?)
}

fn tmp_file(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let base = text::of_any(machine, arguments[0])?.replace(std::path::is_separator, "_");
    require_system_access(machine, "create", "file", arguments[0])?;
    // The standard library seeds this from the system, so the name cannot be foreseen.
    let random = std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), &base);
    let path =
        std::path::absolute(std::env::temp_dir().join(format!("oldt_{base}_{random:016x}"))).map_err(system_error)?;
    text::unify(machine, arguments[1], &path.to_string_lossy(), Form::Atom)
}
