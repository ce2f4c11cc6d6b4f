//! The predicates on dicts. `library(dicts)` has those that are written in Prolog.

use super::{Builtin, arguments, globals};
use crate::machine::{Deterministic, Machine};
use crate::program::Purity;
use crate::program::builtin::Transfer;
use crate::term::{Cell, Dict, DictEntry, Error, Result, Tag, atom};
use std::cmp::Ordering;

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("is_dict(@compound) is semidet", |m, a| Ok(m.heap.as_dict(a[0]).is_some()))
        .transfer(Transfer::IsDict),
    Builtin::pure("is_dict(?compound, ?any) is semidet", |machine, arguments| {
        let tag = machine.heap.as_dict(arguments[0]).map(|dict| dict.tag);
        Ok(tag.is_some_and(|tag| machine.unify(arguments[1], tag)))
    })
    .transfer(Transfer::IsDict),
    Builtin::pure("get_dict(?atom|int, +compound, ?any) is nondet", get_dict)
        .transfer(Transfer::GetDict)
        .called()
        .modes(&["(nonvar, any, any) is semidet"])
        .monotonic(),
    Builtin::pure("get_dict_ex(+atom|int, +compound, ?any) is semidet", |machine, arguments| {
        let position = existing_position(machine, arguments[0], arguments[1])?;
        Ok(machine.unify(arguments[2], dict(machine, arguments[1])?.entries[position][1]))
    })
    .transfer(Transfer::GetDict)
    .modes(&["(any, any, var) is det"])
    .monotonic(),
    Builtin::pure("put_dict(+nonvar, +nonvar, -compound) is det", |machine, arguments| {
        let new = Contents::of(machine, arguments[0])?;
        put(machine, &new.entries, arguments[1], arguments[2])
    })
    .transfer(Transfer::PutDict),
    Builtin::pure("put_dict(+atom|int, +nonvar, ?any, -compound) is det", |m, a| {
        put(m, &[[key(a[0])?, a[2]]], a[1], a[3])
    })
    .transfer(Transfer::PutDict),
    Builtin::pure("del_dict(+atom|int, +nonvar, ?any, -compound) is semidet", del_dict).transfer(Transfer::DeleteKey),
    Builtin::pure("dict_pairs(?nonvar, ?any, ?list) is semidet", dict_pairs)
        .transfer(Transfer::DictPairs)
        .modes(&["(var, any, list) is det", "(nonvar, var, var) is det"]),
    Builtin::pure("dict_create(-compound, ?any, +nonvar) is det", dict_create).transfer(Transfer::MakeDict),
    Builtin::pure("select_dict(+nonvar, +nonvar, -compound) is semidet", |m, a| select(m, a[0], a[1], Some(a[2])))
        .transfer(Transfer::SelectDict),
    Builtin::pure(":<(+nonvar, +nonvar) is semidet", |m, a| select(m, a[0], a[1], None)).transfer(Transfer::SelectDict),
    Builtin::pure(">:<(+nonvar, +nonvar) is semidet", unify_common).transfer(Transfer::MatchDicts),
    Builtin::pure("b_set_dict(+atom|int, +compound, ?any) is det", |m, a| set(m, a, globals::setarg))
        .with(Purity::Destructive),
    Builtin::pure("nb_set_dict(+atom|int, +compound, ?any) is det", |m, a| set(m, a, globals::nb_setarg::<true>))
        .with(Purity::Destructive),
    Builtin::pure("nb_link_dict(+atom|int, +compound, ?any) is det", |m, a| set(m, a, globals::nb_setarg::<false>))
        .with(Purity::Destructive),
];

fn dict(machine: &Machine, cell: Cell) -> Result<Dict<'_>> {
    machine.heap.as_dict(cell).ok_or_else(|| Error::expected("dict", cell))
}

fn key(cell: Cell) -> Result<Cell> {
    if cell.is_immediate() { Ok(cell) } else { Err(Error::expected("dict-key", cell)) }
}

/// Makes a dict of entries in any order, whose keys are resolved and valid.
pub fn make(machine: &mut Machine, tag: Cell, entries: &mut [DictEntry]) -> Result<Cell> {
    sort(machine, entries)?;
    make_ordered(machine, tag, entries)
}

fn sort(machine: &mut Machine, entries: &mut [DictEntry]) -> Result<()> {
    let sorted = machine.heap.sort_entries(&machine.program.atoms, entries);
    sorted.map_err(|key| Error::formal(machine.compound("duplicate_key", &[key])))
}

fn make_ordered(machine: &mut Machine, tag: Cell, entries: &[DictEntry]) -> Result<Cell> {
    if entries.len() > Dict::MAX_KEYS {
        return Err(Error::representation("max_arity"));
    }
    machine.reserve(2 * entries.len())?;
    Ok(machine.heap.build(|heap| heap.dict(tag, entries)))
}

/// What an argument holds that may be a dict or a list of pairs.
struct Contents {
    tag: Cell,
    /// In order.
    entries: Vec<DictEntry>,
}

impl Contents {
    fn of(machine: &mut Machine, cell: Cell) -> Result<Self> {
        if cell != Cell::NIL && cell.tag() != Tag::List {
            let Dict { tag, entries, .. } = dict(machine, cell)?;
            return Ok(Self { tag, entries: entries.to_vec() });
        }
        let length = arguments::list(machine, cell)?;
        machine.reserve(2 * length)?;
        let mut entries = machine.heap.elements(cell).map(|pair| entry(machine, pair)).collect::<Result<Vec<_>>>()?;
        sort(machine, &mut entries)?;
        Ok(Self { tag: machine.heap.new_var(), entries })
    }

    fn unify_with(&self, machine: &mut Machine, target: Cell) -> Result<bool> {
        let made = make_ordered(machine, self.tag, &self.entries)?;
        Ok(machine.unify(target, made))
    }
}

/// The entry for `Key-Value`, `Key=Value`, `Key:Value` or `Key(Value)`.
fn entry(machine: &Machine, pair: Cell) -> Result<DictEntry> {
    match machine.heap.callable(pair) {
        Some((atom::MINUS | atom::EQUALS | atom::COLON, &[name, value])) => {
            Ok([key(machine.heap.resolve(name))?, value])
        }
        Some((name, &[value])) => Ok([name.into(), value]),
        _ => Err(Error::expected("pair", pair)),
    }
}

/// A key of one or both of two dicts, with the entries that they have for it.
#[derive(Clone, Copy)]
enum Aligned {
    Left(DictEntry),
    Right(DictEntry),
    Both(DictEntry, DictEntry),
}

/// Merges two ordered lists of entries.
fn align(machine: &Machine, mut left: &[DictEntry], mut right: &[DictEntry]) -> Vec<Aligned> {
    let mut aligned = Vec::with_capacity(left.len() + right.len());
    while let ([one, more_left @ ..], [other, more_right @ ..]) = (left, right) {
        let order = machine.heap.compare(&machine.program.atoms, one[0], other[0]);
        aligned.push(match order {
            Ordering::Less => Aligned::Left(*one),
            Ordering::Greater => Aligned::Right(*other),
            Ordering::Equal => Aligned::Both(*one, *other),
        });
        if order.is_le() {
            left = more_left;
        }
        if order.is_ge() {
            right = more_right;
        }
    }
    aligned.extend(left.iter().copied().map(Aligned::Left));
    aligned.extend(right.iter().copied().map(Aligned::Right));
    aligned
}

fn get_dict(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [name, whole, value] = [arguments[0], arguments[1], arguments[2]];
    if name.is_var() {
        return each_entry(machine, &[name, whole, value, Cell::size(0)]);
    }
    let found = dict(machine, whole)?.get(&machine.program.atoms, key(name)?);
    Ok(found.is_some_and(|found| machine.unify(value, found)))
}

fn each_entry(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let [name, whole, value, position] = [state[0], state[1], state[2], state[3]];
    let Some(&[entry, ref rest @ ..]) = dict(machine, whole)?.entries.get(position.to_size()..) else {
        return Ok(false);
    };
    if !rest.is_empty() {
        machine.push_redo(each_entry, &[name, whole, value, Cell::size(position.to_size() + 1)]);
    }
    Ok(machine.unify(name, entry[0]) && machine.unify(value, entry[1]))
}

/// The position of a key that the dict must have.
fn existing_position(machine: &mut Machine, name: Cell, whole: Cell) -> Result<usize> {
    let found = dict(machine, whole)?.find(&machine.program.atoms, key(name)?);
    found.map_err(|_| {
        let formal = [machine.atom("key"), name, whole];
        Error::formal(machine.compound("existence_error", &formal))
    })
}

fn put(machine: &mut Machine, new: &[DictEntry], old: Cell, target: Cell) -> Result<bool> {
    let mut contents = Contents::of(machine, old)?;
    match (new, machine.heap.as_dict(old)) {
        // One key needs a search, and no merge.
        (&[entry], Some(dict)) => match dict.find(&machine.program.atoms, entry[0]) {
            Ok(position) => contents.entries[position] = entry,
            Err(position) => contents.entries.insert(position, entry),
        },
        _ => {
            let newest = |(Aligned::Left(entry) | Aligned::Both(entry, _) | Aligned::Right(entry))| entry;
            contents.entries = align(machine, new, &contents.entries).into_iter().map(newest).collect();
        }
    }
    contents.unify_with(machine, target)
}

fn del_dict(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = key(arguments[0])?;
    let mut contents = Contents::of(machine, arguments[1])?;
    let Some(position) = contents.entries.iter().position(|entry| machine.heap.resolve(entry[0]) == name) else {
        return Ok(false);
    };
    let [_, value] = contents.entries.remove(position);
    Ok(machine.unify(arguments[2], value) && contents.unify_with(machine, arguments[3])?)
}

fn dict_create(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let contents = Contents { tag: arguments[1], ..Contents::of(machine, arguments[2])? };
    contents.unify_with(machine, arguments[0])
}

fn dict_pairs(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if arguments[0].is_var() {
        arguments::list(machine, arguments[2])?;
        return dict_create(machine, arguments);
    }
    let Contents { tag, entries } = Contents::of(machine, arguments[0])?;
    machine.reserve(5 * entries.len())?;
    let pairs: Vec<Cell> = entries.iter().map(|entry| machine.heap.compound(atom::MINUS, entry)).collect();
    let pairs = machine.heap.list(pairs);
    Ok(machine.unify(arguments[1], tag) && machine.unify(arguments[2], pairs))
}

/// `select_dict/3`, and without a target for the other entries, `:</2`.
fn select(machine: &mut Machine, wanted: Cell, whole: Cell, target: Option<Cell>) -> Result<bool> {
    let wanted = Contents::of(machine, wanted)?;
    let whole = Contents::of(machine, whole)?;
    let mut others = Vec::new();
    for aligned in align(machine, &wanted.entries, &whole.entries) {
        match aligned {
            Aligned::Right(entry) => others.push(entry),
            Aligned::Both(one, other) if machine.unify(one[1], other[1]) => {}
            Aligned::Left(_) | Aligned::Both(..) => return Ok(false),
        }
    }
    if !machine.unify(wanted.tag, whole.tag) {
        return Ok(false);
    }
    let Some(target) = target else { return Ok(true) };
    Contents { tag: machine.heap.new_var(), entries: others }.unify_with(machine, target)
}

/// `>:</2`.
fn unify_common(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let left = Contents::of(machine, arguments[0])?;
    let right = Contents::of(machine, arguments[1])?;
    for aligned in align(machine, &left.entries, &right.entries) {
        if let Aligned::Both(one, other) = aligned
            && !machine.unify(one[1], other[1])
        {
            return Ok(false);
        }
    }
    Ok(machine.unify(left.tag, right.tag))
}

/// Overwrites the value of a key, by `setarg/3` or one of its kin.
fn set(machine: &mut Machine, arguments: &[Cell], setarg: Deterministic) -> Result<bool> {
    let position = existing_position(machine, arguments[0], arguments[1])?;
    setarg(machine, &[Cell::size(2 * position + 3), arguments[1], arguments[2]])
}
