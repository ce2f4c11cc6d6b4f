//! Writing terms and characters.

use super::table::{StreamId, Streams, text_output};
use super::text::character_of;
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Cell, Error, ErrorKind, Result};
use rustc_hash::FxHashMap;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("write(@any) is det", |m, a| write(m, None, a[0], &WriteOptions::plain(), "")),
    Builtin::effect("write(++any, @any) is det", |m, a| write(m, Some(a[0]), a[1], &WriteOptions::plain(), "")),
    Builtin::effect("writeln(@any) is det", |m, a| write(m, None, a[0], &WriteOptions::plain(), "\n")),
    Builtin::effect("writeln(++any, @any) is det", |m, a| write(m, Some(a[0]), a[1], &WriteOptions::plain(), "\n")),
    Builtin::effect("writeq(@any) is det", |m, a| write(m, None, a[0], &WriteOptions::quoted(), "")),
    Builtin::effect("writeq(++any, @any) is det", |m, a| write(m, Some(a[0]), a[1], &WriteOptions::quoted(), "")),
    Builtin::effect("print(@any) is det", |m, a| write(m, None, a[0], &WriteOptions::quoted(), "")),
    Builtin::effect("write_canonical(@any) is det", |m, a| write(m, None, a[0], &canonical(m, a[0]), "")),
    Builtin::effect("nl is det", |m, _| repeat(m, None, '\n', 1)),
    Builtin::effect("nl(++any) is det", |m, a| repeat(m, Some(a[0]), '\n', 1)),
    Builtin::effect("put_char(+atom) is det", |m, a| put_char(m, None, a[0])),
    Builtin::effect("put_char(++any, +atom) is det", |m, a| put_char(m, Some(a[0]), a[1])),
    Builtin::effect("tab(++any) is det", |m, a| tab(m, None, a[0])),
    Builtin::effect("tab(++any, ++any) is det", |m, a| tab(m, Some(a[0]), a[1])),
    Builtin::effect("flush_output is det", |m, _| {
        super::flush(m);
        Ok(true)
    }),
    Builtin::effect("current_output(?nonvar) is det", |m, a| {
        let stream = text_output(m, None)?.to_term(m);
        Ok(m.unify(a[0], stream))
    }),
];

pub fn put(machine: &mut Machine, id: StreamId, text: &str) -> Result<bool> {
    let streams = machine.state::<Streams>();
    if id == StreamId::ERROR {
        streams.flush_all();
    }
    if let Some(stream) = streams.open.get_mut(&id) {
        text.chars().for_each(|character| stream.position.pass(character, character.len_utf8()));
        stream.output.write(text.as_bytes()).map_err(|error| ErrorKind::System(error.to_string()))?;
    }
    Ok(true)
}

fn write(machine: &mut Machine, stream: Option<Cell>, term: Cell, options: &WriteOptions, end: &str) -> Result<bool> {
    let id = text_output(machine, stream)?;
    let text = machine.program.write(&machine.heap, term, options) + end;
    put(machine, id, &text)
}

pub fn canonical(machine: &Machine, term: Cell) -> WriteOptions {
    let names: FxHashMap<_, _> = machine.heap.variables(term).into_iter().zip((0..).map(variable_letter)).collect();
    WriteOptions { ignore_ops: true, number_vars: false, names, ..WriteOptions::quoted() }
}

fn repeat(machine: &mut Machine, stream: Option<Cell>, character: char, count: i64) -> Result<bool> {
    let id = text_output(machine, stream)?;
    for _ in 0..count {
        put(machine, id, character.encode_utf8(&mut [0; 4]))?;
        machine.tick()?;
    }
    Ok(true)
}

fn put_char(machine: &mut Machine, stream: Option<Cell>, character: Cell) -> Result<bool> {
    repeat(machine, stream, character_of(machine, character).ok_or_else(|| Error::expected("character", character))?, 1)
}

fn tab(machine: &mut Machine, stream: Option<Cell>, count: Cell) -> Result<bool> {
    let count = machine.evaluate_to_cell(count)?;
    repeat(machine, stream, ' ', arguments::integer(machine, count)?)
}
