//! The garbage collector.
//!
//! What has survived a collection is old, and most collections leave it alone. Every change to an old cell is trailed,
//! so the trail tells which of them point to young ones.

mod atoms;
mod compaction;
mod roots;

use super::Machine;
use super::wam::{Address, CodePosition, with_bit_counting};
use crate::term::Cell;
use compaction::{Bits, Forwarding, Marker};

/// The heap may grow by this many cells between collections, however little is live. It fits the processor's cache.
const MIN_GROWTH: usize = 1 << 16;

/// When the next collection of each kind is due.
pub struct Collector {
    /// The cells of heap and trail at which the next collection is due.
    threshold: usize,
    /// The number of old cells at which it takes in the whole heap.
    full_threshold: usize,
    atoms: atoms::Plan,
    /// While a query with a memory budget runs.
    atom_quota: Option<AtomQuota>,
    /// Collect at every call.
    pub is_forced: bool,
}

/// How much of a query's memory budget new atoms may take before they are collected.
#[derive(Clone, Copy)]
struct AtomQuota {
    bytes: usize,
    /// What `Program::fresh_bytes` was when the query began to run, or after the last collection of atoms.
    start: usize,
}

impl Default for Collector {
    fn default() -> Self {
        Self {
            threshold: MIN_GROWTH,
            full_threshold: MIN_GROWTH,
            atoms: atoms::Plan::default(),
            atom_quota: None,
            is_forced: false,
        }
    }
}

impl Machine {
    #[inline]
    fn collectable_cells(&self) -> usize {
        self.heap.len() + 2 * self.trail.len()
    }

    #[inline]
    fn are_atoms_due(&self) -> bool {
        self.program.fresh_bytes() > self.collector.atoms.threshold
    }

    #[inline]
    pub(super) fn is_collection_due(&self) -> bool {
        self.collectable_cells() > self.collector.threshold
            || self.collector.is_forced
            || self.procedures.is_reclaiming_due()
            || self.are_atoms_due()
    }

    /// Makes the next call collect the whole heap. Its time does not depend on the size of the program.
    pub fn request_heap_collection(&mut self) {
        self.collector.threshold = 0;
        self.collector.full_threshold = 0;
        self.request_poll();
    }

    /// Makes the next call collect all garbage, atoms too, for which it must look at every clause.
    pub fn request_collection(&mut self) {
        self.collector.atoms.request();
        self.request_heap_collection();
    }

    /// Makes every call collect garbage, which shows up any root that the collector does not know.
    pub fn force_collection(&mut self, is_forced: bool) {
        self.collector.is_forced = is_forced;
        self.request_collection();
    }

    /// Collects so soon that garbage does not use up a budget of so many bytes.
    pub(super) fn begin_collecting_within(&mut self, budget: usize) {
        let cells = (budget / 2 / size_of::<Cell>()).max(MIN_GROWTH / 64);
        self.collector.threshold = self.collector.threshold.min(self.collectable_cells() + cells);

        let quota = AtomQuota { bytes: (budget / 4).max(MIN_GROWTH / 8), start: self.program.fresh_bytes() };
        self.collector.atom_quota = Some(quota);
        self.apply_atom_quota(quota);
    }

    pub(super) fn end_collecting_within(&mut self) {
        self.collector.atom_quota = None;
    }

    fn apply_atom_quota(&mut self, quota: AtomQuota) {
        let threshold = &mut self.collector.atoms.threshold;
        *threshold = (*threshold).min(quota.start + quota.bytes);
    }

    /// Collects garbage. The machine must be at a call, whose `arity` arguments are in the registers.
    pub(super) fn collect(&mut self, arity: usize) {
        // A few old cells cost little to look through, and those of them that are dead could keep much alive.
        let is_full = self.heap.old_top >= self.collector.full_threshold
            || self.heap.old_top < MIN_GROWTH / 8 && !self.collector.is_forced
            || self.are_atoms_due()
            || self.memory_used() > self.memory_allowed();
        let is_requested = self.collector.threshold == 0;
        if self.are_atoms_due() || is_requested {
            self.sweep_all();
        }

        // The heap. Its first cell never moves.
        let frames = self.scan_frames();
        let base = if is_full { 1 } else { self.heap.old_top };
        if self.compact(base, arity, &frames.slots).is_none() {
            // The trail no longer tells which old cells have changed.
            self.collector.full_threshold = 0;
            return;
        }

        // Code, and then atoms, which code may have kept.
        self.reclaim_code(frames.code);
        if self.are_atoms_due() {
            self.collect_atoms(arity, &frames.slots);
            if let Some(quota) = &mut self.collector.atom_quota {
                quota.start = self.program.fresh_bytes();
            }
        }
        self.plan_next_collection(is_full);
    }

    /// Collects the heap from `base` up. It gives up, with nothing moved, if the query is to be stopped anyway.
    fn compact(&mut self, base: usize, arity: usize, slots: &Bits) -> Option<()> {
        let remembered = self.old_cells_pointing_above(base);
        self.tidy_trail();

        let gives_up = || self.is_stop_due();
        let mut marker = Marker::new(&self.heap, base, &gives_up);
        marker.mark_all(self.registers[..arity].iter().copied());
        marker.mark_all(self.choices.saved().iter().copied());
        marker.mark_all(self.globals.values().copied());
        marker.mark_all(remembered.iter().map(|&(_, cell)| cell));
        marker.mark_all(slots.iter().map(|slot| self.frames[slot]));
        marker.mark_all(self.terms_held_by_tables());
        marker.mark_all(self.overwritten_terms());
        let forwarding = marker.finish()?;

        for (address, mut cell) in remembered {
            forwarding.update(&mut cell);
            self.heap.store.set(address, cell);
        }
        self.update_roots(&forwarding, arity, slots);
        self.follow_moved_terms(base == 1, |address| forwarding.is_live(address).then(|| forwarding.address(address)));

        with_bit_counting(
            #[inline(always)]
            || forwarding.slide(&mut self.heap.store),
        );
        self.heap.old_top = self.heap.len();
        self.reset_trail_boundary();
        Some(())
    }

    /// Makes all that points into the heap from outside point to where its target will be.
    fn update_roots(&mut self, forwarding: &Forwarding, arity: usize, slots: &Bits) {
        self.retain_trail(|_, entry| forwarding.is_live(entry.address));
        for entry in &mut self.trail.entries {
            entry.address = forwarding.address(entry.address);
            forwarding.update(&mut entry.old);
        }

        forwarding.update_all(&mut self.registers[..arity]);
        forwarding.update_all(self.choices.saved_mut());
        forwarding.update_all(self.globals.values_mut());
        for slot in slots.iter() {
            forwarding.update(&mut self.frames[slot]);
        }

        for level in 0..self.choices.len() {
            self.choices[level].heap = forwarding.address(self.choices[level].heap);
        }
        self.heap.frozen = forwarding.address(self.heap.frozen);
    }

    /// Frees the retired code that nothing will go back to. `in_use` is what the stacks refer to.
    fn reclaim_code(&mut self, mut in_use: Vec<CodePosition>) {
        if self.procedures.has_retired_code() {
            in_use.extend(self.tables.code_in_use().map(Address::position));
            in_use.extend(self.backtrace.code_in_use());
            in_use.extend(self.resume_points.code_in_use());
        }
        self.procedures.reclaim(in_use, self.stack_bytes() / size_of::<Cell>());
    }

    /// Each kind of collection waits for about as much new memory as it has to look through, which bounds its cost.
    fn plan_next_collection(&mut self, was_full: bool) {
        let stacks = self.stack_bytes() / size_of::<Cell>() + 2 * self.globals.len();
        let room = self.memory_left() / size_of::<Cell>();
        // Near the limit, collecting ever more often would only put off the error. After the error, garbage must not fill
        // the little room that the program has left to free some memory.
        let least_share = if self.memory_used() > self.limits.memory { 64 } else { 4 };
        let within_limit = |growth: usize| growth.max(MIN_GROWTH).min(room / 2).max(growth / least_share);
        self.collector.threshold = self.collectable_cells() + within_limit(stacks + self.heap.len() / 8);

        if was_full {
            let growth = if self.collector.is_forced { 64 } else { within_limit(self.heap.len() + stacks) };
            self.collector.full_threshold = self.heap.len() + growth;
            self.heap.store.cells_mut().shrink_to(2 * self.collector.full_threshold + 4 * MIN_GROWTH);
            self.shrink_stacks();
        }

        // The room in a query's budget has nothing to do with the atoms that were there before it.
        if let Some(quota) = self.collector.atom_quota {
            self.plan_atom_collection(|bytes| bytes.saturating_add(quota.start));
            self.apply_atom_quota(quota);
        } else {
            self.plan_atom_collection(|bytes| within_limit(bytes / size_of::<Cell>()) * size_of::<Cell>());
        }
    }
}
