//! A whole domain from one lattice value for each leaf, by the inward and outward propagation of TR-485 §5.

use crate::analysis::state::{Description, Domain, Few, Holder, Overwritten, Pattern, Policy, Shown, Strategy, Terms};
use crate::program::Program;
use crate::term::{Cell, CycleGuard, Functor};
use smallvec::SmallVec;
use std::hash::Hash;

/// Of the subterms that one projection describes, only so many are described exactly.
const MAX_EXACT_SUBTERMS: usize = 4096;

/// A value for each leaf. Most patterns have few enough to need no allocation.
pub type Values<V> = SmallVec<[V; 6]>;

/// Sets of terms that are closed under instantiation: binding a variable never takes a term out of its set.
pub trait Lattice {
    /// A set of terms. Where the empty set can arise, it is `None`.
    type Value: Copy + Eq + Hash;

    const ANY: Self::Value;

    const STRATEGY: Strategy = Strategy::PerPredicate;

    fn policy(&self) -> Policy;

    /// Roughly the memory that it holds besides its values, if that can grow.
    fn bytes(&self) -> usize {
        0
    }

    /// Whether a set may have an unbound variable.
    fn admits_var(&self, value: Self::Value) -> bool {
        value == Self::ANY
    }

    /// A set that has all terms which fit `description`, and their instances.
    fn describe(&mut self, description: &Description) -> Option<Self::Value>;

    /// Whether all terms of the set fit `description`.
    fn entails(&mut self, value: Self::Value, description: &Description) -> bool;

    fn meet(&mut self, left: Self::Value, right: Self::Value) -> Option<Self::Value>;

    fn join(&mut self, left: Self::Value, right: Self::Value) -> Self::Value;

    /// An upper bound of `joined` that makes every ascending chain end. See `Domain::widen`.
    fn widen(&mut self, _old: Self::Value, joined: Self::Value) -> Self::Value {
        joined
    }

    /// As `Domain::widen_hastily`.
    fn widen_hastily(&mut self, old: Self::Value, joined: Self::Value) -> Self::Value {
        self.widen(old, joined)
    }

    /// As `Domain::inherit`.
    fn inherit(&mut self, _earlier: Self)
    where
        Self: Sized,
    {
    }

    /// A smaller description of a superset, if this one is too large to keep.
    fn coarsen(&mut self, value: Self::Value) -> Self::Value {
        value
    }

    /// Outward propagation: the set for a bound `term`, given those for its arguments.
    fn construct(&mut self, terms: &Terms, term: Cell, arguments: &[Self::Value]) -> Self::Value;

    /// Like `construct`, for a part of a very large term. It may give a wider set, so that few new ones are made.
    fn construct_coarsely(&mut self, terms: &Terms, term: Cell, arguments: &[Self::Value]) -> Self::Value {
        self.construct(terms, term, arguments)
    }

    /// Inward propagation: the sets for the arguments of a bound `term`, given that it is in the set `value`.
    fn destruct(&mut self, terms: &Terms, term: Cell, value: Self::Value) -> Option<Values<Self::Value>>;

    /// The set for a term whose variables all occur in terms of the sets `whole`.
    fn part_of(&mut self, _whole: &[Self::Value]) -> Self::Value {
        Self::ANY
    }

    /// All names and arities of the terms of a set, if they can be listed.
    fn functors(&mut self, _value: Self::Value) -> Option<Vec<Functor>> {
        None
    }

    /// The set of all that overwriting may make of the terms of a set, if that can be told.
    fn overwritten(&mut self, _value: Self::Value, _: &Overwritten) -> Option<Self::Value> {
        None
    }

    /// Tells of something after which a set may be named.
    fn note_holder(&mut self, _value: Self::Value, _holder: Holder) {}

    /// Tells that a set is going to be shown.
    fn announce(&mut self, _value: Self::Value) {}

    /// Writes a set for a person.
    fn show(&mut self, program: &mut Program, value: Self::Value) -> String;

    /// The type names that `show` has used, each with its definition.
    fn definitions(&mut self, _program: &mut Program) -> Vec<(String, String)> {
        Vec::new()
    }
}

/// The domain that describes each leaf by one value of a lattice, whatever the other leaves are.
pub struct PerLeaf<L>(pub L);

/// Combines each new value with the old one for the same leaf, if the two differ.
fn combine<V: Copy + Eq>(old: &[V], mut new: Values<V>, mut operation: impl FnMut(V, V) -> V) -> Values<V> {
    for (&old, new) in old.iter().zip(&mut new) {
        if old != *new {
            *new = operation(old, *new);
        }
    }
    new
}

impl<L: Lattice> Domain for PerLeaf<L> {
    type Leaves = Values<L::Value>;

    const STRATEGY: Strategy = L::STRATEGY;

    fn policy(&self) -> Policy {
        self.0.policy()
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }

    fn add(&mut self, leaves: &mut Self::Leaves, description: &Description) -> bool {
        let value = if description.admits_var() { Some(L::ANY) } else { self.0.describe(description) };
        leaves.extend(value);
        value.is_some()
    }

    fn add_part(&mut self, leaves: &mut Self::Leaves, whole: &[usize]) {
        let whole: Vec<L::Value> = whole.iter().map(|&leaf| leaves[leaf]).collect();
        leaves.push(self.0.part_of(&whole));
    }

    fn add_overwritten(&mut self, leaves: &mut Self::Leaves, leaf: usize, how: &Overwritten, kind: &Description) {
        match self.0.overwritten(leaves[leaf], how) {
            Some(value) => leaves.push(value),
            None => _ = self.add(leaves, kind),
        }
    }

    fn functors(&mut self, leaves: &Self::Leaves, leaf: usize) -> Option<Vec<Functor>> {
        self.0.functors(leaves[leaf])
    }

    fn append(&mut self, leaves: &mut Self::Leaves, other: &Self::Leaves) {
        leaves.extend_from_slice(other);
    }

    fn bind(&mut self, leaves: &mut Self::Leaves, leaf: usize, terms: &Terms, term: Cell) -> bool {
        if leaves[leaf] == L::ANY {
            return true;
        }
        let mut first = Some((term, leaves[leaf]));
        let mut rest = Few::new();
        let mut guard = CycleGuard::new(terms);
        while let Some((cell, value)) = first.take().or_else(|| rest.pop()) {
            let cell = terms.resolve(cell);
            if value == L::ANY || cell.is_compound() && !guard.enter((cell, value), terms.arguments(cell).len()) {
                continue;
            }
            if let Some(inner) = terms.leaf(cell) {
                let Some(met) = self.0.meet(leaves[inner], value) else { return false };
                leaves[inner] = met;
            } else {
                let Some(parts) = self.0.destruct(terms, cell, value) else { return false };
                for (&argument, &part) in terms.arguments(cell).iter().zip(&parts) {
                    rest.push((argument, part));
                }
            }
        }
        true
    }

    fn project(&mut self, leaves: &Self::Leaves, terms: &Terms, cells: &[Cell]) -> Self::Leaves {
        let leaves = leaves.as_slice();
        let mut subterms = 0;
        let mut values = Values::with_capacity(cells.len());
        for &cell in cells {
            if let Some(leaf) = terms.leaf(cell) {
                values.push(leaves[leaf]);
                continue;
            }
            values.push(terms.fold(cell, |part, arguments| {
                subterms += 1;
                if part.is_var() {
                    leaves[terms.number_of(part)]
                } else if subterms > MAX_EXACT_SUBTERMS {
                    self.0.construct_coarsely(terms, part, arguments)
                } else {
                    self.0.construct(terms, part, arguments)
                }
            }));
        }
        values
    }

    fn assume(&mut self, leaves: &mut Self::Leaves, leaf: usize, description: &Description) -> bool {
        if description.admits_var() {
            return *description != Description::Var || self.0.admits_var(leaves[leaf]);
        }
        let met = self.0.describe(description).and_then(|value| self.0.meet(leaves[leaf], value));
        let Some(met) = met else { return false };
        leaves[leaf] = met;
        true
    }

    fn entails(&mut self, leaves: &Self::Leaves, leaf: usize, description: &Description) -> bool {
        match description {
            Description::Any => true,
            Description::Nonvar => !self.0.admits_var(leaves[leaf]),
            _ => leaves[leaf] != L::ANY && self.0.entails(leaves[leaf], description),
        }
    }

    fn disturb(&mut self, _: &mut Self::Leaves, _: &[usize]) {}

    fn join(&mut self, old: &Self::Leaves, new: &Self::Leaves) -> Self::Leaves {
        combine(old, Values::from_slice(new), |old, new| self.0.join(old, new))
    }

    fn widen(&mut self, old: &Self::Leaves, joined: Self::Leaves) -> Self::Leaves {
        combine(old, joined, |old, joined| self.0.widen(old, joined))
    }

    fn widen_hastily(&mut self, old: &Self::Leaves, joined: Self::Leaves) -> Self::Leaves {
        combine(old, joined, |old, joined| self.0.widen_hastily(old, joined))
    }

    fn inherit(&mut self, earlier: Self) {
        self.0.inherit(earlier.0);
    }

    fn coarsen(&mut self, leaves: &Self::Leaves) -> Option<Self::Leaves> {
        let is_small = leaves.iter().all(|&value| self.0.coarsen(value) == value);
        (!is_small).then(|| leaves.iter().map(|&value| self.0.coarsen(value)).collect())
    }

    fn note_origin(&mut self, predicate: Functor, key: &Pattern<Self::Leaves>, solution: &Pattern<Self::Leaves>) {
        let [given, found] = [key, solution].map(|one| self.project(&one.leaves, &one.terms, one.roots()));
        let holder = if predicate.arity == 1 { Holder::SoleArgument } else { Holder::Builder };
        for value in found.into_iter().take(predicate.arity).filter(|value| !given.contains(value)) {
            self.0.note_holder(value, holder(predicate.name));
        }
    }

    fn note_holder(&mut self, leaves: &Self::Leaves, leaf: usize, holder: Holder) {
        self.0.note_holder(leaves[leaf], holder);
    }

    fn announce(&mut self, leaves: &Self::Leaves, terms: &Terms, cells: &[Cell]) {
        for value in self.project(leaves, terms, cells) {
            self.0.announce(value);
        }
    }

    fn show(&mut self, program: &mut Program, leaves: &Self::Leaves, terms: &Terms, cells: &[Cell]) -> Shown {
        let values = self.project(leaves, terms, cells);
        Shown {
            descriptions: values.into_iter().map(|value| self.0.show(program, value)).collect(),
            ..Shown::default()
        }
    }

    fn definitions(&mut self, program: &mut Program) -> Vec<(String, String)> {
        self.0.definitions(program)
    }
}
