//! State off the heap that backtracking undoes.
//!
//! Each item is stamped with a number that only grows, and the newest stamp is kept in the first cell of the heap,
//! where the trail restores it. Whatever has a later stamp than that cell has been undone. So the machine's own
//! backtracking does nothing for delays, traces and caches, and a program that has none pays one test.

use crate::machine::Machine;
use crate::machine::wam::TrailEntry;
use crate::term::Cell;

/// A stack whose items have stamps, in order.
pub struct Stamped<T>(Vec<(u64, T)>);

impl<T> Default for Stamped<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Stamped<T> {
    pub fn push(&mut self, stamp: u64, item: T) {
        self.0.push((stamp, item));
    }

    #[inline]
    pub fn last(&self) -> Option<T> {
        self.0.last().map(|&(_, item)| item)
    }

    /// The items with a later stamp, newest first.
    pub fn since(&self, stamp: u64) -> impl Iterator<Item = T> + '_ {
        self.0.iter().rev().take_while(move |entry| entry.0 > stamp).map(|entry| entry.1)
    }

    #[inline]
    pub fn rewind(&mut self, now: u64) {
        while self.0.pop_if(|entry| entry.0 > now).is_some() {}
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

impl Machine {
    /// Drops what backtracking has undone. It must come before any use of what is stamped.
    #[inline(always)]
    pub(super) fn catch_up(&mut self) {
        if self.tables.has_stamps && self.tables.caught_up_at != Some(self.heap.get(0)) {
            self.rewind(self.heap.get(0).as_int().unwrap_or(0) as u64);
        }
    }

    fn rewind(&mut self, now: u64) {
        self.tables.caught_up_at = Some(self.heap.get(0));
        let tables = &mut self.tables;
        tables.delays.rewind(now);
        tables.path.rewind(now);
        tables.rows.passed.rewind(now);
        tables.resolution.trace_below(tables.path.last());
        tables.has_stamps =
            tables.delays.last().is_some() || tables.path.last().is_some() || !tables.rows.passed.is_empty();
    }

    /// For an item that is to last until the machine backtracks past this moment.
    pub(super) fn new_stamp(&mut self) -> u64 {
        self.catch_up();
        self.tables.clock += 1;
        self.tables.has_stamps = true;
        self.trail.entries.push(TrailEntry { address: 0, old: self.heap.get(0) });
        self.heap.store.set(0, Cell::int(self.tables.clock as i64));
        self.tables.caught_up_at = Some(self.heap.get(0));
        self.tables.clock
    }

    /// Returns the moment.
    pub(in crate::machine) fn begin_query(&mut self) -> u64 {
        if self.choices.len() == 1 {
            // A query that was committed never backtracked.
            self.rewind(0);
            self.tables.meter.restart(self.tables.resolution.now());
        }
        self.tables.clock
    }
}
