//! Asking about a stream, and changing it.

use super::access::{MAX_COUNT, find, position_of, position_term, stream, stream_id, stream_term};
use super::open::{TYPES, add_alias, set_role};
use crate::builtins::options::{BOOLEANS, Setting, name_of};
use crate::builtins::{Builtin, arguments, text};
use crate::machine::Machine;
use crate::streams::encoding::{self, Encoding};
use crate::streams::{
    BUFFERINGS, EOF_ACTIONS, End, Output, Position, ROLES, Role, Sink, Stream, StreamId, Streams, system_error,
};
use crate::term::{Cell, Error, Result};
use std::io::{IsTerminal, Seek, SeekFrom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("stream_property(?ground, ?ground) is nondet", stream_property).called(),
    Builtin::effect("is_stream(@ground) is semidet", |m, a| Ok(find(m, a[0]).is_ok())),
    Builtin::effect("set_stream(++any, ++compound) is det", set_stream),
    Builtin::effect("set_stream_position(++any, ++compound) is det", set_stream_position),
    Builtin::effect("stream_position_data(?atom, ++compound, ?int) is nondet", stream_position_data).called(),
    Builtin::effect("character_count(++any, -int) is det", |m, a| count(m, a, |at| at.characters)),
    Builtin::effect("byte_count(++any, -int) is det", |m, a| count(m, a, |at| at.bytes)),
    Builtin::effect("line_count(++any, -int) is det", |m, a| count(m, a, |at| at.line)),
    Builtin::effect("line_position(++any, -int) is det", |m, a| count(m, a, |at| at.column)),
];

const PROPERTIES: [&str; 14] = [
    "file_name",
    "mode",
    "input",
    "output",
    "alias",
    "position",
    "end_of_stream",
    "eof_action",
    "reposition",
    "type",
    "encoding",
    "bom",
    "buffer",
    "tty",
];

fn arity(property: &str) -> usize {
    usize::from(!matches!(property, "input" | "output"))
}

fn stream_property(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [term, property] = [arguments[0], arguments[1]];
    let ids = if term.is_var() {
        machine.state::<Streams>().open.keys().copied().collect()
    } else if stream_id(machine, term).is_some() {
        vec![find(machine, term)?]
    } else {
        vec![find(machine, term).map_err(|_| Error::domain("stream", term))?]
    };

    let asked = machine.heap.functor(property).map(|functor| (machine.program.atoms.name(functor.name), functor.arity));
    let names: Vec<&str> =
        PROPERTIES.into_iter().filter(|&name| property.is_var() || asked == Some((name, arity(name)))).collect();
    if names.is_empty() {
        return Err(Error::domain("stream_property", property));
    }

    let mut pairs = Vec::new();
    for id in ids {
        let handle = if term.is_var() { stream_term(machine, id) } else { term };
        for &name in &names {
            for value in values(machine, id, name)? {
                let found = machine.compound(name, &[value][..arity(name)]);
                pairs.push([handle, found]);
            }
        }
    }
    machine.unify_with_pairs(arguments, pairs)
}

/// The values that a stream has for a property: none, one, or for `alias` several.
fn values(machine: &mut Machine, id: StreamId, property: &str) -> Result<Vec<Cell>> {
    match property {
        "position" => {
            let position = stream(machine, id)?.position;
            Ok(vec![position_term(machine, position)])
        }
        "alias" => {
            let streams = machine.state::<Streams>();
            let roles: Vec<_> =
                ROLES[..Role::CurrentInput as usize].iter().filter(|role| streams[role.1] == id).collect();
            let own: Vec<Cell> =
                streams.aliases.iter().filter(|pair| *pair.1 == id).map(|pair| (*pair.0).into()).collect();
            Ok(roles.into_iter().map(|role| machine.atom(role.0)).chain(own).collect())
        }
        _ => {
            let word = word(stream(machine, id)?, id, property)?.map(str::to_owned);
            word.into_iter().map(|word| text::make(machine, &word, text::Form::Atom)).collect()
        }
    }
}

/// The value of a property that is an atom, if the stream has the property. It is empty for one without a value.
fn word<'a>(stream: &'a mut Stream, id: StreamId, property: &str) -> Result<Option<&'a str>> {
    let is_terminal = || match id {
        StreamId::INPUT => std::io::stdin().is_terminal(),
        StreamId::OUTPUT => std::io::stdout().is_terminal(),
        _ => id == StreamId::ERROR && std::io::stderr().is_terminal(),
    };

    Ok(Some(match (property, &mut stream.end) {
        ("file_name", _) => return Ok(stream.file_name.as_deref()),
        ("mode", _) => stream.mode,
        ("input", End::Input(_)) | ("output", End::Output(_)) => "",
        ("end_of_stream", End::Input(input)) if input.is_past_end => "past",
        ("end_of_stream", End::Input(input)) => {
            if input.may_wait() || input.peek_byte().map_err(system_error)?.is_some() { "not" } else { "at" }
        }
        ("eof_action", End::Input(input)) => name_of(EOF_ACTIONS, input.eof_action),
        ("eof_action", End::Output(_)) if id.is_standard() => "reset",
        ("reposition", _) => name_of(BOOLEANS, stream.can_reposition),
        ("type", _) => name_of(TYPES, stream.is_binary),
        ("encoding", _) => name_of(encoding::NAMES, stream.encoding),
        ("bom", _) if stream.has_byte_order_mark => "true",
        ("buffer", End::Output(output)) => name_of(BUFFERINGS, output.buffering),
        ("tty", _) if is_terminal() => "true",
        _ => return Ok(None),
    }))
}

/// `set_stream/2`. A setting for the other direction of stream has no effect.
fn set_stream(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let id = find(machine, arguments[0])?;
    let setting = Setting::new(machine, arguments[1], "stream_property")?;
    match &*setting.name {
        "alias" => {
            let alias = setting.value.as_atom().ok_or_else(|| setting.bad_value())?;
            match Role::named(machine.program.atoms.name(alias)) {
                Some(role) => return set_role(machine, role, arguments[0]),
                None => add_alias(machine, alias, id),
            }
        }
        "type" | "encoding" if stream(machine, id)?.is_capture() => {
            return Err(Error::permission("encoding", "stream", arguments[0]));
        }
        "type" => {
            let is_binary = setting.choice(machine, TYPES)?;
            let stream = stream(machine, id)?;
            if stream.is_binary != is_binary {
                stream.is_binary = is_binary;
                stream.encoding = if is_binary { Encoding::Octet } else { Encoding::Utf8 };
            }
        }
        "encoding" => stream(machine, id)?.encoding = setting.choice(machine, encoding::NAMES)?,
        "line_position" => stream(machine, id)?.position.column = setting.up_to(MAX_COUNT)?,
        "eof_action" => {
            let action = setting.choice(machine, EOF_ACTIONS)?;
            if let End::Input(input) = &mut stream(machine, id)?.end {
                input.eof_action = action;
            }
        }
        "buffer" => {
            let how = setting.choice(machine, BUFFERINGS)?;
            if let End::Output(output) = &mut stream(machine, id)?.end {
                output.buffering = how;
            }
        }
        "tty" | "record_position" | "close_on_abort" => _ = setting.flag(machine)?,
        _ => return Err(setting.unknown()),
    }
    Ok(true)
}

fn set_stream_position(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let id = arguments::bound(arguments[1]).and_then(|_| find(machine, arguments[0]))?;
    let position = position_of(machine, arguments[1])?;
    let stream = stream(machine, id)?;
    if !stream.can_reposition {
        return Err(Error::permission("reposition", "stream", arguments[0]));
    }

    let moved = stream.settle().and_then(|()| match &mut stream.end {
        End::Input(input) => input.seek(position.bytes),
        End::Output(Output { sink: Sink::File(file), .. }) => {
            file.seek(SeekFrom::Start(position.bytes as u64)).map(drop)
        }
        End::Output(_) => Ok(()),
    });
    moved.map_err(system_error)?;
    stream.position = position;
    Ok(true)
}

fn stream_position_data(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let Position { characters, line, column, bytes } = position_of(machine, arguments[1])?;
    let fields = [("char_count", characters), ("line_count", line), ("line_position", column), ("byte_count", bytes)];
    let pairs = fields.map(|(name, value)| [machine.atom(name), Cell::size(value)]);
    machine.unify_with_pairs(&[arguments[0], arguments[2]], pairs)
}

fn count(machine: &mut Machine, arguments: &[Cell], field: fn(Position) -> usize) -> Result<bool> {
    let id = find(machine, arguments[0])?;
    let count = field(stream(machine, id)?.position);
    Ok(machine.unify(arguments[1], Cell::size(count)))
}
