//! What a host needs in order to define predicates of its own, and to copy a machine.

use super::{Limits, Machine, Native};
use crate::program::{Definition, PredicateId, Summary};
use crate::term::{Attributes, Cell, Error, Result};

impl Machine {
    /// Gives a predicate of any module a definition in Rust, in place of the one it has.
    pub fn bind_native(&mut self, predicate: PredicateId, summary: Summary, native: Native) -> Result<()> {
        let number = match self.program[predicate].definition {
            Definition::Native(number) => {
                self.natives.replace(number, native);
                number
            }
            _ => self.natives.add(predicate, native).ok_or_else(|| Error::resource("native_predicates"))?,
        };
        self.program[predicate].summary = Some(summary);
        self.program.bind(predicate, Definition::Native(number));
        self.synchronize();
        Ok(())
    }

    /// The predicate of the running `Called` native, also when it is redone.
    pub fn callee(&self) -> PredicateId {
        self.registers.callee
    }

    /// The height of the choice stack.
    pub fn choice_count(&self) -> usize {
        self.choices.len()
    }

    /// A machine with the same program, globals and limits. It shares clauses, indexes and atoms until either
    /// changes them, and makes its own code and tables.
    pub fn fork(&self) -> Box<Self> {
        let mut copy = Self::new(self.program.clone());
        copy.natives.clone_from(&self.natives);
        copy.limits = Limits { interrupt: Default::default(), ..self.limits.clone() };
        copy.procedures.unknown_fails = self.procedures.unknown_fails;
        copy.procedures.jit.set_mode(self.procedures.jit.mode());
        copy.resume_points = self.resume_points.for_copy();
        copy.extensions = self.extensions.inheritance();
        copy.program.result_bytes = 0;

        for (name, value) in self.all_globals() {
            let address = copy.heap.store.copy_from(&self.heap, &[value], Attributes::Keep);
            let value = copy.heap.get(address);
            copy.globals.insert(name, Cell::var(copy.heap.len()));
            copy.heap.store.push(value);
        }
        copy.freeze_heap();
        copy.procedures.reserve(copy.program.predicate_ids().len());
        copy.synchronize();
        copy.plan_collections_as_copy_of(self);
        copy
    }
}
