//! An engine's open streams, and the checks on an argument that names one.

use super::input::{EofAction, Input, Supply};
use super::output::Output;
use super::stream::{End, Stream};
use super::write::put;
use crate::builtins::host::{Severity, report, require_system_access};
use crate::machine::Machine;
use crate::term::{Atom, Cell, Error, Result};
use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::ops::{Index, IndexMut};

/// Never reused, so that a stream that is closed stays closed. A program sees it as `'$stream'(N)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StreamId(usize);

impl StreamId {
    pub const INPUT: Self = Self(0);
    pub const OUTPUT: Self = Self(1);
    pub const ERROR: Self = Self(2);

    pub fn is_standard(self) -> bool {
        self <= Self::ERROR
    }

    pub fn to_term(self, machine: &mut Machine) -> Cell {
        machine.compound("$stream", &[Cell::size(self.0)])
    }

    pub fn from_term(machine: &Machine, term: Cell) -> Option<Self> {
        let (name, &[number]) = machine.heap.callable(term)? else { return None };
        let number = usize::try_from(machine.heap.resolve(number).as_int()?).ok()?;
        (machine.program.atoms.name(name) == "$stream").then_some(Self(number))
    }
}

/// An alias that always names some stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    UserInput,
    UserOutput,
    UserError,
    CurrentInput,
    CurrentOutput,
}

pub const ROLES: [(&str, Role); 5] = [
    ("user_input", Role::UserInput),
    ("user_output", Role::UserOutput),
    ("user_error", Role::UserError),
    ("current_input", Role::CurrentInput),
    ("current_output", Role::CurrentOutput),
];

pub type Roles = [StreamId; 5];

const FIRST_ROLES: Roles = [StreamId::INPUT, StreamId::OUTPUT, StreamId::ERROR, StreamId::INPUT, StreamId::OUTPUT];

impl Role {
    pub fn named(machine: &Machine, alias: Atom) -> Option<Self> {
        super::options::named(&ROLES, machine.program.atoms.name(alias))
    }

    pub fn is_input(self) -> bool {
        matches!(self, Self::UserInput | Self::CurrentInput)
    }
}

pub struct Streams {
    pub open: BTreeMap<StreamId, Stream>,
    pub roles: Roles,
    /// Their atoms are pinned.
    pub aliases: BTreeMap<Atom, StreamId>,
    /// While standard output and standard error are muted, the roles from before.
    pub muted: Option<Roles>,
    /// Shown when a terminal is read at the start of a line.
    pub prompt: String,
    /// The memory that the streams which the program has opened take.
    pub bytes: usize,
    next: usize,
}

impl Default for Streams {
    fn default() -> Self {
        let open = BTreeMap::from([
            (StreamId::INPUT, Stream::reading(Input::standard(Supply::Stdin { lent: 0 }))),
            (StreamId::OUTPUT, Stream::writing(Output::standard_output(Box::new(std::io::stdout())))),
            (StreamId::ERROR, Stream::writing(Output::standard_error(Box::new(std::io::stderr())))),
        ]);
        let prompt = "|: ".to_owned();
        Self { next: open.len(), open, roles: FIRST_ROLES, aliases: BTreeMap::new(), muted: None, prompt, bytes: 0 }
    }
}

impl Index<Role> for Streams {
    type Output = StreamId;

    fn index(&self, role: Role) -> &StreamId {
        &self.roles[role as usize]
    }
}

impl IndexMut<Role> for Streams {
    fn index_mut(&mut self, role: Role) -> &mut StreamId {
        &mut self.roles[role as usize]
    }
}

impl Streams {
    pub fn add(&mut self, stream: Stream) -> StreamId {
        let id = StreamId(self.next);
        self.next += 1;
        self.bytes += stream.bytes();
        self.open.insert(id, stream);
        id
    }

    pub fn remove(&mut self, id: StreamId) -> Option<Stream> {
        let stream = self.open.remove(&id);
        self.bytes -= stream.as_ref().map_or(0, Stream::bytes);
        self.aliases.retain(|_, named| *named != id);
        self.restore(self.roles);
        stream
    }

    /// Gives out the roles. That of a closed stream goes to the user's stream, or else to the standard one.
    pub fn restore(&mut self, roles: Roles) {
        for (nth, id) in roles.into_iter().enumerate() {
            let fallback =
                nth.checked_sub(Role::CurrentInput as usize).map_or(FIRST_ROLES[nth], |user| self.roles[user]);
            self.roles[nth] = if self.open.contains_key(&id) { id } else { fallback };
        }
    }

    pub fn column(&self, id: StreamId) -> usize {
        self.open.get(&id).map_or(0, |stream| stream.position.column)
    }

    /// Shows what has been written to standard output, before a question or a complaint.
    pub fn show_output(&mut self) {
        self.open.entry(StreamId::OUTPUT).and_modify(|stream| _ = stream.settle());
    }
}

/// A stream that was open when its id was checked. A goal that ran since then may have closed it.
#[inline]
pub fn stream(machine: &mut Machine, id: StreamId) -> Result<&mut Stream> {
    let stream = machine.state::<Streams>().open.get_mut(&id);
    stream.ok_or_else(|| Error::existence("stream", Cell::size(id.0)))
}

pub fn aliased(machine: &mut Machine, alias: Atom) -> Option<StreamId> {
    let role = Role::named(machine, alias);
    let streams = machine.state::<Streams>();
    role.map(|role| streams[role]).or_else(|| streams.aliases.get(&alias).copied())
}

/// The open stream that a stream term or an alias names.
pub fn find(machine: &mut Machine, term: Cell) -> Result<StreamId> {
    let id = match term.as_atom() {
        Some(alias) => aliased(machine, alias),
        None if term.is_var() => return Err(Error::instantiation()),
        None => Some(StreamId::from_term(machine, term).ok_or_else(|| Error::domain("stream_or_alias", term))?)
            .filter(|id| machine.state::<Streams>().open.contains_key(id)),
    };
    id.ok_or_else(|| Error::existence("stream", term))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    /// Text that is read as terms.
    Terms,
    Bytes,
    Either,
}

fn refusal(machine: &mut Machine, action: &'static str, kind: &'static str, term: Option<Cell>, id: StreamId) -> Error {
    Error::permission(action, kind, term.unwrap_or_else(|| id.to_term(machine)))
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
            (Content::Bytes, false) => "text_stream",
            _ => return Ok(id),
        },
        _ => "stream",
    };
    Err(refusal(machine, if role.is_input() { "input" } else { "output" }, kind, term, id))
}

#[inline]
pub fn output(machine: &mut Machine, term: Option<Cell>, content: Content) -> Result<StreamId> {
    directed(machine, term, Role::CurrentOutput, content)
}

/// An input stream that is ready to be read.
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
        let will_wait =
            input.unread().is_empty() || content == Content::Terms && input.unread().trim_ascii_start().is_empty();
        if is_shared {
            let term = term.unwrap_or_else(|| machine.atom("user_input"));
            require_system_access(machine, "input", "stream", term)?;
        }
        if is_shared && will_wait && std::io::stdin().is_terminal() {
            prompt(machine)?;
        }
        if will_wait {
            machine.state::<Streams>().show_output();
        }
    }
    Ok(id)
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
    if matches!(&stream.end, End::Input(input) if input.has_guessed) && !std::mem::replace(&mut stream.has_warned, true)
    {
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
