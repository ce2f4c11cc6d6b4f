//! State off the heap that backtracking undoes.
//!
//! Each item is stamped with a number that only grows, and the newest stamp is kept in the first cell of the heap,
//! where the trail restores it. Whatever has a later stamp than that cell has been undone. So the machine's own
//! backtracking does nothing for delays, traces and caches, and a program that has none pays one test.

use crate::machine::Machine;
use crate::machine::wam::TrailEntry;
use crate::term::Cell;

/// The source of stamps.
#[derive(Default)]
pub struct Clock {
    /// The last stamp that was given out.
    pub last_stamp: u64,
    /// Whether anything has a stamp, and so may have been undone by backtracking.
    pub is_in_use: bool,
    /// The first cell of the heap when what is stamped was last brought up to date.
    caught_up_at: Option<Cell>,
}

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
    pub fn since(&self, moment: u64) -> impl Iterator<Item = T> + '_ {
        self.0.iter().rev().take_while(move |&&(stamp, _)| stamp > moment).map(|&(_, item)| item)
    }

    /// The items that `rewind` to this moment would keep, oldest first.
    pub fn until(&self, moment: u64) -> impl Iterator<Item = T> + '_ {
        self.0.iter().take_while(move |&&(stamp, _)| stamp <= moment).map(|&(_, item)| item)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().map(|(_, item)| item)
    }

    /// Drops the items with a later stamp.
    #[inline]
    pub fn rewind(&mut self, now: u64) {
        while self.0.pop_if(|&mut (stamp, _)| stamp > now).is_some() {}
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

impl Machine {
    /// The newest stamp that backtracking has not undone.
    pub(super) fn current_stamp(&self) -> u64 {
        self.heap.get(0).as_int().unwrap_or(0) as u64
    }

    /// Drops what backtracking has undone. It must come before any use of what is stamped.
    #[inline(always)]
    pub(super) fn catch_up(&mut self) {
        if self.tables.clock.is_in_use && self.tables.clock.caught_up_at != Some(self.heap.get(0)) {
            self.rewind(self.current_stamp());
        }
    }

    fn rewind(&mut self, now: u64) {
        let tables = &mut self.tables;
        tables.delays.rewind(now);
        tables.trace_path.rewind(now);
        tables.rows.call_terms.rewind(now);
        tables.resolution.trace_below(tables.trace_path.last());

        tables.clock.caught_up_at = Some(self.heap.get(0));
        tables.clock.is_in_use =
            !tables.delays.is_empty() || tables.trace_path.last().is_some() || !tables.rows.call_terms.is_empty();
    }

    /// A stamp for an item that is to last until the machine backtracks past this moment.
    pub(super) fn new_stamp(&mut self) -> u64 {
        self.catch_up();
        let clock = &mut self.tables.clock;
        clock.last_stamp += 1;
        clock.is_in_use = true;

        self.trail.entries.push(TrailEntry { address: 0, old: self.heap.get(0) });
        self.heap.store.set(0, Cell::int(clock.last_stamp as i64));
        clock.caught_up_at = Some(self.heap.get(0));
        clock.last_stamp
    }

    /// Gets the tables ready for a query, and returns the moment at which it begins.
    pub(in crate::machine) fn begin_query(&mut self) -> u64 {
        if self.choices.len() == 1 {
            // A query that was committed never backtracked.
            self.rewind(0);
            self.tables.meter.restart(self.tables.resolution.now());
        }
        self.tables.clock.last_stamp
    }
}
