//! Interned patterns, and the lattice operations on them.

use super::pattern::{Pattern, Scratch, generalize};
use super::{Cut, Domain, Limit, Memo, Terms, Widening, Workspace};
use crate::term::Cell;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};
use std::ops::Index;
use std::sync::Arc;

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
    /// Each with the hash of its pattern.
    ids: HashTable<(u32, PatternId)>,
    /// The structures of all patterns, each with its hash.
    structures: HashTable<(u64, Arc<Terms>)>,
    /// The joins and widenings that have been computed.
    joins: Memo<(PatternId, PatternId, Widening), PatternId>,
    /// The structure of the pattern that is being made. Most are known, and so need no memory of their own.
    draft: Terms,
    cells: usize,
    /// The memory of `patterns` and `structures`.
    bytes: usize,
}

impl<L> Default for Patterns<L> {
    fn default() -> Self {
        Self {
            patterns: Vec::new(),
            ids: HashTable::new(),
            structures: HashTable::new(),
            joins: Memo::default(),
            draft: Terms::default(),
            cells: 0,
            bytes: 0,
        }
    }
}

/// A short hash as a table needs it, which looks at both its ends.
pub fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<L: Clone + Eq + Hash> Patterns<L> {
    pub fn len(&self) -> usize {
        self.patterns.len()
    }

    /// The work so far: the size of all patterns that have been made, new or not, and a share for comparing them.
    ///
    /// Joins do not count. They have a memo, so the work of one clause would depend on which others came before it.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// Counts work that a memo has saved.
    pub fn count_cells(&mut self, cells: usize) {
        self.cells += cells;
    }

    /// Starts to count the work anew, for another analysis.
    pub fn forget_work(&mut self) {
        self.cells = 0;
        self.forget_joins();
    }

    /// Drops the joins that are remembered, since the domain has begun to keep more apart.
    pub fn forget_joins(&mut self) {
        self.joins = Memo::default();
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.bytes + self.joins.bytes(0) + self.ids.capacity() * size_of::<[u32; 3]>()
    }

    pub fn intern(&mut self, pattern: Pattern<L>) -> PatternId {
        self.intern_parts(Some(&pattern.terms), pattern.width, pattern.leaves)
    }

    /// Interns the pattern of some terms, as `Workspace::pattern` makes it.
    pub fn of_terms<D: Domain<Leaves = L>>(
        &mut self,
        space: &mut Workspace<'_, D>,
        roots: &[Cell],
        cut_of: impl Fn(usize) -> Cut,
    ) -> PatternId {
        let leaves = space.describe_into(&mut self.draft, roots, cut_of);
        self.intern_parts(None, roots.len(), leaves)
    }

    /// Interns the pattern of the variables `live` of a clause, as `Workspace::close` makes it.
    pub fn of_variables<D: Domain<Leaves = L>>(
        &mut self,
        space: &mut Workspace<'_, D>,
        live: &[usize],
        cut: Cut,
    ) -> PatternId {
        let mut roots = Scratch::new();
        for &variable in live {
            roots.push(space.variable(variable));
        }
        self.of_terms(space, &roots, |_| cut)
    }

    /// Interns the pattern that has `terms`, or else the draft, as its structure.
    fn intern_parts(&mut self, terms: Option<&Terms>, width: usize, leaves: L) -> PatternId {
        let terms = terms.unwrap_or(&self.draft);
        self.cells += terms.len();
        let structure_hash = FxBuildHasher.hash_one(terms);
        let hash = FxBuildHasher.hash_one((structure_hash, &leaves)) as u32;
        let is_same = |known: &Pattern<L>| known.width == width && known.leaves == leaves && *known.terms == *terms;
        if let Some(&(_, id)) = self.ids.find(spread(hash), |&(other, id)| other == hash && is_same(&self[id])) {
            return id;
        }

        // Share the structure with the patterns that have it already.
        let is_same = |(other, known): &(u64, Arc<Terms>)| *other == structure_hash && **known == *terms;
        let entry = self.structures.entry(structure_hash, is_same, |&(hash, _)| hash).or_insert_with(|| {
            self.bytes += 2 * (size_of::<Terms>() + terms.len() * size_of::<Cell>());
            (structure_hash, Arc::new(terms.clone()))
        });
        let pattern = Pattern { terms: entry.get().1.clone(), width, leaves };

        let id = PatternId(self.patterns.len() as u32);
        self.bytes += pattern.bytes();
        self.patterns.push(pattern);
        self.ids.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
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
        self.combine(domain, old, new, Widening::None)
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
        self.combine(domain, old, new, Widening::Careful)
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
        widening: Widening,
    ) -> PatternId {
        if old == new {
            return old;
        }
        if let Some(&known) = self.joins.get(&(old, new, widening)) {
            return known;
        }

        // The domain combines the leaves. `None` stands for no change.
        let combine_leaves = |domain: &mut D, before: &L, after: &L| {
            let joined = Some(domain.join(before, after)).filter(|joined| joined != before)?;
            Some(match widening {
                Widening::Careful => domain.widen(before, joined),
                Widening::Hasty => domain.widen_hastily(before, joined),
                Widening::None => joined,
            })
        };

        // First both must have the same structure: the one that they have in common.
        let left = &self.patterns[old.0 as usize];
        let right = &self.patterns[new.0 as usize];
        let cells = self.cells;
        let combined = if Arc::ptr_eq(&left.terms, &right.terms) {
            combine_leaves(domain, &left.leaves, &right.leaves).map_or(old, |leaves| self.with_leaves(old, leaves))
        } else {
            let mut sources = [Scratch::new(), Scratch::new()];
            generalize(left, right, &mut self.draft, &mut sources);
            let before = domain.project(&left.leaves, &left.terms, &sources[0]);
            let after = domain.project(&right.leaves, &right.terms, &sources[1]);
            let leaves = combine_leaves(domain, &before, &after).unwrap_or(before);
            self.intern_parts(None, left.width, leaves)
        };
        self.cells = cells;
        self.joins.insert((old, new, widening), combined);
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

        // Find a pattern to combine it with: one that it covers or resembles, or the last of a full list.
        let mut partner = None;
        if limit.drops_covered && limit.count > 1 {
            if let Some(position) = list.iter().position(|&old| self.covers(domain, old, new)) {
                return Admission::Covered(position);
            }
            partner = list.iter().position(|&old| self.covers(domain, new, old));
        }
        if !limit.drops_covered {
            let new = &self[new];
            let is_alike =
                |old: &Pattern<L>| Arc::ptr_eq(&old.terms, &new.terms) && domain.are_alike(&old.leaves, &new.leaves);
            partner = list.iter().position(|&old| is_alike(&self[old]));
        }
        let last_if_full = (list.len() >= limit.count).then(|| list.len() - 1);
        let Some(position) = partner.or(last_if_full) else { return Admission::Add };

        match self.combine(domain, list[position], new, limit.widening) {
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
