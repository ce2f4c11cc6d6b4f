//! Reading many characters at once.

use super::access::{Content, input, stream, take_while};
use super::characters::code_or_end;
use crate::builtins::text::{self, Form};
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::streams::{End, StreamId, system_error};
use crate::term::{Cell, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("read_string(++any, ?int, -string) is det", read_counted),
    Builtin::effect("read_string(++any, ++any, ++any, -int, -string) is det", read_field),
    Builtin::effect("peek_string(++any, +int, -string) is det", peek_string),
    Builtin::effect("read_line_to_string(++any, -string|end_of_file) is det", |m, a| read_line(m, a, Form::String)),
    Builtin::effect("read_line_to_codes(++any, -list(int)|end_of_file) is det", |m, a| read_line(m, a, Form::Codes)),
];

/// The text up to a character that `ends` it, and that character, which is read too.
fn read_up_to(machine: &mut Machine, id: StreamId, ends: impl Fn(char) -> bool) -> Result<(String, Option<char>)> {
    let mut text = String::new();
    let end = take_while(machine, id, |next| {
        let is_wanted = !ends(next);
        if is_wanted {
            text.push(next);
        }
        is_wanted
    })?;
    // The end of a stream is not passed until it is all that a read finds.
    if end.is_some() || text.is_empty() {
        stream(machine, id)?.next_character(true)?;
    }
    Ok((text, end))
}

/// `read_string/3`
fn read_counted(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let most = arguments::optional(machine, arguments[1], arguments::natural)?;
    let id = input(machine, Some(arguments[0]), Content::Either)?;
    let mut text = String::new();
    let mut count = 0;

    // The last character is read on its own, since `take_while` would look beyond it, and could wait for more input.
    take_while(machine, id, |next| {
        let is_wanted = most.is_none_or(|most| count + 1 < most);
        if is_wanted {
            text.push(next);
            count += 1;
        }
        is_wanted
    })?;
    if most.is_some_and(|most| count + 1 == most) {
        text.extend(stream(machine, id)?.next_character(true)?);
    }

    Ok((most.is_some() || machine.unify(arguments[1], Cell::size(count)))
        && text::unify(machine, arguments[2], &text, Form::String)?)
}

/// `read_string/5`
fn read_field(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let separators = text::of_any_or_empty(machine, arguments[1])?.into_owned();
    let padding = text::of_any_or_empty(machine, arguments[2])?.into_owned();
    let id = input(machine, Some(arguments[0]), Content::Text)?;
    take_while(machine, id, |next| padding.contains(next))?;
    let (field, end) = read_up_to(machine, id, |next| separators.contains(next))?;
    let field = field.trim_end_matches(|last| padding.contains(last));
    Ok(machine.unify(arguments[3], code_or_end(end)) && text::unify(machine, arguments[4], field, Form::String)?)
}

fn peek_string(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let most = arguments::natural(machine, arguments[1])?;
    let id = input(machine, Some(arguments[0]), Content::Either)?;
    let mut text = String::new();
    let mut ahead = 0;
    for _ in 0..most {
        let stream = stream(machine, id)?;
        let End::Input(input) = &mut stream.end else { break };
        let Some((next, length)) = input.peek(stream.encoding, ahead).map_err(system_error)? else { break };
        text.push(next);
        ahead += length;
        machine.reserve(ahead / 2)?;
        machine.tick()?;
    }
    text::unify(machine, arguments[2], &text, Form::String)
}

fn read_line(machine: &mut Machine, arguments: &[Cell], form: Form) -> Result<bool> {
    let id = input(machine, Some(arguments[0]), Content::Text)?;
    match read_up_to(machine, id, |next| next == '\n')? {
        (line, None) if line.is_empty() => Ok(machine.unify(arguments[1], atom::END_OF_FILE.into())),
        (line, _) => text::unify(machine, arguments[1], line.strip_suffix('\r').unwrap_or(&line), form),
    }
}

/// The lines of standard input, up to its end or to `end_of_file.`
pub fn read_typed_text(machine: &mut Machine) -> Result<String> {
    let source = machine.atom("user_input");
    let mut text = String::new();
    loop {
        let id = input(machine, Some(source), Content::Text)?;
        let (line, end) = read_up_to(machine, id, |next| next == '\n')?;
        text.extend([&line, "\n"]);
        if end.is_none() || line.trim() == "end_of_file." {
            return Ok(text);
        }
        machine.reserve(text.len() / size_of::<Cell>())?;
        machine.tick()?;
    }
}
