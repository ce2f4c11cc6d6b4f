//! The domain `types`: a type for each leaf, which leaves are fresh variables, and the list segments between leaves.

use super::Inferred;
use super::graph::{Graph, Type};
use super::segments::Segment;
use crate::analysis::domains::per_leaf::{PerLeaf, Values};
use crate::analysis::state::{Description, Domain, Holder, Overwritten, Pattern, Policy, Shown, Strategy, Terms};
use crate::program::{Program, Types};
use crate::term::{Cell, Functor};
use std::ops::Index;

/// What `types` knows of a tuple of leaves.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Leaves {
    pub(super) types: Values<Type>,
    /// A bit for each of the first leaves that is *fresh*: an unbound variable, without attributes, that occurs in no
    /// other leaf. Its type is `any`. This tells in which direction a conversion such as `atom_codes/2` is called.
    fresh: u64,
    /// In ascending order of their ends.
    pub(super) segments: Vec<Segment>,
}

impl Clone for Leaves {
    /// Each step copies its leaves. A derived copy would go through the types one by one.
    #[inline]
    fn clone(&self) -> Self {
        Self { types: Values::from_slice(&self.types), fresh: self.fresh, segments: self.segments.clone() }
    }
}

/// The bit of a leaf in `Leaves::fresh`. A late leaf has none, and so is never fresh.
fn bit(leaf: usize) -> u64 {
    if leaf < u64::BITS as usize { 1 << leaf } else { 0 }
}

impl Leaves {
    /// How many leaves there are.
    pub fn len(&self) -> usize {
        self.types.len()
    }

    fn is_fresh(&self, leaf: usize) -> bool {
        self.fresh & bit(leaf) != 0
    }

    fn lose_freshness(&mut self, touched: &[usize]) {
        for &leaf in touched {
            self.fresh &= !bit(leaf);
        }
    }

    /// The projection onto `cells`, if those are distinct leaves without segments, as they mostly are.
    fn selection(&self, terms: &Terms, cells: &[Cell]) -> Option<Self> {
        if !self.segments.is_empty() {
            return None;
        }
        let mut selection = Self { types: Values::with_capacity(cells.len()), ..Self::default() };
        let mut unseen = u64::MAX;
        for (position, &cell) in cells.iter().enumerate() {
            let leaf = terms.leaf(cell).filter(|&leaf| unseen & bit(leaf) != 0)?;
            unseen &= !bit(leaf);
            selection.types.push(self.types[leaf]);
            if self.is_fresh(leaf) {
                selection.fresh |= bit(position);
            }
        }
        Some(selection)
    }

    /// Which of `cells` are fresh as leaves of a new tuple.
    fn fresh_among(&self, terms: &Terms, cells: &[Cell]) -> u64 {
        if self.fresh == 0 {
            return 0;
        }
        let mut seen = 0;
        let mut repeated = 0;
        terms.visit_leaves(cells, |leaf| {
            repeated |= seen & bit(leaf);
            seen |= bit(leaf);
        });
        let mut fresh = 0;
        for (position, &cell) in cells.iter().enumerate() {
            if terms.leaf(cell).is_some_and(|leaf| self.fresh & !repeated & bit(leaf) != 0) {
                fresh |= bit(position);
            }
        }
        fresh
    }
}

impl Index<usize> for Leaves {
    type Output = Type;

    fn index(&self, leaf: usize) -> &Type {
        &self.types[leaf]
    }
}

/// The domain `types`.
pub struct TypeDomain {
    pub(super) each: PerLeaf<Inferred>,
    /// It stands alone, and so keeps track of fresh variables itself.
    tracks_freshness: bool,
}

impl TypeDomain {
    pub fn new(types: &Types) -> Self {
        Self { each: PerLeaf(Inferred::new(types)), tracks_freshness: true }
    }

    /// The domain as one half of a product whose other half knows which variables are free.
    pub fn beside_modes(types: &Types) -> Self {
        Self { tracks_freshness: false, ..Self::new(types) }
    }

    pub fn graph(&self) -> &Graph {
        &self.each.0.graph
    }
}

impl Domain for TypeDomain {
    type Leaves = Leaves;

    const STRATEGY: Strategy = Strategy::Reexecuting;

    const NAMES_VALUES: bool = true;

    const HAS_PARAMETERS: bool = true;

    const KEEPS_FRESHNESS_ON_DEMAND: bool = true;

    fn policy(&self) -> Policy {
        self.each.policy()
    }

    fn bytes(&self) -> usize {
        self.each.bytes()
    }

    fn add(&mut self, leaves: &mut Leaves, description: &Description) -> bool {
        if matches!(description, Description::Var) {
            if self.tracks_freshness {
                leaves.fresh |= bit(leaves.len());
            }
            leaves.types.push(Type::ANY);
            return true;
        }
        let found = self.each.0.type_of(description);
        leaves.types.extend((found != Type::NONE).then_some(found));
        found != Type::NONE
    }

    fn add_part(&mut self, leaves: &mut Leaves, whole: &[usize]) {
        leaves.lose_freshness(whole);
        self.each.add_part(&mut leaves.types, whole);
    }

    fn add_overwritten(&mut self, leaves: &mut Leaves, leaf: usize, how: &Overwritten, kind: &Description) {
        self.each.add_overwritten(&mut leaves.types, leaf, how, kind);
    }

    fn append(&mut self, leaves: &mut Leaves, other: &Leaves) {
        let offset = leaves.len();
        leaves.fresh |= other.fresh.wrapping_mul(bit(offset));
        leaves.segments.extend(other.segments.iter().map(|segment| segment.shifted(offset)));
        if leaves.types.capacity() < offset + other.len() {
            // The step may add some more, and should not have to move them again.
            leaves.types.grow((offset + other.len() + 8).next_multiple_of(16));
        }
        leaves.types.extend_from_slice(&other.types);
    }

    fn bind(&mut self, leaves: &mut Leaves, leaf: usize, terms: &Terms, term: Cell) -> bool {
        if leaves.fresh != 0 && !leaves.is_fresh(leaf) {
            terms.visit_leaves(&[term], |inner| leaves.lose_freshness(&[inner]));
        }
        leaves.lose_freshness(&[leaf]);
        self.each.bind(&mut leaves.types, leaf, terms, term)
    }

    fn project(&mut self, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Leaves {
        if let Some(selection) = leaves.selection(terms, cells) {
            return selection;
        }
        let closed = self.close_segments(leaves, terms);
        let leaves = closed.as_ref().unwrap_or(leaves);
        let types = self.each.project(&leaves.types, terms, cells);
        let segments = self.project_segments(leaves, terms, cells, &types);
        Leaves { types, fresh: leaves.fresh_among(terms, cells), segments }
    }

    fn assume(&mut self, leaves: &mut Leaves, leaf: usize, description: &Description) -> bool {
        if leaves.is_fresh(leaf) {
            return description.admits_var();
        }
        self.each.assume(&mut leaves.types, leaf, description)
    }

    fn exclude(&mut self, leaves: &mut Leaves, leaf: usize, description: &Description) -> bool {
        leaves.types[leaf] = self.each.0.without(leaves[leaf], description);
        leaves[leaf] != Type::NONE
    }

    fn entails(&mut self, leaves: &Leaves, leaf: usize, description: &Description) -> bool {
        match description {
            Description::Var => leaves.is_fresh(leaf),
            _ => self.each.entails(&leaves.types, leaf, description),
        }
    }

    fn functors(&mut self, leaves: &Leaves, leaf: usize) -> Option<Vec<Functor>> {
        self.each.functors(&leaves.types, leaf)
    }

    fn principal_functors(&mut self, leaves: &Leaves, leaf: usize) -> Option<Vec<Cell>> {
        let node = &self.graph()[leaves[leaf]];
        (node.classes == 0 && !node.has_parameter()).then(|| node.keys.to_vec())
    }

    fn may_share(&mut self, leaves: &Leaves, left: usize, right: usize) -> bool {
        let is_open = |leaf: usize| !self.graph().is_ground(leaves[leaf]);
        is_open(left) && is_open(right) && (left == right || !leaves.is_fresh(left) && !leaves.is_fresh(right))
    }

    fn disturb(&mut self, leaves: &mut Leaves, touched: &[usize]) {
        leaves.lose_freshness(touched);
    }

    fn join(&mut self, old: &Leaves, new: &Leaves) -> Leaves {
        let types = self.each.join(&old.types, &new.types);
        Leaves { types, fresh: old.fresh & new.fresh, segments: self.join_segments(old, new) }
    }

    fn widen(&mut self, old: &Leaves, joined: Leaves) -> Leaves {
        let types = self.each.widen(&old.types, joined.types);
        Leaves { types, fresh: joined.fresh, segments: self.widen_segments(old, joined.segments) }
    }

    fn widen_hastily(&mut self, old: &Leaves, joined: Leaves) -> Leaves {
        let types = self.each.widen_hastily(&old.types, joined.types);
        Leaves { types, fresh: joined.fresh, segments: self.widen_segments(old, joined.segments) }
    }

    fn inherit(&mut self, earlier: Self) {
        self.each.inherit(earlier.each);
    }

    fn coarsen(&mut self, leaves: &Leaves) -> Option<Leaves> {
        let types = self.each.coarsen(&leaves.types)?;
        Some(Leaves { types, fresh: leaves.fresh, segments: leaves.segments.clone() })
    }

    /// The caller keeps its own segments, so a key needs none.
    fn as_key(&mut self, leaves: &Leaves) -> Option<Leaves> {
        (!leaves.segments.is_empty()).then(|| Leaves { segments: Vec::new(), ..leaves.clone() })
    }

    fn note_origin(&mut self, predicate: Functor, key: &Pattern<Leaves>, solution: &Pattern<Leaves>) {
        let [key, solution] = [key, solution].map(|one| Pattern {
            terms: one.terms.clone(),
            width: one.width,
            leaves: one.leaves.types.clone(),
        });
        self.each.note_origin(predicate, &key, &solution);
    }

    fn note_holder(&mut self, leaves: &Leaves, leaf: usize, holder: Holder) {
        self.each.note_holder(&leaves.types, leaf, holder);
    }

    fn announce(&mut self, leaves: &Leaves, terms: &Terms, cells: &[Cell]) {
        self.each.announce(&leaves.types, terms, cells);
    }

    fn show(&mut self, program: &mut Program, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Shown {
        self.each.show(program, &leaves.types, terms, cells)
    }

    fn definitions(&mut self, program: &mut Program) -> Vec<(String, String)> {
        self.each.definitions(program)
    }
}
