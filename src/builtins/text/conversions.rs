//! From one form of text to another, and between text and numbers.

use super::{Form, illegal_number, make, of_any, of_any_or_empty, of_atom, of_constant, of_list, unify};
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::syntax::parse_number;
use crate::term::{Cell, Error, Number, Result, Tag, View};
use compact_str::{CompactString, ToCompactString};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("atom_codes(?atomic, ?list(int)|list(atom)|string) is semidet", |m, a| {
        atom_letters(m, a, Form::Codes)
    })
    .outputs("(atom, list(int))")
    .modes(&["(nonvar, var) is det", "(var, ground) is det", "(var, var) is error"])
    .monotonic()
    .makes(Makes::Atoms),
    Builtin::pure("atom_chars(?atomic, ?list(atom)|list(int)|string) is semidet", |m, a| {
        atom_letters(m, a, Form::Chars)
    })
    .outputs("(atom, list(atom))")
    .modes(&["(nonvar, var) is det", "(var, ground) is det", "(var, var) is error"])
    .monotonic()
    .makes(Makes::Atoms),
    Builtin::pure("number_codes(?number, ?list(int)|list(atom)|string) is semidet", |m, a| {
        number_letters(m, a, Form::Codes)
    })
    .outputs("(any, list(int))")
    .modes(&["(nonvar, var) is det", "(var, ground) is det", "(var, var) is error"])
    .monotonic(),
    Builtin::pure("number_chars(?number, ?list(atom)|list(int)|string) is semidet", |m, a| {
        number_letters(m, a, Form::Chars)
    })
    .outputs("(any, list(atom))")
    .modes(&["(nonvar, var) is det", "(var, ground) is det", "(var, var) is error"]),
    Builtin::pure("char_code(?atom, ?int) is semidet", char_code)
        .modes(&["(nonvar, var) is det", "(var, nonvar) is det", "(var, var) is error"])
        .monotonic()
        .makes(Makes::Atoms),
    Builtin::pure("name(?atomic, ?list(int)|list(atom)|string) is semidet", name)
        .outputs("(atom|number, list(int))")
        .modes(&["(nonvar, var) is det", "(var, ground) is det", "(var, var) is error"])
        .makes(Makes::Atoms),
    Builtin::pure("atom_number(?atom|string, ?number) is semidet", atom_number)
        .outputs("(atom, any)")
        .modes(&["(var, var) is error"]),
    Builtin::pure("number_string(?number, ?atomic|list(int)|list(atom)) is semidet", number_string)
        .outputs("(any, string)")
        .modes(&["(nonvar, var) is det"]),
    Builtin::pure("atom_string(?atomic|list(int)|list(atom), ?atomic|list(int)|list(atom)) is semidet", |m, a| {
        convert(m, a, [Form::Atom, Form::String])
    })
    .outputs("(atom, string)")
    .modes(&["(nonvar, var) is det", "(var, ground) is det", "(var, var) is error"])
    .makes(Makes::Atoms),
    Builtin::pure("string_to_atom(?atomic|list(int)|list(atom), ?atomic|list(int)|list(atom)) is semidet", |m, a| {
        convert(m, a, [Form::String, Form::Atom])
    })
    .outputs("(string, atom)")
    .modes(&["(nonvar, var) is det", "(var, ground) is det", "(var, var) is error"])
    .makes(Makes::Atoms),
    Builtin::pure("string_codes(?atomic|list(int)|list(atom), ?atomic|list(int)|list(atom)) is semidet", |m, a| {
        convert(m, a, [Form::String, Form::Codes])
    })
    .outputs("(string, list(int))")
    .modes(&["(ground, var) is det", "(var, ground) is det", "(var, var) is error"]),
    Builtin::pure("string_chars(?atomic|list(int)|list(atom), ?atomic|list(int)|list(atom)) is semidet", |m, a| {
        convert(m, a, [Form::String, Form::Chars])
    })
    .outputs("(string, list(atom))")
    .modes(&["(ground, var) is det", "(var, ground) is det", "(var, var) is error"]),
    Builtin::pure("text_to_string(++ground, -string) is det", text_to_string),
    Builtin::pure("upcase_atom(+atomic, ?atom|string) is semidet", |m, a| change_case(m, a, Form::Atom, upper))
        .outputs("(any, atom)")
        .modes(&["(any, var) is det"])
        .makes(Makes::Atoms),
    Builtin::pure("downcase_atom(+atomic, ?atom|string) is semidet", |m, a| change_case(m, a, Form::Atom, lower))
        .outputs("(any, atom)")
        .modes(&["(any, var) is det"])
        .makes(Makes::Atoms),
    Builtin::pure("string_upper(+atomic, ?atom|string) is semidet", |m, a| change_case(m, a, Form::String, upper))
        .outputs("(any, string)")
        .modes(&["(any, var) is det"]),
    Builtin::pure("string_lower(+atomic, ?atom|string) is semidet", |m, a| change_case(m, a, Form::String, lower))
        .outputs("(any, string)")
        .modes(&["(any, var) is det"]),
];

/// The list argument of `atom_codes/2` and its like. Unless ISO's rules hold, it may be the other list, or a string.
fn letters(machine: &Machine, list: Cell, form: Form) -> Result<String> {
    match machine.heap.view(list) {
        _ if arguments::is_strict(machine) => of_list(machine, list, Some(form)),
        View::String(text) => Ok(text.to_owned()),
        _ => of_list(machine, list, None).or_else(|_| of_list(machine, list, Some(form))),
    }
}

/// Unifies the list argument of `atom_codes/2` and its like with a text.
fn unify_letters(machine: &mut Machine, list: Cell, text: &str, form: Form) -> Result<bool> {
    if arguments::is_strict(machine) {
        arguments::partial_list(machine, list)?;
        let check = if form == Form::Codes { super::code } else { super::character };
        for element in machine.heap.elements(list) {
            arguments::optional(machine, element, check)?;
        }
    } else if !list.is_var()
        && let Ok(given) = letters(machine, list, form)
    {
        return Ok(given == text);
    }
    unify(machine, list, text, form)
}

fn atom_letters(machine: &mut Machine, arguments: &[Cell], form: Form) -> Result<bool> {
    if arguments[0].is_var() {
        let mut buffer = [0; 64];
        if let Some(text) = short_ascii(machine, arguments[1], form, &mut buffer) {
            return unify(machine, arguments[0], text, Form::Atom);
        }
        let text = letters(machine, arguments[1], form)?;
        return unify(machine, arguments[0], &text, Form::Atom);
    }
    let text = CompactString::from(of_atom(machine, arguments[0])?);
    unify_letters(machine, arguments[1], &text, form)
}

/// The text of a list of ASCII codes or characters that fits a buffer. Most do, and they take one pass and no allocation.
fn short_ascii<'a>(machine: &Machine, mut list: Cell, form: Form, buffer: &'a mut [u8]) -> Option<&'a str> {
    let mut length = 0;
    while list.tag() == Tag::List {
        let [letter, rest] = [0, 1].map(|slot| machine.heap.resolve(machine.heap.get(list.address() + slot)));
        *buffer.get_mut(length)? = match form {
            Form::Codes => u8::try_from(letter.as_int()?).ok().filter(u8::is_ascii)?,
            _ => u8::from_ne_bytes(machine.program.atoms.name(letter.as_atom()?).as_bytes().try_into().ok()?),
        };
        length += 1;
        list = rest;
    }
    std::str::from_utf8(&buffer[..length]).ok().filter(|_| list == Cell::NIL)
}

fn read_number(machine: &mut Machine, text: &str) -> Result<Option<Number>> {
    // Most are a few digits, which need no lexer.
    if text.bytes().all(|byte| byte.is_ascii_digit())
        && let Ok(value) = text.parse()
    {
        return Ok(Some(Number::Int(value)));
    }
    machine.check_digits(text)?;
    Ok(parse_number(text, arguments::is_strict(machine)))
}

fn unify_number(machine: &mut Machine, cell: Cell, number: Option<Number>) -> bool {
    number.map(|number| machine.heap.number(&number)).is_some_and(|number| machine.unify(cell, number))
}

fn number_argument(machine: &Machine, cell: Cell) -> Result<Number> {
    machine.heap.as_number(cell).ok_or_else(|| Error::expected("number", cell))
}

fn number_letters(machine: &mut Machine, arguments: &[Cell], form: Form) -> Result<bool> {
    let given = arguments::optional(machine, arguments[0], number_argument)?;
    match given {
        Some(Number::Int(value)) if arguments[1].is_var() => {
            unify(machine, arguments[1], &value.to_compact_string(), form)
        }
        Some(number) if !machine.heap.is_ground(arguments[1]) => {
            unify_letters(machine, arguments[1], &number.to_string(), form)
        }
        _ => {
            let text = letters(machine, arguments[1], form)?;
            let number = read_number(machine, &text)?.ok_or_else(illegal_number)?;
            Ok(unify_number(machine, arguments[0], Some(number)))
        }
    }
}

fn char_code(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let character = arguments::optional(machine, arguments[0], super::character)?;
    match (character, arguments::optional(machine, arguments[1], super::code)?) {
        (Some(character), _) => Ok(machine.unify(arguments[1], Cell::size(character as usize))),
        (None, Some(code)) => super::make_character(machine, code).map(|made| machine.unify(arguments[0], made)),
        (None, None) => Err(Error::instantiation()),
    }
}

/// Reads a number that has no layout before it.
fn read_bare_number(machine: &mut Machine, text: &str) -> Result<Option<Number>> {
    let may_be_number = text.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '-' | '+'));
    if may_be_number { read_number(machine, text) } else { Ok(None) }
}

fn name(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if !arguments[0].is_var() {
        let text = of_constant(machine, arguments[0])?;
        return unify_letters(machine, arguments[1], &String::from(text), Form::Codes);
    }
    let text = letters(machine, arguments[1], Form::Codes)?;
    match read_bare_number(machine, &text)? {
        None => unify(machine, arguments[0], &text, Form::Atom),
        number => Ok(unify_number(machine, arguments[0], number)),
    }
}

fn atom_number(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let text = match machine.heap.view(arguments[0]) {
        View::Atom(name) => machine.program.atoms.name(name).to_owned(),
        View::String(text) => text.to_owned(),
        View::Var(_) => {
            let text = number_argument(machine, arguments[1])?.to_string();
            return unify(machine, arguments[0], &text, Form::Atom);
        }
        _ => return Err(Error::expected("atom", arguments[0])),
    };
    let number = read_bare_number(machine, &text)?;
    Ok(unify_number(machine, arguments[1], number))
}

fn number_string(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if arguments[1].is_var() {
        let text = number_argument(machine, arguments[0])?.to_string();
        return unify(machine, arguments[1], &text, Form::String);
    }
    let text = of_any_or_empty(machine, arguments[1])?.trim().to_owned();
    let number = read_number(machine, &text)?;
    Ok(unify_number(machine, arguments[0], number))
}

/// Whichever argument is given, in any form, gives the other in its own form.
fn convert(machine: &mut Machine, arguments: &[Cell], forms: [Form; 2]) -> Result<bool> {
    let read = |nth: usize| match forms[nth] {
        Form::Atom => of_any(machine, arguments[nth]),
        _ => of_any_or_empty(machine, arguments[nth]),
    };
    let from = usize::from(arguments[0].is_var());
    let text = CompactString::from(read(from)?);
    let target = arguments[1 - from];
    if !target.is_var()
        && let Ok(given) = read(1 - from)
    {
        return Ok(*given == *text);
    }
    unify(machine, target, &text, forms[1 - from])
}

fn text_to_string(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if machine.heap.as_number(arguments[0]).is_some() {
        return Err(Error::expected("text", arguments[0]));
    }
    let text = of_any_or_empty(machine, arguments[0])?.into_owned();
    let string = make(machine, &text, Form::String)?;
    Ok(machine.unify(arguments[1], string))
}

/// The other case of a letter, if that is one letter too. Changing case so never changes the length of a text.
fn single(character: char, mut changed: impl ExactSizeIterator<Item = char>) -> char {
    if changed.len() == 1 { changed.next().unwrap_or(character) } else { character }
}

pub fn upper(character: char) -> char {
    single(character, character.to_uppercase())
}

pub fn lower(character: char) -> char {
    single(character, character.to_lowercase())
}

fn change_case(machine: &mut Machine, arguments: &[Cell], form: Form, change: fn(char) -> char) -> Result<bool> {
    let text: String = of_constant(machine, arguments[0])?.chars().map(change).collect();
    match machine.heap.view(arguments[1]) {
        View::Atom(given) => Ok(machine.program.atoms.name(given) == text),
        View::String(given) => Ok(given == text),
        _ => unify(machine, arguments[1], &text, form),
    }
}
