//! A cache of the packed facts that someone has asked to see as terms.

use super::Clause;
use std::sync::OnceLock;

const FANOUT: usize = 8;

/// A trie on the digits of a clause's id, lowest first. It is filled through shared references, and takes room only for
/// what it holds.
#[derive(Default)]
pub struct Unpacked {
    clause: OnceLock<Box<Clause>>,
    children: OnceLock<Box<[Unpacked; FANOUT]>>,
}

impl Unpacked {
    pub fn get_or_insert_with(&self, mut id: usize, unpack: impl FnOnce() -> Clause) -> &Clause {
        let mut node = self;
        while id > 0 {
            node = &node.children.get_or_init(Box::default)[id % FANOUT];
            id /= FANOUT;
        }
        node.clause.get_or_init(|| Box::new(unpack()))
    }
}
