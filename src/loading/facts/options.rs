//! The options of `load_facts/3`. What they leave open is worked out from the file.

use super::numerals::Mark;
use crate::builtins::options::{self, Setting};
use crate::builtins::text;
use crate::machine::Machine;
use crate::program::proper_list;
use crate::syntax::Decoding;
use crate::term::{Cell, Error, Result, atom};
use encoding_rs::Encoding;

const FORMATS: &[(&str, Format)] = &[("csv", Format::Csv), ("tsv", Format::Tsv), ("jsonl", Format::JsonLines)];
const MARKS: &[(&str, Mark)] =
    &[("point", Mark::Point), (".", Mark::Point), ("comma", Mark::Comma), (",", Mark::Comma)];
const SEPARATORS: &[(&str, u8)] =
    &[("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("bar", b'|'), ("space", b' ')];
const TYPES: &[(&str, Option<Type>)] = &[
    ("auto", None),
    ("atom", Some(Type::Atom)),
    ("string", Some(Type::String)),
    ("integer", Some(Type::Integer)),
    ("int", Some(Type::Integer)),
    ("float", Some(Type::Float)),
    ("number", Some(Type::Number)),
    ("boolean", Some(Type::Boolean)),
];

/// How a file is laid out. `Csv` may have any separator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Csv,
    Tsv,
    JsonLines,
}

/// The type of a column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Atom,
    String,
    Integer,
    Float,
    /// Integers and floats, each as it is written.
    Number,
    Boolean,
}

impl Type {
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Integer | Self::Float | Self::Number)
    }
}

/// A column of the file.
#[derive(Clone, PartialEq, Eq)]
pub enum Selector {
    Name(String),
    /// Counted from 0.
    Position(usize),
}

/// What the user has said of a file.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Options {
    pub format: Option<Format>,
    pub decoding: Option<Decoding>,
    pub skip: Option<usize>,
    pub has_header: Option<bool>,
    pub separator: Option<u8>,
    pub has_quotes: Option<bool>,
    pub has_escapes: Option<bool>,
    pub mark: Option<Mark>,
    /// The columns that become the arguments.
    pub columns: Option<Vec<Selector>>,
    /// The type of each argument.
    pub types: Option<Vec<Option<Type>>>,
    pub types_by_name: Vec<(String, Option<Type>)>,
}

impl Options {
    /// Reads a list of options.
    pub fn parse(machine: &Machine, list: Cell) -> Result<Self> {
        let mut options = Self::default();
        for setting in options::settings(machine, list, "load_facts_option")? {
            let choices = |names| move |error: Error| explain(setting.value, error, names);
            match setting.name.as_str() {
                "format" => {
                    options.format = Some(setting.choice(machine, FORMATS).map_err(choices("csv, tsv, jsonl"))?)
                }
                "encoding" => options.decoding = Some(decoding(machine, &setting)?),
                "skip" => options.skip = Some(setting.up_to(Cell::MAX_INT)?),
                "header" => options.has_header = Some(setting.flag(machine)?),
                "separator" => options.separator = Some(separator(machine, &setting)?),
                "quotes" => options.has_quotes = Some(setting.flag(machine)?),
                "escapes" => options.has_escapes = Some(setting.flag(machine)?),
                "decimal" => options.mark = Some(setting.choice(machine, MARKS).map_err(choices("point, comma"))?),
                "columns" => options.columns = Some(columns(machine, &setting)?),
                "types" => options.read_types(machine, &setting)?,
                _ => {
                    let known = "header, separator, decimal, types, columns, skip, encoding, format, quotes, escapes";
                    return Err(setting.unknown().explained(format!("the options are {known}")));
                }
            }
        }
        Ok(options)
    }

    /// Whether a column is called by its name, which needs a header.
    pub fn uses_names(&self) -> bool {
        !self.types_by_name.is_empty() || self.columns.iter().flatten().any(|one| matches!(one, Selector::Name(_)))
    }

    /// Reads a list that has a type for each argument, or else pairs `Name:Type`.
    fn read_types(&mut self, machine: &Machine, setting: &Setting) -> Result<()> {
        let named_type = |cell: Cell| {
            let found = cell.as_atom().and_then(|name| options::named(TYPES, machine.program.atoms.name(name)));
            let names = "atom, string, integer, float, number, boolean, auto";
            found.ok_or_else(|| explain(cell, setting.bad_value(), names))
        };
        for item in proper_list(&machine.heap, setting.value)? {
            match machine.heap.matching(item, atom::COLON) {
                Some([name, kind]) => {
                    self.types_by_name.push((text::of_constant(machine, name)?.into_owned(), named_type(kind)?));
                }
                None => self.types.get_or_insert_default().push(named_type(item)?),
            }
        }
        if self.types.is_some() && !self.types_by_name.is_empty() {
            return Err(setting.bad_value().explained("give a type for each argument, or only pairs Name:Type"));
        }
        Ok(())
    }
}

/// Adds the `choices` to the error about a value that is none of them.
fn explain(value: Cell, error: Error, choices: &str) -> Error {
    if value.is_var() { error } else { error.explained(format!("the choices are {choices}")) }
}

fn decoding(machine: &Machine, setting: &Setting) -> Result<Decoding> {
    let label = text::of_atomic(machine, setting.value).ok_or_else(|| setting.bad_value())?;
    let label = match &*label {
        "iso_latin_1" => return Ok(Decoding::Latin1),
        "utf16le" | "unicode_le" => "utf-16le",
        "utf16be" | "unicode_be" => "utf-16be",
        other => other,
    };
    let spellings = [label.to_owned(), label.replace('_', "-")];
    let found = spellings.iter().find_map(|spelling| Encoding::for_label_no_replacement(spelling.as_bytes()));
    found.map(Decoding::Known).ok_or_else(|| setting.bad_value())
}

/// A separator is given as a character, its code or its name.
fn separator(machine: &Machine, setting: &Setting) -> Result<u8> {
    let byte = match setting.value.as_int() {
        Some(code) => u8::try_from(code).ok(),
        None => text::of_atomic(machine, setting.value).and_then(|given| match given.as_bytes() {
            &[byte] => Some(byte),
            _ => options::named(SEPARATORS, &given),
        }),
    };
    let choices = "comma, semicolon, tab, bar, space, or one ASCII character";
    let byte = byte.filter(|byte| byte.is_ascii() && !b"\"\n\r\0".contains(byte));
    byte.ok_or_else(|| explain(setting.value, setting.bad_value(), choices))
}

fn columns(machine: &Machine, setting: &Setting) -> Result<Vec<Selector>> {
    let selector = |item: Cell| match item.as_int() {
        Some(number @ 1..) => Ok(Selector::Position(number as usize - 1)),
        Some(_) => Err(setting.bad_value().explained("columns are counted from 1")),
        None => Ok(Selector::Name(text::of_constant(machine, item)?.into_owned())),
    };
    let items = proper_list(&machine.heap, setting.value)?;
    if items.is_empty() {
        return Err(setting.bad_value());
    }
    items.into_iter().map(selector).collect()
}
