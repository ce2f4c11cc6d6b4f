//! Text in its four forms: atoms, strings, lists of codes and lists of characters.

pub mod classes;
pub mod conversions;
pub mod joining;
pub mod parts;

use super::arguments;
use crate::machine::Machine;
use crate::term::{Cell, Error, ErrorKind, Number, Result, Tag, View};
use std::borrow::Cow;

pub use crate::syntax::DoubleQuotes as Form;

/// All forms, by the positions that stand for them in the state of a choice point.
pub const FORMS: [Form; 4] = [Form::String, Form::Codes, Form::Chars, Form::Atom];

/// The position of a form in [`FORMS`].
pub fn position_of(form: Form) -> usize {
    FORMS.iter().position(|&known| known == form).unwrap_or(0)
}

/// The text of an atom, a string or a number.
#[inline]
pub fn of_atomic(machine: &Machine, cell: Cell) -> Option<Cow<'_, str>> {
    if let Some(name) = cell.as_atom() {
        return Some(machine.program.atoms.name(name).into());
    }
    match machine.heap.view(cell) {
        View::String(text) => Some(text.into()),
        View::Number(Number::Int(value)) => Some(value.to_string().into()),
        View::Number(number) => Some(number.to_string().into()),
        _ => None,
    }
}

/// The text of an argument that must be atomic.
pub fn of_constant(machine: &Machine, cell: Cell) -> Result<Cow<'_, str>> {
    of_atomic(machine, cell).ok_or_else(|| Error::expected("atomic", cell))
}

/// The text of an argument that ISO wants to be an atom, and SWI-Prolog atomic.
#[inline]
pub fn of_atom(machine: &Machine, cell: Cell) -> Result<Cow<'_, str>> {
    let is_allowed = cell.tag() == Tag::Atom || !arguments::is_strict(machine);
    of_atomic(machine, cell).filter(|_| is_allowed).ok_or_else(|| Error::expected("atom", cell))
}

/// Text in any form, where `[]` is the atom.
pub fn of_any(machine: &Machine, cell: Cell) -> Result<Cow<'_, str>> {
    match of_atomic(machine, cell) {
        Some(text) => Ok(text),
        None if cell.tag() == Tag::List => of_list(machine, cell, None).map(Cow::Owned),
        None => Err(Error::expected("text", cell)),
    }
}

/// Text in any form, where `[]` is the empty list.
pub fn of_any_or_empty(machine: &Machine, cell: Cell) -> Result<Cow<'_, str>> {
    if cell == Cell::NIL { Ok("".into()) } else { of_any(machine, cell) }
}

/// The text of a list of codes or of characters. If the form is not given, the first element decides.
pub fn of_list(machine: &Machine, list: Cell, form: Option<Form>) -> Result<String> {
    let mut text = String::with_capacity(arguments::list(machine, list)?);
    let elements = || machine.heap.elements(list);
    let has_codes = form.map_or(elements().next().and_then(Cell::as_atom).is_none(), |form| form == Form::Codes);
    for element in elements() {
        match if has_codes { code(machine, element) } else { character(machine, element) } {
            Ok(next) => text.push(next),
            Err(_) if elements().any(Cell::is_var) => return Err(Error::instantiation()),
            Err(error) => return Err(error),
        }
    }
    Ok(text)
}

/// The character that an integer is the code of.
#[inline]
pub fn code(machine: &Machine, cell: Cell) -> Result<char> {
    let code = u32::try_from(arguments::integer(machine, cell)?).ok();
    code.and_then(char::from_u32).ok_or_else(|| Error::representation("character_code"))
}

/// The character that an atom of length one stands for.
#[inline]
pub fn character(machine: &Machine, cell: Cell) -> Result<char> {
    let name = cell.as_atom().map(|name| machine.program.atoms.name(name));
    name.and_then(only_character).ok_or_else(|| Error::expected("character", cell))
}

/// The character of a text that has exactly one.
pub fn only_character(text: &str) -> Option<char> {
    let mut characters = text.chars();
    characters.next().filter(|_| characters.next().is_none())
}

/// A text as a term, within the limits. Any atoms that it makes can be collected.
pub fn make(machine: &mut Machine, text: &str, form: Form) -> Result<Cell> {
    machine.reserve(if matches!(form, Form::Codes | Form::Chars) { 2 * text.len() } else { text.len() / 8 })?;
    if text.len() > 1 << 13 {
        machine.check_limits()?;
    }
    if form == Form::Atom {
        return Ok(machine.text_atom(text));
    }
    Ok(machine.program.atoms.collectably(|atoms| machine.heap.text_term(atoms, text, form)))
}

pub fn make_character(machine: &mut Machine, character: char) -> Result<Cell> {
    machine.reserve(0)?;
    Ok(machine.program.atoms.collectably(|atoms| atoms.character(character)).into())
}

/// Unifies a term with a text in the given form.
pub fn unify(machine: &mut Machine, cell: Cell, text: &str, form: Form) -> Result<bool> {
    let made = make(machine, text, form)?;
    Ok(machine.unify(cell, made))
}

fn illegal_number() -> Error {
    ErrorKind::Syntax("illegal_number".to_owned()).into()
}
