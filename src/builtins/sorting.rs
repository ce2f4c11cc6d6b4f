//! Sorting by the standard order.

use super::{Builtin, arguments};
use crate::machine::Machine;
use crate::term::{Cell, Error, Number, Result, Tag, View, atom};
use std::cmp::Ordering;

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("sort(+list, -list) is det", |m, a| sort_whole(m, a, Order::SET)),
    Builtin::pure("msort(+list, -list) is det", |m, a| sort_whole(m, a, Order::BAG)),
    Builtin::pure("keysort(+list(any-any), -list) is det", keysort),
    Builtin::pure("sort(++ground, +atom, +list, -list) is det", sort_by_argument),
];

/// The direction of a sort, and whether it keeps the elements whose key an earlier one has.
#[derive(Clone, Copy)]
pub struct Order {
    is_descending: bool,
    keeps_duplicates: bool,
}

impl Order {
    pub const SET: Self = Self { is_descending: false, keeps_duplicates: false };
    pub const BAG: Self = Self { is_descending: false, keeps_duplicates: true };
}

/// An element of the list that is being sorted.
#[derive(Clone, Copy)]
struct Entry {
    /// Orders the keys as far as 64 bits can, so that most comparisons touch no term.
    prefix: u64,
    key: Cell,
    item: Cell,
}

/// Runs this short are sorted by insertion.
const SHORT_RUN: usize = 6;

struct Sorter<'a> {
    machine: &'a mut Machine,
    is_descending: bool,
    /// Counts up to the next look at the limits.
    work: usize,
}

impl Sorter<'_> {
    #[inline]
    fn compare(&mut self, left: &Entry, right: &Entry) -> Ordering {
        if left.prefix != right.prefix || left.key == right.key {
            return left.prefix.cmp(&right.prefix);
        }
        self.work += 256;
        let order = self.machine.heap.compare(&self.machine.program.atoms, left.key, right.key);
        if self.is_descending { order.reverse() } else { order }
    }

    /// A stable merge sort. Unlike the standard library's, it heeds the limits and accepts the order of cyclic terms,
    /// which is not transitive.
    fn sort(&mut self, entries: &mut [Entry], spare: &mut Vec<Entry>) -> Result<()> {
        if entries.len() <= SHORT_RUN {
            for end in 1..entries.len() {
                let mut place = end;
                while place > 0 && self.compare(&entries[place - 1], &entries[place]).is_gt() {
                    entries.swap(place - 1, place);
                    place -= 1;
                }
            }
            return Ok(());
        }

        // Sort the halves. They need no merge if they are in order already.
        let middle = entries.len() / 2;
        self.sort(&mut entries[..middle], spare)?;
        self.sort(&mut entries[middle..], spare)?;
        if self.compare(&entries[middle - 1], &entries[middle]).is_le() {
            return self.pace();
        }

        // Merge in place, from a copy of the left half.
        spare.clear();
        spare.extend_from_slice(&entries[..middle]);
        let mut left = 0;
        let mut right = middle;
        while left < middle && right < entries.len() {
            let takes_right = self.compare(&spare[left], &entries[right]).is_gt();
            entries[left + right - middle] = *if takes_right { &entries[right] } else { &spare[left] };
            left += usize::from(!takes_right);
            right += usize::from(takes_right);
            self.pace()?;
        }
        entries[left + right - middle..right].copy_from_slice(&spare[left..]);
        Ok(())
    }

    /// Counts a step, and checks the limits every so often.
    #[inline]
    fn pace(&mut self) -> Result<()> {
        self.work += 1;
        if self.work < 1 << 14 {
            return Ok(());
        }
        self.work = 0;
        self.machine.check_limits()
    }
}

/// A number that orders terms roughly: the term with the smaller one comes first in the standard order.
#[inline]
fn prefix(machine: &Machine, cell: Cell) -> u64 {
    let of_float = |value: f64| {
        let bits = (value + 0.0).to_bits();
        if value.is_nan() { 0 } else { bits ^ ((bits as i64 >> 63) as u64 | 1 << 63) }
    };
    let of_text = |text: &str| text.bytes().zip((0..8).rev()).map(|(byte, nth)| u64::from(byte) << (8 * nth)).sum();
    let (rank, bits) = match machine.heap.view(cell) {
        View::Var(address) => (0, (address as u64) << 3),
        View::Number(Number::Int(value)) => (1, of_float(value as f64)),
        View::Number(number) => (1, of_float(number.to_float())),
        View::String(text) => (2, of_text(text)),
        View::Atom(name) => (3, of_text(machine.program.atoms.name(name))),
        View::Compound(..) => (4, 0),
    };
    rank << 61 | bits >> 3
}

/// How many levels down, along first arguments, all keys have the same functor. The prefix is taken from below those.
fn common_depth(machine: &Machine, entries: &[Entry]) -> usize {
    let heap = &machine.heap;
    entries.iter().fold(4, |depth, entry| {
        let mut these = entries[0].key;
        let mut those = entry.key;
        let agrees = |_: &usize| {
            let agrees = !heap.slots(these).is_empty() && those.is_compound() && heap.key(these) == heap.key(those);
            if agrees {
                these = first_argument(machine, these);
                those = first_argument(machine, those);
            }
            agrees
        };
        (0..depth).take_while(agrees).count()
    })
}

fn first_argument(machine: &Machine, compound: Cell) -> Cell {
    machine.heap.resolve(machine.heap.get(machine.heap.slots(compound).start))
}

/// The elements of a proper list, in the order of their keys.
pub fn sorted(
    machine: &mut Machine,
    list: Cell,
    order: Order,
    key: impl Fn(&mut Machine, Cell) -> Result<Cell>,
) -> Result<impl Iterator<Item = Cell> + 'static> {
    let length = arguments::list(machine, list)?;
    machine.reserve(5 * length)?;
    let mut entries = Vec::with_capacity(length);
    entries.extend(machine.heap.elements(list).map(|item| Entry { prefix: 0, key: item, item }));
    for entry in &mut entries {
        entry.key = key(machine, entry.item)?;
    }

    let depth = common_depth(machine, &entries);
    let flip = if order.is_descending { u64::MAX } else { 0 };
    for entry in &mut entries {
        entry.prefix = flip ^ prefix(machine, (0..depth).fold(entry.key, |cell, _| first_argument(machine, cell)));
    }

    Sorter { machine, is_descending: order.is_descending, work: 0 }.sort(&mut entries, &mut Vec::new())?;
    if !order.keeps_duplicates {
        entries.dedup_by(|next, kept| next.prefix == kept.prefix && machine.heap.identical(next.key, kept.key));
    }
    Ok(entries.into_iter().map(|entry| entry.item))
}

fn unify_list(machine: &mut Machine, target: Cell, items: impl Iterator<Item = Cell>) -> Result<bool> {
    let list = machine.heap.list(items);
    Ok(machine.unify(target, list))
}

fn sort_whole(machine: &mut Machine, arguments: &[Cell], order: Order) -> Result<bool> {
    let items = sorted(machine, arguments[0], order, |_, item| Ok(item))?;
    arguments::output_list(machine, arguments[1])?;
    unify_list(machine, arguments[1], items)
}

/// The key of a term that must be `Key-Value`.
pub fn key_of_pair(machine: &mut Machine, pair: Cell) -> Result<Cell> {
    let is_pair = pair.tag() == Tag::Struct && machine.heap.matching::<2>(pair, atom::MINUS).is_some();
    if is_pair { Ok(first_argument(machine, pair)) } else { Err(Error::expected("pair", pair)) }
}

fn keysort(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let items = sorted(machine, arguments[0], Order::BAG, key_of_pair)?;
    arguments::output_list(machine, arguments[1])?;
    let is_odd = |&given: &Cell| !given.is_var() && machine.heap.matching::<2>(given, atom::MINUS).is_none();
    if arguments::is_strict(machine)
        && let Some(odd) = machine.heap.elements(arguments[1]).find(is_odd)
    {
        return Err(Error::expected("pair", odd));
    }
    unify_list(machine, arguments[1], items)
}

/// `sort/4`
fn sort_by_argument(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    // The key is found by a path of argument positions and keys of dicts.
    let steps = match arguments[0] {
        whole if whole == Cell::int(0) => Vec::new(),
        path if path.tag() == Tag::List => crate::program::proper_list(&machine.heap, path)?,
        position => vec![position],
    };
    for &step in steps.iter().filter(|step| step.as_atom().is_none()) {
        if arguments::integer(machine, step)? < 1 {
            return Err(Error::domain("not_less_than_one", step));
        }
    }

    let (is_descending, keeps_duplicates) = match machine.program.atoms.name(arguments::atom(arguments[1])?) {
        "@<" | "<" => (false, false),
        "@=<" | "=<" => (false, true),
        "@>" | ">" => (true, false),
        "@>=" | ">=" => (true, true),
        _ => return Err(Error::domain("order", arguments[1])),
    };

    let key = |machine: &mut Machine, item: Cell| steps.iter().try_fold(item, |term, &step| part(machine, term, step));
    let items = sorted(machine, arguments[2], Order { is_descending, keeps_duplicates }, key)?;
    unify_list(machine, arguments[3], items)
}

/// The argument of a compound term at a position, or the value of a key in a dict.
fn part(machine: &mut Machine, term: Cell, step: Cell) -> Result<Cell> {
    let (kind, found) = match machine.heap.as_dict(term) {
        Some(dict) => ("key", step.is_immediate().then(|| dict.get(&machine.program.atoms, step)).flatten()),
        None if step.as_atom().is_some() => return Err(Error::expected("dict", term)),
        None => {
            let all = machine.heap.arguments(arguments::compound(term)?);
            ("argument", step.as_int().and_then(|position| all.get(position as usize - 1)).copied())
        }
    };
    found.map(|cell| machine.heap.resolve(cell)).ok_or_else(|| {
        let formal = [machine.atom(kind), step, term];
        Error::formal(machine.compound("existence_error", &formal))
    })
}
