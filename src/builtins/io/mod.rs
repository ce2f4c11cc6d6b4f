//! Input and output.

use super::Builtin;
use crate::machine::Machine;
use crate::syntax::WriteOptions;
use crate::term::{Cell, ErrorKind, Result};
use std::io::{BufWriter, Write};

pub const TOPICS: &[&[Builtin]] = &[BUILTINS];

const BUILTINS: &[Builtin] = &[
    Builtin::effect("write(@any) is det", |m, a| write_term(m, a[0], &WriteOptions::plain())),
    Builtin::effect("writeq(@any) is det", |m, a| write_term(m, a[0], &WriteOptions::quoted())),
    Builtin::effect("nl is det", |machine, _| put(machine, "\n")),
];

struct Output {
    sink: BufWriter<Box<dyn Write + Send>>,
    is_mid_line: bool,
}

impl Default for Output {
    fn default() -> Self {
        Self { sink: BufWriter::new(Box::new(std::io::stdout())), is_mid_line: false }
    }
}

/// Sends `user_output` somewhere else.
pub fn set_user_output(machine: &mut Machine, sink: Box<dyn Write + Send>) {
    *machine.state() = Output { sink: BufWriter::new(sink), is_mid_line: false };
}

/// Flushes `user_output`.
pub fn flush(machine: &mut Machine) {
    // A sink that is broken will say so at the next write.
    let _ = machine.state::<Output>().sink.flush();
}

/// Ends the line of `user_output` if one has been begun.
pub fn finish_line(machine: &mut Machine) {
    if machine.state::<Output>().is_mid_line {
        let _ = put(machine, "\n");
    }
    flush(machine);
}

fn write_term(machine: &mut Machine, term: Cell, options: &WriteOptions) -> Result<bool> {
    let text = machine.program.write(&machine.heap, term, options);
    put(machine, &text)
}

fn put(machine: &mut Machine, text: &str) -> Result<bool> {
    let output = machine.state::<Output>();
    output.is_mid_line = text.chars().next_back().map_or(output.is_mid_line, |last| last != '\n');
    output.sink.write_all(text.as_bytes()).map_err(|error| ErrorKind::System(error.to_string()))?;
    Ok(true)
}
