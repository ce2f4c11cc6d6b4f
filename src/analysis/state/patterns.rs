//! Interned patterns, and the lattice operations on them.

use super::pattern::{Pattern, generalize};
use super::{Domain, Limit};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};
use std::ops::Index;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PatternId(pub u32);

/// What a list of patterns must do to cover a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Admission {
    /// Nothing: the pattern at this position covers it.
    Covered(usize),
    Add,
    /// This wider pattern takes the place of the one at this position.
    Replace(usize, PatternId),
}

/// Every pattern of an analysis, once.
pub struct Patterns<L> {
    patterns: Vec<Pattern<L>>,
    ids: HashTable<(u64, PatternId)>,
    /// The joins and, where the flag is set, the widenings that have been computed.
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
    /// The work so far: the size of all patterns that have been made, new or not, and a share for comparing them.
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

    /// The same structure, with another description of its leaves.
    pub fn with_leaves(&mut self, id: PatternId, leaves: L) -> PatternId {
        self.intern(Pattern { terms: self[id].terms.clone(), width: self[id].width, leaves })
    }

    /// As `Domain::coarsen`.
    pub fn coarsen<D: Domain<Leaves = L>>(&mut self, domain: &mut D, id: PatternId) -> PatternId {
        domain.coarsen(&self[id].leaves).map_or(id, |leaves| self.with_leaves(id, leaves))
    }

    /// As `Domain::as_key`.
    pub fn as_key<D: Domain<Leaves = L>>(&mut self, domain: &mut D, id: PatternId) -> PatternId {
        domain.as_key(&self[id].leaves).map_or(id, |leaves| self.with_leaves(id, leaves))
    }

    pub fn join<D: Domain<Leaves = L>>(&mut self, domain: &mut D, old: PatternId, new: PatternId) -> PatternId {
        self.combine(domain, old, new, false)
    }

    /// The join of any number of patterns. `None` stands for that of none.
    pub fn join_all<D: Domain<Leaves = L>>(
        &mut self,
        domain: &mut D,
        patterns: impl IntoIterator<Item = PatternId>,
    ) -> Option<PatternId> {
        patterns.into_iter().reduce(|all, one| self.join(domain, all, one))
    }

    pub fn widen<D: Domain<Leaves = L>>(&mut self, domain: &mut D, old: PatternId, new: PatternId) -> PatternId {
        self.combine(domain, old, new, true)
    }

    /// The order of the lattice: whether `wide` has every tuple of `narrow`.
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
        if old == new {
            return old;
        }
        if let Some(&known) = self.joins.get(&(old, new, widens)) {
            return known;
        }

        // Bring both to the structure that they have in common.
        let left = &self[old];
        let right = &self[new];
        let (terms, before, after) = if left.terms == right.terms {
            (left.terms.clone(), left.leaves.clone(), right.leaves.clone())
        } else {
            let (terms, lefts, rights) = generalize(left, right);
            let before = domain.project(&left.leaves, &left.terms, &lefts);
            let after = domain.project(&right.leaves, &right.terms, &rights);
            (terms, before, after)
        };

        // The domain combines the leaves.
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

        // Find a pattern to combine it with: one that it covers, or the last of a full list.
        let mut partner = None;
        if limit.drops_covered {
            if let Some(position) = list.iter().position(|&old| self.covers(domain, old, new)) {
                return Admission::Covered(position);
            }
            partner = list.iter().position(|&old| self.covers(domain, new, old));
        }
        let last_if_full = (list.len() >= limit.count).then(|| list.len() - 1);
        let Some(position) = partner.or(last_if_full) else { return Admission::Add };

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
