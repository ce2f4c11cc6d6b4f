//! The set of what a walk over a type has met.

use crate::analysis::state::Few;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// So many items are searched without an index. Most walks meet fewer, and so allocate nothing.
const FEW_ITEMS: usize = 16;

/// Distinct items, numbered as they come up.
pub struct Numbering<Item> {
    items: Few<Item>,
    /// The numbers of those after the first few.
    numbers: FxHashMap<Item, usize>,
}

impl<Item: Copy + Eq + Hash> Numbering<Item> {
    pub fn new() -> Self {
        Self { items: Few::new(), numbers: FxHashMap::default() }
    }

    pub fn starting_with(first: Item) -> Self {
        let mut numbering = Self::new();
        numbering.items.push(first);
        numbering
    }

    /// The items, by their numbers.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    /// The number of an item, which is added if it is new.
    pub fn number(&mut self, item: Item) -> usize {
        let mut number = self.items.len();
        match self.items.iter().take(FEW_ITEMS).position(|&known| known == item) {
            Some(known) => return known,
            None if number >= FEW_ITEMS => number = *self.numbers.entry(item).or_insert(number),
            None => {}
        }
        if number == self.items.len() {
            self.items.push(item);
        }
        number
    }

    /// Adds an item, and tells whether it is new.
    pub fn insert(&mut self, item: Item) -> bool {
        let count = self.items.len();
        self.number(item) == count
    }
}
