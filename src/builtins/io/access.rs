//! Finds the stream that an argument names, with ISO's errors, and reads or writes it under the host's limits.

use crate::builtins::host::{Severity, report, require_system_access};
use crate::machine::Machine;
use crate::streams::encoding::Encoding;
use crate::streams::{End, EofAction, Patience, Position, Role, Stream, StreamId, Streams, Supply};
use crate::term::{Atom, Cell, Error, Result};
use std::io::IsTerminal;

/// A long text is written in pieces of this size, between which the host's limits are checked.
pub const PIECE_BYTES: usize = 1 << 16;

/// The largest count that a program may set. It leaves room to go on counting in a small integer.
pub const MAX_COUNT: i64 = Cell::MAX_INT / 2;

/// The term `'$stream'(N)` that stands for a stream.
pub fn stream_term(machine: &mut Machine, id: StreamId) -> Cell {
    machine.compound("$stream", &[Cell::size(id.0)])
}

/// The inverse of [`stream_term`]. The stream need not be open.
pub fn stream_id(machine: &Machine, term: Cell) -> Option<StreamId> {
    let (name, &[number]) = machine.heap.callable(term)? else { return None };
    let number = usize::try_from(machine.heap.resolve(number).as_int()?).ok()?;
    (machine.program.atoms.name(name) == "$stream").then_some(StreamId(number))
}

/// The term `'$stream_position'(Characters, Line, Column, Bytes)`.
pub fn position_term(machine: &mut Machine, Position { characters, line, column, bytes }: Position) -> Cell {
    machine.compound("$stream_position", &[characters, line, column, bytes].map(Cell::size))
}

/// The inverse of [`position_term`].
pub fn position_of(machine: &Machine, term: Cell) -> Result<Position> {
    let count = |part: Cell| part.as_int().filter(|count| (0..MAX_COUNT).contains(count)).map(|count| count as usize);
    let parts = machine.program.atoms.find("$stream_position").and_then(|name| machine.heap.matching(term, name));
    match parts.map(|parts| parts.map(count)) {
        Some([Some(characters), Some(line), Some(column), Some(bytes)]) => {
            Ok(Position { characters, line, column, bytes })
        }
        _ if term.is_var() => Err(Error::instantiation()),
        _ => Err(Error::domain("stream_position", term)),
    }
}

/// The stream with this id. It is an error if a goal has closed it since the id was checked.
#[inline]
pub fn stream(machine: &mut Machine, id: StreamId) -> Result<&mut Stream> {
    let stream = machine.state::<Streams>().open.get_mut(&id);
    stream.ok_or_else(|| Error::existence("stream", Cell::size(id.0)))
}

/// The stream that has this alias.
pub fn aliased(machine: &mut Machine, alias: Atom) -> Option<StreamId> {
    let role = Role::named(machine.program.atoms.name(alias));
    let streams = machine.state::<Streams>();
    role.map(|role| streams[role]).or_else(|| streams.aliases.get(&alias).copied())
}

/// The open stream that a stream term or an alias names.
pub fn find(machine: &mut Machine, term: Cell) -> Result<StreamId> {
    let id = match term.as_atom() {
        Some(alias) => aliased(machine, alias),
        None if term.is_var() => return Err(Error::instantiation()),
        None => {
            let id = stream_id(machine, term).ok_or_else(|| Error::domain("stream_or_alias", term))?;
            machine.state::<Streams>().open.contains_key(&id).then_some(id)
        }
    };
    id.ok_or_else(|| Error::existence("stream", term))
}

/// What a built-in reads or writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    /// Text that is read as terms.
    Terms,
    Bytes,
    Either,
}

fn refusal(machine: &mut Machine, action: &'static str, kind: &'static str, term: Option<Cell>, id: StreamId) -> Error {
    Error::permission(action, kind, term.unwrap_or_else(|| stream_term(machine, id)))
}

/// The stream that `term` names, or else the one that has `role`, if it goes the role's way and has this content.
#[inline]
pub fn directed(machine: &mut Machine, term: Option<Cell>, role: Role, content: Content) -> Result<StreamId> {
    let id = term.map(|term| find(machine, term)).transpose()?;
    let streams = machine.state::<Streams>();
    let id = id.unwrap_or(streams[role]);
    let kind = match streams.open.get(&id) {
        Some(stream) if stream.is_input() == role.is_input() => match (content, stream.is_binary) {
            (Content::Text | Content::Terms, true) => "binary_stream",
            (Content::Bytes, false) if stream.encoding != Encoding::Octet => "text_stream",
            _ => return Ok(id),
        },
        _ => "stream",
    };
    Err(refusal(machine, if role.is_input() { "input" } else { "output" }, kind, term, id))
}

/// The output stream that `term` names, or else the current one.
#[inline]
pub fn output(machine: &mut Machine, term: Option<Cell>, content: Content) -> Result<StreamId> {
    directed(machine, term, Role::CurrentOutput, content)
}

/// The input stream that `term` names, or else the current one, made ready to be read.
#[inline]
pub fn input(machine: &mut Machine, term: Option<Cell>, content: Content) -> Result<StreamId> {
    let id = directed(machine, term, Role::CurrentInput, content)?;
    let stream = stream(machine, id)?;
    let End::Input(input) = &mut stream.end else { return Ok(id) };
    match input.eof_action {
        EofAction::Reset if input.is_past_end => input.reset(),
        EofAction::Error if input.is_past_end && content != Content::Either => {
            return Err(refusal(machine, "input", "past_end_of_stream", term, id));
        }
        _ => {}
    }

    if id == StreamId::INPUT {
        let is_shared = matches!(input.supply, Supply::Stdin { .. });
        // A term is looked for beyond the end of the line that the last one left.
        let unread = if content == Content::Terms { input.unread().trim_ascii_start() } else { input.unread() };
        let will_wait = unread.is_empty();
        prepare_standard_input(machine, term, is_shared, will_wait)?;
    }
    Ok(id)
}

/// Checks that the program may read standard input, and shows the prompt and any pending output before it waits.
///
/// `is_shared` says that the stream is the process's own, and not one that the host has supplied.
fn prepare_standard_input(machine: &mut Machine, term: Option<Cell>, is_shared: bool, will_wait: bool) -> Result<()> {
    if is_shared {
        let term = term.unwrap_or_else(|| machine.atom("user_input"));
        require_system_access(machine, "input", "stream", term)?;
        let patience = Patience { interrupt: machine.limits.interrupt.clone(), deadline: machine.deadline() };
        if let End::Input(input) = &mut stream(machine, StreamId::INPUT)?.end {
            input.patience = Some(patience);
        }
    }
    if is_shared && will_wait && std::io::stdin().is_terminal() {
        prompt(machine)?;
    }
    if will_wait {
        machine.state::<Streams>().show_output();
    }
    Ok(())
}

fn prompt(machine: &mut Machine) -> Result<()> {
    let streams = machine.state::<Streams>();
    if streams.column(StreamId::OUTPUT) == 0 {
        let prompt = streams.prompt.clone();
        put(machine, StreamId::OUTPUT, &prompt)?;
    }
    // The terminal's echo of the answer will end the line.
    stream(machine, StreamId::OUTPUT)?.position.column = 0;
    Ok(())
}

/// Warns, once for each stream, that bytes were not valid in its encoding.
pub fn warn_of_guesses(machine: &mut Machine, id: StreamId) -> Result<()> {
    let stream = stream(machine, id)?;
    if matches!(&stream.end, End::Input(input) if input.has_guessed) && !stream.has_warned {
        stream.has_warned = true;
        let name = stream.file_name.as_deref().unwrap_or("user_input");
        let message = format!("{name}: {}", stream.encoding.guess_warning());
        report(machine, Severity::Warning, message, None);
    }
    Ok(())
}

/// Reads characters for as long as `wanted` takes them, under the host's limits. Returns the one that it refused, which
/// stays unread.
pub fn take_while(machine: &mut Machine, id: StreamId, mut wanted: impl FnMut(char) -> bool) -> Result<Option<char>> {
    const BATCH: usize = 1 << 16;
    let mut taken = 0;
    let next = loop {
        let mut left = BATCH;
        let is_wanted = |next| {
            left -= 1;
            left > 0 && wanted(next)
        };
        let next = stream(machine, id)?.take_while(is_wanted)?;
        if left > 0 {
            break next;
        }
        taken += BATCH;
        machine.reserve(taken / 4)?;
        machine.check_limits()?;
    };
    warn_of_guesses(machine, id).map(|()| next)
}

/// Writes text to a stream. It returns `true`, so that a built-in can end with it.
#[inline]
pub fn put(machine: &mut Machine, id: StreamId, text: &str) -> Result<bool> {
    let streams = machine.state::<Streams>();
    if streams.is_muted(id) {
        return Ok(true);
    }
    if id == StreamId::ERROR {
        streams.show_output();
    }
    let Some(stream) = streams.open.get_mut(&id) else {
        return Err(Error::existence("stream", stream_term(machine, id)));
    };
    stream.put(text)?;

    // If the output stays in memory, check the limit each time it has grown by a piece.
    let held = stream.position.bytes;
    if stream.holds_output() && held / PIECE_BYTES > held.saturating_sub(text.len()) / PIECE_BYTES {
        machine.reserve(held / 4)?;
    }
    Ok(true)
}
