//! Opening and closing streams, and choosing the current ones.

use super::access::{Content, aliased, directed, find, stream, stream_id, stream_term};
use super::files::{file_error, file_name};
use crate::builtins::options::settings;
use crate::builtins::{Builtin, arguments, text};
use crate::machine::Machine;
use crate::streams::encoding::{self, BYTE_ORDER_MARKS, Encoding};
use crate::streams::{
    BUFFERINGS, Buffering, EOF_ACTIONS, End, EofAction, Input, Output, Role, Sink, Stream, StreamId, Streams, Supply,
    system_error,
};
use crate::term::{Atom, Cell, Error, ErrorKind, Result};
use std::fs::{File, OpenOptions};
use std::io;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("open(++any, +atom, -ground) is det", |m, a| open(m, &[a[0], a[1], a[2], Cell::NIL])),
    Builtin::effect("open(++any, +atom, -ground, @list) is det", open),
    Builtin::effect("open_string(++any, -ground) is det", open_string),
    Builtin::effect("open_null_stream(-ground) is det", |machine, arguments| {
        add(machine, Stream::writing(Output::new(Sink::Host(Box::new(io::sink())))), arguments[0])
    }),
    Builtin::effect("close(++any) is det", |m, a| close(m, a[0], Cell::NIL)),
    Builtin::effect("close(++any, @list) is det", |m, a| close(m, a[0], a[1])),
    Builtin::effect("current_input(-ground) is det", |m, a| current(m, Role::CurrentInput, a[0])),
    Builtin::effect("current_output(-ground) is det", |m, a| current(m, Role::CurrentOutput, a[0])),
    Builtin::effect("set_input(++any) is det", |m, a| set_role(m, Role::CurrentInput, a[0])),
    Builtin::effect("set_output(++any) is det", |m, a| set_role(m, Role::CurrentOutput, a[0])),
];

/// Whether a stream of each type is binary.
pub const TYPES: &[(&str, bool)] = &[("text", false), ("binary", true)];

/// The options of `open/4`.
#[derive(Default)]
pub struct Opening {
    aliases: Vec<Atom>,
    is_binary: bool,
    encoding: Option<Encoding>,
    byte_order_mark: Option<bool>,
    reposition: Option<bool>,
    eof_action: Option<EofAction>,
    buffering: Option<Buffering>,
}

impl Opening {
    fn from_options(machine: &mut Machine, list: Cell) -> Result<Self> {
        let mut opening = Self::default();
        for setting in settings(machine, list, "stream_option")? {
            match &*setting.name {
                "type" => opening.is_binary = setting.choice(machine, TYPES)?,
                "alias" => opening.aliases.push(setting.value.as_atom().ok_or_else(|| setting.bad_value())?),
                "reposition" => opening.reposition = Some(setting.flag(machine)?),
                "eof_action" => opening.eof_action = Some(setting.choice(machine, EOF_ACTIONS)?),
                "encoding" => opening.encoding = Some(setting.choice(machine, encoding::NAMES)?),
                "bom" => opening.byte_order_mark = Some(setting.flag(machine)?),
                "buffer" => opening.buffering = Some(setting.choice(machine, BUFFERINGS)?),
                "close_on_abort" | "create" | "locale" => {}
                _ => return Err(setting.unknown()),
            }
        }

        match opening.aliases.iter().find(|&&alias| aliased(machine, alias).is_some()) {
            Some(&taken) => Err(Error::permission("open", "source_sink", machine.compound("alias", &[taken.into()]))),
            None => Ok(opening),
        }
    }

    /// Opens a file in `mode`. All checks come first, so that an error leaves the file as it was.
    pub fn open(&self, machine: &mut Machine, file: Cell, mode: &'static str) -> Result<StreamId> {
        let name = file_name(machine, file, "open", "source_sink")?;
        let is_seekable = mode != "append" && std::fs::metadata(&name).map_or(true, |about| about.is_file());
        if self.reposition == Some(true) && !is_seekable {
            return Err(Error::permission("open", "source_sink", machine.compound("reposition", &[Cell::TRUE])));
        }

        let mut how = OpenOptions::new();
        how.read(mode == "read").write(mode != "read").create(mode != "read").append(mode == "append");
        let opened = how.truncate(mode == "write").open(&name).and_then(|file| self.stream(file, mode));
        let mut stream = opened.map_err(|error| file_error(&error, "open", "source_sink", file))?;

        stream.file_name = Some(name);
        stream.can_reposition = is_seekable && self.reposition != Some(false);
        if let End::Input(input) = &mut stream.end {
            let usual = if arguments::is_strict(machine) { EofAction::Error } else { EofAction::EofCode };
            input.eof_action = self.eof_action.unwrap_or(usual);
        }

        let id = machine.state::<Streams>().add(stream);
        for &alias in &self.aliases {
            add_alias(machine, alias, id);
        }
        Ok(id)
    }

    /// The stream for a file that has been opened.
    fn stream(&self, file: File, mode: &'static str) -> io::Result<Stream> {
        let about = file.metadata()?;
        if about.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }

        let mut stream = match mode {
            "read" => Stream::reading(Input::new(Supply::File(file))),
            _ => Stream::writing(Output::new(Sink::File(file))),
        };
        stream.mode = mode;
        stream.is_binary = self.is_binary;
        stream.encoding = if self.is_binary { Encoding::Octet } else { self.encoding.unwrap_or(Encoding::Utf8) };

        // Skip the byte-order mark of a file that is read, or write one to a new file.
        let mut marks = BYTE_ORDER_MARKS.into_iter().filter(|_| !self.is_binary);
        let mark = match &mut stream.end {
            End::Input(input) if self.byte_order_mark.unwrap_or(about.is_file()) => {
                input.fill()?;
                let is_allowed =
                    |found| self.byte_order_mark.is_some() || self.encoding.is_none_or(|asked| asked == found);
                let mark = marks.find(|&(found, mark)| input.unread().starts_with(mark) && is_allowed(found));
                mark.inspect(|(_, mark)| input.consume(mark.len()))
            }
            End::Input(_) => None,
            End::Output(output) => {
                output.buffering = self.buffering.unwrap_or(Buffering::Full);
                let is_wanted = self.byte_order_mark == Some(true) && about.len() == 0;
                let mark = marks.find(|&(encoding, _)| is_wanted && encoding == stream.encoding);
                mark.inspect(|(_, mark)| output.buffer.extend_from_slice(mark))
            }
        };
        if let Some((encoding, mark)) = mark {
            stream.encoding = encoding;
            stream.has_byte_order_mark = true;
            stream.position.bytes = mark.len();
        }
        Ok(stream)
    }
}

/// Gives a stream an alias, which any other stream loses.
pub fn add_alias(machine: &mut Machine, alias: Atom, id: StreamId) {
    machine.program.atoms.pin(alias);
    machine.state::<Streams>().aliases.insert(alias, id);
}

fn open(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    // The arguments are checked in the order that ISO gives.
    let file = arguments::bound(arguments[0])?;
    let mode = arguments[1];
    let result = arguments[2];
    let name = arguments::atom(mode)?;
    let known =
        ["read", "write", "append", "update"].into_iter().find(|&known| known == machine.program.atoms.name(name));
    let opening = Opening::from_options(machine, arguments[3])?;
    if !result.is_var() {
        return Err(ErrorKind::Uninstantiation(result).into());
    }
    let mode = known.ok_or_else(|| Error::domain("io_mode", mode))?;

    let id = opening.open(machine, file, mode)?;
    let term = stream_term(machine, id);
    Ok(machine.unify(result, term))
}

/// Enters a stream that is not a file, and unifies `result` with it.
pub fn add(machine: &mut Machine, stream: Stream, result: Cell) -> Result<bool> {
    if !result.is_var() {
        return Err(ErrorKind::Uninstantiation(result).into());
    }
    let bytes = machine.state::<Streams>().bytes + stream.bytes();
    machine.reserve(bytes / size_of::<Cell>())?;
    let id = machine.state::<Streams>().add(stream);
    let term = stream_term(machine, id);
    Ok(machine.unify(result, term))
}

fn open_string(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let text = text::of_any_or_empty(machine, arguments[0])?.into_owned();
    add(machine, Stream { can_reposition: true, ..Stream::reading(Input::of_text(text)) }, arguments[1])
}

fn close(machine: &mut Machine, term: Cell, options: Cell) -> Result<bool> {
    let mut is_forced = false;
    for setting in arguments::bound(term).and_then(|_| settings(machine, options, "close_option"))? {
        is_forced = if setting.name == "force" { setting.flag(machine)? } else { return Err(setting.unknown()) };
    }
    let id = find(machine, term)?;
    close_stream(machine, id).or_else(|error| if is_forced { Ok(true) } else { Err(error) })
}

/// Flushes a stream and closes it. The standard streams stay open, and so does that of `with_output_to/2`.
pub fn close_stream(machine: &mut Machine, id: StreamId) -> Result<bool> {
    let stream = stream(machine, id)?;
    let outcome = stream.settle().map(|()| true).map_err(system_error);
    if !id.is_standard() && !stream.is_capture() {
        machine.state::<Streams>().remove(id);
    }
    outcome
}

fn current(machine: &mut Machine, role: Role, term: Cell) -> Result<bool> {
    if !term.is_var() && stream_id(machine, term).is_none() {
        return Err(Error::domain("stream", term));
    }
    let id = machine.state::<Streams>()[role];
    let found = stream_term(machine, id);
    Ok(machine.unify(term, found))
}

/// Gives a role to the stream that `term` names.
pub fn set_role(machine: &mut Machine, role: Role, term: Cell) -> Result<bool> {
    machine.state::<Streams>()[role] = directed(machine, Some(term), role, Content::Either)?;
    Ok(true)
}
