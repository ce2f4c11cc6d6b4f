//! A solution list.

use super::rows::{RowIndex, Spot, Word, hash, starts_with};
use smallvec::SmallVec;
use std::hint::black_box;

/// What a solution counts for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    True,
    /// It rests on delayed literals. In a complete table, that makes it undefined.
    Conditional,
    /// It has been replaced, or has turned out to be false.
    Retired,
}

/// Rows of equal width, in the order in which they were found.
pub struct SolutionList<W> {
    /// A memoised function has a table for each call, whose one solution lies in here.
    pub(super) words: SmallVec<[W; 2]>,
    width: u32,
    len: u32,
    /// Most lists are short and hold only true solutions, and go without.
    extra: Option<Box<Extra>>,
}

#[derive(Default)]
struct Extra {
    /// By whole rows, or by their groups.
    index: RowIndex,
    /// Solutions beyond its end are true.
    standings: Vec<Standing>,
    /// For each solution of a long list that has groups, the one before it in its group.
    earlier: Vec<u32>,
}

impl Extra {
    #[inline(always)]
    fn enter(&mut self, spot: Spot, position: usize, has_groups: bool) {
        self.index.put(spot, position);
        if has_groups {
            let mut before = spot.row().map_or(NO_SOLUTION, |newest| newest as u32);
            while self.standings.get(before as usize) == Some(&Standing::Retired) {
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

    /// Counts retired solutions too.
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width as usize
    }

    #[inline(always)]
    pub fn standing(&self, position: usize) -> Standing {
        let Some(extra) = &self.extra else { return Standing::True };
        *extra.standings.get(position).unwrap_or(&Standing::True)
    }

    /// Whatever its standing.
    #[inline(always)]
    pub fn row(&self, position: usize) -> &[W] {
        row(&self.words, self.width, position)
    }

    /// `None` if the solution has been retired.
    #[inline]
    pub fn get(&self, position: usize) -> Option<&[W]> {
        (self.standing(position) != Standing::Retired).then(|| self.row(position))
    }

    /// The current solutions, with their positions.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[W])> {
        (0..self.len()).filter_map(|position| Some((position, self.get(position)?)))
    }

    pub fn has_true_solution(&self) -> bool {
        (0..self.len()).rev().any(|position| self.standing(position) == Standing::True)
    }

    pub fn has_conditional_solution(&self) -> bool {
        self.extra.as_ref().is_some_and(|extra| extra.standings.contains(&Standing::Conditional))
    }

    /// The call has no variables and is true, so more work on it can add nothing.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.width == 0 && self.len > 0 && self.standing(0) == Standing::True
    }

    /// Looks for the newest solution that starts with `prefix`: a whole solution, or what those of a group share.
    #[inline(always)]
    pub(super) fn search(&self, prefix: &[W]) -> Spot {
        if self.len() > SHORT {
            return self.search_hashed(prefix, hash(prefix));
        }
        Spot::unindexed(self.scan(prefix, self.len()))
    }

    /// The same, in a list that is not short.
    #[inline(always)]
    pub(super) fn search_hashed(&self, prefix: &[W], hash: u32) -> Spot {
        let (words, width, Some(extra)) = (&*self.words, self.width(), &self.extra) else {
            return Spot::unindexed(None);
        };
        extra.index.search(hash, |position| starts_with(&words[position * width..], prefix))
    }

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
    pub(super) fn fetch(&self, hashes: &[u32]) {
        let (words, Some(extra)) = (&*self.words, &self.extra) else { return };
        for &hash in hashes {
            black_box(extra.index.first_candidate(hash));
        }
        for &hash in hashes {
            if let Some(position) = extra.index.search(hash, |_| true).row() {
                black_box(words.get(position * self.width()).cloned());
            }
        }
    }

    /// Adds a solution, for whose first `shared` words the last search has ended at `spot`.
    #[inline(always)]
    pub(super) fn add(&mut self, spot: Spot, solution: &[W], shared: usize) {
        for word in solution {
            self.words.push(word.clone());
        }
        self.len += 1;
        match &mut self.extra {
            _ if self.len as usize <= SHORT => {}
            Some(extra) if self.len as usize > SHORT + 1 => {
                extra.enter(spot, self.len as usize - 1, shared < solution.len())
            }
            _ => self.make_index(shared),
        }
    }

    #[cold]
    fn make_index(&mut self, shared: usize) {
        let extra = self.extra.get_or_insert_default();
        for position in 0..self.len as usize {
            let prefix = &row(&self.words, self.width, position)[..shared];
            let spot =
                extra.index.search(hash(prefix), |other| starts_with(row(&self.words, self.width, other), prefix));
            extra.enter(spot, position, shared < self.width as usize);
        }
    }

    /// With another of its group.
    #[inline]
    pub(super) fn overwrite(&mut self, position: usize, solution: &[W]) {
        self.words[position * solution.len()..][..solution.len()].clone_from_slice(solution);
    }

    pub(super) fn set_standing(&mut self, position: usize, standing: Standing) {
        if self.standing(position) != standing {
            let standings = &mut self.extra.get_or_insert_default().standings;
            standings.resize(standings.len().max(position + 1), Standing::True);
            standings[position] = standing;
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
        members.filter(|&position| self.standing(position) != Standing::Retired)
    }

    /// The first of `group`.
    #[inline]
    pub fn newest_of_group(&self, prefix: &[W]) -> Option<usize> {
        self.search(prefix).row()
    }

    /// Nothing more will be added, so the index and the spare room can go.
    pub(super) fn seal(&mut self) {
        if let Some(extra) = self.extra.take_if(|extra| !extra.earlier.is_empty()) {
            // No position in a list with groups outlives its completion.
            let is_current = |position: usize| extra.standings.get(position) != Some(&Standing::Retired);
            let mut positions = (0..self.len()).flat_map(|position| std::iter::repeat_n(position, self.width as usize));
            self.words.retain(|_| positions.next().is_some_and(is_current));
            self.len = (0..self.len()).filter(|&position| is_current(position)).count() as u32;
        }
        self.extra.take_if(|extra| extra.standings.iter().all(|&standing| standing == Standing::True));
        if let Some(extra) = &mut self.extra {
            extra.index = RowIndex::default();
        }
        self.words.shrink_to_fit();
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        let extra_bytes = |extra: &Extra| {
            size_of::<Extra>() + extra.index.bytes() + extra.standings.len() + size_of_val(&*extra.earlier)
        };
        let outside = if self.words.spilled() { self.words.capacity() } else { 0 };
        outside * size_of::<W>() + self.extra.as_deref().map_or(0, extra_bytes)
    }
}
