//! Environment variables. What a program sets is seen by its own engine only, since engines share nothing.

use super::Builtin;
use super::host::require_system_access;
use super::text::{self, Form};
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::term::{Cell, Error, Result};
use rustc_hash::FxHashMap;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("getenv(++ground, -atom) is semidet", getenv).makes(Makes::Atoms),
    Builtin::effect("setenv(++ground, ++ground) is det", |machine, arguments| {
        let value = text::of_any(machine, arguments[1])?.into_owned();
        change(machine, arguments[0], Some(value))
    }),
    Builtin::effect("unsetenv(++ground) is det", |m, a| change(m, a[0], None)),
];

/// The variables that the program has set, or with `None` removed. They hide those of the process.
#[derive(Clone, Default)]
struct Changes {
    values: FxHashMap<String, Option<String>>,
    bytes: usize,
}

/// Roughly the memory that an entry of [`Changes`] takes.
fn entry_bytes(name: &str, value: Option<&str>) -> usize {
    2 * size_of::<String>() + name.len() + value.map_or(0, str::len)
}

fn getenv(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = text::of_any(machine, arguments[0])?.into_owned();
    require_system_access(machine, "access", "environment", arguments[0])?;
    let value = match machine.inherited::<Changes>().values.get(&name) {
        Some(changed) => changed.clone(),
        None => std::env::var_os(name).map(|value| value.to_string_lossy().into_owned()),
    };
    value.map_or(Ok(false), |value| text::unify(machine, arguments[1], &value, Form::Atom))
}

fn change(machine: &mut Machine, variable: Cell, value: Option<String>) -> Result<bool> {
    let name = text::of_any(machine, variable)?.into_owned();
    if name.is_empty() || name.contains(['=', '\0']) {
        return Err(Error::domain("variable_name", variable));
    }
    require_system_access(machine, "modify", "environment", variable)?;

    let changes = machine.inherited::<Changes>();
    let freed = changes.values.get(&name).map_or(0, |old| entry_bytes(&name, old.as_deref()));
    let bytes = changes.bytes - freed + entry_bytes(&name, value.as_deref());
    machine.reserve(bytes / size_of::<Cell>())?;

    let changes = machine.inherited::<Changes>();
    changes.bytes = bytes;
    changes.values.insert(name, value);
    Ok(true)
}
