//! Patterns: canonical descriptions of tuples of terms. Keys, solutions and the bindings at a goal are all patterns.

use super::Cut;
use super::terms::{Few, Terms};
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

/// Terms that are to be copied into adjacent slots.
#[derive(Clone, Copy)]
struct Layer<'a> {
    first_slot: usize,
    cells: &'a [Cell],
    /// The position of the root that they are under, unless they are the roots.
    root: Option<usize>,
    depth: usize,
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
        // The copy of each leaf, or `[]` while there is none.
        let mut copied_leaves = Scratch::from_elem(Cell::NIL, self.leaf_cells().len());
        let mut copied_parts = FxHashMap::default();
        let mut size = 0;

        // The roots are the first layer. A later one has the arguments of a term, which is under one root.
        let mut layers = Few::new();
        let mut layer = Layer { first_slot: 0, cells: roots, root: None, depth: 0 };
        for next in 0.. {
            for (slot, &cell) in (layer.first_slot..).zip(layer.cells) {
                let cell = self.resolve(cell);
                let mut new_leaf = |copy: &mut Self| {
                    sources.push(cell);
                    copy.new_leaf()
                };
                if cell.is_var() {
                    let copied = &mut copied_leaves[self.number_of(cell)];
                    if *copied == Cell::NIL {
                        *copied = new_leaf(copy);
                    }
                    copy.set(slot, *copied);
                    continue;
                }

                // Decide whether its outermost layer stays.
                let root = layer.root.unwrap_or(slot);
                let cut = cut_of(root);
                let arguments = self.arguments(cell);
                let is_within_cut = match arguments.len() {
                    0 => layer.depth < cut.depth || cut.keeps_constants,
                    arity => layer.depth < cut.depth && size + arity <= cut.size,
                };
                let mut has_variable =
                    || self.subterms(cell).filter_map(|part| self.leaf(part)).any(|leaf| !is_ground(leaf));
                let is_kept = is_within_cut && (!cut.skips_ground || has_variable());

                // Copy that layer, or put a leaf for the whole term.
                let copied = if is_kept {
                    copy.copy_layer(self, cell)
                } else if shares_parts && cell.is_compound() {
                    *copied_parts.entry(cell).or_insert_with(|| new_leaf(copy))
                } else {
                    new_leaf(copy)
                };
                copy.set(slot, copied);
                if is_kept && !arguments.is_empty() {
                    size += arguments.len();
                    let first_slot = copy.slots(copied).start;
                    layers.push(Layer { first_slot, cells: arguments, root: Some(root), depth: layer.depth + 1 });
                }
            }
            let Some(&deeper) = layers.get(next) else { return };
            layer = deeper;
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

    // A pair that has a leaf which is met for the first time is new, and needs no search.
    let mut is_met = [one, other].map(|terms| Scratch::from_elem(false, terms.leaf_cells().len()));
    let mut meets_first = |side: usize, terms: &Terms, cell: Cell| {
        cell.is_var() && !std::mem::replace(&mut is_met[side][terms.number_of(cell)], true)
    };

    let mut work = Scratch::new();
    work.extend((0..left.width).map(|slot| (slot, one.get(slot), other.get(slot))));
    let mut next = 0;
    while let Some(&(slot, a, b)) = work.get(next) {
        next += 1;
        let have_same_key = !a.is_var() && !b.is_var() && one.key(a) == other.key(b);
        let agree = have_same_key && (a.is_immediate() || a.is_compound() || one.blob(a) == other.blob(b));
        let is_new = meets_first(0, one, a) | meets_first(1, other, b);
        let is_this_pair = |&leaf: &usize| one.is_same(lefts[leaf], a) && other.is_same(rights[leaf], b);

        let cell = if agree {
            let layer = common.copy_layer(one, a);
            let pairs = one.arguments(a).iter().zip(other.arguments(b));
            work.extend(common.slots(layer).zip(pairs).map(|(slot, (&a, &b))| (slot, a, b)));
            layer
        } else if !is_new && let Some(leaf) = (0..lefts.len()).find(is_this_pair) {
            common.leaf_cells()[leaf]
        } else {
            lefts.push(a);
            rights.push(b);
            common.new_leaf()
        };
        common.set(slot, cell);
    }
}
