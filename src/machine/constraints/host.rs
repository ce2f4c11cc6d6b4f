//! All that the solver asks of the machine.

use crate::machine::arithmetic::Random;
use crate::machine::{Deterministic, Machine};
use crate::term::{Atom, Cell, Number, Result, Store};
use rustc_hash::FxHashSet;
use std::any::Any;

/// The machine, as the solver sees it.
pub struct Host<'m>(&'m mut Machine);

impl<'m> Host<'m> {
    pub fn new(machine: &'m mut Machine) -> Self {
        Self(machine)
    }

    #[inline(always)]
    pub fn heap(&self) -> &Store {
        &self.0.heap.store
    }

    #[inline(always)]
    pub fn heap_mut(&mut self) -> &mut Store {
        &mut self.0.heap.store
    }

    pub fn atom(&mut self, name: &str) -> Atom {
        self.0.program.atoms.intern(name)
    }

    pub fn name(&self, atom: Atom) -> &str {
        self.0.program.atoms.name(atom)
    }

    pub fn compound(&mut self, name: &str, arguments: &[Cell]) -> Cell {
        self.0.compound(name, arguments)
    }

    /// What the solver keeps from one call to the next.
    #[inline]
    pub fn state<State: Any + Default + Send>(&mut self) -> &mut State {
        self.0.state()
    }

    /// Overwrites a heap cell until backtracking. A variable that is bound this way wakes no goal.
    #[inline(always)]
    pub fn assign(&mut self, address: usize, value: Cell) {
        self.0.assign(address, value);
    }

    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        self.0.unify(left, right)
    }

    pub fn set_attributes(&mut self, variable: Cell, attributes: Cell) {
        self.0.set_attributes(variable, attributes);
    }

    /// Whether a binding has woken goals, which must run before the next choice point is made.
    #[inline]
    pub fn has_woken_goals(&self) -> bool {
        !self.0.pending.is_empty()
    }

    /// Has a goal called as soon as the built-in has succeeded, after those that have been woken.
    pub fn schedule(&mut self, goal: Cell) {
        self.0.schedule(goal);
    }

    /// The same for a predicate of `library(clpfd)`.
    pub fn schedule_in_library(&mut self, name: &str, arguments: &[Cell]) {
        let qualified = [self.0.atom("clpfd"), self.compound(name, arguments)];
        let goal = self.compound(":", &qualified);
        self.schedule(goal);
    }

    #[inline]
    pub fn push_redo(&mut self, again: Deterministic, state: &[Cell]) {
        self.0.push_redo(again, state);
    }

    pub fn evaluate(&mut self, expression: Cell) -> Result<Number> {
        self.0.evaluate(expression)
    }

    pub fn seed_random(&mut self, seed: u64) {
        self.0.state::<Random>().0.seed(seed);
    }

    pub fn random_below(&mut self, limit: u64) -> u64 {
        self.0.state::<Random>().0.u64(..limit.max(1))
    }

    /// Counts `inferences`, and raises the error of any limit that has been reached.
    pub fn count(&mut self, inferences: usize) -> Result<()> {
        for _ in 0..inferences {
            self.0.tick()?;
        }
        Ok(())
    }

    /// Checks that `cells` cells' worth of memory may be taken.
    pub fn reserve(&mut self, cells: usize) -> Result<()> {
        self.0.reserve(cells)
    }

    #[inline]
    pub fn trail_height(&self) -> usize {
        self.0.trail.len()
    }

    /// Keeps only the oldest value of each cell among the trail's entries from `start` on, which no choice point divides.
    pub fn condense_trail(&mut self, start: usize) {
        let mut seen = FxHashSet::default();
        let newer = self.0.trail.entries.split_off(start);
        self.0.trail.entries.extend(newer.into_iter().filter(|entry| seen.insert(entry.address)));
    }
}
