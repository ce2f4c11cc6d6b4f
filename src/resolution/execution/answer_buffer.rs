//! Exits into a large table, in batches.
//!
//! To tell whether a solution is new costs two cache misses once its table has outgrown the cache. A client that
//! backtracks either way need not wait for the outcome, and the misses of a batch overlap.

use crate::resolution::Resolution;
use crate::resolution::rows::{Word, hash};
use crate::resolution::table::TableId;

/// The number of solutions from which a table is large.
const LARGE: usize = 1 << 11;

/// The number of solutions that are looked up together.
const BATCH: usize = 64;

/// Solutions of one table that have not been looked up yet.
pub struct AnswerBuffer<W> {
    table: TableId,
    /// The rows, end to end.
    words: Vec<W>,
    hashes: Vec<u32>,
}

impl<W> Default for AnswerBuffer<W> {
    fn default() -> Self {
        Self { table: TableId(0), words: Vec::new(), hashes: Vec::new() }
    }
}

impl<W> AnswerBuffer<W> {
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

        if self.answer_buffer.table != table || self.answer_buffer.hashes.len() == BATCH {
            self.flush_answer_buffer();
            self.answer_buffer.table = table;
        }
        self.answer_buffer.hashes.push(hash(solution));
        for word in solution {
            self.answer_buffer.words.push(word.clone());
        }
    }

    /// Brings all solution lists up to date.
    #[inline(always)]
    pub fn flush_answer_buffer(&mut self) {
        if !self.answer_buffer.hashes.is_empty() {
            self.add_buffered_answers();
        }
    }

    #[inline(never)]
    fn add_buffered_answers(&mut self) {
        let AnswerBuffer { table, mut words, mut hashes } = std::mem::take(&mut self.answer_buffer);
        self.solutions(table).prefetch(&hashes);
        for (solution, &hash) in words.chunks_exact(self.solutions(table).width()).zip(&hashes) {
            self.exit_at(table, solution, self.solutions(table).search_hashed(solution, hash));
        }

        // Keep the room for the next batch.
        words.clear();
        hashes.clear();
        self.answer_buffer = AnswerBuffer { table, words, hashes };
    }
}
