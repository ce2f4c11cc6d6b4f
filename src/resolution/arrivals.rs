//! Exits into a large table, in batches.
//!
//! To tell whether a solution is new costs two cache misses once its table has outgrown the cache. A client that
//! backtracks either way need not wait for the outcome, and the misses of a batch overlap.

use super::rows::hash;
use super::{Resolution, TableId, Word};

/// The number of solutions from which a table is large.
const LARGE: usize = 1 << 11;

const BATCH: usize = 64;

/// Solutions of one table that have not been looked up yet.
pub(super) struct Arrivals<W> {
    table: TableId,
    words: Vec<W>,
    hashes: Vec<u32>,
}

impl<W> Default for Arrivals<W> {
    fn default() -> Self {
        Self { table: TableId(0), words: Vec::new(), hashes: Vec::new() }
    }
}

impl<W> Arrivals<W> {
    pub fn words(&self) -> &[W] {
        &self.words
    }
}

impl<W: Word, K> Resolution<W, K> {
    /// Like `exit`, but the solution may reach its list as late as the next task.
    #[inline(always)]
    pub fn exit_eventually(&mut self, table: TableId, solution: &[W]) {
        if self.solutions(table).len() < LARGE || self.is_tracing() {
            self.exit(table, solution);
            return;
        }
        if self.arrivals.table != table || self.arrivals.hashes.len() == BATCH {
            self.admit_arrivals();
            self.arrivals.table = table;
        }
        self.arrivals.hashes.push(hash(solution));
        for word in solution {
            self.arrivals.words.push(word.clone());
        }
    }

    /// Brings all solution lists up to date.
    #[inline(always)]
    pub fn admit_arrivals(&mut self) {
        if !self.arrivals.hashes.is_empty() {
            self.admit_batch();
        }
    }

    #[inline(never)]
    fn admit_batch(&mut self) {
        let Arrivals { table, mut words, mut hashes } = std::mem::take(&mut self.arrivals);
        self.solutions(table).fetch(&hashes);
        for (solution, &hash) in words.chunks_exact(self.solutions(table).width()).zip(&hashes) {
            self.exit_at(table, solution, self.solutions(table).search_hashed(solution, hash));
        }
        words.clear();
        hashes.clear();
        self.arrivals = Arrivals { table, words, hashes };
    }
}
