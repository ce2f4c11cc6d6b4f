//! Patterns: canonical descriptions of tuples of terms. Keys, solutions and the bindings at a goal are all patterns.

use super::terms::Few;
use super::{Cut, Domain, Limit, Terms};
use crate::term::Cell;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Index;

/// The first `width` cells of `terms` are the tuple. The rest is laid out breadth first, so variants are equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern<L> {
    pub terms: Terms,
    pub width: usize,
    pub leaves: L,
}

impl<L> Pattern<L> {
    pub fn roots(&self) -> &[Cell] {
        &self.terms.cells()[..self.width]
    }
}

impl<L: Hash> Pattern<L> {
    /// Roughly the memory that it takes once it is interned. What goes into the hash of the leaves tells their size, in
    /// any domain.
    fn bytes(&self) -> usize {
        let mut leaves = ByteCount(0);
        self.leaves.hash(&mut leaves);
        let cells = self.terms.len().max(3 * self.width + 3) + self.terms.leaf_cells().len();
        2 * (size_of::<Self>() + leaves.0) + cells * size_of::<Cell>()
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
    fn with_roots(width: usize) -> Self {
        let mut terms = Self::with_capacity(3 * width + 3, width);
        terms.cells_mut().resize(width, Cell::NIL);
        terms
    }

    /// A canonical copy of `roots`, each as far as its cut allows, and the term that each new leaf stands for.
    pub fn canonical(&self, roots: &[Cell], cut_of: impl Fn(usize) -> Cut) -> (Self, Vec<Cell>) {
        self.canonical_knowing(roots, cut_of, false, |_| false)
    }

    /// If `shares_parts`, a compound term that is cut off in several places is one leaf.
    pub(super) fn canonical_knowing(
        &self,
        roots: &[Cell],
        cut_of: impl Fn(usize) -> Cut,
        shares_parts: bool,
        mut is_ground: impl FnMut(usize) -> bool,
    ) -> (Self, Vec<Cell>) {
        let (mut copy, mut sources) = (Self::with_roots(roots.len()), Vec::with_capacity(2 * roots.len()));
        let mut copies = Few::from_elem(None, self.leaf_cells().len());
        let mut work: VecDeque<_> = roots.iter().enumerate().map(|(slot, &cell)| (slot, cell, slot, 0)).collect();
        let (mut size, mut parts) = (0, FxHashMap::default());
        while let Some((slot, cell, root, depth)) = work.pop_front() {
            let (cell, cut) = (self.resolve(cell), cut_of(root));
            let arguments = self.arguments(cell);
            let is_kept = match arguments.len() {
                0 => depth < cut.depth || cut.keeps_constants,
                arity => depth < cut.depth && size + arity <= cut.size,
            };
            let mut has_variable =
                || self.subterms(cell).filter_map(|part| self.leaf(part)).any(|leaf| !is_ground(leaf));
            let is_kept = is_kept && (!cut.skips_ground || cell.is_var() || has_variable());
            let mut new_leaf = || {
                sources.push(cell);
                copy.new_leaf()
            };
            let copied = match self.leaf(cell) {
                Some(leaf) => *copies[leaf].get_or_insert_with(new_leaf),
                None if !is_kept && shares_parts && cell.is_compound() => *parts.entry(cell).or_insert_with(new_leaf),
                None if !is_kept => new_leaf(),
                None => {
                    let layer = copy.copy_layer(self, cell);
                    size += arguments.len();
                    work.extend(copy.slots(layer).zip(arguments).map(|(slot, &part)| (slot, part, root, depth + 1)));
                    layer
                }
            };
            copy.set(slot, copied);
        }
        (copy, sources)
    }
}

/// The structure that two patterns have in common, and the terms of either that its leaves stand for.
fn generalize<L>(left: &Pattern<L>, right: &Pattern<L>) -> (Terms, Vec<Cell>, Vec<Cell>) {
    let (one, other) = (&left.terms, &right.terms);
    let (mut common, mut lefts, mut rights) = (Terms::with_roots(left.width), Vec::new(), Vec::new());
    let mut work: VecDeque<_> = (0..left.width).map(|slot| (slot, one.get(slot), other.get(slot))).collect();
    let is_same = |terms: &Terms, a: Cell, b: Cell| {
        a == b || a.tag() == b.tag() && !a.is_var() && !a.is_immediate() && terms.identical(a, b)
    };
    while let Some((slot, a, b)) = work.pop_front() {
        let agree = !a.is_var() && !b.is_var() && one.key(a) == other.key(b);
        let cell = if agree && (a.is_immediate() || a.is_compound() || one.blob(a) == other.blob(b)) {
            let layer = common.copy_layer(one, a);
            let pairs = one.arguments(a).iter().zip(other.arguments(b));
            work.extend(common.slots(layer).zip(pairs).map(|(slot, (&a, &b))| (slot, a, b)));
            layer
        } else if let Some(leaf) = (0..lefts.len()).find(|&n| is_same(one, lefts[n], a) && is_same(other, rights[n], b))
        {
            common.leaf_cells()[leaf]
        } else {
            lefts.push(a);
            rights.push(b);
            common.new_leaf()
        };
        common.set(slot, cell);
    }
    (common, lefts, rights)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PatternId(pub u32);

/// What a list of patterns must do to cover another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Admission {
    /// The pattern at this position covers it.
    Covered(usize),
    Add,
    /// This wider pattern takes the place of the one at this position.
    Replace(usize, PatternId),
}

/// Every pattern of an analysis, once.
pub struct Patterns<L> {
    patterns: Vec<Pattern<L>>,
    ids: HashTable<(u64, PatternId)>,
    joins: FxHashMap<(PatternId, PatternId, bool), PatternId>,
    cells: usize,
    /// The memory of `patterns` and `ids`.
    bytes: usize,
}

impl<L> Default for Patterns<L> {
    fn default() -> Self {
        Self { patterns: Vec::new(), ids: HashTable::new(), joins: FxHashMap::default(), cells: 0, bytes: 0 }
    }
}

impl<L: Clone + Eq + Hash> Patterns<L> {
    /// The size of all patterns that have been made, new or not, and a share for those that have been compared.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.bytes + self.joins.capacity() * size_of::<[PatternId; 4]>()
    }

    pub fn intern(&mut self, pattern: Pattern<L>) -> PatternId {
        self.cells += pattern.terms.len();
        let hash = FxBuildHasher.hash_one(&pattern);
        if let Some(&(_, id)) = self.ids.find(hash, |&(other, id)| other == hash && self[id] == pattern) {
            return id;
        }
        let id = PatternId(self.patterns.len() as u32);
        self.bytes += pattern.bytes();
        self.patterns.push(pattern);
        self.ids.insert_unique(hash, (hash, id), |&(hash, _)| hash);
        id
    }

    pub fn coarsen<D: Domain<Leaves = L>>(&mut self, domain: &mut D, id: PatternId) -> PatternId {
        let Some(leaves) = domain.coarsen(&self[id].leaves) else { return id };
        self.intern(Pattern { leaves, ..self[id].clone() })
    }

    pub fn as_key<D: Domain<Leaves = L>>(&mut self, domain: &mut D, id: PatternId) -> PatternId {
        let Some(leaves) = domain.as_key(&self[id].leaves) else { return id };
        self.intern(Pattern { leaves, ..self[id].clone() })
    }

    pub fn join<D: Domain<Leaves = L>>(&mut self, domain: &mut D, old: PatternId, new: PatternId) -> PatternId {
        self.combine(domain, old, new, false)
    }

    pub fn widen<D: Domain<Leaves = L>>(&mut self, domain: &mut D, old: PatternId, new: PatternId) -> PatternId {
        self.combine(domain, old, new, true)
    }

    pub fn covers<D: Domain<Leaves = L>>(&mut self, domain: &mut D, wide: PatternId, narrow: PatternId) -> bool {
        self.join(domain, wide, narrow) == wide
    }

    fn combine<D: Domain<Leaves = L>>(
        &mut self,
        domain: &mut D,
        old: PatternId,
        new: PatternId,
        widens: bool,
    ) -> PatternId {
        if let Some(&known) = (old == new).then_some(&old).or_else(|| self.joins.get(&(old, new, widens))) {
            return known;
        }
        let (left, right) = (&self[old], &self[new]);
        let (terms, before, after) = if left.terms == right.terms {
            (left.terms.clone(), left.leaves.clone(), right.leaves.clone())
        } else {
            let (terms, lefts, rights) = generalize(left, right);
            (
                terms,
                domain.project(&left.leaves, &left.terms, &lefts),
                domain.project(&right.leaves, &right.terms, &rights),
            )
        };
        let joined = domain.join(&before, &after);
        let leaves = if widens && joined != before { domain.widen(&before, joined) } else { joined };
        let combined = self.intern(Pattern { terms, width: left.width, leaves });
        self.joins.insert((old, new, widens), combined);
        combined
    }

    /// How `list` comes to cover `new` within `limit`. A list that is changed only in this way stops changing.
    pub fn admit<D: Domain<Leaves = L>>(
        &mut self,
        domain: &mut D,
        list: &[PatternId],
        new: PatternId,
        limit: Limit,
    ) -> Admission {
        self.cells += if limit.drops_covered { list.len() } else { list.len() / 16 };
        if let Some(position) = list.iter().position(|&old| old == new) {
            return Admission::Covered(position);
        }
        if limit.drops_covered
            && let Some(position) = list.iter().position(|&old| self.covers(domain, old, new))
        {
            return Admission::Covered(position);
        }
        let covered = limit.drops_covered.then(|| list.iter().position(|&old| self.covers(domain, new, old))).flatten();
        let Some(position) = covered.or((list.len() >= limit.count).then(|| list.len() - 1)) else {
            return Admission::Add;
        };
        match self.combine(domain, list[position], new, limit.widens) {
            widened if widened == list[position] => Admission::Covered(position),
            widened => Admission::Replace(position, widened),
        }
    }
}

impl<L> Index<PatternId> for Patterns<L> {
    type Output = Pattern<L>;

    fn index(&self, id: PatternId) -> &Pattern<L> {
        &self.patterns[id.0 as usize]
    }
}
