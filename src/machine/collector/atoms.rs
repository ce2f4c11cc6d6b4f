//! Finds the atoms that are in use, and frees the others.

use super::compaction::Bits;
use crate::machine::Machine;

impl Machine {
    /// Only right after a full collection, with the same roots.
    pub(super) fn collect_atoms(&mut self, arity: usize, slots: &Bits) {
        let program = &self.program;
        let mut live = program.atoms.start_marking();
        for cells in [self.heap.cells(), &self.registers[..arity], self.choices.saved()] {
            live.add_cells(cells);
        }
        slots.iter().for_each(|slot| live.add_cells(&[self.frames[slot]]));
        self.trail.entries.iter().for_each(|undo| live.add_cells(&[undo.old]));
        self.globals.keys().for_each(|&name| live.add(name));
        self.bags.report_atoms(&mut live);
        self.tables.report_atoms(&mut live);
        self.procedures.report_atoms(&mut live);
        for predicate in program.predicate_ids() {
            live.add(program[predicate].functor.name);
            program[predicate].clauses.report_atoms(&mut live);
        }
        for module in program.module_ids() {
            live.add(program[module].name);
            program[module].exports.iter().for_each(|export| live.add(export.name));
        }
        program.operators.iter().for_each(|(name, _)| live.add(name));
        self.program.atoms.sweep(&live);
    }
}
