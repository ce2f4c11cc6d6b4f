//! Classes of characters: `char_type/2` and `code_type/2`.

use super::conversions::{lower, upper};
use super::{make_character, of_atomic, only_character};
use crate::builtins::Builtin;
use crate::machine::Machine;
use crate::program::builtin::Transfer;
use crate::syntax::is_symbol_char;
use crate::term::{Cell, Error, Result};
use unicode_ident::{is_xid_continue, is_xid_start};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("char_type(?atomic, ?ground) is nondet", classify::<false>)
        .modes(&["(nonvar, nonvar) is semidet", "(var, var) is error"])
        .outputs("(atom, any)")
        .transfer(Transfer::CharacterClass)
        .called(),
    Builtin::pure("code_type(?atomic, ?ground) is nondet", classify::<true>)
        .modes(&["(nonvar, nonvar) is semidet", "(var, var) is error"])
        .outputs("(int, any)")
        .transfer(Transfer::CharacterClass)
        .called(),
];

/// A class of characters, with the function that tells its members.
#[derive(Clone, Copy)]
enum Class {
    /// It has no argument.
    Plain(fn(char) -> bool),
    /// Its argument is a number.
    Weighted(fn(char) -> Option<u32>),
    /// Its argument is another character.
    Paired(fn(char) -> Option<char>),
    /// The first function gives the character from the argument, and the second an argument from the character.
    Converted(fn(char) -> char, fn(char) -> char),
}

use Class::{Converted, Paired, Plain, Weighted};

const CLASSES: &[(&str, Class)] = &[
    ("alnum", Plain(char::is_alphanumeric)),
    ("alpha", Plain(char::is_alphabetic)),
    ("csym", Plain(is_word)),
    ("csymf", Plain(|c| c.is_alphabetic() || c == '_')),
    ("prolog_var_start", Plain(|c| c.is_uppercase() || c == '_')),
    ("prolog_atom_start", Plain(|c| is_xid_start(c) && !c.is_uppercase())),
    ("prolog_identifier_continue", Plain(is_xid_continue)),
    ("prolog_symbol", Plain(is_symbol_char)),
    ("ascii", Plain(|c| c.is_ascii())),
    ("white", Plain(|c| matches!(c, ' ' | '\t'))),
    ("cntrl", Plain(char::is_control)),
    ("digit", Plain(|c| c.is_ascii_digit())),
    ("space", Plain(char::is_whitespace)),
    ("print", Plain(|c| !c.is_control())),
    ("graph", Plain(is_visible)),
    ("lower", Plain(char::is_lowercase)),
    ("upper", Plain(char::is_uppercase)),
    ("punct", Plain(|c| is_visible(c) && !c.is_alphanumeric())),
    ("end_of_file", Plain(|_| false)),
    ("end_of_line", Plain(|c| matches!(c, '\n'..='\r'))),
    ("newline", Plain(|c| c == '\n')),
    ("period", Plain(|c| matches!(c, '.' | '?' | '!'))),
    ("quote", Plain(|c| matches!(c, '\'' | '"' | '`'))),
    ("paren", Plain(|c| "()[]{}".contains(c))),
    ("lower", Paired(|c| c.is_lowercase().then(|| upper(c)))),
    ("upper", Paired(|c| c.is_uppercase().then(|| lower(c)))),
    ("to_lower", Converted(lower, upper)),
    ("to_upper", Converted(upper, lower)),
    ("digit", Weighted(|c| c.to_digit(10))),
    ("xdigit", Weighted(|c| c.to_digit(16))),
];

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_visible(character: char) -> bool {
    !character.is_control() && !character.is_whitespace()
}

/// Either predicate takes a character in either form.
fn given_character(machine: &Machine, cell: Cell) -> Result<char> {
    let found = match cell.as_int() {
        Some(code) => u32::try_from(code).ok().and_then(char::from_u32),
        None => of_atomic(machine, cell).and_then(|text| only_character(&text)),
    };
    found.ok_or_else(|| Error::expected("character", cell))
}

fn make<const CODES: bool>(machine: &mut Machine, character: char) -> Result<Cell> {
    if CODES { Ok(Cell::size(character as usize)) } else { make_character(machine, character) }
}

/// A class, and its argument if that is given: a weight or a character code.
#[derive(Clone, Copy)]
struct ClassPattern {
    class: Class,
    argument: Option<u32>,
}

impl ClassPattern {
    fn read(machine: &Machine, cell: Cell) -> Result<Self> {
        let unknown = || Error::expected("char_type", cell);
        let (name, arguments) = machine.heap.callable(cell).ok_or_else(unknown)?;
        let name = machine.program.atoms.name(name);
        let fits = |row: &&(&str, Class)| row.0 == name && arguments.len() == usize::from(!matches!(row.1, Plain(_)));
        let class = CLASSES.iter().find(fits).ok_or_else(unknown)?.1;

        let given = arguments.first().map(|&argument| machine.heap.resolve(argument)).filter(|given| !given.is_var());
        let argument = given.map(|given| match class {
            Weighted(_) => Ok(given.as_int().and_then(|weight| u32::try_from(weight).ok()).unwrap_or(u32::MAX)),
            _ => given_character(machine, given).map(u32::from),
        });
        Ok(Self { class, argument: argument.transpose()? })
    }

    /// For a member of the class, the argument that goes with it.
    fn test(self, character: char) -> Option<u32> {
        let found = match self.class {
            Plain(test) => test(character).then_some(0),
            Weighted(weight) => weight(character),
            Paired(partner) => partner(character).map(u32::from),
            Converted(convert, back) => match self.argument.and_then(char::from_u32) {
                Some(given) => (convert(given) == character).then_some(given.into()),
                None => Some(back(character).into()),
            },
        };
        found.filter(|&found| self.argument.is_none_or(|given| given == found))
    }

    /// The first member from this code on.
    fn next(self, from: u32) -> Option<char> {
        let fits = |&character: &char| self.test(character).is_some();
        match (self.class, self.argument.and_then(char::from_u32)) {
            (Paired(_) | Converted(..), Some(partner)) => [partner, lower(partner), upper(partner)]
                .into_iter()
                .filter(|&near| near as u32 >= from)
                .filter(fits)
                .min(),
            (Weighted(_), _) => (from..128).filter_map(char::from_u32).find(fits),
            _ => (from..=char::MAX as u32).filter_map(char::from_u32).find(fits),
        }
    }

    fn unify_argument<const CODES: bool>(self, machine: &mut Machine, class: Cell, character: char) -> Result<bool> {
        let Some(found) = self.test(character) else { return Ok(false) };
        let argument = match (self.class, char::from_u32(found)) {
            (Weighted(_), _) if self.argument.is_none() => Cell::int(found.into()),
            (Paired(_) | Converted(..), Some(partner)) if self.argument.is_none() => make::<CODES>(machine, partner)?,
            _ => return Ok(true),
        };
        Ok(machine.unify(machine.heap.arguments(class)[0], argument))
    }
}

/// `char_type/2`, or with `CODES`, `code_type/2`.
fn classify<const CODES: bool>(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [character, class] = [arguments[0], arguments[1]];
    if character == Cell::int(-1) {
        let end = machine.atom("end_of_file");
        return Ok(machine.unify(class, end));
    }
    match (character.is_var(), class.is_var()) {
        (true, true) => Err(Error::instantiation()),
        (true, false) => {
            let first = ClassPattern::read(machine, class)?.next(0);
            first.map_or(Ok(false), |first| {
                each_member::<CODES>(machine, &[character, class, Cell::size(first as usize)])
            })
        }
        (false, true) => each_class::<CODES>(machine, given_character(machine, character)?, class),
        (false, false) => {
            let character = given_character(machine, character)?;
            ClassPattern::read(machine, class)?.unify_argument::<CODES>(machine, class, character)
        }
    }
}

/// Enumerates the characters of a class.
fn each_member<const CODES: bool>(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let pattern = ClassPattern::read(machine, state[1])?;
    let member = given_character(machine, state[2])?;
    if let Some(next) = pattern.next(member as u32 + 1) {
        machine.push_redo(each_member::<CODES>, &[state[0], state[1], Cell::size(next as usize)]);
    }
    let made = make::<CODES>(machine, member)?;
    Ok(pattern.unify_argument::<CODES>(machine, state[1], member)? && machine.unify(state[0], made))
}

/// Enumerates the classes of a character.
fn each_class<const CODES: bool>(machine: &mut Machine, character: char, target: Cell) -> Result<bool> {
    let mut found = Vec::new();
    for &(name, class) in CLASSES {
        let argument = (!matches!(class, Plain(_))).then(|| machine.heap.new_var());
        let term = machine.compound(name, argument.as_slice());
        if (ClassPattern { class, argument: None }).unify_argument::<CODES>(machine, term, character)? {
            found.push(term);
        }
    }
    machine.unify_with_each(target, found)
}
