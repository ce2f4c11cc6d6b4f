//! What sums up a whole term: its size, and a digest that its variants share.

use super::Builtin;
use super::text::{self, Form};
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::term::{Attributes, Cell, ErrorKind, Number, Result, Tag, View};
use rustc_hash::{FxHashMap, FxHashSet};
use sha1_smol::{Digest, Sha1};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("variant_sha1(@any, -atom) is det", |machine, arguments| {
        let digest = variant_digest(machine, arguments[0])?;
        text::unify(machine, arguments[1], &digest.to_string(), Form::Atom)
    })
    .makes(Makes::Atoms),
    Builtin::pure("variant_hash(@any, -int) is det", |machine, arguments| {
        let [high, middle, low, ..] = variant_digest(machine, arguments[0])?.bytes();
        let hash = u32::from_be_bytes([0, high, middle, low]);
        Ok(machine.unify(arguments[1], Cell::size(hash as usize)))
    }),
    // Equal terms may share their parts in different ways, so this is not a function of its argument.
    Builtin::effect("term_size(@any, -int) is det", term_size),
];

/// The SHA-1 digest of a term in prefix notation, with its variables numbered from the left.
fn variant_digest(machine: &mut Machine, term: Cell) -> Result<Digest> {
    if machine.heap.is_cyclic(term) {
        return Err(ErrorKind::Type("acyclic_term", term).into());
    }

    let mut hasher = Sha1::new();
    let mut numbers = FxHashMap::default();
    let mut work = vec![term];
    while let Some(cell) = work.pop() {
        let cell = machine.heap.resolve(cell);
        if cell.tag() == Tag::AttributedVar {
            return Err(ErrorKind::Type("free_of_attvar", term).into());
        }
        match machine.heap.view(cell) {
            View::Var(address) => {
                let next = numbers.len();
                add_token(&mut hasher, b'v', *numbers.entry(address).or_insert(next), "");
            }
            View::Atom(name) => add_token(&mut hasher, b'a', 0, machine.program.atoms.name(name)),
            View::String(text) => add_token(&mut hasher, b's', 0, text),
            View::Number(Number::Float(value)) => add_token(&mut hasher, b'f', 0, &value.to_bits().to_string()),
            View::Number(exact) => add_token(&mut hasher, b'n', 0, &exact.to_string()),
            View::Compound(name, parts) => {
                add_token(&mut hasher, b'c', parts.len(), machine.program.atoms.name(name));
                work.extend(parts.iter().rev());
            }
        }
        machine.tick()?;
    }
    Ok(hasher.digest())
}

/// Adds one node of a term. The length of the text goes first, so that no two sequences of nodes give the same bytes.
fn add_token(hasher: &mut Sha1, kind: u8, count: usize, text: &str) {
    hasher.update(&[kind]);
    hasher.update(&(count as u64).to_le_bytes());
    hasher.update(&(text.len() as u64).to_le_bytes());
    hasher.update(text.as_bytes());
}

/// Counts cells as SWI-Prolog lays them out. A part that is shared counts once.
fn term_size(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut size = 0;
    let mut seen = FxHashSet::default();
    let mut work = vec![arguments[0]];
    while let Some(cell) = work.pop() {
        let cell = machine.heap.resolve(cell);
        let is_immediate = cell.is_var() || cell.as_atom().is_some() || cell.as_int().is_some();
        if is_immediate || !seen.insert(cell) {
            continue;
        }
        size += match machine.heap.view(cell) {
            View::Compound(_, parts) => {
                work.extend(parts);
                1 + parts.len()
            }
            View::String(text) => 3 + (text.len() + 1) / 8,
            View::Number(Number::Int(_) | Number::Float(_)) => 3,
            _ => 2 + machine.heap.detach(cell, Attributes::Drop).store.len(),
        };
        machine.tick()?;
    }
    Ok(machine.unify(arguments[1], Cell::size(size)))
}
