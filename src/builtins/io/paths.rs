//! The names of files, taken apart and put together.

use super::files::file_name;
use crate::builtins::Builtin;
use crate::builtins::text::{self, Form};
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::streams::system_error;
use crate::term::{Cell, Result};
use std::path::{Component, Path, PathBuf};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("file_base_name(++any, -atom) is det", |m, a| part(m, a, |path| split(path).1)).makes(Makes::Atoms),
    Builtin::pure("file_directory_name(++any, -atom) is det", |m, a| part(m, a, |path| split(path).0))
        .makes(Makes::Atoms),
    Builtin::pure("file_name_extension(?ground, ?ground, ?ground) is semidet", file_name_extension)
        .outputs("(atom, atom, atom)")
        .makes(Makes::Atoms),
    Builtin::pure("is_absolute_file_name(++any) is semidet", |m, a| {
        Ok(Path::new(&*text::of_any(m, a[0])?).is_absolute())
    }),
    Builtin::effect("$absolute_path(+atomic, -atom) is det", absolute_file_name),
];

/// The directory of a path, and its last name.
fn split(path: &str) -> (&str, &str) {
    match path.trim_end_matches('/').rsplit_once('/') {
        None if path.starts_with('/') => ("/", "/"),
        None => (".", path.trim_end_matches('/')),
        Some((folder, name)) => {
            (Some(folder.trim_end_matches('/')).filter(|rest| !rest.is_empty()).unwrap_or("/"), name)
        }
    }
}

fn part(machine: &mut Machine, arguments: &[Cell], pick: fn(&str) -> &str) -> Result<bool> {
    let part = pick(&text::of_any(machine, arguments[0])?).to_owned();
    text::unify(machine, arguments[1], &part, Form::Atom)
}

fn file_name_extension(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let suffix = |machine: &Machine| {
        let extension = text::of_any(machine, arguments[1])?;
        Result::Ok(if extension.is_empty() || extension.starts_with('.') {
            extension.into()
        } else {
            format!(".{extension}")
        })
    };

    // Join the base and the extension, unless the base has it already.
    if arguments[2].is_var() {
        let base = text::of_any(machine, arguments[0])?.into_owned();
        let suffix = suffix(machine)?;
        let whole = if base.ends_with(&suffix) { base } else { base + &suffix };
        return text::unify(machine, arguments[2], &whole, Form::Atom);
    }

    // Split the whole name at its last dot.
    let whole = text::of_any(machine, arguments[2])?.into_owned();
    let (base, extension) = whole.rsplit_once('.').filter(|(_, last)| !last.contains('/')).unwrap_or((&whole, ""));
    let has_extension = if arguments[1].is_var() {
        text::unify(machine, arguments[1], extension, Form::Atom)?
    } else {
        suffix(machine)?.trim_start_matches('.') == extension
    };
    Ok(has_extension && text::unify(machine, arguments[0], base, Form::Atom)?)
}

fn absolute_file_name(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = file_name(machine, arguments[0], "access", "file")?;
    let mut path = PathBuf::new();
    for component in std::env::current_dir().map_err(system_error)?.join(name).components() {
        if component == Component::ParentDir { _ = path.pop() } else { path.push(component) }
    }
    text::unify(machine, arguments[1], &path.to_string_lossy(), Form::Atom)
}
