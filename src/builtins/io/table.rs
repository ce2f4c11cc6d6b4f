//! An engine's open streams.

use super::output::Output;
use super::position::Position;
use crate::machine::Machine;
use crate::term::{Cell, Error, Result};
use std::collections::BTreeMap;

/// Never reused, so that a stream that is closed stays closed. A program sees it as `'$stream'(N)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StreamId(usize);

impl StreamId {
    pub const OUTPUT: Self = Self(1);
    pub const ERROR: Self = Self(2);

    pub fn to_term(self, machine: &mut Machine) -> Cell {
        machine.compound("$stream", &[Cell::size(self.0)])
    }

    fn from_term(machine: &Machine, term: Cell) -> Option<Self> {
        let [number] = machine.heap.matching(term, machine.program.atoms.find("$stream")?)?;
        usize::try_from(number.as_int()?).ok().map(Self)
    }
}

pub struct Stream {
    pub output: Output,
    pub position: Position,
}

pub struct Streams {
    pub open: BTreeMap<StreamId, Stream>,
    pub output: StreamId,
    next: usize,
}

impl Default for Streams {
    fn default() -> Self {
        let mut streams = Self { open: BTreeMap::new(), output: StreamId::OUTPUT, next: 1 };
        streams.add(Output::standard_output(Box::new(std::io::stdout())));
        streams.add(Output::standard_error(Box::new(std::io::stderr())));
        streams
    }
}

impl Streams {
    pub fn add(&mut self, output: Output) -> StreamId {
        let id = StreamId(self.next);
        self.next += 1;
        self.open.insert(id, Stream { output, position: Position::default() });
        id
    }

    pub fn replace_output(&mut self, id: StreamId, output: Output) {
        self.open.insert(id, Stream { output, position: Position::default() });
    }

    pub fn column(&self, id: StreamId) -> usize {
        self.open.get(&id).map_or(0, |stream| stream.position.column)
    }

    pub fn flush_all(&mut self) {
        self.open.values_mut().for_each(|stream| _ = stream.output.flush());
    }
}

/// The stream that a term names, or else the current output.
pub fn text_output(machine: &mut Machine, term: Option<Cell>) -> Result<StreamId> {
    let Some(term) = term else { return Ok(machine.state::<Streams>().output) };
    let id = match term.as_atom().map(|alias| machine.program.atoms.name(alias)) {
        _ if term.is_var() => return Err(Error::instantiation()),
        Some("user_output") => Some(StreamId::OUTPUT),
        Some("user_error") => Some(StreamId::ERROR),
        Some(_) => None,
        None => Some(StreamId::from_term(machine, term).ok_or_else(|| Error::domain("stream_or_alias", term))?),
    };
    id.filter(|id| machine.state::<Streams>().open.contains_key(id)).ok_or_else(|| Error::existence("stream", term))
}
