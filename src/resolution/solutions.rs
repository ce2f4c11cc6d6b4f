//! A solution list.

use super::rows::{RowIndex, Word, hash};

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
    pub(super) words: Vec<W>,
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
    /// For each solution of a list that has groups, the one before it in its group.
    earlier: Vec<u32>,
}

/// Lists up to this length are searched without an index.
const SHORT: usize = 8;

const NO_SOLUTION: u32 = u32::MAX;

#[inline]
fn row<W>(words: &[W], width: u32, position: usize) -> &[W] {
    &words[position * width as usize..][..width as usize]
}

impl<W: Word> SolutionList<W> {
    pub(super) fn new(width: usize) -> Self {
        Self { words: Vec::new(), width: width as u32, len: 0, extra: None }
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

    #[inline]
    pub fn standing(&self, position: usize) -> Standing {
        self.extra.as_ref().and_then(|extra| extra.standings.get(position).copied()).unwrap_or(Standing::True)
    }

    /// Whatever its standing.
    #[inline]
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

    /// The position of the solution, and whether it is new.
    #[inline]
    pub(super) fn add(&mut self, solution: &[W]) -> (usize, bool) {
        let (words, width, len) = (&self.words, self.width, self.len());
        let is_same = |position| row(words, width, position).iter().eq(solution);
        let known = if len <= SHORT {
            (0..len).find(|&position| is_same(position))
        } else {
            let index = &mut self.extra.get_or_insert_default().index;
            index.find_or_insert(hash(solution), len, is_same).map(|position| *position as usize)
        };
        if let Some(position) = known {
            return (position, false);
        }
        self.push(solution);
        if len == SHORT {
            let index = &mut self.extra.get_or_insert_default().index;
            for position in 0..=SHORT {
                index.find_or_insert(hash(row(&self.words, width, position)), position, |_| false);
            }
        }
        (len, true)
    }

    #[inline]
    fn push(&mut self, solution: &[W]) {
        if self.len == 0 {
            self.words.reserve_exact(solution.len());
        }
        self.words.extend(solution.iter().cloned());
        self.len += 1;
    }

    pub(super) fn set_standing(&mut self, position: usize, standing: Standing) {
        if self.standing(position) != standing {
            let standings = &mut self.extra.get_or_insert_default().standings;
            standings.resize(standings.len().max(position + 1), Standing::True);
            standings[position] = standing;
        }
    }

    /// The current solutions that start with `prefix`, newest first, in a list that was filled by `add_to_group`.
    pub fn group(&self, prefix: &[W]) -> impl Iterator<Item = usize> + use<'_, W> {
        let is_member = |position| self.row(position).iter().zip(prefix).all(|(word, wanted)| word == wanted);
        let newest = self.extra.as_ref().and_then(|extra| extra.index.find(hash(prefix), is_member));
        let before = |&position: &usize| {
            Some(self.extra.as_ref()?.earlier[position]).filter(|&at| at != NO_SOLUTION).map(|at| at as usize)
        };
        std::iter::successors(newest, before).filter(|&position| self.standing(position) != Standing::Retired)
    }

    /// Adds a solution to the group of those that share its first `shared` words.
    pub(super) fn add_to_group(&mut self, solution: &[W], shared: usize) {
        let (words, width, new) = (&self.words, self.width, self.len);
        let Extra { index, standings, earlier } = &mut **self.extra.get_or_insert_default();
        let is_member = |position| row(words, width, position)[..shared] == solution[..shared];
        let newest = index.find_or_insert(hash(&solution[..shared]), new as usize, is_member);
        let mut before = newest.map_or(NO_SOLUTION, |newest| std::mem::replace(newest, new));
        while standings.get(before as usize) == Some(&Standing::Retired) {
            before = earlier[before as usize];
        }
        earlier.push(before);
        self.push(solution);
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

    #[inline]
    pub fn bytes(&self) -> usize {
        let extra_bytes = |extra: &Extra| {
            size_of::<Extra>() + extra.index.bytes() + extra.standings.len() + size_of_val(&*extra.earlier)
        };
        self.words.capacity() * size_of::<W>() + self.extra.as_deref().map_or(0, extra_bytes)
    }
}
