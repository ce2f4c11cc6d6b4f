//! Reading and writing single characters, codes and bytes.

use super::access::{Content, PIECE_BYTES, input, output, put, stream, take_while, warn_of_guesses};
use crate::builtins::{Builtin, arguments, text};
use crate::machine::Machine;
use crate::program::builtin::{Makes, Purity};
use crate::streams::{Streams, system_error};
use crate::term::{Cell, Error, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("get_char(-atom) is det", |m, a| read_char(m, None, a[0], GET)).makes(Makes::Atoms),
    Builtin::effect("get_char(++any, -atom) is det", |m, a| read_char(m, Some(a[0]), a[1], GET)).makes(Makes::Atoms),
    Builtin::effect("peek_char(-atom) is det", |m, a| read_char(m, None, a[0], PEEK)),
    Builtin::effect("peek_char(++any, -atom) is det", |m, a| read_char(m, Some(a[0]), a[1], PEEK)),
    Builtin::effect("get_code(-int) is det", |m, a| read_code(m, None, a[0], GET)),
    Builtin::effect("get_code(++any, -int) is det", |m, a| read_code(m, Some(a[0]), a[1], GET)),
    Builtin::effect("peek_code(-int) is det", |m, a| read_code(m, None, a[0], PEEK)),
    Builtin::effect("peek_code(++any, -int) is det", |m, a| read_code(m, Some(a[0]), a[1], PEEK)),
    Builtin::effect("get_byte(-int) is det", |m, a| read_byte(m, None, a[0], GET)),
    Builtin::effect("get_byte(++any, -int) is det", |m, a| read_byte(m, Some(a[0]), a[1], GET)),
    Builtin::effect("peek_byte(-int) is det", |m, a| read_byte(m, None, a[0], PEEK)),
    Builtin::effect("peek_byte(++any, -int) is det", |m, a| read_byte(m, Some(a[0]), a[1], PEEK)),
    Builtin::effect("get0(-int) is det", |m, a| read_code(m, None, a[0], GET)),
    Builtin::effect("get0(++any, -int) is det", |m, a| read_code(m, Some(a[0]), a[1], GET)),
    Builtin::effect("get(-int) is det", |m, a| get_visible(m, None, a[0])),
    Builtin::effect("get(++any, -int) is det", |m, a| get_visible(m, Some(a[0]), a[1])),
    Builtin::effect("skip(++any) is det", |m, a| skip(m, None, a[0])),
    Builtin::effect("skip(++any, ++any) is det", |m, a| skip(m, Some(a[0]), a[1])),
    Builtin::effect("at_end_of_stream is semidet", |m, _| is_at_end(m, None)),
    Builtin::effect("at_end_of_stream(++any) is semidet", |m, a| is_at_end(m, Some(a[0]))),
    Builtin::effect("put_char(+atom) is det", |m, a| put_character(m, None, text::character(m, a[0])?)),
    Builtin::effect("put_char(++any, +atom) is det", |m, a| put_character(m, Some(a[0]), text::character(m, a[1])?)),
    Builtin::effect("put_code(+int) is det", |m, a| put_character(m, None, text::code(m, a[0])?)),
    Builtin::effect("put_code(++any, +int) is det", |m, a| put_character(m, Some(a[0]), text::code(m, a[1])?)),
    Builtin::effect("put_byte(+int) is det", |m, a| put_byte(m, None, a[0])),
    Builtin::effect("put_byte(++any, +int) is det", |m, a| put_byte(m, Some(a[0]), a[1])),
    Builtin::effect("put(++any) is det", |m, a| put_character(m, None, any_character(m, a[0])?)),
    Builtin::effect("put(++any, ++any) is det", |m, a| put_character(m, Some(a[0]), any_character(m, a[1])?)),
    Builtin::effect("nl is det", |m, _| put_character(m, None, '\n')).with(Purity::Output),
    Builtin::effect("nl(++any) is det", |m, a| put_character(m, Some(a[0]), '\n')),
    Builtin::effect("tab(++any) is det", |m, a| tab(m, None, a[0])),
    Builtin::effect("tab(++any, ++any) is det", |m, a| tab(m, Some(a[0]), a[1])),
    Builtin::effect("flush_output is det", |m, _| flush_output(m, None)),
    Builtin::effect("flush_output(++any) is det", |m, a| flush_output(m, Some(a[0]))),
    Builtin::effect("ttyflush is det", |machine, _| {
        machine.state::<Streams>().show_output();
        Ok(true)
    }),
];

/// Whether a read consumes what it finds.
const GET: bool = true;
const PEEK: bool = false;

const SPACES: &str = "                                ";

#[inline]
fn next_character(machine: &mut Machine, source: Option<Cell>, consume: bool) -> Result<Option<char>> {
    let id = input(machine, source, Content::Text)?;
    let next = stream(machine, id)?.next_character(consume)?;
    if next.is_some_and(|character| !character.is_ascii()) {
        warn_of_guesses(machine, id)?;
    }
    Ok(next)
}

/// The code of what was read, or -1 at the end of the stream.
pub fn code_or_end(next: Option<impl Into<u32>>) -> Cell {
    Cell::int(next.map_or(-1, |next| next.into().into()))
}

/// Whether to check the type of what a read is to give. Outside ISO, a value of the wrong type just fails to unify.
fn is_checked(machine: &Machine, wanted: Cell) -> bool {
    !wanted.is_var() && arguments::is_strict(machine)
}

fn read_char(machine: &mut Machine, source: Option<Cell>, wanted: Cell, consume: bool) -> Result<bool> {
    if is_checked(machine, wanted) && wanted != atom::END_OF_FILE.into() && text::character(machine, wanted).is_err() {
        return Err(Error::expected("in_character", wanted));
    }
    let next = match next_character(machine, source, consume)? {
        Some(character) => text::make_character(machine, character)?,
        None => atom::END_OF_FILE.into(),
    };
    Ok(machine.unify(wanted, next))
}

fn read_code(machine: &mut Machine, source: Option<Cell>, wanted: Cell, consume: bool) -> Result<bool> {
    if is_checked(machine, wanted) && arguments::integer(machine, wanted)? != -1 && text::code(machine, wanted).is_err()
    {
        return Err(Error::representation("in_character_code"));
    }
    let next = next_character(machine, source, consume)?;
    Ok(machine.unify(wanted, code_or_end(next)))
}

fn read_byte(machine: &mut Machine, source: Option<Cell>, wanted: Cell, consume: bool) -> Result<bool> {
    if is_checked(machine, wanted) && !matches!(wanted.as_int(), Some(-1..=255)) {
        return Err(Error::expected("in_byte", wanted));
    }
    let id = input(machine, source, Content::Bytes)?;
    let next = stream(machine, id)?.next_byte(consume)?;
    Ok(machine.unify(wanted, code_or_end(next)))
}

fn get_visible(machine: &mut Machine, source: Option<Cell>, wanted: Cell) -> Result<bool> {
    let id = input(machine, source, Content::Terms)?;
    take_while(machine, id, char::is_whitespace)?;
    let next = stream(machine, id)?.next_character(GET)?;
    Ok(machine.unify(wanted, code_or_end(next)))
}

fn skip(machine: &mut Machine, source: Option<Cell>, last: Cell) -> Result<bool> {
    let last = any_character(machine, last)?;
    let id = input(machine, source, Content::Text)?;
    take_while(machine, id, |next| next != last)?;
    stream(machine, id)?.next_character(GET).map(|_| true)
}

fn is_at_end(machine: &mut Machine, source: Option<Cell>) -> Result<bool> {
    let id = input(machine, source, Content::Either)?;
    Ok(stream(machine, id)?.next_byte(PEEK)?.is_none())
}

/// A code, or a text of one character.
fn any_character(machine: &Machine, cell: Cell) -> Result<char> {
    match cell.as_int() {
        Some(_) => text::code(machine, cell),
        None => text::only_character(&text::of_any(machine, cell)?).ok_or_else(|| Error::expected("character", cell)),
    }
}

#[inline]
fn put_character(machine: &mut Machine, sink: Option<Cell>, character: char) -> Result<bool> {
    let id = output(machine, sink, Content::Text)?;
    put(machine, id, character.encode_utf8(&mut [0; 4]))
}

fn put_byte(machine: &mut Machine, sink: Option<Cell>, byte: Cell) -> Result<bool> {
    let byte = byte.as_int().and_then(|byte| u8::try_from(byte).ok()).ok_or_else(|| Error::expected("byte", byte))?;
    let id = output(machine, sink, Content::Bytes)?;
    if !machine.state::<Streams>().is_muted(id) {
        let stream = stream(machine, id)?;
        stream.position.characters += 1;
        stream.put_bytes(&[byte])?;
        let held = stream.position.bytes;
        if stream.holds_output() && held.is_multiple_of(PIECE_BYTES) {
            machine.reserve(held / 4)?;
        }
    }
    Ok(true)
}

fn tab(machine: &mut Machine, sink: Option<Cell>, count: Cell) -> Result<bool> {
    let id = output(machine, sink, Content::Text)?;
    let count = machine.evaluate_to_cell(count)?;
    let count = arguments::integer(machine, count)?.max(0) as usize;
    for done in (0..count).step_by(SPACES.len()) {
        put(machine, id, &SPACES[..SPACES.len().min(count - done)])?;
        machine.tick()?;
    }
    Ok(true)
}

fn flush_output(machine: &mut Machine, sink: Option<Cell>) -> Result<bool> {
    let id = output(machine, sink, Content::Either)?;
    stream(machine, id)?.settle().map(|()| true).map_err(system_error)
}
