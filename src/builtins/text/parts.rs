//! Lengths of texts, and their parts by position.

use super::conversions::lower;
use super::{Form, of_any, of_atom, of_atomic, of_constant, unify};
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::term::{Cell, Result, Tag, View};
use std::borrow::Cow;

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("atom_length(++ground, -int) is det", atom_length),
    Builtin::pure("string_length(++ground, -int) is det", string_length),
    Builtin::pure("string_code(?int, ++ground, ?int) is nondet", string_code).called(),
    Builtin::pure("sub_atom(+atomic, ?int, ?int, ?int, ?atomic) is nondet", sub_atom).called(),
    Builtin::pure("sub_string(++ground, ?int, ?int, ?int, ?ground) is nondet", sub_string).called(),
    Builtin::pure("sub_atom_icasechk(+atomic, ?int, +atomic) is semidet", sub_atom_icasechk),
];

/// A text that is addressed by characters.
#[derive(Clone, Copy)]
struct Indexed<'a> {
    text: &'a str,
    is_ascii: bool,
}

impl<'a> Indexed<'a> {
    /// `cell` is an atom or a string.
    fn new(machine: &'a Machine, cell: Cell) -> Self {
        let text = match of_atomic(machine, cell) {
            Some(Cow::Borrowed(text)) => text,
            _ => "",
        };
        let is_ascii =
            cell.as_atom().map_or_else(|| machine.heap.is_ascii(cell), |name| machine.program.atoms.is_ascii(name));
        Self { text, is_ascii }
    }

    fn count(self, bytes: std::ops::Range<usize>) -> usize {
        if self.is_ascii { bytes.len() } else { self.text[bytes].chars().count() }
    }

    fn len(self) -> usize {
        self.count(0..self.text.len())
    }

    /// The offset of the byte that lies `characters` after the one at `from`.
    fn advance(self, from: usize, characters: usize) -> usize {
        if self.is_ascii {
            return from.saturating_add(characters).min(self.text.len());
        }
        let mut rest = self.text[from..].chars();
        characters.checked_sub(1).and_then(|last| rest.nth(last));
        self.text.len() - rest.as_str().len()
    }
}

/// The same text as an atom or a string.
pub fn indexable(machine: &mut Machine, cell: Cell) -> Result<Cell> {
    if cell.tag() == Tag::Atom || matches!(machine.heap.view(cell), View::String(_)) {
        return Ok(cell);
    }
    let text = of_any(machine, cell)?.into_owned();
    super::make(machine, &text, Form::String)
}

fn unify_length(machine: &mut Machine, text: Cell, length: Cell) -> Result<bool> {
    let text = indexable(machine, text)?;
    Ok(machine.unify(length, Cell::size(Indexed::new(machine, text).len())))
}

fn atom_length(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if arguments[0].tag() != Tag::List || arguments::is_strict(machine) {
        of_atom(machine, arguments[0])?;
    }
    arguments::optional(machine, arguments[1], arguments::natural)?;
    unify_length(machine, arguments[0], arguments[1])
}

fn string_length(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    arguments::optional(machine, arguments[1], arguments::integer)?;
    unify_length(machine, arguments[0], arguments[1])
}

fn string_code(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if arguments[0].is_var() {
        let text = if arguments[1] == Cell::NIL { String::new() } else { of_any(machine, arguments[1])?.into_owned() };
        let pairs = text.chars().zip(1..).map(|(code, at)| [Cell::size(at), Cell::size(code as usize)]);
        return machine.unify_with_pairs(&[arguments[0], arguments[2]], pairs);
    }
    let Some(before) = arguments::natural(machine, arguments[0])?.checked_sub(1) else {
        return of_any(machine, arguments[1]).map(|_| false);
    };
    let whole = if arguments[1] == Cell::NIL { machine.heap.string("") } else { indexable(machine, arguments[1])? };
    let whole = Indexed::new(machine, whole);
    let found = whole.text[whole.advance(0, before)..].chars().next();
    Ok(found.is_some_and(|found| machine.unify(arguments[2], Cell::size(found as usize))))
}

fn sub_atom(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    of_atom(machine, arguments[0])?;
    if !arguments[4].is_var() {
        of_atom(machine, arguments[4])?;
    }
    first_part::<false>(machine, arguments)
}

fn sub_string(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    first_part::<true>(machine, arguments)
}

/// `Before`, `Length` and `After`, as far as they are given.
type Bounds = [Option<usize>; 3];

fn first_part<const STRING: bool>(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let whole = indexable(machine, arguments[0])?;
    let part = if arguments[4].is_var() { arguments[4] } else { indexable(machine, arguments[4])? };
    let mut bounds: Bounds = [None; 3];
    for (bound, &cell) in bounds.iter_mut().zip(&arguments[1..]) {
        *bound = arguments::optional(machine, cell, arguments::natural)?;
    }
    let text = Indexed::new(machine, whole);
    let total = text.len();
    if !part.is_var() {
        bounds[1] = Some(Indexed::new(machine, part).len());
    }
    let Some(free) = bounds.iter().flatten().try_fold(total, |free, &taken| free.checked_sub(taken)) else {
        return Ok(false);
    };
    let [before, length] = match bounds {
        [None, Some(length), Some(_)] => [free, length],
        [Some(before), None, Some(_)] => [before, free],
        [None, None, Some(_)] => [0, free],
        [before, length, _] => [before.unwrap_or(0), length.unwrap_or(0)],
    };
    let place = [total, before, text.advance(0, before), length].map(Cell::size);
    let state = [whole, arguments[1], arguments[2], arguments[3], part, place[0], place[1], place[2], place[3]];
    if !part.is_var() && bounds[0].is_none() && bounds[2].is_none() {
        each_occurrence(machine, &state)
    } else {
        each_part::<STRING>(machine, &state)
    }
}

/// The state is the five arguments, then the length of the whole, and the start (in characters and in bytes) and the
/// length of the part to try.
fn unpack(state: &[Cell]) -> [usize; 4] {
    std::array::from_fn(|nth| state[5 + nth].to_size())
}

fn moved_to(state: &[Cell], place: [usize; 3]) -> [Cell; 9] {
    std::array::from_fn(|nth| if nth < 6 { state[nth] } else { Cell::size(place[nth - 6]) })
}

fn unify_bounds(machine: &mut Machine, state: &[Cell], before: usize, length: usize) -> bool {
    let bounds = [before, length, state[5].to_size() - before - length];
    (1..4).all(|nth| machine.unify(state[nth], Cell::size(bounds[nth - 1])))
}

fn each_part<const STRING: bool>(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let [total, before, start, length] = unpack(state);
    let whole = Indexed::new(machine, state[0]);
    let found = &whole.text[start..whole.advance(start, length)];
    if !state[4].is_var() {
        return Ok(found == Indexed::new(machine, state[4]).text && unify_bounds(machine, state, before, length));
    }
    let found = found.to_owned();
    let (has_room, shifted) = (before + length < total, whole.advance(start, 1));
    let next = match [1, 2, 3].map(|nth| state[nth].is_var()) {
        [_, true, true] if has_room => Some([before, start, length + 1]),
        [true, true, true] if before < total => Some([before + 1, shifted, 0]),
        [true, false, true] if has_room => Some([before + 1, shifted, length]),
        [true, true, false] if length > 0 => Some([before + 1, shifted, length - 1]),
        _ => None,
    };
    if let Some(next) = next {
        machine.push_redo(each_part::<STRING>, &moved_to(state, next));
    }
    let form = if STRING { Form::String } else { Form::Atom };
    Ok(unify_bounds(machine, state, before, length) && unify(machine, state[4], &found, form)?)
}

fn each_occurrence(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let [_, passed, from, length] = unpack(state);
    let (whole, part) = (Indexed::new(machine, state[0]), Indexed::new(machine, state[4]).text);
    let Some(start) = whole.text[from..].find(part).map(|offset| from + offset) else { return Ok(false) };
    let (before, shifted) = (passed + whole.count(from..start), whole.advance(start, 1));
    // Looking ahead leaves no choice point at the last occurrence.
    if shifted > start
        && let Some(offset) = whole.text[shifted..].find(part)
    {
        let next = [before + whole.count(start..shifted + offset), shifted + offset, length];
        machine.push_redo(each_occurrence, &moved_to(state, next));
    }
    Ok(unify_bounds(machine, state, before, length))
}

fn sub_atom_icasechk(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let folded = |cell: Cell| of_constant(machine, cell).map(|text| text.chars().map(lower).collect::<String>());
    let (text, part) = (folded(arguments[0])?, folded(arguments[2])?);
    let whole = Indexed { text: &text, is_ascii: text.is_ascii() };
    Ok(match arguments::optional(machine, arguments[1], arguments::natural)? {
        Some(before) => before <= whole.len() && text[whole.advance(0, before)..].starts_with(&part),
        None => text.find(&part).is_some_and(|start| machine.unify(arguments[1], Cell::size(whole.count(0..start)))),
    })
}
