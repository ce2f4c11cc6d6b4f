//! A solution list: the answers of one table.
//!
//! Solutions are only appended, so a lookup node needs no more than a position to know which it has seen.

use super::rows::{Probe, RowIndex, Word, hash, starts_with};
use smallvec::SmallVec;
use std::hint::black_box;

/// What a solution counts for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnswerStatus {
    True,
    /// It rests on delayed literals. In a complete table, that makes it undefined.
    Conditional,
    /// It has been replaced, or has turned out to be false.
    Retired,
}

/// Rows of equal width, in the order in which they were found.
pub struct SolutionList<W> {
    /// The rows, end to end. The one solution of a memoised function needs no allocation.
    pub(super) words: SmallVec<[W; 2]>,
    width: u32,
    len: u32,
    /// `None` for a short list of true solutions, as most are.
    extra: Option<Box<Extra>>,
}

/// What a list needs once it is long, or has a solution that is not true.
#[derive(Default)]
struct Extra {
    /// By whole rows, or by their groups.
    index: RowIndex,
    /// Solutions beyond its end are true.
    statuses: Vec<AnswerStatus>,
    /// For each solution of a long list that has groups, the one before it in its group.
    earlier: Vec<u32>,
    has_had_conditions: bool,
}

impl Extra {
    /// Enters the solution at `position` in the index, where the search for it has ended.
    #[inline(always)]
    fn enter(&mut self, probe: Probe, position: usize, has_groups: bool) {
        self.index.put(probe, position);
        if has_groups {
            let mut before = probe.row().map_or(NO_SOLUTION, |newest| newest as u32);
            while self.statuses.get(before as usize) == Some(&AnswerStatus::Retired) {
                before = self.earlier[before as usize];
            }
            self.earlier.push(before);
        }
    }
}

/// Lists up to this length are searched without an index.
const SHORT: usize = 8;

const NO_SOLUTION: u32 = u32::MAX;

#[inline(always)]
fn row<W>(words: &[W], width: u32, position: usize) -> &[W] {
    &words[position * width as usize..][..width as usize]
}

impl<W: Word> SolutionList<W> {
    pub(super) fn new(width: usize) -> Self {
        Self { words: SmallVec::new(), width: width as u32, len: 0, extra: None }
    }

    /// A list of `len` true solutions that can take no more.
    pub(super) fn of(width: usize, words: Vec<W>, len: usize) -> Self {
        Self { words: SmallVec::from_vec(words), width: width as u32, len: len as u32, extra: None }
    }

    /// The number of solutions, with the retired ones.
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// The number of words in a solution.
    #[inline]
    pub fn width(&self) -> usize {
        self.width as usize
    }

    #[inline(always)]
    pub fn status(&self, position: usize) -> AnswerStatus {
        let Some(extra) = &self.extra else { return AnswerStatus::True };
        *extra.statuses.get(position).unwrap_or(&AnswerStatus::True)
    }

    /// The solution at a position, whatever its status.
    #[inline(always)]
    pub fn row(&self, position: usize) -> &[W] {
        row(&self.words, self.width, position)
    }

    /// The solution at a position, unless it has been retired.
    #[inline]
    pub fn get(&self, position: usize) -> Option<&[W]> {
        (self.status(position) != AnswerStatus::Retired).then(|| self.row(position))
    }

    /// The current solutions, with their positions.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[W])> {
        (0..self.len()).filter_map(|position| Some((position, self.get(position)?)))
    }

    /// Whether no solution is conditional or retired. It may be wrong only by saying no, and only before completion.
    pub fn is_all_true(&self) -> bool {
        self.extra.as_ref().is_none_or(|extra| extra.statuses.is_empty())
    }

    pub fn has_true_solution(&self) -> bool {
        (0..self.len()).rev().any(|position| self.status(position) == AnswerStatus::True)
    }

    pub fn has_conditional_solution(&self) -> bool {
        self.extra.as_ref().is_some_and(|extra| extra.statuses.contains(&AnswerStatus::Conditional))
    }

    /// Whether the call has no variables and is true, so that more work can add nothing: SLG's early completion.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.width == 0 && self.len > 0 && self.status(0) == AnswerStatus::True
    }

    /// Whether a list that is not sealed has this solution, whatever its status.
    pub fn contains(&self, solution: &[W]) -> bool {
        self.search(solution).row().is_some()
    }

    /// Whether a list that is not sealed has this solution, as a true one.
    #[inline(always)]
    pub fn has_as_true(&self, solution: &[W]) -> bool {
        self.search(solution).row().is_some_and(|position| self.status(position) == AnswerStatus::True)
    }

    /// The end of the run of true solutions that starts at a position.
    pub fn end_of_true_run(&self, start: usize) -> usize {
        let statuses = self.extra.as_ref().and_then(|extra| extra.statuses.get(start..)).unwrap_or_default();
        statuses.iter().position(|&status| status != AnswerStatus::True).map_or(self.len(), |length| start + length)
    }

    /// Looks for the newest solution that starts with `prefix`: a whole solution, or what those of a group share.
    #[inline(always)]
    pub(super) fn search(&self, prefix: &[W]) -> Probe {
        if self.len() > SHORT {
            return self.search_hashed(prefix, hash(prefix));
        }
        Probe::unindexed(self.scan(prefix, self.len()))
    }

    /// Like `search`, in a list that is not short.
    #[inline(always)]
    pub(super) fn search_hashed(&self, prefix: &[W], hash: u32) -> Probe {
        let Some(extra) = &self.extra else { return Probe::unindexed(None) };
        let words = &*self.words;
        let width = self.width();
        extra.index.search(hash, |position| starts_with(&words[position * width..], prefix))
    }

    /// The last position before `end` whose solution starts with `prefix`.
    #[inline(always)]
    fn scan(&self, prefix: &[W], mut end: usize) -> Option<usize> {
        let words = &*self.words;
        loop {
            end = end.checked_sub(1)?;
            if starts_with(&words[end * self.width()..], prefix) {
                return Some(end);
            }
        }
    }

    /// Reads what searches for these hashes will read. No read here waits for another, so their cache misses overlap.
    pub(super) fn prefetch(&self, hashes: &[u32]) {
        let Some(extra) = &self.extra else { return };
        let words = &*self.words;
        for &hash in hashes {
            black_box(extra.index.first_candidate(hash));
        }
        for &hash in hashes {
            if let Some(position) = extra.index.search(hash, |_| true).row() {
                black_box(words.get(position * self.width()).cloned());
            }
        }
    }

    /// Adds a solution, for whose first `shared` words the last search has ended at `probe`.
    #[inline(always)]
    pub(super) fn add(&mut self, probe: Probe, solution: &[W], shared: usize) {
        for word in solution {
            self.words.push(word.clone());
        }
        self.len += 1;
        match &mut self.extra {
            _ if self.len as usize <= SHORT => {}
            Some(extra) if self.len as usize > SHORT + 1 => {
                extra.enter(probe, self.len as usize - 1, shared < solution.len())
            }
            _ => self.make_index(shared),
        }
    }

    #[cold]
    fn make_index(&mut self, shared: usize) {
        let extra = self.extra.get_or_insert_default();
        for position in 0..self.len as usize {
            let prefix = &row(&self.words, self.width, position)[..shared];
            let probe =
                extra.index.search(hash(prefix), |other| starts_with(row(&self.words, self.width, other), prefix));
            extra.enter(probe, position, shared < self.width as usize);
        }
    }

    /// Overwrites a solution with another of its group.
    #[inline]
    pub(super) fn overwrite(&mut self, position: usize, solution: &[W]) {
        self.words[position * solution.len()..][..solution.len()].clone_from_slice(solution);
    }

    pub(super) fn set_status(&mut self, position: usize, status: AnswerStatus) {
        if self.status(position) != status {
            let extra = self.extra.get_or_insert_default();
            extra.statuses.resize(extra.statuses.len().max(position + 1), AnswerStatus::True);
            extra.statuses[position] = status;
            extra.has_had_conditions |= status == AnswerStatus::Conditional;
        }
    }

    /// The current solutions that start with `prefix`, newest first, in a list that is filled by `exit_replacing`.
    pub fn group<'a>(&'a self, prefix: &'a [W]) -> impl Iterator<Item = usize> + 'a {
        let before = |&position: &usize| match &self.extra {
            Some(extra) if self.len() > SHORT => {
                Some(extra.earlier[position]).filter(|&at| at != NO_SOLUTION).map(|at| at as usize)
            }
            _ => self.scan(prefix, position),
        };
        let members = std::iter::successors(self.newest_of_group(prefix), before);
        members.filter(|&position| self.status(position) != AnswerStatus::Retired)
    }

    /// The first of `group`. The newest solution of a group is never retired.
    #[inline]
    pub fn newest_of_group(&self, prefix: &[W]) -> Option<usize> {
        self.search(prefix).row()
    }

    /// Frees the index and the spare room, since nothing more will be added.
    pub(super) fn seal(&mut self) {
        // In a list with groups, only the rules of conditional solutions refer to positions after completion.
        if let Some(extra) = self.extra.take_if(|extra| !extra.earlier.is_empty() && !extra.has_had_conditions) {
            let is_current = |position: usize| extra.statuses.get(position) != Some(&AnswerStatus::Retired);
            let mut positions = (0..self.len()).flat_map(|position| std::iter::repeat_n(position, self.width as usize));
            self.words.retain(|_| positions.next().is_some_and(is_current));
            self.len = (0..self.len()).filter(|&position| is_current(position)).count() as u32;
        }

        self.extra.take_if(|extra| extra.statuses.iter().all(|&status| status == AnswerStatus::True));
        if let Some(extra) = &mut self.extra {
            extra.index = RowIndex::default();
        }
        self.words.shrink_to_fit();
    }

    /// Removes the retired solutions of a sealed list, unless the rules of conditional ones refer to its positions.
    pub(super) fn drop_retired(&mut self) {
        if self.extra.as_ref().is_some_and(|extra| !extra.has_had_conditions) {
            let words = self.iter().flat_map(|(_, row)| row).cloned().collect();
            *self = Self { words, width: self.width, len: self.iter().count() as u32, extra: None };
        }
    }

    /// Makes a sealed list without groups ready to take solutions again.
    pub(super) fn unseal(&mut self) {
        if self.len() > SHORT {
            self.make_index(self.width());
        }
    }

    /// Whether all of it lies in the list itself, so that there is nothing to seal or to count.
    #[inline(always)]
    pub(super) fn owns_no_memory(&self) -> bool {
        self.extra.is_none() && !self.words.spilled()
    }

    /// Adds the first solution, if the list has room for it in itself. Tells whether it did.
    #[inline(always)]
    pub(super) fn add_first_in_place(&mut self, solution: &[W]) -> bool {
        if self.len > 0 || solution.len() > self.words.inline_size() {
            return false;
        }
        for word in solution {
            self.words.push(word.clone());
        }
        self.len = 1;
        true
    }

    /// The memory that it owns.
    #[inline(always)]
    pub fn bytes(&self) -> usize {
        let extra_bytes = |extra: &Extra| {
            size_of::<Extra>() + extra.index.bytes() + extra.statuses.len() + size_of_val(&*extra.earlier)
        };
        let outside = if self.words.spilled() { self.words.capacity() } else { 0 };
        outside * size_of::<W>() + self.extra.as_deref().map_or(0, extra_bytes)
    }
}
