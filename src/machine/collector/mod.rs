//! The garbage collector.
//!
//! What has survived a collection is old, and most collections leave it alone. Every change to an old cell is trailed,
//! so the trail tells which of them point to young ones.

mod atoms;
mod compaction;

use super::Machine;
use super::wam::{ChoicePoint, CodePosition, TrailEntry};
use crate::term::Cell;
use compaction::{Bits, Marker};
use rustc_hash::FxHashSet;

/// The heap may grow by this many cells between collections, however little is live. It fits the processor's cache.
const MIN_GROWTH: usize = 1 << 16;

/// Fewer bytes of new atoms are not worth a collection.
const MIN_ATOM_BYTES: usize = 1 << 20;

pub struct Collector {
    /// The cells of heap and trail at which the next collection is due.
    threshold: usize,
    /// The number of old cells at which it takes in the whole heap.
    full_threshold: usize,
    /// The bytes of new atoms at which those are collected too.
    atom_threshold: usize,
    /// Collect at every call.
    pub is_forced: bool,
}

impl Default for Collector {
    fn default() -> Self {
        Self { threshold: MIN_GROWTH, full_threshold: MIN_GROWTH, atom_threshold: MIN_ATOM_BYTES, is_forced: false }
    }
}

impl Machine {
    #[inline]
    fn collectable_cells(&self) -> usize {
        self.heap.len() + 2 * self.trail.len()
    }

    #[inline]
    fn are_atoms_due(&self) -> bool {
        self.program.atoms.fresh_bytes() > self.collector.atom_threshold
    }

    #[inline]
    pub(super) fn is_collection_due(&self) -> bool {
        self.collectable_cells() > self.collector.threshold
            || self.collector.is_forced
            || self.procedures.is_reclaiming_due()
            || self.are_atoms_due()
    }

    /// Makes the next call collect all garbage.
    pub fn request_collection(&mut self) {
        self.collector = Collector { threshold: 0, full_threshold: 0, atom_threshold: 0, ..self.collector };
        self.request_poll();
    }

    /// Makes every call collect garbage, which shows up any root that the collector does not know.
    pub fn force_collection(&mut self, is_forced: bool) {
        self.collector.is_forced = is_forced;
        self.request_collection();
    }

    /// Only at a call, whose `arity` arguments are in the registers.
    pub(super) fn collect(&mut self, arity: usize) {
        // A few old cells cost little to look through, and those of them that are dead could keep much alive.
        let is_full = self.heap.old_top >= self.collector.full_threshold
            || self.heap.old_top < MIN_GROWTH / 8 && !self.collector.is_forced
            || self.are_atoms_due()
            || self.memory_used() > self.memory_allowed();
        // The atoms' turn comes seldom enough to look at all clauses too, and so does a request.
        if self.are_atoms_due() || self.collector.threshold == 0 {
            self.sweep_all();
        }
        let (slots, code) = self.scan_frames();
        // The first cell never moves.
        if self.compact(if is_full { 1 } else { self.heap.old_top }, arity, &slots).is_none() {
            // The trail no longer tells which old cells have changed.
            self.collector.full_threshold = 0;
            return;
        }
        self.reclaim_code(code);
        if self.are_atoms_due() {
            self.collect_atoms(arity, &slots);
        }
        self.plan_next_collection(is_full);
    }

    /// Gives up, with nothing moved, if the query is to be stopped anyway.
    fn compact(&mut self, base: usize, arity: usize, slots: &Bits) -> Option<()> {
        let changed = self.trail.entries.iter().filter(|undo| undo.address < base);
        let mut changed: Vec<(usize, Cell)> = changed
            .map(|undo| (undo.address, self.heap.get(undo.address)))
            .filter(|(_, cell)| cell.is_pointer() && cell.address() >= base)
            .collect();
        self.drop_needless_trail();

        let gives_up = || self.is_stop_due();
        let mut marker = Marker::new(&self.heap, base, &gives_up);
        let roots = self.registers[..arity].iter().chain(self.choices.saved()).chain(self.globals.values());
        roots.chain(changed.iter().map(|(_, cell)| cell)).for_each(|&cell| marker.mark(cell));
        slots.iter().for_each(|slot| marker.mark(self.frames[slot]));
        self.new_resident_terms().for_each(|term| marker.mark(term));
        self.trail
            .entries
            .iter()
            .filter(|undo| undo.old != Cell::var(undo.address))
            .for_each(|undo| marker.mark(undo.old));
        let forwarding = marker.finish()?;

        self.retain_trail(|_, undo| forwarding.is_live(undo.address));
        for undo in &mut self.trail.entries {
            undo.address = forwarding.address(undo.address);
            forwarding.update(&mut undo.old);
        }
        let roots = self.registers[..arity].iter_mut().chain(self.choices.saved_mut()).chain(self.globals.values_mut());
        roots.chain(changed.iter_mut().map(|(_, cell)| cell)).for_each(|cell| forwarding.update(cell));
        changed.into_iter().for_each(|(address, cell)| self.heap.store.set(address, cell));
        slots.iter().for_each(|slot| forwarding.update(&mut self.frames[slot]));
        for level in 0..self.choices.len() {
            self.choices[level].heap = forwarding.address(self.choices[level].heap);
        }
        self.heap.frozen = forwarding.address(self.heap.frozen);
        self.follow_placed_terms(base == 1, |address| forwarding.is_live(address).then(|| forwarding.address(address)));
        forwarding.slide(&mut self.heap.store);
        self.heap.old_top = self.heap.len();
        self.reset_trail_boundary();
        Some(())
    }

    /// Each kind of collection waits for about as much new memory as it has to look through, which bounds its cost.
    fn plan_next_collection(&mut self, was_full: bool) {
        let stacks = self.stack_bytes() / size_of::<Cell>() + 2 * self.globals.len();
        let room = self.memory_allowed().saturating_sub(self.memory_used()) / size_of::<Cell>();
        // Near the limit, collecting ever more often would only put off the error.
        let within_limit = |growth: usize| growth.max(MIN_GROWTH).min(room / 2).max(growth / 4);
        self.collector.threshold = self.collectable_cells() + within_limit(stacks + self.heap.len() / 8);
        if was_full {
            let growth = if self.collector.is_forced { 64 } else { within_limit(self.heap.len() + stacks) };
            self.collector.full_threshold = self.heap.len() + growth;
            self.heap.store.cells_mut().shrink_to(2 * self.collector.full_threshold + 4 * MIN_GROWTH);
            self.shrink_stacks();
        }
        let atom_bytes = within_limit(self.memory_used().max(2 * MIN_ATOM_BYTES) / 16) * size_of::<Cell>();
        self.collector.atom_threshold = if self.collector.is_forced { 0 } else { atom_bytes };
    }

    /// The live slots of all frames, and the code addresses in use if any code is waiting to be freed.
    fn scan_frames(&self) -> (Bits, Vec<CodePosition>) {
        let (mut slots, mut visited) = (Bits::new(self.frame_top()), Bits::new(self.frame_top()));
        let wants_code = self.procedures.has_retired_code();
        let mut code =
            Vec::from_iter(self.choices.iter().filter(|_| wants_code).map(|choice| choice.alternative.position()));
        let chains = self.choices.iter().map(|choice| (choice.frame as usize, choice.continuation));
        for (mut frame, mut continuation) in chains.chain([(self.frames.current, self.registers.continuation)]) {
            while frame != 0 {
                code.extend(wants_code.then_some(continuation.position()));
                self.frames.live_slots(frame, continuation).for_each(|slot| _ = slots.insert(slot));
                if !visited.insert(frame) {
                    break;
                }
                (frame, continuation) = self.frames.parent(frame);
            }
        }
        (slots, code)
    }

    /// Cuts leave entries for cells that backtracking will discard anyway, and loops assign one cell again and again.
    fn drop_needless_trail(&mut self) {
        let frozen = self.heap.frozen;
        let mut assigned = FxHashSet::default();
        self.retain_trail(|choice, undo| {
            undo.address < choice.heap.max(frozen)
                && (undo.old == Cell::var(undo.address) || assigned.insert((choice.trail, undo.address)))
        });
    }

    /// `keep` sees each entry with the choice point that would undo it first.
    fn retain_trail(&mut self, mut keep: impl FnMut(&ChoicePoint, &TrailEntry) -> bool) {
        let mut kept = 0;
        for level in 0..self.choices.len() {
            let choice = self.choices[level];
            self.choices[level].trail = kept;
            let end = if level + 1 < self.choices.len() { self.choices[level + 1].trail } else { self.trail.len() };
            for position in choice.trail..end {
                if keep(&choice, &self.trail.entries[position]) {
                    self.trail.entries[kept] = self.trail.entries[position];
                    kept += 1;
                }
            }
        }
        self.trail.entries.truncate(kept);
    }
}
