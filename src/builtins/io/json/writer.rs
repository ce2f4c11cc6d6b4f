//! Writes a term as JSON, in SWI-Prolog's layout: what fits the width stays on one line.

use super::{CONSTANTS, settings};
use crate::builtins::io::access::{Content, PIECE_BYTES, output, put};
use crate::builtins::{arguments, text};
use crate::machine::Machine;
use crate::streams::{StreamId, Streams};
use crate::syntax::WriteOptions;
use crate::term::{Cell, Error, Number, Result, Tag, View, atom};
use std::borrow::Cow;
use std::fmt::Write;

/// What a term is in JSON.
enum Value<'a> {
    /// A number or a constant, as it is written.
    Literal(Cow<'a, str>),
    String(Cow<'a, str>),
    Container(Members),
}

/// The members of an array or an object that have not been written.
#[derive(Clone, Copy)]
enum Members {
    /// The rest of a list of values.
    Elements(Cell),
    /// The rest of a list of `Key=Value`, `Key-Value` or `Key(Value)`.
    Pairs(Cell),
    /// The entries of a dict from a position on, and its tag while that is still to be written.
    Entries { dict: Cell, next: usize, tag: Option<Cell> },
}

/// An array or an object that has not been closed.
struct Open {
    members: Members,
    /// The column of its closing bracket, if its members have a line each.
    indent: Option<usize>,
    has_members: bool,
}

struct Writer<'a> {
    machine: &'a mut Machine,
    stream: StreamId,
    constants: [Cell; 3],
    /// The key under which the tag of a dict is written, if this is an atom.
    tag_key: Cell,
    /// Other terms are written as strings, and are no error.
    serializes_unknown: bool,
    /// 0 puts everything on one line.
    width: usize,
    step: usize,
    /// The width of a tab in indentation; 0 or 1 for none.
    tab: usize,
    /// What has not yet gone to the stream.
    text: String,
}

/// `'$json_write'(Stream, Term, settings(Null, True, False, TagKey, SerializeUnknown, Width, Step, Tab, Indent))`.
pub fn write(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [null, truth, falsity, tag_key, unknown, width, step, tab, indent] = settings(machine, arguments[2])?;
    let stream = output(machine, Some(arguments[0]), Content::Text)?;
    if machine.heap.is_cyclic(arguments[1]) {
        return Err(Error::expected("acyclic_term", arguments[1]));
    }
    let indent = arguments::natural(machine, indent)?;
    let column = machine.state::<Streams>().column(stream);

    let mut writer = Writer {
        stream,
        constants: [null, truth, falsity],
        tag_key,
        serializes_unknown: unknown == Cell::TRUE,
        width: arguments::natural(machine, width)?,
        step: arguments::natural(machine, step)?,
        tab: arguments::natural(machine, tab)?,
        text: String::new(),
        machine,
    };
    writer.document(arguments[1], indent, column == 0 || column == indent)?;
    put(writer.machine, stream, &writer.text)
}

impl Members {
    fn brackets(self) -> [&'static str; 2] {
        if matches!(self, Self::Elements(_)) { ["[", "]"] } else { ["{", "}"] }
    }
}

impl Writer<'_> {
    fn document(&mut self, root: Cell, indent: usize, is_at_margin: bool) -> Result<()> {
        let mut open = Vec::from_iter(self.begin_value(root, Some(indent), is_at_margin)?);
        while let Some(innermost) = open.last_mut() {
            self.flush_if_long()?;
            let Some((key, value)) = self.next_member(&mut innermost.members)? else {
                self.close(innermost)?;
                open.pop();
                continue;
            };

            let inner_indent = innermost.indent.map(|indent| indent.saturating_add(self.step));
            if std::mem::replace(&mut innermost.has_members, true) {
                self.text += if inner_indent.is_some() { "," } else { ", " };
            }
            if let Some(indent) = inner_indent {
                self.new_line(indent)?;
            }
            if let Some(key) = key {
                quote(&mut self.text, &text::of_constant(self.machine, key)?);
                self.text.push(':');
            }
            open.extend(self.begin_value(value, inner_indent, inner_indent.is_some() && key.is_none())?);
        }
        Ok(())
    }

    /// Writes a constant, or the opening bracket of a container, which it returns. Without an indent all stays on the
    /// line.
    fn begin_value(&mut self, term: Cell, indent: Option<usize>, is_at_margin: bool) -> Result<Option<Open>> {
        let mut text = std::mem::take(&mut self.text);
        let mut container = None;
        match self.classify(term)? {
            Value::Literal(literal) => text += &literal,
            Value::String(string) => quote(&mut text, &string),
            Value::Container(members) => container = Some(members),
        }
        self.text = text;

        let Some(members) = container else { return Ok(None) };
        if !is_at_margin {
            self.text.push(' ');
        }
        self.text += members.brackets()[0];
        let indent = match indent {
            Some(indent) if self.width > 0 && !self.fits(members, self.width.saturating_sub(indent))? => Some(indent),
            _ => None,
        };
        Ok(Some(Open { members, indent, has_members: false }))
    }

    fn close(&mut self, container: &Open) -> Result<()> {
        match (container.indent, container.members) {
            _ if !container.has_members => {}
            (Some(indent), _) => self.new_line(indent)?,
            (None, Members::Elements(_)) => self.text.push(' '),
            (None, _) => {}
        }
        self.text += container.members.brackets()[1];
        Ok(())
    }

    fn new_line(&mut self, indent: usize) -> Result<()> {
        self.machine.reserve(indent / 4)?;
        let (tabs, spaces) = if self.tab > 1 { (indent / self.tab, indent % self.tab) } else { (0, indent) };
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n('\t', tabs));
        self.text.extend(std::iter::repeat_n(' ', spaces));
        Ok(())
    }

    fn flush_if_long(&mut self) -> Result<()> {
        if self.text.len() < PIECE_BYTES {
            return self.machine.tick();
        }
        put(self.machine, self.stream, &self.text)?;
        self.text.clear();
        self.machine.check_limits()
    }

    /// Whether a container takes no more than `room` columns, counting two for each comma, colon and pair of brackets.
    fn fits(&mut self, members: Members, room: usize) -> Result<bool> {
        let length_of = |text: &str| text.chars().take(room).count();
        let mut length = 2;
        let mut open = vec![(members, 0)];
        while let Some((members, comma)) = open.last_mut().filter(|_| length <= room) {
            self.machine.tick()?;
            let Some((key, value)) = self.next_member(members)? else {
                open.pop();
                continue;
            };
            length += std::mem::replace(comma, 2);
            if let Some(key) = key {
                length += length_of(&text::of_constant(self.machine, key)?) + 4;
            }
            length += match self.classify(value)? {
                Value::Literal(literal) => literal.len(),
                Value::String(string) => length_of(&string) + 2,
                Value::Container(inner) => {
                    open.push((inner, 0));
                    2
                }
            };
        }
        Ok(length <= room)
    }

    /// Takes the next member: its key, if it is of an object, and its value.
    fn next_member(&self, members: &mut Members) -> Result<Option<(Option<Cell>, Cell)>> {
        let heap = &self.machine.heap;
        let pop = |list: &mut Cell| match heap.matching(*list, atom::DOT) {
            Some([head, tail]) => {
                *list = tail;
                Ok(Some(head))
            }
            None if *list == Cell::NIL => Ok(None),
            None => Err(Error::expected("list", *list)),
        };
        match members {
            Members::Elements(list) => Ok(pop(list)?.map(|element| (None, element))),
            Members::Pairs(list) => {
                let Some(pair) = pop(list)? else { return Ok(None) };
                match heap.callable(pair) {
                    Some((atom::EQUALS | atom::MINUS, &[key, value])) => Ok(Some((Some(heap.resolve(key)), value))),
                    Some((key, &[value])) => Ok(Some((Some(key.into()), value))),
                    _ => Err(Error::expected("pair", pair)),
                }
            }
            Members::Entries { dict, next, tag } => {
                if let Some(tag) = tag.take() {
                    return Ok(Some((Some(self.tag_key), tag)));
                }
                let entry = heap.as_dict(*dict).and_then(|dict| dict.entries.get(*next));
                *next += 1;
                Ok(entry.map(|&[key, value]| (Some(heap.resolve(key)), value)))
            }
        }
    }

    fn classify(&self, term: Cell) -> Result<Value<'_>> {
        let heap = &self.machine.heap;
        let atoms = &self.machine.program.atoms;
        let term = heap.resolve(term);
        if let Some(position) = self.constants.iter().position(|&constant| heap.identical(constant, term)) {
            return Ok(Value::Literal(CONSTANTS[position].into()));
        }
        if let Some(dict) = heap.as_dict(term) {
            let tag = heap.as_atom(dict.tag).filter(|_| self.tag_key.as_atom().is_some()).map(Cell::atom);
            return Ok(Value::Container(Members::Entries { dict: term, next: 0, tag }));
        }

        Ok(match heap.view(term) {
            _ if term == Cell::NIL || term.tag() == Tag::List => Value::Container(Members::Elements(term)),
            View::Compound(name, &[pairs]) if atoms.name(name) == "json" => {
                Value::Container(Members::Pairs(heap.resolve(pairs)))
            }
            View::Atom(name) => Value::String(atoms.name(name).into()),
            View::String(text) => Value::String(text.into()),
            View::Number(number) if number.is_integer() => Value::Literal(number.to_string().into()),
            View::Number(number) if number.to_float().is_finite() => {
                Value::Literal(Number::Float(number.to_float()).to_string().into())
            }
            _ if self.serializes_unknown => {
                // A term that shares its parts can be far longer in writing than in memory.
                let options = WriteOptions { max_length: MAX_UNKNOWN_BYTES, ..WriteOptions::quoted() };
                let text = self.machine.program.write(heap, term, &options);
                if text.len() > MAX_UNKNOWN_BYTES {
                    return Err(Error::representation("json_term_size"));
                }
                Value::String(text.into())
            }
            _ => return Err(Error::expected("json_term", term)),
        })
    }
}

/// The longest text of a term that is written by `serialize_unknown(true)`.
const MAX_UNKNOWN_BYTES: usize = 1 << 20;

/// Adds a JSON string. `</` is escaped too, so that the text can stand in an HTML script.
fn quote(out: &mut String, text: &str) {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\x08' => out.push_str("\\b"),
            '\x0c' => out.push_str("\\f"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '/' if out.ends_with('<') => out.push_str("\\/"),
            '\0'..' ' => _ = write!(out, "\\u{:04x}", u32::from(character)),
            _ => out.push(character),
        }
    }
    out.push('"');
}
