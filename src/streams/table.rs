//! The table of an engine's open streams, and their aliases.

use super::input::{Input, Supply};
use super::output::{Output, Sink};
use super::stream::{End, Stream};
use crate::term::Atom;
use std::collections::BTreeMap;
use std::io;
use std::ops::{Index, IndexMut};

/// The number of a stream, which a program sees as `'$stream'(N)`. None is reused, so a closed stream stays closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StreamId(pub usize);

impl StreamId {
    pub const INPUT: Self = Self(0);
    pub const OUTPUT: Self = Self(1);
    pub const ERROR: Self = Self(2);

    /// Whether it is standard input, output or error.
    pub fn is_standard(self) -> bool {
        self <= Self::ERROR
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

/// The stream of each [`Role`].
type Roles = [StreamId; 5];

const FIRST_ROLES: Roles = [StreamId::INPUT, StreamId::OUTPUT, StreamId::ERROR, StreamId::INPUT, StreamId::OUTPUT];

impl Role {
    /// The role that has this alias.
    pub fn named(alias: &str) -> Option<Self> {
        ROLES.iter().find(|(name, _)| *name == alias).map(|&(_, role)| role)
    }

    /// Whether the stream that has this role is for reading.
    pub fn is_input(self) -> bool {
        matches!(self, Self::UserInput | Self::CurrentInput)
    }
}

/// All the open streams of an engine. Indexing by a [`Role`] gives the stream that has it.
pub struct Streams {
    pub open: BTreeMap<StreamId, Stream>,
    roles: Roles,
    /// The aliases that the program has given. Their atoms are pinned.
    pub aliases: BTreeMap<Atom, StreamId>,
    /// While standard output and standard error are muted, the roles from before.
    muted: Option<Roles>,
    /// Shown when a terminal is read at the start of a line.
    pub prompt: String,
    /// The memory that the streams which the program has opened take.
    pub bytes: usize,
    /// What was written to the streams of memory files that have been closed, until it is taken.
    written: BTreeMap<StreamId, Vec<u8>>,
    next: usize,
}

/// Which streams there were at some moment, and what they were called.
pub struct StreamsCheckpoint {
    first_new: StreamId,
    roles: Roles,
    aliases: BTreeMap<Atom, StreamId>,
}

impl Default for Streams {
    fn default() -> Self {
        let open = BTreeMap::from([
            (StreamId::INPUT, Stream::reading(Input::standard(Supply::Stdin { lent: 0 }))),
            (StreamId::OUTPUT, Stream::writing(Output::standard_output(Box::new(io::stdout())))),
            (StreamId::ERROR, Stream::writing(Output::standard_error(Box::new(io::stderr())))),
        ]);
        let prompt = "|: ".to_owned();
        Self {
            next: open.len(),
            open,
            roles: FIRST_ROLES,
            aliases: BTreeMap::new(),
            muted: None,
            written: BTreeMap::new(),
            prompt,
            bytes: 0,
        }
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
    /// Enters a stream under a new number.
    pub fn add(&mut self, stream: Stream) -> StreamId {
        let id = StreamId(self.next);
        self.next += 1;
        self.bytes += stream.bytes();
        self.open.insert(id, stream);
        id
    }

    /// Takes a stream out of the table, along with its aliases and roles.
    pub fn remove(&mut self, id: StreamId) -> Option<Stream> {
        let mut stream = self.open.remove(&id);
        self.bytes -= stream.as_ref().map_or(0, Stream::bytes);
        self.aliases.retain(|_, named| *named != id);
        self.restore(self.roles);

        if let Some(Stream { end: End::Output(output), .. }) = &mut stream
            && matches!(output.sink, Sink::MemoryFile)
        {
            self.bytes += output.buffer.len();
            self.written.insert(id, std::mem::take(&mut output.buffer));
        }
        stream
    }

    /// Takes what was written to the stream of a memory file, if that has been closed.
    pub fn take_written(&mut self, id: StreamId) -> Option<Vec<u8>> {
        let written = self.written.remove(&id)?;
        self.bytes -= written.len();
        Some(written)
    }

    pub fn checkpoint(&self) -> StreamsCheckpoint {
        StreamsCheckpoint { first_new: StreamId(self.next), roles: self.roles, aliases: self.aliases.clone() }
    }

    /// Closes the streams that have been opened since a checkpoint, and gives the others their old aliases and roles.
    pub fn go_back_to(&mut self, checkpoint: &StreamsCheckpoint) {
        let opened: Vec<StreamId> = self.open.range(checkpoint.first_new..).map(|(&id, _)| id).collect();
        for id in opened {
            self.remove(id);
            self.take_written(id);
        }
        self.aliases.clone_from(&checkpoint.aliases);
        self.aliases.retain(|_, id| self.open.contains_key(id));
        self.restore(checkpoint.roles);
    }

    /// Gives out the roles. That of a closed stream goes to the user's stream, or else to the standard one.
    fn restore(&mut self, roles: Roles) {
        for (_, role) in ROLES {
            let fallback = match role {
                Role::CurrentInput => self[Role::UserInput],
                Role::CurrentOutput => self[Role::UserOutput],
                _ => FIRST_ROLES[role as usize],
            };
            let id = roles[role as usize];
            self[role] = if self.open.contains_key(&id) { id } else { fallback };
        }
    }

    /// Makes standard output and standard error drop what they get.
    pub fn mute(&mut self) {
        self.muted.get_or_insert(self.roles);
    }

    /// Ends [`mute`](Self::mute), and makes current again the streams that were current before it.
    pub fn unmute(&mut self) {
        if let Some(roles) = self.muted.take() {
            self.restore(roles);
        }
    }

    /// Whether what is written to this stream is to be dropped.
    #[inline]
    pub fn is_muted(&self, id: StreamId) -> bool {
        id.is_standard() && self.muted.is_some()
    }

    /// [Settles](Stream::settle) every stream, and returns the files that could not be written.
    ///
    /// A sink of the host's that is broken is the host's to know of, and is not among them.
    pub fn settle_all(&mut self) -> Vec<(String, io::Error)> {
        let mut faults = Vec::new();
        for stream in self.open.values_mut() {
            if let Err(error) = stream.settle()
                && let Some(file) = &stream.file_name
            {
                faults.push((file.clone(), error));
            }
        }
        faults
    }

    /// The column that a stream has reached, or 0 if it is closed.
    pub fn column(&self, id: StreamId) -> usize {
        self.open.get(&id).map_or(0, |stream| stream.position.column)
    }

    /// Shows what has been written to standard output, before a question or a complaint.
    pub fn show_output(&mut self) {
        if let Some(stream) = self.open.get_mut(&StreamId::OUTPUT) {
            let _ = stream.settle();
        }
    }
}
