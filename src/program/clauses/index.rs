//! A hash index on the arguments of a predicate, or on their parts.

use super::keys::{Features, hash_clause};
use super::store::{ClauseId, ClauseStore};
use crate::cow::{CowMap, CowVec, Key};

/// A call may step over so many erased clauses at the start of a chain before they are worth taking off it.
const FEW_ERASED: usize = 3;

/// Clauses that are linked through `Index::next`.
#[derive(Clone, Copy, Default)]
struct Chain {
    first: ClauseId,
    last: ClauseId,
}

/// What the clauses of a chain have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
struct KeyHash(u32);

/// Consecutive hashes get consecutive positions, and different tags.
impl Key for KeyHash {
    #[inline(always)]
    fn table_hash(&self) -> u64 {
        u64::from(self.0.wrapping_mul(0x9e37_79b9)) << 32 | u64::from(self.0)
    }
}

/// A hash index on some features. Each clause is on one chain, in order: that of its key, or the open one if it has a
/// variable there.
#[derive(Clone, Default)]
pub struct Index {
    pub features: Features,
    keyed: CowMap<KeyHash, Chain>,
    open: Chain,
    open_count: usize,
    /// For each clause, the next on its chain.
    pub next: CowVec<ClauseId>,
}

/// Where a new call starts in an index.
pub struct Starts {
    /// The first current clause with the call's key, and the first with a variable in its place.
    pub chains: [ClauseId; 2],
    /// So many erased clauses came before those that the chains should be trimmed.
    pub needs_trimming: bool,
}

impl Index {
    pub(super) fn build(features: Features, clauses: &ClauseStore) -> Self {
        let mut index = Self { features, ..Self::default() };
        index.rebuild(&clauses.retained(), clauses);
        index
    }

    pub(super) fn rebuild(&mut self, ids: &[ClauseId], clauses: &ClauseStore) {
        self.open = Chain::default();
        self.open_count = 0;
        self.keyed.clear(ids.len());
        self.next.shorten(clauses.room());
        self.next.to_mut().resize(clauses.room(), ClauseId::NONE);
        for &id in ids {
            self.add(id, clauses, false);
        }
    }

    pub(super) fn add(&mut self, id: ClauseId, clauses: &ClauseStore, at_front: bool) {
        let extend = |chain: &mut Chain| {
            let old = *chain;
            if at_front || old.first == ClauseId::NONE {
                chain.first = id;
            }
            if !at_front || old.first == ClauseId::NONE {
                chain.last = id;
            }
            old
        };
        let old = match hash_clause(self.features, clauses, id) {
            Some(hash) => self.keyed.update(KeyHash(hash), extend),
            None => {
                self.open_count += 1;
                extend(&mut self.open)
            }
        };

        self.next.set(id.index(), if at_front { old.first } else { ClauseId::NONE });
        if !at_front && old.first != ClauseId::NONE {
            self.next.set(old.last.index(), id);
        }
    }

    /// The starts of the two chains that hold the candidates for a new call.
    #[inline(always)]
    pub fn lookup(&self, hash: u32, clauses: &ClauseStore) -> Starts {
        let mut erased = 0;
        let mut start = |mut id: ClauseId| {
            while id != ClauseId::NONE && !clauses.is_alive(id) {
                id = self.next[id.index()];
                erased += 1;
            }
            id
        };
        let keyed = self.keyed.get(&KeyHash(hash)).map_or(ClauseId::NONE, |chain| chain.first);
        let chains = [start(keyed), start(self.open.first)];
        Starts { chains, needs_trimming: erased > FEW_ERASED }
    }

    /// Makes two chains begin where `lookup` has found their starts. No later call can see what came before.
    pub(super) fn trim(&mut self, hash: u32, [keyed, open]: [ClauseId; 2]) {
        if let Some(chain) = self.keyed.get_mut(&KeyHash(hash)) {
            chain.first = keyed;
        }
        self.open.first = open;
    }

    pub(super) fn merge(&mut self) {
        self.keyed.merge();
        self.next.merge();
    }

    /// How many candidates a call can expect.
    pub(super) fn cost(&self, clauses: &ClauseStore) -> usize {
        (clauses.len() + clauses.erased()).saturating_sub(self.open_count) / self.keyed.len().max(1) + self.open_count
    }
}
