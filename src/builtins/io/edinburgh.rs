//! Edinburgh Prolog's streams, which go by the names of their files.

use super::access::{aliased, stream_term};
use super::open::{Opening, close_stream, set_role};
use crate::builtins::{Builtin, text};
use crate::machine::Machine;
use crate::streams::{Role, StreamId, Streams};
use crate::term::{Cell, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("see(++any) is det", |m, a| switch(m, READING, a[0], "read")),
    Builtin::effect("tell(++any) is det", |m, a| switch(m, WRITING, a[0], "write")),
    Builtin::effect("append(++any) is det", |m, a| switch(m, WRITING, a[0], "append")),
    Builtin::effect("seeing(-ground) is det", |m, a| current(m, READING, a[0])),
    Builtin::effect("telling(-ground) is det", |m, a| current(m, WRITING, a[0])),
    Builtin::effect("seen is det", |m, _| finish(m, READING)),
    Builtin::effect("told is det", |m, _| finish(m, WRITING)),
    Builtin::effect("prompt(-atom, ?any) is det", prompt),
];

/// Reading or writing.
#[derive(Clone, Copy)]
struct Side {
    /// The role of the current stream.
    role: Role,
    /// The role of the stream that the name `user` means.
    user: Role,
}

const READING: Side = Side { role: Role::CurrentInput, user: Role::UserInput };
const WRITING: Side = Side { role: Role::CurrentOutput, user: Role::UserOutput };

/// The streams that `see/1`, `tell/1` and `append/1` have opened, each with the one that was current before it.
#[derive(Default)]
struct Opened(Vec<(StreamId, StreamId)>);

/// Makes current the stream that `target` names, or else the file, which is opened in `mode` unless it is open.
fn switch(machine: &mut Machine, Side { role, user }: Side, target: Cell, mode: &'static str) -> Result<bool> {
    if target.is_compound() || target.as_atom().is_some_and(|alias| aliased(machine, alias).is_some()) {
        return set_role(machine, role, target);
    }

    // Look for the file among those that are open.
    let name = text::of_atomic(machine, target).map(String::from);
    let opened: Vec<StreamId> = machine.state::<Opened>().0.iter().map(|pair| pair.0).collect();
    let streams = machine.state::<Streams>();
    let is_it = |id: &StreamId| {
        streams.open.get(id).is_some_and(|stream| stream.file_name == name && stream.is_input() == role.is_input())
    };
    let known = if target == atom::USER.into() { Some(streams[user]) } else { opened.into_iter().find(is_it) };

    let before = streams[role];
    let id = known.map_or_else(|| Opening::default().open(machine, target, mode), Ok)?;
    if known.is_none() {
        machine.state::<Opened>().0.push((id, before));
    }
    machine.state::<Streams>()[role] = id;
    Ok(true)
}

/// `seeing/1` or `telling/1`.
fn current(machine: &mut Machine, Side { role, user }: Side, name: Cell) -> Result<bool> {
    let streams = machine.state::<Streams>();
    let id = streams[role];
    let found = if id == streams[user] { atom::USER.into() } else { stream_term(machine, id) };
    Ok(machine.unify(name, found))
}

/// Closes the current stream, and goes back to the one before it.
fn finish(machine: &mut Machine, Side { role, .. }: Side) -> Result<bool> {
    let id = machine.state::<Streams>()[role];
    let before = machine.state::<Opened>().0.extract_if(.., |pair| pair.0 == id).next();
    if let Some((_, before)) = before {
        machine.state::<Streams>()[role] = before;
    }
    close_stream(machine, id)
}

fn prompt(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let old = machine.state::<Streams>().prompt.clone();
    if !text::unify(machine, arguments[0], &old, text::Form::Atom)? {
        return Ok(false);
    }
    machine.state::<Streams>().prompt = text::of_any(machine, machine.heap.resolve(arguments[1]))?.into_owned();
    Ok(true)
}
