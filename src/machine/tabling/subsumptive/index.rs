//! Indexes on the solutions of a table, made when a narrower call first needs them.
//!
//! An index takes 6 to 8 bytes for each solution. It follows a list that grows, and keeps the order of the list.

use super::shape::{Features, Shape};
use crate::machine::tabling::interned::Interned;
use crate::resolution::{AnswerStatus, SolutionList};
use crate::term::Cell;
use smallvec::SmallVec;
use std::hint::black_box;

/// How many solutions are entered in an index together.
const BATCH: usize = 128;

/// The numbers from 0 up, chained by their hashes. A chain may have numbers of other hashes too.
#[derive(Default)]
pub struct Chains {
    /// For each bucket, one more than its greatest number, or 0.
    ends: Vec<u32>,
    /// For each number, the next of its chain. The greatest leads back to the least.
    next: Vec<u32>,
}

impl Chains {
    /// How many numbers have been entered.
    #[inline]
    pub fn len(&self) -> usize {
        self.next.len()
    }

    /// Gets ready for `count` numbers in all. If there are too few buckets for that, all must be entered again.
    pub fn make_room(&mut self, count: usize) {
        if count > 2 * self.ends.len() {
            self.ends = vec![0; count.div_ceil(2).next_power_of_two()];
            self.next = Vec::with_capacity(count);
        }
    }

    /// Reads what entering numbers with these hashes will read. No read waits for another, so their cache misses overlap.
    pub fn prefetch(&self, hashes: &[u32]) {
        let end_of = |hash: u32| self.ends[hash as usize & (self.ends.len() - 1)];
        for &hash in hashes {
            black_box(end_of(hash));
        }
        for &hash in hashes {
            black_box(self.next.get((end_of(hash) as usize).wrapping_sub(1)).copied());
        }
    }

    /// Enters the next number.
    #[inline(always)]
    pub fn push(&mut self, hash: u32) {
        let number = self.next.len() as u32;
        let bucket = hash as usize & (self.ends.len() - 1);
        let least = match std::mem::replace(&mut self.ends[bucket], number + 1).checked_sub(1) {
            Some(greatest) => std::mem::replace(&mut self.next[greatest as usize], number),
            None => number,
        };
        self.next.push(least);
    }

    #[inline(always)]
    pub fn first(&self, hash: u32) -> Option<usize> {
        let greatest = self.ends.get(hash as usize & self.ends.len().wrapping_sub(1))?.checked_sub(1)?;
        Some(self.next[greatest as usize] as usize)
    }

    #[inline(always)]
    pub fn after(&self, number: usize) -> Option<usize> {
        Some(self.next[number] as usize).filter(|&next| next > number)
    }

    pub fn bytes(&self) -> usize {
        (self.ends.len() + self.next.capacity()) * size_of::<u32>()
    }
}

/// The positions of solutions, by the values of the features of one shape.
pub struct AnswerIndex {
    pub shape: Shape,
    chains: Chains,
    /// The sets of features that solutions have values for. Each is hashed by those that it has.
    feature_sets: SmallVec<[Features; 2]>,
}

/// A solution list, with the terms that its words stand for.
#[derive(Clone, Copy)]
pub struct Solutions<'a> {
    pub list: &'a SolutionList<Cell>,
    pub interned: &'a Interned,
}

impl AnswerIndex {
    pub fn new(shape: Shape) -> Self {
        Self { shape, chains: Chains::default(), feature_sets: SmallVec::new() }
    }

    /// How many solutions have been entered.
    #[inline]
    pub fn len(&self) -> usize {
        self.chains.len()
    }

    /// Forgets all solutions, whose words or positions have changed.
    pub fn clear(&mut self) {
        self.chains = Chains::default();
    }

    /// Enters the next batch of solutions.
    pub fn extend(&mut self, solutions: Solutions<'_>) {
        self.chains.make_room(solutions.list.len());
        let mut hashes = SmallVec::<[u32; BATCH]>::new();
        for position in self.len()..solutions.list.len().min(self.len() + BATCH) {
            let (features, hash) = self.shape.hash(solutions.interned, solutions.list.row(position), Features::MAX);
            if !self.feature_sets.contains(&features) {
                self.feature_sets.push(features);
            }
            hashes.push(hash);
        }

        self.chains.prefetch(&hashes);
        for &hash in &hashes {
            self.chains.push(hash);
        }
    }

    /// The first position from `start` on in its chain, whose solution is not retired and agrees with `row`.
    #[inline(always)]
    fn settle(&self, solutions: Solutions<'_>, row: &[Cell], mut start: Option<usize>) -> Option<usize> {
        loop {
            let position = start?;
            if self.shape.agrees(solutions.interned, row, solutions.list.row(position))
                && solutions.list.status(position) != AnswerStatus::Retired
            {
                return start;
            }
            start = self.chains.after(position);
        }
    }

    /// In a list of ground solutions, the first that may match a pattern.
    #[inline]
    pub fn first(&self, solutions: Solutions<'_>, pattern: &[Cell]) -> Option<usize> {
        let (_, hash) = self.shape.hash(solutions.interned, pattern, Features::MAX);
        self.settle(solutions, pattern, self.chains.first(hash))
    }

    /// In a list of ground solutions, the next that may match the same patterns as the one at `position`.
    #[inline]
    pub fn next(&self, solutions: Solutions<'_>, position: usize) -> Option<usize> {
        self.settle(solutions, solutions.list.row(position), self.chains.after(position))
    }

    /// The solutions that may unify with a pattern, in no certain order and perhaps more than once.
    pub fn candidates<'a>(&'a self, solutions: Solutions<'a>, pattern: &'a [Cell]) -> impl Iterator<Item = usize> + 'a {
        self.feature_sets.iter().flat_map(move |&features| {
            let (_, hash) = self.shape.hash(solutions.interned, pattern, features);
            let first = self.settle(solutions, pattern, self.chains.first(hash));
            std::iter::successors(first, move |&position| self.settle(solutions, pattern, self.chains.after(position)))
        })
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.shape.bytes() + self.chains.bytes() + size_of_val(&*self.feature_sets)
    }
}
