//! Input and output.

mod capture;
mod format;
mod output;
mod position;
mod table;
mod text;
mod write;

use super::Builtin;
use crate::machine::Machine;
use output::Output;
use std::io::Write;
use table::{StreamId, Streams};

pub const TOPICS: &[&[Builtin]] = &[capture::BUILTINS, format::BUILTINS, write::BUILTINS];

/// Sends standard output somewhere else.
pub fn set_user_output(machine: &mut Machine, sink: Box<dyn Write + Send>) {
    machine.state::<Streams>().replace_output(StreamId::OUTPUT, Output::standard_output(sink));
}

/// Sends standard error somewhere else.
#[allow(dead_code)]
pub fn set_user_error(machine: &mut Machine, sink: Box<dyn Write + Send>) {
    machine.state::<Streams>().replace_output(StreamId::ERROR, Output::standard_error(sink));
}

/// Flushes every stream.
pub fn flush(machine: &mut Machine) {
    machine.state::<Streams>().flush_all();
}

/// Ends the line of standard output if one has been begun.
pub fn finish_line(machine: &mut Machine) {
    if machine.state::<Streams>().column(StreamId::OUTPUT) > 0 {
        let _ = write::put(machine, StreamId::OUTPUT, "\n");
    }
    flush(machine);
}
