//! Writing to the debugger's user, and reading a command from a terminal or a pipe.

use super::state::Debugger;
use crate::builtins::io;
use crate::machine::Machine;
use crate::streams::{StreamId, Streams};
use crate::term::Result;

/// What the user can ask for at a port.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Command {
    Creep,
    Skip,
    Up,
    Leap,
    Retry,
    Fail,
    Abort,
    NoDebug,
    Exit,
    Goals,
    Variables,
    Listing,
    Tables,
    Write,
    Spy,
    NoSpy,
    Help,
    Unknown,
}

/// Each command with its key, its name and its purpose.
const COMMANDS: &[(char, &str, Command, &str)] = &[
    ('c', "creep", Command::Creep, "go to the next port; Enter and Space do too"),
    ('s', "skip", Command::Skip, "go to the end of this call"),
    ('u', "up", Command::Up, "go to the end of its caller"),
    ('l', "leap", Command::Leap, "go to the next spy point"),
    ('r', "retry", Command::Retry, "start this call again"),
    ('f', "fail", Command::Fail, "make this call fail"),
    ('a', "abort", Command::Abort, "end the query"),
    ('n', "nodebug", Command::NoDebug, "turn the debugger off, and go on"),
    ('e', "exit", Command::Exit, "leave oldt"),
    ('g', "goals", Command::Goals, "show the stack of calls"),
    ('v', "variables", Command::Variables, "show the bindings of the clause that has this goal"),
    ('L', "listing", Command::Listing, "show that clause in the source, or else the clauses for this goal"),
    ('t', "tables", Command::Tables, "show the tables"),
    ('w', "write", Command::Write, "write terms in full, or abbreviate them again"),
    ('+', "spy", Command::Spy, "set a spy point on this predicate"),
    ('-', "nospy", Command::NoSpy, "remove it"),
    ('h', "help", Command::Help, "show this"),
];

/// Ctrl-C and Ctrl-D, as a terminal sends them.
const INTERRUPT: char = '\u{3}';
const END_OF_INPUT: char = '\u{4}';

/// The colours of a terminal, as its escape sequences number them.
#[derive(Clone, Copy)]
pub enum Color {
    Bold = 1,
    Dim = 2,
    Red = 31,
    Green = 32,
    Yellow = 33,
    Magenta = 35,
}

/// A line for each command.
pub fn help() -> String {
    COMMANDS.iter().map(|(key, name, _, purpose)| format!("    {key}  {name:<10} {purpose}\n")).collect()
}

/// A text in a colour, if the user's terminal takes colours.
pub fn painted(machine: &mut Machine, color: Color, text: &str) -> String {
    let is_colored = machine.state::<Debugger>().terminal.as_ref().is_some_and(|terminal| terminal.is_colored);
    if is_colored { format!("\x1b[{}m{text}\x1b[0m", color as u8) } else { text.to_owned() }
}

/// Writes to `user_error`. At a terminal, it first ends a line that the program has begun.
pub fn show(machine: &mut Machine, text: &str) -> Result<()> {
    let output = machine.state::<Streams>().open.get(&StreamId::OUTPUT).map(|stream| stream.position);
    let (bytes, column) = output.map_or((0, 0), |position| (position.bytes, position.column));
    let debugger = machine.state::<Debugger>();
    let has_new_output = std::mem::replace(&mut debugger.output_seen, bytes) != bytes;
    if has_new_output && column > 0 && debugger.terminal.is_some() {
        io::write_error(machine, "\n")?;
    }
    io::write_error(machine, text)
}

/// Waits for a command behind a prompt, and ends the line with its name. There is none once the input has no more.
pub fn read_command(machine: &mut Machine) -> Result<Option<Command>> {
    let key = if machine.state::<Debugger>().terminal.is_some() { read_key(machine) } else { read_line(machine)? };
    let key = match key {
        None | Some(END_OF_INPUT) => return show(machine, "(no more commands)\n").map(|()| None),
        Some(' ' | '\n' | '\r') => 'c',
        Some(INTERRUPT) => 'a',
        Some('?') => 'h',
        Some(key) => key,
    };
    let found = COMMANDS.iter().find(|row| row.0 == key);
    let (name, command) = found.map_or(("that is no command; `h` lists them", Command::Unknown), |row| (row.1, row.2));
    show(machine, &format!("{name}\n"))?;
    Ok(Some(command))
}

fn read_key(machine: &mut Machine) -> Option<char> {
    machine.off_the_clock(|machine| (machine.state::<Debugger>().terminal.as_mut()?.read_key)())
}

/// The key of the next line of `user_input`, if that line is empty, a single character or the name of a command. Any
/// other line is left for the program or the next query.
fn read_line(machine: &mut Machine) -> Result<Option<char>> {
    let key_of = |line: &str| {
        let mut letters = line.trim().chars();
        match (letters.next(), letters.next()) {
            (first, None) => Some(first.unwrap_or('\n')),
            _ => COMMANDS.iter().find(|row| row.1 == line.trim()).map(|row| row.0),
        }
    };
    match io::take_short_line(machine, key_of) {
        // The engine may have no access to standard input.
        Err(error) if error.is_catchable() => Ok(None),
        outcome => outcome,
    }
}
