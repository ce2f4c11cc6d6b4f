//! What the readers of finished tables have found out, kept for as long as patterns keep their numbers.

use crate::analysis::state::PatternId;
use rustc_hash::{FxHashMap, FxHashSet};

/// Which of the first arguments of a pattern are certainly so, as a bit for each position.
#[derive(Clone, Copy, Default)]
pub struct Instantiation {
    pub unbound: u64,
    pub bound: u64,
    pub ground: u64,
}

/// A memo that one solver hands to the next.
#[derive(Default)]
pub struct Observations {
    pub instantiations: FxHashMap<PatternId, Instantiation>,
    /// The hashes of the claims that have been proved or used since the last call of `age`, and in the time before.
    recent: FxHashSet<u64>,
    older: FxHashSet<u64>,
}

impl Observations {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.instantiations.capacity() * size_of::<(PatternId, Instantiation)>()
            + (self.recent.capacity() + self.older.capacity()) * size_of::<u64>()
    }

    /// Takes in that a claim is true. Its hash must cover all that it rests on.
    pub fn add(&mut self, claim: u64) {
        self.recent.insert(claim);
    }

    /// Whether a claim is known to be true.
    pub fn has(&mut self, claim: u64) -> bool {
        if self.older.contains(&claim) {
            self.add(claim);
            return true;
        }
        self.recent.contains(&claim)
    }

    /// Forgets the claims that have not been asked about since the last time.
    pub fn age(&mut self) {
        std::mem::swap(&mut self.recent, &mut self.older);
        self.recent.clear();
    }
}
