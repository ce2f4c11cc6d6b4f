//! Finds the atoms that are in use, and frees the others, with the undefined predicates that they named.
//!
//! A full collection reads every clause, so it waits until the new atoms take half as much memory as all else. A copy of
//! a machine shares most of its clauses, and must not hold that much garbage. So it also makes *minor* collections, which
//! free only *young* atoms: those made since the last collection. No older clause can have one of these.

use super::compaction::Bits;
use crate::machine::Machine;
use crate::program::{Definition, Generation};

/// Fewer bytes of new atoms are not worth a collection.
const MIN_BYTES: usize = 1 << 20;

/// When atoms are next collected. All sizes are compared with `Program::fresh_bytes`.
pub(super) struct Plan {
    pub threshold: usize,
    /// Up to here, the collection is a minor one.
    full_threshold: usize,
    /// What the machine took over when it was copied.
    inherited_bytes: usize,
    /// The part of that which counts only if memory is short. Otherwise each copy of a machine that has just loaded many
    /// atoms would begin with a full collection.
    waived_bytes: usize,
    /// `None` if the machine is no copy.
    minor: Option<Minor>,
}

/// The next minor collection.
#[derive(Clone, Copy)]
struct Minor {
    /// The clauses up to this generation have no young atoms.
    since: Generation,
    threshold: usize,
}

impl Default for Plan {
    fn default() -> Self {
        Self { threshold: MIN_BYTES, full_threshold: MIN_BYTES, inherited_bytes: 0, waived_bytes: 0, minor: None }
    }
}

impl Plan {
    /// Makes a full collection due, if there is any new atom.
    pub fn request(&mut self) {
        self.threshold = 0;
        self.full_threshold = 0;
    }
}

impl Machine {
    /// Plans the collections of a new copy of `original`.
    pub(in crate::machine) fn plan_collections_as_copy_of(&mut self, original: &Self) {
        // Only what one machine has made is waived, so that garbage cannot pile up along a line of copies.
        let theirs = &original.collector.atoms;
        let plan = &mut self.collector.atoms;
        plan.inherited_bytes = self.program.fresh_bytes();
        plan.waived_bytes = plan.inherited_bytes.saturating_sub(theirs.inherited_bytes).max(theirs.waived_bytes);

        self.plan_minor_collection(0);
        let room = self.memory_left() / 2;
        self.plan_atom_collection(|bytes| bytes.min(room).max(MIN_BYTES));
    }

    /// Makes all atoms old. The last collection had to look through `clauses_read`.
    fn plan_minor_collection(&mut self, clauses_read: usize) {
        self.program.atoms.begin_generation();
        let effort = (self.memory_used() - self.program.bytes()) / 2
            + 4 * clauses_read
            + 32 * self.program.predicate_ids().len();
        let threshold = self.program.fresh_bytes() + effort.max(MIN_BYTES);
        self.collector.atoms.minor = Some(Minor { since: self.program.generation, threshold });
    }

    /// Sets the thresholds. `within_limit` cuts a number of bytes down to what the memory limit leaves room for.
    pub(super) fn plan_atom_collection(&mut self, within_limit: impl Fn(usize) -> usize) {
        let allowance = (self.memory_used() / 2).max(MIN_BYTES);
        let plan = &mut self.collector.atoms;
        plan.full_threshold = within_limit(plan.waived_bytes + allowance);
        plan.threshold = plan.minor.map_or(usize::MAX, |minor| minor.threshold).min(plan.full_threshold);
        if self.collector.is_forced {
            plan.request();
        }
    }

    /// Collects atoms. It must come right after a full collection of the heap, and have the same roots.
    pub(super) fn collect_atoms(&mut self, arity: usize, slots: &Bits) {
        // The erased clauses of an abolished predicate would keep its entry.
        for id in self.program.predicate_ids() {
            if self.program[id].definition == Definition::Undefined && self.program[id].clauses.erased() > 0 {
                self.sweep(id);
            }
        }

        let mut live = self.program.atoms.start_marking();
        for cells in [self.heap.cells(), &self.registers[..arity], self.choices.saved()] {
            live.add_cells(cells);
        }
        for slot in slots.iter() {
            live.add_cells(&[self.frames[slot]]);
        }
        for entry in &self.trail.entries {
            live.add_cells(&[entry.old]);
        }
        for &name in self.globals.keys() {
            live.add(name);
        }
        live.add(self.program[self.registers.callee].functor.name);
        self.bags.report_atoms(&mut live);
        self.tables.report_atoms(&mut live);
        self.procedures.report_atoms(&mut live);
        let plan = &self.collector.atoms;
        let minor = plan.minor.filter(|_| self.program.fresh_bytes() <= plan.full_threshold);
        let clauses_read = self.program.report_atoms(&mut live, minor.map_or(0, |minor| minor.since));

        self.synchronize();
        if minor.is_some() {
            self.program.atoms.sweep_young(&live);
        } else {
            self.program.atoms.sweep(&live);
            self.collector.atoms.inherited_bytes = 0;
            self.collector.atoms.waived_bytes = 0;
        }
        for predicate in self.program.free_unnamed_entries() {
            self.unlink(predicate);
            self.procedures.remove(predicate);
        }
        self.resume_points.forget_unnamed(&self.program.atoms);
        if self.collector.atoms.minor.is_some() {
            self.plan_minor_collection(if minor.is_some() { clauses_read } else { 0 });
        }
    }
}
