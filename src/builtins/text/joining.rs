//! Joining texts and splitting them.

use super::{FORMS, Form, make, of_any, of_any_or_empty, of_atom, of_constant, parts, position_of, unify};
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::term::{Cell, Error, Result, Tag, View};
use compact_str::{CompactString, ToCompactString};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("atom_concat(?atomic, ?atomic, ?atomic) is nondet", |m, a| concat(m, a, Form::Atom, of_atom)).outputs("(atom, atom, atom)")
        .called()
        .modes(&[
            "(nonvar, nonvar, var) is det",
            "(nonvar, nonvar, any) is semidet",
            "(nonvar, any, nonvar) is semidet",
            "(any, nonvar, nonvar) is semidet",
            "(var, any, var) is error",
            "(any, var, var) is error",
        ])
        .makes(Makes::Atoms),
    Builtin::pure("string_concat(?atomic, ?atomic, ?atomic) is nondet", |m, a| concat(m, a, Form::String, of_constant)).outputs("(string, string, string)")
        .called()
        .modes(&[
            "(ground, ground, var) is det",
            "(ground, ground, any) is semidet",
            "(ground, any, ground) is semidet",
            "(any, ground, ground) is semidet",
            "(var, any, var) is error",
            "(any, var, var) is error",
        ]),
    Builtin::pure("atomic_concat(+atomic, +atomic, -atom) is det", |machine, arguments| {
        let both = machine.heap.list([arguments[0], arguments[1]]);
        join(machine, both, "", arguments[2], Form::Atom)
    })
    .makes(Makes::Atoms),
    Builtin::pure("text_concat(?atomic|list(int)|list(atom), ?atomic|list(int)|list(atom), ?atomic|list(int)|list(atom)) is nondet", text_concat).modes(&["(nonvar, nonvar, var) is det", "(var, any, var) is error", "(any, var, var) is error"]).called().makes(Makes::Atoms),
    Builtin::pure("atomic_list_concat(++list(atomic), -atom) is det", |m, a| join(m, a[0], "", a[1], Form::Atom))
        .makes(Makes::Atoms),
    Builtin::pure("atomic_list_concat(?list(atomic), +atomic, ?atomic) is semidet", join_or_split).outputs("(list(atom), any, atom)")
        .modes(&["(ground, nonvar, var) is det", "(var, any, var) is error"])
        .makes(Makes::Atoms),
    Builtin::pure("atomics_to_string(++list(atomic), -string) is det", |m, a| join(m, a[0], "", a[1], Form::String)),
    Builtin::pure("split_string(++ground, ++ground, ++ground, -list(string)) is det", split_string),
];

/// Gets the text of an argument, or the error for one of the wrong type.
type TextReader = fn(&Machine, Cell) -> Result<Cow<'_, str>>;

/// `atom_concat/3` and its kin: any two arguments give the third, and the third alone gives each split.
fn concat(machine: &mut Machine, arguments: &[Cell], form: Form, read: TextReader) -> Result<bool> {
    if arguments[2].is_var() && (arguments[0].is_var() || arguments[1].is_var()) {
        return Err(Error::instantiation());
    }

    let given = |nth: usize| (!arguments[nth].is_var()).then(|| read(machine, arguments[nth])).transpose();
    let (target, text) = match (given(0)?, given(1)?, given(2)?) {
        (Some(left), Some(right), Some(whole)) => return Ok(whole.strip_prefix(&*left) == Some(&right)),
        (Some(left), Some(right), None) => (2, Some([left, right].concat())),
        (Some(left), None, Some(whole)) => (1, whole.strip_prefix(&*left).map(str::to_owned)),
        (None, Some(right), Some(whole)) => (0, whole.strip_suffix(&*right).map(str::to_owned)),
        (_, _, whole) => {
            let is_empty = whole.is_some_and(|whole| whole.is_empty());
            let whole = if is_empty { machine.heap.string("") } else { parts::indexable(machine, arguments[2])? };
            let form = Cell::size(position_of(form));
            return each_split(machine, &[arguments[0], arguments[1], whole, form, Cell::size(0)]);
        }
    };
    text.map_or(Ok(false), |text| unify(machine, arguments[target], &text, form))
}

/// Gives the split of a text at one offset, and leaves a choice point for the next.
fn each_split(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let [left, right, whole, form, offset] = [state[0], state[1], state[2], state[3], state[4]];
    let text = of_any(machine, whole)?.into_owned();
    let (before, after) = text.split_at(offset.to_size());
    if let Some(next) = after.chars().next() {
        let next_offset = Cell::size(before.len() + next.len_utf8());
        machine.push_redo(each_split, &[left, right, whole, form, next_offset]);
    }
    let form = FORMS[form.to_size()];
    Ok(unify(machine, left, before, form)? && unify(machine, right, after, form)?)
}

/// The result takes the form of what is given: a string before a list, and a list before an atom.
fn text_concat(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let has_form = |form: Form, cell: Cell| match machine.heap.view(cell) {
        View::String(_) => form == Form::String,
        View::Compound(_, &[first, _]) if machine.heap.as_atom(first).is_some() => form == Form::Chars,
        View::Compound(..) => form == Form::Codes,
        _ => false,
    };
    let form = FORMS.into_iter().find(|&form| arguments.iter().any(|&cell| has_form(form, cell)));
    concat(machine, arguments, form.unwrap_or(Form::Atom), of_any_or_empty)
}

fn join(machine: &mut Machine, list: Cell, separator: &str, target: Cell, form: Form) -> Result<bool> {
    let length = arguments::list(machine, list)?;
    let mut text = String::with_capacity(64);
    let mut rest = list;
    let mut checked_length = 1 << 16;
    for nth in 0..length {
        let [item, tail] = [0, 1].map(|slot| machine.heap.resolve(machine.heap.get(rest.address() + slot)));
        rest = tail;
        if nth > 0 {
            text.push_str(separator);
        }
        match item.as_int() {
            Some(value) => text.push_str(&value.to_compact_string()),
            None => text.push_str(&of_constant(machine, item)?),
        }

        // The limits are checked after each megabyte, and after each big integer, which is slow to write.
        if text.len() > checked_length || item.tag() == Tag::Boxed && machine.heap.blob(item).len() > 64 {
            checked_length = text.len() + (1 << 20);
            machine.reserve(text.len() / 4)?;
            machine.check_limits()?;
        }
    }
    unify(machine, target, &text, form)
}

/// `atomic_list_concat/3`.
fn join_or_split(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [list, separator, whole] = [arguments[0], arguments[1], arguments[2]];
    let atomic = |cell: Cell| of_constant(machine, cell).map(CompactString::from);
    let between = atomic(separator)?;
    if whole.is_var() || !machine.heap.skip_list(list).1.is_var() && !machine.heap.elements(list).any(Cell::is_var) {
        return join(machine, list, &between, whole, Form::Atom);
    }
    if between.is_empty() {
        return Err(Error::domain("non_empty_atom", separator));
    }

    let text = atomic(whole)?;
    let mut rest = list;
    for piece in text.split(&*between) {
        machine.tick()?;
        // Two variables side by side are a list cell.
        let item = machine.heap.new_var();
        let tail = machine.heap.new_var();
        if !machine.unify(rest, Cell::pointer(Tag::List, item.address())) || !unify(machine, item, piece, Form::Atom)? {
            return Ok(false);
        }
        rest = tail;
    }
    Ok(machine.unify(rest, Cell::NIL))
}

/// A set of characters, in which a lookup takes constant time.
#[derive(Default)]
struct CharacterSet {
    /// A bit for each code below 128.
    ascii: u128,
    others: FxHashSet<char>,
}

impl CharacterSet {
    fn of(text: &str) -> Self {
        let mut set = Self::default();
        for character in text.chars() {
            if character.is_ascii() {
                set.ascii |= 1 << character as u32;
            } else {
                set.others.insert(character);
            }
        }
        set
    }

    fn contains(&self, character: char) -> bool {
        if character.is_ascii() { self.ascii >> character as u32 & 1 == 1 } else { self.others.contains(&character) }
    }
}

fn split_string(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let text = of_any_or_empty(machine, arguments[0])?.into_owned();
    let separators = CharacterSet::of(&of_any_or_empty(machine, arguments[1])?);
    let padding = CharacterSet::of(&of_any_or_empty(machine, arguments[2])?);
    let is_padding = |character: char| padding.contains(character);

    let mut strings = Vec::new();
    let mut rest = text.trim_matches(is_padding);
    loop {
        machine.tick()?;
        let separator = rest.char_indices().find(|&(_, next)| separators.contains(next));
        let field = &rest[..separator.map_or(rest.len(), |(offset, _)| offset)];
        strings.push(make(machine, field.trim_matches(is_padding), Form::String)?);

        let Some((offset, separator)) = separator else { break };
        rest = &rest[offset + separator.len_utf8()..];
        // A run of separators that are padding too counts as one.
        if is_padding(separator) {
            rest = rest.trim_start_matches(is_padding);
        }
    }

    machine.reserve(2 * strings.len())?;
    let strings = machine.heap.list(strings);
    Ok(machine.unify(arguments[3], strings))
}
