//! Reads JSON Lines: on each line an object, an array, or a single value.

use super::column::{Column, Field};
use super::fault::{Fault, Outcome, counted, quoted};
use super::input::Input;
use super::numerals::{self, Mark};
use super::options::Selector;
use super::table::{Rows, Shape, Table};
use crate::machine::Machine;
use crate::term::{Atoms, Cell, Store, Term};
use rustc_hash::FxHashMap;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::borrow::Cow;
use std::fmt;

/// How deeply a value may nest. Each level takes Rust stack.
const MAX_DEPTH: usize = 64;

/// Reads a file whose first lines, `head`, have been taken from `input` already.
pub fn read(machine: &mut Machine, input: &mut Input<'_>, head: String, shape: Shape<'_>) -> Outcome<Rows> {
    let options = shape.options;
    if options.separator.is_some() || options.mark.is_some() || options.has_quotes.or(options.has_escapes).is_some() {
        return Err(Fault::at(1, "the options separator, decimal, quotes and escapes are not for JSON Lines"));
    }

    let mut reader: Option<Reader> = None;
    let mut lines = Some((head, 1));
    while let Some((text, first_line)) = lines {
        for (text, line) in text.lines().map(str::trim).zip(first_line..).filter(|(text, _)| !text.is_empty()) {
            let record = Record::parse(text).map_err(|error| malformed(text, line, &error))?;
            match &mut reader {
                Some(reader) => reader.add(machine, &record, line)?,
                None => reader = Some(Reader::new(machine, &record, line, shape)?),
            }
        }
        lines = input.next_piece(machine)?.map(|piece| (piece.text, piece.first_line));
    }

    let table = match reader {
        Some(Reader { may_be_document: true, table, line, .. }) if table.rows == 1 => return Err(not_lines(line)),
        Some(reader) => reader.into_table()?,
        None => Table::of_empty_file(shape)?,
    };
    table.into_rows(machine, Some(Mark::Point), b',')
}

/// Whether a text starts with a line that is an object or an array.
pub fn is_likely(text: &str) -> bool {
    let first = text.trim_start().lines().next().unwrap_or_default();
    first.starts_with("{\"") || first.starts_with(['{', '[']) && Record::parse(first).is_ok()
}

fn not_lines(line: usize) -> Fault {
    Fault::at(line, "this is one JSON document, but JSON Lines has a whole row on each line; `jq -c '.[]'` converts it")
}

fn malformed(text: &str, line: usize, error: &serde_json::Error) -> Fault {
    if text == "[" || text == "{" || text.starts_with("[{") && error.is_eof() {
        return not_lines(line);
    }
    Fault::at(line, format!("this line is not JSON: {} at column {}", cause(error), error.column()))
}

/// The message of an error without its place.
fn cause(error: &serde_json::Error) -> String {
    error.to_string().split(" at line ").next().unwrap_or_default().to_owned()
}

/// The members of an object, in order. The values are left as text, so that no digit of a number is lost.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// A value, taken apart at its outermost level.
enum Record<'a> {
    Object(Vec<(String, &'a RawValue)>),
    /// A value that is no array counts as one with a single element.
    Array(Vec<&'a RawValue>),
}

impl<'a> Record<'a> {
    fn parse(text: &'a str) -> serde_json::Result<Self> {
        Ok(match text.as_bytes().first() {
            Some(b'{') => Self::Object(serde_json::from_str::<Members<'_>>(text)?.0),
            Some(b'[') => Self::Array(serde_json::from_str(text)?),
            _ => Self::Array(vec![serde_json::from_str(text)?]),
        })
    }
}

/// A table that is being read. Its first row has settled its columns.
struct Reader {
    table: Table,
    /// The line of the first row.
    line: usize,
    /// For objects, the position of each key.
    keys: Option<FxHashMap<String, usize>>,
    width: usize,
    /// The fields that become arguments.
    positions: Vec<usize>,
    /// An option has chosen the columns, so other keys do not matter.
    is_selective: bool,
    /// The first row is an array of objects or of arrays, as a whole table in ordinary JSON is.
    may_be_document: bool,
}

impl Reader {
    fn new(machine: &mut Machine, first: &Record<'_>, line: usize, shape: Shape<'_>) -> Outcome<Self> {
        let options = shape.options;
        let is_object = matches!(first, Record::Object(_));
        let is_header = !is_object && options.has_header.unwrap_or(options.uses_names());
        if is_object && options.has_header.is_some() {
            return Err(Fault::at(line, "the option header is not for objects, whose keys name the columns"));
        }

        // The columns are those of the first row. An object may lack some of those that are asked for.
        let mut names: Vec<String> = match first {
            Record::Object(members) => members.iter().map(|member| member.0.clone()).collect(),
            Record::Array(values) => values.iter().map(|value| value.get().trim_matches('"').to_owned()).collect(),
        };
        for selector in options.columns.iter().flatten().filter(|_| is_object) {
            if let Selector::Name(name) = selector
                && !names.contains(name)
            {
                names.push(name.clone());
            }
        }
        if names.is_empty() {
            return Err(Fault::at(line, "the first row has no values"));
        }
        let positions = shape.chosen(&names, line)?.unwrap_or_else(|| (0..names.len()).collect());
        let chosen: Vec<String> = positions.iter().map(|&position| names[position].clone()).collect();
        let mut table = Table::new(shape, &chosen, line)?;
        if !is_object && !is_header {
            table.number_columns(&positions);
        }

        let are_nested = |values: &[&RawValue]| values.iter().all(|value| value.get().starts_with(['{', '[']));
        let may_be_document = shape.width().is_none() && matches!(first, Record::Array(values) if are_nested(values));
        let width = names.len();
        let keys = is_object.then(|| names.into_iter().zip(0..).collect());
        let is_selective = options.columns.is_some();
        let mut reader = Self { table, line, keys, width, positions, is_selective, may_be_document };
        if !is_header {
            reader.add(machine, first, line)?;
        }
        Ok(reader)
    }

    fn add(&mut self, machine: &mut Machine, record: &Record<'_>, line: usize) -> Outcome<()> {
        let values = self.align(record).map_err(|message| Fault::at(line, message))?;
        let atoms = &mut machine.program.atoms;
        for (column, &position) in self.table.columns.iter_mut().zip(&self.positions) {
            let fault = |message| Fault::at(line, message);
            let text = values[position].map_or("", RawValue::get);
            match text.as_bytes().first() {
                None => column.push(Field::Absent, line),
                Some(b'n') => column.push(Field::Null, line),
                Some(b'"') => column.push(Field::Text(&string(text).map_err(fault)?), line),
                Some(b'[' | b'{') => {
                    let term = nested(text, atoms).map_err(fault)?;
                    column.push(Field::Nested(term, text), line);
                }
                Some(_) => column.push(Field::Plain(text), line),
            }
        }
        self.table.end_row(machine)
    }

    /// Refuses a key that has been asked for and that no row has, since it is likely misspelled.
    fn into_table(self) -> Outcome<Table> {
        let is_absent = |(column, _): &(&Column, &usize)| column.evidence.absent.count == self.table.rows;
        let absent = self.table.columns.iter().zip(&self.positions).find(is_absent);
        match self.keys.iter().flatten().find(|&(_, position)| absent.is_some_and(|pair| pair.1 == position)) {
            Some((key, _)) => Err(Fault::at(self.line, format!("no row has the key {}", quoted(key)))),
            None => Ok(self.table),
        }
    }

    /// The values of a row, in the order of the first row.
    fn align<'a>(&self, record: &Record<'a>) -> Result<Vec<Option<&'a RawValue>>, String> {
        let first = self.line;
        match (record, &self.keys) {
            (Record::Array(values), None) if values.len() == self.width => {
                Ok(values.iter().copied().map(Some).collect())
            }
            (Record::Array(values), None) => {
                Err(format!("this row has {}, but line {first} has {}", counted(values.len(), "value"), self.width))
            }
            (Record::Object(members), Some(keys)) => {
                let mut values = vec![None; self.width];
                for (key, value) in members {
                    match keys.get(key) {
                        Some(&position) if values[position].is_none() => values[position] = Some(*value),
                        Some(_) => return Err(format!("this row has the key {} twice", quoted(key))),
                        None if self.is_selective => {}
                        None => {
                            let advice = "the option columns says which keys to load";
                            return Err(format!(
                                "this row has the key {}, and line {first} has not; {advice}",
                                quoted(key)
                            ));
                        }
                    }
                }
                Ok(values)
            }
            (Record::Array(_), Some(_)) => Err(format!("this row is not an object, but line {first} is")),
            (Record::Object(_), None) => Err(format!("this row is an object, but line {first} is not")),
        }
    }
}

/// The text of a string, which is given with its quotes.
fn string(text: &str) -> Result<Cow<'_, str>, String> {
    if !text.contains('\\') {
        return Ok(text[1..text.len() - 1].into());
    }
    serde_json::from_str::<String>(text)
        .map(Cow::Owned)
        .map_err(|error| format!("a string is faulty: {}", cause(&error)))
}

/// An array as a list, or an object as a dict with the tag `json`.
fn nested(text: &str, atoms: &mut Atoms) -> Result<Term, String> {
    let mut store = Store::default();
    store.push(Cell::NIL);
    let root = build(text, &mut store, atoms, MAX_DEPTH)?;
    store.set(0, root);
    Ok(Term { store })
}

/// Builds a value that may nest `depth` more levels.
fn build(text: &str, store: &mut Store, atoms: &mut Atoms, depth: usize) -> Result<Cell, String> {
    match text.as_bytes().first() {
        Some(b'[' | b'{') if depth == 0 => return Err(format!("a value is nested more than {MAX_DEPTH} levels deep")),
        Some(b'[' | b'{') => {}
        Some(b'"') => return Ok(atoms.intern_collectable(&string(text)?).into()),
        Some(b'n' | b't' | b'f') => return Ok(atoms.intern(text).into()),
        _ => {
            let numeral = numerals::read(text, Mark::Point).ok_or_else(|| format!("{} is too large", quoted(text)))?;
            return Ok(store.number(&numeral.value));
        }
    }

    match Record::parse(text).map_err(|error| cause(&error))? {
        Record::Array(values) => {
            let items = values.iter().map(|value| build(value.get(), store, atoms, depth - 1));
            let items = items.collect::<Result<Vec<_>, _>>()?;
            Ok(store.list(items))
        }
        Record::Object(members) => {
            let mut entries = Vec::new();
            for (key, value) in members {
                entries.push([atoms.intern_collectable(&key).into(), build(value.get(), store, atoms, depth - 1)?]);
            }
            store.sort_entries(atoms, &mut entries).map_err(|_| "an object has a key twice")?;
            Ok(store.dict(atoms.intern("json").into(), &entries))
        }
    }
}
