//! The types that an audit chooses for the parameters of its goal.
//!
//! In `reverse([1, 2] :: list(T), M)`, any choice of `T` has 1 and 2. A term that fits a type under one choice fits it
//! under every wider one, so the least choice, which has those two terms alone, tests all choices at once.

use crate::analysis::{Description, Query};
use crate::program::Program;
use crate::term::{Atom, Cell, Store};
use rustc_hash::FxHashMap;

/// The least type for each parameter of a query.
#[derive(Default)]
pub struct Choice {
    store: Store,
    /// `None` stands for `any`, which is chosen if some input is no example, and so is not known.
    members: FxHashMap<Atom, Option<Vec<Cell>>>,
}

impl Choice {
    pub fn new(program: &Program, query: &Query) -> Self {
        let store = query.clause.term.store.clone();
        let mut members: FxHashMap<_, _> = query.parameters.iter().map(|&name| (name, Some(Vec::new()))).collect();
        let inputs = query.descriptions.iter().flatten().filter(|input| Description::has_parameters(input));
        if inputs.count() > query.examples.len() {
            members = query.parameters.iter().map(|&name| (name, None)).collect();
        }
        for (name, term) in query.examples.iter().flat_map(|example| example.members(&program.types, &store)) {
            if let Some(Some(terms)) = members.get_mut(&name) {
                terms.push(term);
            }
        }
        Self { store, members }
    }

    pub fn is_parameter(&self, name: Atom) -> bool {
        self.members.contains_key(&name)
    }

    /// Whether a term is of the type that is chosen for a parameter.
    pub fn admits(&self, parameter: Atom, heap: &Store, value: Cell) -> bool {
        let Some(Some(members)) = self.members.get(&parameter) else { return true };
        members.iter().any(|&member| self.is_equal(member, heap, value))
    }

    fn is_equal(&self, member: Cell, heap: &Store, value: Cell) -> bool {
        let mut work = vec![(member, value)];
        while let Some((member, value)) = work.pop() {
            let member = self.store.resolve(member);
            let value = heap.resolve(value);
            if value.is_var() || self.store.key(member) != heap.key(value) {
                return false;
            }
            if !member.is_immediate() && !member.is_compound() && self.store.blob(member) != heap.blob(value) {
                return false;
            }
            work.extend(self.store.arguments(member).iter().copied().zip(heap.arguments(value).iter().copied()));
        }
        true
    }
}
