//! Texts as arguments.

use crate::machine::Machine;
use crate::syntax::{DoubleQuotes, text_term};
use crate::term::{Cell, Error, Result, View};

/// The text of an atom, a string, a number, or a list of codes or characters. `[]` is the empty list.
pub fn text_of(machine: &Machine, cell: Cell) -> Option<String> {
    let heap = &machine.heap;
    match heap.view(cell) {
        _ if heap.skip_list(cell).1 == Cell::NIL => heap
            .elements(cell)
            .map(|element| character_of_code(element).or_else(|| character_of(machine, element)))
            .collect(),
        View::Atom(name) => Some(machine.program.atoms.name(name).to_owned()),
        View::String(text) => Some(text.to_owned()),
        View::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

pub fn require_text(machine: &Machine, cell: Cell) -> Result<String> {
    text_of(machine, cell).ok_or_else(|| match machine.heap.is_ground(cell) {
        true => Error::expected("text", cell),
        false => Error::instantiation(),
    })
}

pub fn character_of(machine: &Machine, cell: Cell) -> Option<char> {
    machine.program.atoms.name(cell.as_atom()?).parse().ok()
}

pub fn character_of_code(cell: Cell) -> Option<char> {
    char::from_u32(u32::try_from(cell.as_int()?).ok()?)
}

pub fn make_text(machine: &mut Machine, text: &str, form: DoubleQuotes) -> Result<Cell> {
    let is_list = matches!(form, DoubleQuotes::Codes | DoubleQuotes::Chars);
    machine.reserve(if is_list { text.len() * 2 } else { text.len() / 8 })?;
    Ok(text_term(&mut machine.heap, &mut machine.program.atoms, text, form))
}
