//! Lengths of texts, and their parts by position.

use super::conversions::lower;
use super::{Form, of_any, of_atom, of_constant, unify};
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::{Makes, Transfer};
use crate::term::{Cell, Result, Tag, Text};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("atom_length(++ground, -int) is det", atom_length).transfer(Transfer::Count).monotonic(),
    Builtin::pure("string_length(++ground, -int) is det", string_length).transfer(Transfer::Count),
    Builtin::pure("string_code(?int, ++ground, ?int) is nondet", string_code)
        .called()
        .modes(&["(nonvar, any, any) is semidet"]),
    Builtin::pure("sub_atom(+atomic, ?int, ?int, ?int, ?atomic) is nondet", sub_atom)
        .outputs("(any, any, any, any, atom)")
        .called()
        .modes(&[
            "(any, nonvar, nonvar, any, any) is semidet",
            "(any, nonvar, any, nonvar, any) is semidet",
            "(any, any, nonvar, nonvar, any) is semidet",
            "(any, nonvar, any, any, nonvar) is semidet",
            "(any, any, any, nonvar, nonvar) is semidet",
        ])
        .makes(Makes::Atoms),
    Builtin::pure("sub_string(++ground, ?int, ?int, ?int, ?atomic|list(int)|list(atom)) is nondet", sub_string)
        .outputs("(any, any, any, any, string)")
        .called()
        .modes(&[
            "(any, nonvar, nonvar, any, any) is semidet",
            "(any, nonvar, any, nonvar, any) is semidet",
            "(any, any, nonvar, nonvar, any) is semidet",
            "(any, nonvar, any, any, ground) is semidet",
            "(any, any, any, nonvar, ground) is semidet",
        ]),
    Builtin::pure("sub_atom_icasechk(+atomic, ?int, +atomic) is semidet", sub_atom_icasechk),
];

/// The text of a cell that [`indexable`] has returned.
#[inline]
pub fn text_of(machine: &Machine, cell: Cell) -> Text<'_> {
    match cell.as_atom() {
        Some(name) => machine.program.atoms.text(name),
        None => machine.heap.text(cell).unwrap_or_else(|| Text::new("")),
    }
}

/// A text in any form as an atom or a string, whose characters can be found by position.
pub fn indexable(machine: &mut Machine, cell: Cell) -> Result<Cell> {
    if cell.tag() == Tag::Atom || machine.heap.text(cell).is_some() {
        return Ok(cell);
    }
    let text = of_any(machine, cell)?.into_owned();
    super::make(machine, &text, Form::String)
}

fn unify_length(machine: &mut Machine, text: Cell, length: Cell) -> Result<bool> {
    let text = indexable(machine, text)?;
    Ok(machine.unify(length, Cell::size(text_of(machine, text).length())))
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
    let [position, text, code] = [arguments[0], arguments[1], arguments[2]];
    let given = arguments::optional(machine, position, arguments::natural)?;
    let text = if text == Cell::NIL { machine.heap.string("") } else { indexable(machine, text)? };
    let Some(position) = given else { return each_code(machine, &[position, text, code, Cell::size(0)]) };
    let found = position.checked_sub(1).and_then(|before| text_of(machine, text).slice(before, 1).chars().next());
    Ok(found.is_some_and(|found| machine.unify(code, Cell::size(found as usize))))
}

/// Gives the first code that fits from a byte offset on, and leaves a choice point if there is another.
fn each_code(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let [position, text, code, from] = [state[0], state[1], state[2], state[3]];
    let whole = text_of(machine, text);
    let codes = whole.text[from.to_size()..].char_indices();
    let codes = codes.map(|(offset, character)| (from.to_size() + offset, Cell::size(character as usize)));
    let mut fitting = codes.filter(|&(_, found)| code.is_var() || found == code);
    let Some((offset, found)) = fitting.next() else { return Ok(false) };
    let before = whole.position_at(offset);

    if let Some((next, _)) = fitting.next() {
        machine.push_redo(each_code, &[position, text, code, Cell::size(next)]);
    }
    Ok(machine.unify(position, Cell::size(before + 1)) && machine.unify(code, found))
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

/// A call of `sub_atom/5` or `sub_string/5`, and the part that it tries next.
#[derive(Clone, Copy)]
struct Search {
    whole: Cell,
    /// The arguments `Before`, `Length` and `After`.
    bounds: [Cell; 3],
    part: Cell,
    /// The length of the whole. Like `before` and `length`, it is in characters.
    total: usize,
    before: usize,
    length: usize,
}

impl Search {
    /// The state for a choice point.
    fn to_cells(self) -> [Cell; 8] {
        let [total, before, length] = [self.total, self.before, self.length].map(Cell::size);
        [self.whole, self.bounds[0], self.bounds[1], self.bounds[2], self.part, total, before, length]
    }

    fn from_cells(cells: &[Cell]) -> Self {
        Self {
            whole: cells[0],
            bounds: [cells[1], cells[2], cells[3]],
            part: cells[4],
            total: cells[5].to_size(),
            before: cells[6].to_size(),
            length: cells[7].to_size(),
        }
    }

    /// The next part that the given bounds allow: a longer one, or else one further right.
    fn next(self) -> Option<Self> {
        let Self { total, before, length, .. } = self;
        let has_room = before + length < total;
        let (before, length) = match self.bounds.map(Cell::is_var) {
            [_, true, true] if has_room => (before, length + 1),
            [true, true, true] if before < total => (before + 1, 0),
            [true, false, true] if has_room => (before + 1, length),
            [true, true, false] if length > 0 => (before + 1, length - 1),
            _ => return None,
        };
        Some(Self { before, length, ..self })
    }

    fn unify_bounds(self, machine: &mut Machine) -> bool {
        let values = [self.before, self.length, self.total - self.before - self.length];
        self.bounds.into_iter().zip(values).all(|(bound, value)| machine.unify(bound, Cell::size(value)))
    }
}

fn first_part<const STRING: bool>(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let whole = indexable(machine, arguments[0])?;
    let bounds = [arguments[1], arguments[2], arguments[3]];
    let part = if arguments[4].is_var() { arguments[4] } else { indexable(machine, arguments[4])? };
    let mut given = [None; 3];
    for (value, bound) in given.iter_mut().zip(bounds) {
        *value = arguments::optional(machine, bound, arguments::natural)?;
    }
    if !part.is_var() {
        given[1] = Some(text_of(machine, part).length());
    }

    // The bounds that are not given share the characters that the others leave.
    let total = text_of(machine, whole).length();
    let Some(free) = given.iter().flatten().try_fold(total, |free, &taken| free.checked_sub(taken)) else {
        return Ok(false);
    };
    let (before, length) = match given {
        [None, Some(length), Some(_)] => (free, length),
        [Some(before), None, Some(_)] => (before, free),
        [None, None, Some(_)] => (0, free),
        [before, length, _] => (before.unwrap_or(0), length.unwrap_or(0)),
    };

    let search = Search { whole, bounds, part, total, before, length };
    if part.is_var() {
        each_part::<STRING>(machine, &search.to_cells())
    } else if given[0].is_none() && given[2].is_none() {
        each_occurrence(machine, &search.to_cells())
    } else {
        let is_there = text_of(machine, whole).slice(before, length) == text_of(machine, part).text;
        Ok(is_there && search.unify_bounds(machine))
    }
}

/// Enumerates the parts of a text.
fn each_part<const STRING: bool>(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let search = Search::from_cells(state);
    if let Some(next) = search.next() {
        machine.push_redo(each_part::<STRING>, &next.to_cells());
    }
    if !search.unify_bounds(machine) {
        return Ok(false);
    }
    let found = text_of(machine, search.whole).slice(search.before, search.length).to_owned();
    unify(machine, search.part, &found, if STRING { Form::String } else { Form::Atom })
}

/// Enumerates the places of a given part.
fn each_occurrence(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let search = Search::from_cells(state);
    let whole = text_of(machine, search.whole);
    let part = text_of(machine, search.part).text;
    let find_from = |position: usize| {
        let start = (position <= search.total).then(|| whole.offset_of(position))?;
        let before = whole.position_at(start + whole.text[start..].find(part)?);
        Some(Search { before, ..search })
    };

    let Some(found) = find_from(search.before) else { return Ok(false) };
    // Looking ahead leaves no choice point at the last occurrence.
    if let Some(next) = find_from(found.before + 1) {
        machine.push_redo(each_occurrence, &next.to_cells());
    }
    Ok(found.unify_bounds(machine))
}

fn sub_atom_icasechk(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let folded = |cell: Cell| of_constant(machine, cell).map(|text| text.chars().map(lower).collect::<String>());
    let text = folded(arguments[0])?;
    let part = folded(arguments[2])?;
    let whole = Text::new(&text);
    Ok(match arguments::optional(machine, arguments[1], arguments::natural)? {
        Some(before) => before <= whole.length() && text[whole.offset_of(before)..].starts_with(&part),
        None => text.find(&part).is_some_and(|start| machine.unify(arguments[1], Cell::size(whole.position_at(start)))),
    })
}
