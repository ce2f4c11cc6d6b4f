//! The results that a project keeps of the programs that it has loaded last.

use crate::engine::shared_results::SharedResults;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

/// The most programs whose results are kept while files are being edited. Otherwise it is one.
const MAX_PROGRAMS: usize = 16;
/// The results of the other programs take at most one part in so many of the memory limit.
const MEMORY_SHARE: usize = 4;

/// The results of each program, by the files that it starts with. The latest comes last.
#[derive(Debug, Default)]
pub struct Kept(Mutex<Vec<(Vec<PathBuf>, SharedResults)>>);

impl Kept {
    /// The results of the program that is about to be loaded. Those of others may be dropped to make room.
    pub fn results_of(&self, starts: &[PathBuf], is_editing: bool, memory_limit: usize) -> SharedResults {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let own = kept.iter().position(|(files, _)| files == starts).map(|position| kept.remove(position));
        let own = own.unwrap_or_else(|| (starts.to_vec(), SharedResults::default()));

        let most = if is_editing { MAX_PROGRAMS } else { 1 };
        let mut bytes: usize = kept.iter().map(|(_, results)| results.bytes()).sum();
        while !kept.is_empty() && (kept.len() >= most || bytes > memory_limit / MEMORY_SHARE) {
            bytes = bytes.saturating_sub(kept.remove(0).1.bytes());
        }

        let results = own.1.clone();
        kept.push(own);
        results
    }
}
