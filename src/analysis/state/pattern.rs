//! Patterns: canonical descriptions of tuples of terms. Keys, solutions and the bindings at a goal are all patterns.

use super::Cut;
use super::terms::Terms;
use crate::term::Cell;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A list that is not moved, and so may have much room on the stack.
pub(super) type Scratch<T> = SmallVec<[T; 64]>;

/// A set of tuples of terms: their common structure, and what a domain knows of the leaves.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern<L> {
    /// The first `width` cells are the tuple. The rest is laid out breadth first, so variants are equal. Interned
    /// patterns share it.
    pub terms: Arc<Terms>,
    pub width: usize,
    pub leaves: L,
}

impl<L> Pattern<L> {
    /// The terms of the tuple.
    pub fn roots(&self) -> &[Cell] {
        &self.terms.cells()[..self.width]
    }
}

impl<L: Hash> Pattern<L> {
    /// Roughly the memory that it takes once it is interned, apart from its structure. What goes into the hash of the
    /// leaves tells their size, in any domain.
    pub fn bytes(&self) -> usize {
        let mut leaves = ByteCount(0);
        self.leaves.hash(&mut leaves);
        size_of::<Self>() + 2 * leaves.0.saturating_sub(size_of::<L>() / 2)
    }
}

/// A hasher that only counts what it is given.
struct ByteCount(usize);

impl Hasher for ByteCount {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += bytes.len();
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

impl Terms {
    /// A canonical copy of `roots`, each as far as its cut allows, and the term that each new leaf stands for.
    pub fn canonical(&self, roots: &[Cell], cut_of: impl Fn(usize) -> Cut) -> (Self, Vec<Cell>) {
        let mut copy = Self::default();
        let mut sources = Scratch::new();
        self.copy_canonically(roots, cut_of, false, |_| false, (&mut copy, &mut sources));
        (copy, sources.into_vec())
    }

    /// The same into `copy` and `sources`, knowing which leaves are ground. If `shares_parts`, a compound term that is
    /// cut off in several places is one leaf.
    pub(super) fn copy_canonically(
        &self,
        roots: &[Cell],
        cut_of: impl Fn(usize) -> Cut,
        shares_parts: bool,
        mut is_ground: impl FnMut(usize) -> bool,
        (copy, sources): (&mut Self, &mut Scratch<Cell>),
    ) {
        copy.reset(roots.len());
        let mut copied_leaves = Scratch::new();
        copied_leaves.resize(self.leaf_cells().len(), None);
        let mut copied_parts = FxHashMap::default();
        let mut size = 0;

        // Each item is a slot of the copy, the term for it, the root that it is under, and its depth.
        let mut work = Scratch::new();
        work.extend(roots.iter().enumerate().map(|(slot, &cell)| (slot, cell, slot, 0)));
        let mut next = 0;
        while let Some(&(slot, cell, root, depth)) = work.get(next) {
            next += 1;
            let cell = self.resolve(cell);
            let cut = cut_of(root);
            let arguments = self.arguments(cell);

            // Decide whether its outermost layer stays.
            let is_within_cut = match arguments.len() {
                0 => depth < cut.depth || cut.keeps_constants,
                arity => depth < cut.depth && size + arity <= cut.size,
            };
            let mut has_variable =
                || self.subterms(cell).filter_map(|part| self.leaf(part)).any(|leaf| !is_ground(leaf));
            let is_kept = is_within_cut && (!cut.skips_ground || cell.is_var() || has_variable());

            // Copy that layer, or put a leaf for the whole term.
            let mut new_leaf = || {
                sources.push(cell);
                copy.new_leaf()
            };
            let copied = match self.leaf(cell) {
                Some(leaf) => *copied_leaves[leaf].get_or_insert_with(new_leaf),
                None if is_kept => {
                    let layer = copy.copy_layer(self, cell);
                    size += arguments.len();
                    work.extend(copy.slots(layer).zip(arguments).map(|(slot, &part)| (slot, part, root, depth + 1)));
                    layer
                }
                None if shares_parts && cell.is_compound() => *copied_parts.entry(cell).or_insert_with(new_leaf),
                None => new_leaf(),
            };
            copy.set(slot, copied);
        }
    }

    /// Whether two cells of a canonical copy are the same term.
    fn is_same(&self, one: Cell, other: Cell) -> bool {
        one == other || one.tag() == other.tag() && !one.is_var() && !one.is_immediate() && self.identical(one, other)
    }
}

/// Anti-unification. `common` becomes the structure that two patterns share, and `lefts` and `rights` get the terms of
/// either that its leaves stand for.
pub(super) fn generalize<L>(
    left: &Pattern<L>,
    right: &Pattern<L>,
    common: &mut Terms,
    [lefts, rights]: &mut [Scratch<Cell>; 2],
) {
    let one = &left.terms;
    let other = &right.terms;
    common.reset(left.width);

    let mut work = Scratch::new();
    work.extend((0..left.width).map(|slot| (slot, one.get(slot), other.get(slot))));
    let mut next = 0;
    while let Some(&(slot, a, b)) = work.get(next) {
        next += 1;
        let have_same_key = !a.is_var() && !b.is_var() && one.key(a) == other.key(b);
        let agree = have_same_key && (a.is_immediate() || a.is_compound() || one.blob(a) == other.blob(b));
        let is_this_pair = |&leaf: &usize| one.is_same(lefts[leaf], a) && other.is_same(rights[leaf], b);

        let cell = if agree {
            let layer = common.copy_layer(one, a);
            let pairs = one.arguments(a).iter().zip(other.arguments(b));
            work.extend(common.slots(layer).zip(pairs).map(|(slot, (&a, &b))| (slot, a, b)));
            layer
        } else if let Some(leaf) = (0..lefts.len()).find(is_this_pair) {
            common.leaf_cells()[leaf]
        } else {
            lefts.push(a);
            rights.push(b);
            common.new_leaf()
        };
        common.set(slot, cell);
    }
}
