//! Finds what a collection starts from: the live slots of frames, the code in use, and the trail entries that matter.

use super::compaction::Bits;
use crate::machine::Machine;
use crate::machine::wam::{ChoicePoint, CodePosition, TrailEntry};
use crate::term::Cell;
use rustc_hash::FxHashSet;

/// What the frames hold.
pub struct FrameRoots {
    /// The addresses of the slots that some continuation still needs.
    pub slots: Bits,
    /// Where frames and choice points go on. It is left empty unless some code is waiting to be freed.
    pub code: Vec<CodePosition>,
}

impl TrailEntry {
    /// Whether it undoes the binding of a plain variable, and so keeps no term alive.
    fn is_binding(&self) -> bool {
        self.old == Cell::var(self.address)
    }
}

impl Machine {
    /// Walks the frames of the current goal and of every choice point.
    pub(super) fn scan_frames(&self) -> FrameRoots {
        let mut slots = Bits::new(self.frame_top());
        let mut visited = Bits::new(self.frame_top());
        let mut code = Vec::new();
        let wants_code = self.procedures.has_retired_code();
        if wants_code {
            code.extend(self.choices.iter().map(|choice| choice.alternative.position()));
        }

        // Two chains may need different slots of the frame where they meet. Beyond that frame they are the same.
        let chains = self.choices.iter().map(|choice| (choice.frame as usize, choice.continuation));
        for (mut frame, mut continuation) in chains.chain([(self.frames.current, self.registers.continuation)]) {
            while frame != 0 {
                if wants_code {
                    code.push(continuation.position());
                }
                for slot in self.frames.live_slots(frame, continuation) {
                    slots.insert(slot);
                }
                if !visited.insert(frame) {
                    break;
                }
                (frame, continuation) = self.frames.parent(frame);
            }
        }
        FrameRoots { slots, code }
    }

    /// The remembered set: the cells below `base` that point above it, each with its address.
    pub(super) fn old_cells_pointing_above(&self, base: usize) -> Vec<(usize, Cell)> {
        let changed = self.trail.entries.iter().filter(|entry| entry.address < base);
        changed
            .map(|entry| (entry.address, self.heap.get(entry.address)))
            .filter(|(_, cell)| cell.is_pointer() && cell.address() >= base)
            .collect()
    }

    /// The terms that backtracking would bring back.
    pub(super) fn overwritten_terms(&self) -> impl Iterator<Item = Cell> {
        self.trail.entries.iter().filter(|entry| !entry.is_binding()).map(|entry| entry.old)
    }

    /// Tidies the trail. Cuts leave entries for cells that backtracking will discard anyway, and loops assign one cell
    /// again and again.
    pub(super) fn tidy_trail(&mut self) {
        let frozen = self.heap.frozen;
        let mut assigned = FxHashSet::default();
        self.retain_trail(|choice, entry| {
            entry.address < choice.heap.max(frozen)
                && (entry.is_binding() || assigned.insert((choice.trail, entry.address)))
        });
    }

    /// Drops the trail entries that `keep` refuses. It sees each with the choice point that would undo it first.
    pub(super) fn retain_trail(&mut self, mut keep: impl FnMut(&ChoicePoint, &TrailEntry) -> bool) {
        let entries = &mut self.trail.entries;
        let mut kept = 0;
        for level in 0..self.choices.len() {
            let choice = self.choices[level];
            let end = if level + 1 < self.choices.len() { self.choices[level + 1].trail } else { entries.len() };
            self.choices[level].trail = kept;
            for position in choice.trail..end {
                if keep(&choice, &entries[position]) {
                    entries[kept] = entries[position];
                    kept += 1;
                }
            }
        }
        entries.truncate(kept);
    }
}
