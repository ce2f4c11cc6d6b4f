//! Characters that the reader takes for others.

use crate::builtins::{Builtin, arguments, flags, text};
use crate::machine::Machine;
use crate::syntax::convert_unquoted;
use crate::term::{Cell, Error, Result};
use std::borrow::Cow;
use std::collections::BTreeMap;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("char_conversion(+atom, +atom) is det", char_conversion),
    Builtin::effect("current_char_conversion(?atom, ?atom) is nondet", current_char_conversion).called(),
];

#[derive(Clone, Default)]
struct Conversions(BTreeMap<char, char>);

fn char_conversion(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let character = |cell| text::character(machine, cell).map_err(|_| Error::representation("character"));
    // ISO reports an unbound argument before a wrong one.
    arguments::bound(arguments[0])?;
    arguments::bound(arguments[1])?;
    let from = character(arguments[0])?;
    let to = character(arguments[1])?;

    let conversions = &mut machine.inherited::<Conversions>().0;
    if from == to {
        conversions.remove(&from);
    } else {
        conversions.insert(from, to);
    }
    Ok(true)
}

/// `current_char_conversion/2`. Of the characters without a conversion, it lists the first 256 and those asked about.
fn current_char_conversion(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let from = arguments::optional(machine, arguments[0], text::character)?;
    let to = arguments::optional(machine, arguments[1], text::character)?;
    let mut all: BTreeMap<char, char> = ('\0'..='\u{ff}').chain(from).chain(to).map(|same| (same, same)).collect();
    all.extend(&machine.inherited::<Conversions>().0);
    let mut pairs = Vec::new();
    for (from, to) in all {
        pairs.push([text::make_character(machine, from)?, text::make_character(machine, to)?]);
    }
    machine.unify_with_pairs(arguments, pairs)
}

/// A clause's text as the reader is to see it.
pub fn converted<'a>(machine: &mut Machine, text: &'a str) -> Cow<'a, str> {
    let is_on = !machine.inherited::<Conversions>().0.is_empty()
        && flags::value(machine, "char_conversion")
            .is_some_and(|flag| flag == Cell::TRUE || flag == machine.atom("on"));
    if !is_on {
        return text.into();
    }
    let iso = arguments::is_strict(machine);
    let conversions = &machine.inherited::<Conversions>().0;
    convert_unquoted(text, iso, |character| conversions.get(&character).copied().unwrap_or(character)).into()
}
