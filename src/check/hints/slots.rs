//! Where terms flow: the arguments and variables of a program, merged into *slots* wherever one is unified with
//! another.
//!
//! This is type inference by unification, with one type for each argument of a predicate. It takes nearly linear time,
//! needs no entry, and keeps what the analysis loses: which terms belong together even if nothing is known of them.

use crate::analysis::domains::types::graph::{CONS, arity};
use crate::program::PredicateId;
use crate::term::Cell;
use rustc_hash::FxHashMap;

/// A slot follows the arguments of only so many constructors.
const MAX_CASES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Slot(usize);

impl Slot {
    /// One of the slots that were made together with this one.
    pub fn nth(self, position: usize) -> Self {
        Self(self.0 + position)
    }
}

/// A union-find structure of slots.
#[derive(Default)]
pub struct Slots {
    parents: Vec<usize>,
    /// For a representative: the constructors that it holds, each with the first slot of its arguments.
    cases: Vec<Vec<(Cell, Slot)>>,
    arguments: FxHashMap<PredicateId, Slot>,
}

impl Slots {
    /// Makes `count` slots, and returns the first.
    pub fn add(&mut self, count: usize) -> Slot {
        let first = self.parents.len();
        self.parents.extend(first..first + count);
        self.cases.resize(first + count, Vec::new());
        Slot(first)
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.parents.len() * 2 * (size_of::<usize>() + size_of::<Vec<Cell>>() + size_of::<(Cell, Slot)>())
    }

    /// The first slot of the arguments of a predicate.
    pub fn arguments_of(&mut self, predicate: PredicateId, count: usize) -> Slot {
        if let Some(&known) = self.arguments.get(&predicate) {
            return known;
        }
        let first = self.add(count);
        self.arguments.insert(predicate, first);
        first
    }

    /// The representative of a slot.
    pub fn find(&mut self, Slot(mut slot): Slot) -> Slot {
        while self.parents[slot] != slot {
            self.parents[slot] = self.parents[self.parents[slot]];
            slot = self.parents[slot];
        }
        Slot(slot)
    }

    /// The first slot of the arguments that a constructor has in `slot`. The tail of a list is in the list's own slot.
    pub fn parts(&mut self, slot: Slot, key: Cell) -> Slot {
        let Slot(whole) = self.find(slot);
        if let Some(&(_, known)) = self.cases[whole].iter().find(|(known, _)| *known == key) {
            return known;
        }
        let first = self.add(arity(key));
        if self.cases[whole].len() < MAX_CASES || key == CONS {
            self.cases[whole].push((key, first));
        }
        if key == CONS {
            self.merge(slot, first.nth(1));
        }
        first
    }

    /// Whether two representatives hold the same constructor, other than that of lists.
    pub fn overlap(&self, Slot(one): Slot, Slot(other): Slot) -> bool {
        self.cases[one].iter().any(|&(key, _)| key != CONS && self.cases[other].iter().any(|&(same, _)| same == key))
    }

    /// Makes two slots one, and so the arguments of the constructors that both hold.
    pub fn merge(&mut self, one: Slot, other: Slot) {
        let mut pairs = vec![(one, other)];
        while let Some((one, other)) = pairs.pop() {
            let Slot(kept) = self.find(one);
            let Slot(dropped) = self.find(other);
            if kept == dropped {
                continue;
            }
            self.parents[dropped] = kept;
            for (key, first) in std::mem::take(&mut self.cases[dropped]) {
                let cases = &mut self.cases[kept];
                match cases.iter().find(|(known, _)| *known == key) {
                    Some(&(_, known)) => pairs.extend((0..arity(key)).map(|nth| (known.nth(nth), first.nth(nth)))),
                    None if cases.len() < MAX_CASES || key == CONS => cases.push((key, first)),
                    None => {}
                }
            }
        }
    }
}
