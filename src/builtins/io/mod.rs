//! The predicates of input and output. The streams themselves are in `streams/`.

mod access;
mod capture;
mod characters;
mod conversions;
mod edinburgh;
mod files;
mod format;
mod json;
mod listing;
mod memory;
mod open;
mod paths;
mod properties;
mod read;
mod strings;
mod write;

pub use super::host::flush;
pub use strings::read_typed_text;

use super::Builtin;
use crate::machine::Machine;
use crate::streams::{End, Input, Output, Role, Stream, StreamId, Streams, Supply, system_error};
use crate::term::Result;
use std::io::{Read, Write};

pub const TOPICS: &[&[Builtin]] = &[
    capture::BUILTINS,
    characters::BUILTINS,
    edinburgh::BUILTINS,
    files::BUILTINS,
    format::BUILTINS,
    format::directives::BUILTINS,
    json::BUILTINS,
    listing::BUILTINS,
    memory::BUILTINS,
    open::BUILTINS,
    conversions::BUILTINS,
    paths::BUILTINS,
    properties::BUILTINS,
    read::BUILTINS,
    strings::BUILTINS,
    write::BUILTINS,
];

/// Takes standard input from somewhere else. Reading it then needs no access to the system.
pub fn set_user_input(machine: &mut Machine, source: Box<dyn Read + Send>) {
    machine.state::<Streams>().open.insert(StreamId::INPUT, Stream::reading(Input::standard(Supply::Host(source))));
}

/// Sends standard output somewhere else.
pub fn set_user_output(machine: &mut Machine, sink: Box<dyn Write + Send>) {
    machine.state::<Streams>().open.insert(StreamId::OUTPUT, Stream::writing(Output::standard_output(sink)));
}

/// Sends standard error somewhere else.
pub fn set_user_error(machine: &mut Machine, sink: Box<dyn Write + Send>) {
    machine.state::<Streams>().open.insert(StreamId::ERROR, Stream::writing(Output::standard_error(sink)));
}

/// While muted, standard output and standard error drop what they get. Unmuting restores the current streams.
pub fn mute(machine: &mut Machine, is_muted: bool) {
    let streams = machine.state::<Streams>();
    if is_muted { streams.mute() } else { streams.unmute() }
}

/// Writes to the current output.
pub fn write_text(machine: &mut Machine, text: &str) -> Result<()> {
    let id = access::output(machine, None, access::Content::Text)?;
    access::put(machine, id, text).map(drop)
}

/// Writes to `user_error`, after whatever the program has written to standard output.
pub fn write_error(machine: &mut Machine, text: &str) -> Result<()> {
    let id = access::directed(machine, None, Role::UserError, access::Content::Text)?;
    access::put(machine, id, text)?;
    access::stream(machine, id)?.settle().map_err(system_error)
}

/// Reads the next line of `user_input` if it is short and `accept` makes something of it. Otherwise it stays unread.
pub fn take_short_line<T>(machine: &mut Machine, accept: impl FnOnce(&str) -> Option<T>) -> Result<Option<T>> {
    const MAX_BYTES: usize = 80;
    let alias = machine.atom("user_input");
    let id = access::input(machine, Some(alias), access::Content::Text)?;
    let stream = access::stream(machine, id)?;
    let End::Input(input) = &mut stream.end else { return Ok(None) };

    let mut line = String::new();
    let mut bytes = 0;
    while !line.ends_with('\n')
        && let Some((character, length)) = input.peek(stream.encoding, bytes).map_err(system_error)?
    {
        line.push(character);
        bytes += length;
        if bytes > MAX_BYTES {
            return Ok(None);
        }
    }

    let Some(accepted) = Some(line.as_str()).filter(|line| !line.is_empty()).and_then(accept) else { return Ok(None) };
    for _ in line.chars() {
        stream.next_character(true)?;
    }
    Ok(Some(accepted))
}

/// Ends the line of standard output if one has been begun.
pub fn finish_line(machine: &mut Machine) {
    if machine.state::<Streams>().column(StreamId::OUTPUT) > 0 {
        let _ = access::put(machine, StreamId::OUTPUT, "\n");
    }
    flush(machine);
}
