//! Input and output.

mod capture;
mod characters;
mod conversions;
mod edinburgh;
mod encoding;
mod files;
mod format;
mod input;
mod listing;
mod open;
mod options;
mod output;
mod paths;
mod position;
mod properties;
mod read;
mod stream;
mod strings;
mod table;
mod write;

use super::Builtin;
use super::host::{Severity, report};
use crate::machine::Machine;
use crate::term::Result;
use input::{Input, Supply};
use output::Output;
use std::io::{Read, Write};
use stream::Stream;
pub use strings::read_typed_text;
use table::{StreamId, Streams};

pub const TOPICS: &[&[Builtin]] = &[
    capture::BUILTINS,
    characters::BUILTINS,
    edinburgh::BUILTINS,
    files::BUILTINS,
    format::BUILTINS,
    listing::BUILTINS,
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
    if is_muted {
        streams.muted.get_or_insert(streams.roles);
    } else if let Some(roles) = streams.muted.take() {
        streams.restore(roles);
    }
}

/// Flushes every stream, and leaves to the host what the program has not read of standard input.
pub fn flush(machine: &mut Machine) {
    let streams = machine.state::<Streams>().open.values_mut();
    // A sink of the host's that is broken is the host's to know of.
    let faults = streams.filter_map(|stream| stream.settle().err().zip(stream.file_name.clone()));
    for (error, file) in faults.collect::<Vec<_>>() {
        report(machine, Severity::Error, format!("cannot write to {file}: {error}"), None);
    }
}

/// Writes to the current output.
pub fn write_text(machine: &mut Machine, text: &str) -> Result<()> {
    let id = table::output(machine, None, table::Content::Text)?;
    write::put(machine, id, text).map(drop)
}

/// Ends the line of standard output if one has been begun.
pub fn finish_line(machine: &mut Machine) {
    if machine.state::<Streams>().column(StreamId::OUTPUT) > 0 {
        let _ = write::put(machine, StreamId::OUTPUT, "\n");
    }
    flush(machine);
}
