//! What a machine remembers of its use of one predicate's indexes. The indexes themselves belong to the program.

use crate::program::ClauseList;
use crate::program::indexing::{FEW, Features, Selection};

#[derive(Default)]
pub struct IndexUse {
    /// A copy of the program's selections, which can be read without a lock.
    selections: Vec<Selection>,
    /// Erased clauses that calls have had to step over since the last sweep.
    pub wasted_steps: usize,
    /// Erased clauses that the last sweep had to leave.
    pub unswept: usize,
}

impl IndexUse {
    /// The best index for a call with these features, if any helps.
    #[inline(always)]
    pub fn select(&mut self, bound: Features, clauses: &ClauseList) -> Selection {
        if bound == 0 || clauses.len() <= FEW {
            return Selection { bound, index: None, is_poor: false, valid_up_to: FEW };
        }
        match self.selections.iter().find(|selection| selection.bound == bound) {
            Some(&selection) if clauses.len() <= selection.valid_up_to => selection,
            _ => self.select_anew(bound, clauses),
        }
    }

    #[cold]
    fn select_anew(&mut self, bound: Features, clauses: &ClauseList) -> Selection {
        let selection = clauses.select_index(bound);
        self.selections.retain(|other| other.bound != bound);
        self.selections.push(selection);
        selection
    }

    /// Counts the erased clauses that one search has stepped over. A few do no harm, and must not add up to a sweep,
    /// which would copy the clauses of a clone that only reads them.
    #[inline(always)]
    pub fn note_search(&mut self, wasted_steps: usize) {
        if wasted_steps > 4 {
            self.wasted_steps += wasted_steps;
        }
    }
}
