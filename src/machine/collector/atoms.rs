//! Finds the atoms that are in use, and frees the others, with the undefined predicates that they named.

use super::compaction::Bits;
use crate::machine::Machine;
use crate::program::Definition;

impl Machine {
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
        self.program.report_atoms(&mut live);

        self.synchronize();
        for predicate in self.program.sweep_atoms(&live) {
            self.unlink(predicate);
            self.procedures.remove(predicate);
        }
        self.resume_points.forget_unnamed(&self.program.atoms);
    }
}
