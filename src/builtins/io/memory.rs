//! Streams on bytes in memory, of which `library(memfile)` is made. Bytes are passed as strings of codes below 256.

use super::access::stream_id;
use super::open::add;
use crate::builtins::Builtin;
use crate::builtins::text::{self, Form};
use crate::machine::Machine;
use crate::streams::{Input, Output, Sink, Stream, Streams};
use crate::term::{Cell, Error, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("$open_bytes(++any, -ground) is det", open_bytes),
    Builtin::effect("$open_memory(-ground) is det", |machine, arguments| {
        add(machine, Stream { mode: "write", ..Stream::writing(Output::new(Sink::MemoryFile)) }, arguments[0])
    }),
    Builtin::effect("$take_written(@any, -string) is semidet", take_written),
];

/// Opens a stream that reads the given bytes.
fn open_bytes(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let codes = text::of_any_or_empty(machine, arguments[0])?;
    let bytes: Option<Vec<u8>> = codes.chars().map(|code| u8::try_from(code).ok()).collect();
    let bytes = bytes.ok_or_else(|| Error::representation("byte"))?;
    add(machine, Stream { can_reposition: true, ..Stream::reading(Input::of_bytes(bytes)) }, arguments[1])
}

/// Gives, once, the bytes that were written to a stream of `'$open_memory'/1` that has been closed.
fn take_written(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let id = stream_id(machine, arguments[0]);
    let Some(bytes) = id.and_then(|id| machine.state::<Streams>().take_written(id)) else { return Ok(false) };
    let codes: String = bytes.into_iter().map(char::from).collect();
    text::unify(machine, arguments[1], &codes, Form::String)
}
