//! Where inside a bound term its variables may be.
//!
//! A symbol table such as `[x-_, y-_]` is not ground, but each of its keys is. A *slot* is one argument of all the
//! subterms with one functor. Here the slots of the list cell hold bound terms, the second of `-` may hold anything, and
//! every other slot is ground. So unifying the table with `[Key-_|_]` makes `Key` ground.

use crate::term::Cell;
use std::cmp::Ordering;
use std::sync::Arc;

/// What a slot that is not ground holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Content {
    /// A bound term, of which the same slots are true.
    Bound,
    Any,
}

/// The key of a functor, the position of one of its arguments, and what that holds.
pub type Slot = (Cell, u32, Content);

/// The slots of a bound term that need not be ground, in ascending order. They stay true as variables get bound.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Slots(Arc<[Slot]>);

impl Slots {
    /// Of several entries for one slot, the widest counts.
    pub fn new(mut slots: Vec<Slot>) -> Self {
        slots.sort_unstable_by(|left, right| (left.0, left.1, right.2).cmp(&(right.0, right.1, left.2)));
        slots.dedup_by_key(|&mut (key, position, _)| (key, position));
        Self(slots.into())
    }

    pub fn as_slice(&self) -> &[Slot] {
        &self.0
    }

    /// What a slot holds. `None` if it is ground.
    pub fn content(&self, key: Cell, position: u32) -> Option<Content> {
        let order = |slot: &Slot| -> Ordering { (slot.0, slot.1).cmp(&(key, position)) };
        self.0.binary_search_by(order).ok().map(|found| self.0[found].2)
    }

    /// Whether every term that fits `narrow` fits these.
    pub fn covers(&self, narrow: &Self) -> bool {
        Arc::ptr_eq(&self.0, &narrow.0)
            || narrow.0.iter().all(|&(key, position, content)| self.content(key, position) >= Some(content))
    }

    pub fn join(&self, other: &Self) -> Self {
        if self.covers(other) { self.clone() } else { Self::new([self.as_slice(), other.as_slice()].concat()) }
    }
}
