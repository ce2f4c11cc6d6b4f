//! For tests: code that checks each fact which the translator relies on, at the moment when it is used.

use super::Translator;
use super::builder::{Test, Word};
use super::state::{Field, Progress, Term, UNBOUND};
use crate::machine::wam::jit::layout::{self, CELL};
use crate::machine::wam::jit::plan::{Callee, Routine};
use crate::term::Tag;

impl Translator<'_> {
    fn check(&mut self, test: Test) {
        self.builder.branch(test.negated(), self.blocks.broken, &[]);
    }

    /// Checks that a term leads to what the state says.
    pub fn check_term(&mut self, term: Term) {
        let Some(resolved) = term.resolved.filter(|_| self.plan.checks_facts) else { return };
        let actual = self.follow_references(term.cell, self.blocks.broken);
        self.check(Test::equal(actual, resolved.cell));
        let has_tag = self.has_one_of(actual, resolved.tags);
        self.check(has_tag);

        if let Some(functor) = resolved.functor {
            let own = self.load_cell(actual.plus(-(Tag::Struct as i64)));
            self.check(Test::equal(own, functor));
        }
        if resolved.is_young {
            debug_assert_eq!(resolved.tags, UNBOUND);
            let is_old = match self.state.guard.as_ref().map(|guard| &guard.progress) {
                Some(&Progress::Deferred { heap_top, .. }) => Test::below(actual, heap_top),
                _ => self.is_old(actual),
            };
            self.check(is_old.negated());
        }
    }

    /// Checks that an address is that of a cell on the heap, and that the heap lies where the state says.
    pub fn check_heap_address(&mut self, address: Word) {
        if !self.plan.checks_facts {
            return;
        }
        let misalignment = self.builder.and(address, CELL - 1);
        self.check(Test::equal(misalignment, 0));
        let capacity = self.read(self.vectors.heap.capacity);
        let end = self.in_bytes(capacity);
        self.check(Test::below(address, end));

        // Caching anything here would hide a missing load from the tests.
        let state = self.state.clone();
        let top = self.field(Field::HeapTop);
        self.check(Test::below(address, top));
        let start = self.field(Field::HeapStart);
        let actual = self.read(self.vectors.heap.start);
        self.check(Test::equal(start, actual));
        self.state = state;
    }

    /// Checks that a call still leads to the routine that native code jumps to.
    pub fn check_link(&mut self, callee: Callee, routine: &Routine) {
        if self.plan.checks_facts {
            let entry = self.entry_point(callee);
            self.check(Test::equal(entry, routine.address(0)));
        }
    }

    /// Checks that the machine is in a guard just if the state says so.
    pub fn check_guard(&mut self) {
        if self.plan.checks_facts {
            let stored = self.state.guard.as_ref().filter(|guard| guard.progress == Progress::Stored);
            let expected = stored.map_or(0, |guard| self.routine.address(guard.alternative));
            let actual = self.read(layout::SHALLOW_ALTERNATIVE);
            self.check(Test::equal(actual, expected));
        }
    }
}
