//! The values of one column, held until the whole file has been read and their type is known.
//!
//! A value takes one cell: a small integer, an atom, or a variable whose address is a position among the `held` values.

use super::evidence::{Conversion, Evidence, Look, truth};
use super::floats::Written;
use super::numerals::{self, Mark, plain_integer};
use super::options::Type;
use crate::machine::Machine;
use crate::term::{Atoms, Cell, Number, Result, Store, Term};
use std::ops::Range;

/// How many values are converted between two looks at the limits.
const VALUES_PER_CHECK: usize = 1 << 14;

/// A value as the file gives it.
pub enum Field<'a> {
    /// Text that may stand for a number or a truth value.
    Plain(&'a str),
    /// A string of JSON.
    Text(&'a str),
    /// What the format itself marks as missing.
    Null,
    /// A key that an object lacks.
    Absent,
    /// An array or an object of JSON, with its text.
    Nested(Term, &'a str),
}

/// A value that is not in its cell.
enum Held {
    /// A text and its line.
    Text(Box<str>, usize),
    Number(Number),
    Nested(Box<Term>),
    Null,
}

/// The values of one argument.
pub struct Column {
    /// The type that an option has given it.
    pub wanted: Option<Type>,
    pub evidence: Evidence,
    pub has_nested: bool,
    cells: Vec<Cell>,
    /// The texts that are waiting to become atoms, one behind the other. Each has a row, and a range in here.
    words: String,
    waiting: Vec<(usize, Range<usize>)>,
    held: Vec<Held>,
    /// Roughly the memory of the held values, and of comparing them as floats.
    pub held_bytes: usize,
}

impl Column {
    const NULL: Cell = Cell::var(0);

    pub fn new(wanted: Option<Type>) -> Self {
        Self {
            wanted,
            evidence: Evidence::default(),
            has_nested: false,
            cells: Vec::new(),
            words: String::new(),
            waiting: Vec::new(),
            held: vec![Held::Null],
            held_bytes: 0,
        }
    }

    /// Adds a value behind the others. If it is an atom, it is not there before [`make_atoms`](Self::make_atoms).
    #[inline]
    pub fn push(&mut self, field: Field<'_>, line: usize) {
        let cell = self.cell(field, line);
        self.cells.push(cell);
    }

    /// Adds a value before the others.
    pub fn push_front(&mut self, atoms: &mut Atoms, field: Field<'_>, line: usize) {
        self.push(field, line);
        self.make_atoms(atoms);
        self.cells.rotate_right(1);
    }

    /// Makes the atoms of the texts that are waiting. Doing many at once is faster.
    pub fn make_atoms(&mut self, atoms: &mut Atoms) {
        let names: Vec<&str> = self.waiting.iter().map(|(_, range)| &self.words[range.clone()]).collect();
        atoms.prefetch(&names);
        for (name, (row, _)) in names.into_iter().zip(self.waiting.drain(..)) {
            self.cells[row] = atoms.intern_collectable(name).into();
        }
        self.words.clear();
    }

    /// The size of the texts that are waiting.
    pub fn waiting_bytes(&self) -> usize {
        self.words.len()
    }

    #[inline]
    fn cell(&mut self, field: Field<'_>, line: usize) -> Cell {
        let text = match field {
            Field::Plain(text) => text,
            Field::Text(text) if self.wanted.is_some() => text,
            Field::Nested(_, text) if self.wanted.is_some() => text,
            Field::Text(text) => {
                self.evidence.add_word(text, line);
                return self.wait(text);
            }
            Field::Nested(term, _) => {
                self.has_nested = true;
                return self.hold(size_of_val(term.store.cells()), Held::Nested(Box::new(term)));
            }
            Field::Null => return Self::NULL,
            Field::Absent => {
                self.evidence.add_absent(line);
                return Self::NULL;
            }
        };

        if let Some(cell) = plain_integer(text) {
            self.evidence.add_integer(cell.to_int(), text, line);
            return cell;
        }
        // An atom is made now only of what cannot become a number or a string.
        let is_numeral = matches!(self.evidence.add(text, line), Look::Number | Look::Code);
        match self.wanted {
            Some(Type::String) => self.hold(text.len(), Held::Text(text.into(), line)),
            Some(Type::Atom) => self.wait(text),
            _ if is_numeral => self.hold(text.len(), Held::Text(text.into(), line)),
            _ => self.wait(text),
        }
    }

    /// Lets the text of the next row wait for its atom, and returns what stands in for that.
    fn wait(&mut self, text: &str) -> Cell {
        let start = self.words.len();
        self.words.push_str(text);
        self.waiting.push((self.cells.len(), start..self.words.len()));
        Self::NULL
    }

    fn hold(&mut self, bytes: usize, value: Held) -> Cell {
        self.held_bytes += size_of::<Held>() + bytes + 48;
        self.held.push(value);
        Cell::var(self.held.len() - 1)
    }

    /// The cells of the values, in order.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.cells.iter().copied()
    }

    /// The numerals that are not small integers.
    pub fn numerals(&self) -> impl Iterator<Item = Written<'_>> {
        self.held.iter().filter_map(|held| match held {
            Held::Text(text, line) => Some((&**text, *line)),
            _ => None,
        })
    }

    /// Gives every value the type of the column. `conversion` is `None` if each keeps the type that it has in JSON.
    pub fn convert(self, machine: &mut Machine, conversion: Option<Conversion>) -> Result<Values> {
        let Self { mut cells, mut held, .. } = self;
        let null = machine.atom("null");
        let mut boxed = 0;
        for block in cells.chunks_mut(VALUES_PER_CHECK) {
            machine.check_limits()?;
            let atoms = &mut machine.program.atoms;
            for cell in block {
                *cell = match (cell.as_int(), cell.as_atom(), conversion) {
                    (Some(value), _, Some(Conversion { kind: Type::Atom, .. })) => {
                        atoms.intern_collectable(&value.to_string()).into()
                    }
                    (_, Some(name), Some(Conversion { kind: Type::Boolean, .. })) => {
                        truth(atoms.name(name)).map_or(null, |value| atoms.intern(&value.to_string()).into())
                    }
                    (_, Some(name), Some(Conversion { kind, .. })) if kind.is_numeric() => {
                        let infinity = numerals::infinity(atoms.name(name));
                        held.extend(infinity.map(|value| Held::Number(Number::Float(value))));
                        if infinity.is_some() { Cell::var(held.len() - 1) } else { null }
                    }
                    (None, None, _) => held[cell.address()].convert(atoms, conversion, null).unwrap_or(*cell),
                    _ => *cell,
                };
                let is_boxed = matches!(conversion, Some(Conversion { kind: Type::Float | Type::String, .. }));
                boxed += usize::from(cell.is_var() || is_boxed);
            }
        }
        let kind = conversion.map(|conversion| conversion.kind);
        cells.reverse();
        Ok(Values { kind, cells, held, boxed })
    }
}

impl Held {
    /// Gives a value the type of its column. Returns its cell if it now fits in one.
    fn convert(&mut self, atoms: &mut Atoms, conversion: Option<Conversion>, null: Cell) -> Option<Cell> {
        let text = match self {
            Self::Text(text, _) => text,
            Self::Null => return Some(null),
            Self::Number(_) | Self::Nested(_) => return None,
        };
        let Conversion { kind, mark } = conversion.unwrap_or(Conversion { kind: Type::Number, mark: Mark::Point });
        let number = || numerals::read(text, mark).map(|numeral| numeral.value);
        let number = match kind {
            Type::String => return None,
            Type::Atom | Type::Boolean => return Some(atoms.intern_collectable(text).into()),
            Type::Integer => number().and_then(numerals::as_integer),
            Type::Float => number().map(|number| Number::Float(number.to_float())),
            Type::Number => number(),
        };
        match number {
            Some(Number::Int(value)) if Cell::try_int(value).is_some() => return Some(Cell::int(value)),
            Some(number) => *self = Self::Number(number),
            None => return Some(null),
        }
        None
    }
}

/// The values of a column, with their type, to be taken one by one.
pub struct Values {
    kind: Option<Type>,
    /// The last first, so that their memory can be given back as the facts take more.
    cells: Vec<Cell>,
    held: Vec<Held>,
    /// How many are neither atoms nor small integers. A fact that has one is not packed.
    pub boxed: usize,
}

impl Values {
    /// Builds the next value in `store`.
    #[inline]
    pub fn take(&mut self, store: &mut Store) -> Cell {
        let cell = self.cells.pop().unwrap_or(Cell::NIL);
        if self.cells.len() < self.cells.capacity() / 8 * 7 {
            self.cells.shrink_to_fit();
        }
        match (cell.as_int(), self.kind) {
            (Some(value), Some(Type::Float)) => store.float(value as f64),
            (Some(value), Some(Type::String)) => store.string(&value.to_string()),
            _ if !cell.is_var() => cell,
            _ => match std::mem::replace(&mut self.held[cell.address()], Held::Null) {
                Held::Text(text, _) => store.string(&text),
                Held::Number(number) => store.number(&number),
                Held::Nested(term) => store.attach(&term),
                Held::Null => Cell::NIL,
            },
        }
    }
}
