//! Binding and unification.

use super::Machine;
use super::stacks::Undo;
use crate::term::{Cell, CycleGuard, Tag};
use std::iter::Zip;
use std::ops::Range;

/// The addresses of argument pairs that are still to unify.
pub type Arguments = Zip<Range<usize>, Range<usize>>;

impl Machine {
    #[inline(always)]
    pub(super) fn load(&self, address: usize) -> Cell {
        debug_assert!(address < self.heap.len());
        // SAFETY: every cell that the machine can reach points into the heap.
        unsafe { *self.heap.cells().get_unchecked(address) }
    }

    #[inline(always)]
    pub(super) fn store(&mut self, address: usize, cell: Cell) {
        debug_assert!(address < self.heap.len());
        // SAFETY: as in `load`.
        unsafe { *self.heap.cells_mut().get_unchecked_mut(address) = cell }
    }

    /// `Store::resolve` without bounds checks.
    #[inline(always)]
    pub(super) fn resolve(&self, mut cell: Cell) -> Cell {
        while cell.is_var() {
            let next = self.load(cell.address());
            if next == cell {
                break;
            }
            cell = next;
        }
        cell
    }

    /// Binds a resolved variable.
    #[inline(always)]
    pub(super) fn bind(&mut self, variable: Cell, value: Cell) {
        let address = variable.address();
        if address < self.heap_mark {
            self.trail.push(Undo { address, old: variable });
        }
        self.store(address, value);
        if variable.tag() == Tag::AttributedVar {
            self.schedule(variable);
        }
    }

    /// Overwrites a heap cell until backtracking.
    pub fn assign(&mut self, address: usize, value: Cell) {
        if address < self.heap_mark {
            self.trail.push(Undo { address, old: self.heap.get(address) });
        }
        self.rewrites += 1;
        self.heap.set(address, value);
    }

    /// Overwrites a heap cell for good. `value` must be newly copied, so that backtracking has nothing to undo in it.
    #[allow(dead_code)]
    pub fn assign_permanently(&mut self, address: usize, value: Cell) {
        self.rewrites += 1;
        self.heap.set(address, value);
        if value.is_pointer() {
            self.freeze_heap();
        }
    }

    /// Makes all that is now on the heap survive backtracking.
    pub fn freeze_heap(&mut self) {
        self.frozen = self.heap.len();
        (self.old_top, self.heap_mark) = (self.frozen, self.frozen);
    }

    /// Runs `attempt` and takes back its bindings. Also tells whether they would have woken goals.
    pub fn trial<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let (heap_mark, trail, pending) = (self.heap_mark, self.trail.len(), self.pending.len());
        self.heap_mark = self.heap.len();
        let outcome = (attempt(self), self.pending.len() > pending);
        self.undo_bindings(trail);
        self.pending.truncate(pending);
        self.heap_mark = heap_mark;
        outcome
    }

    #[inline(always)]
    pub(super) fn unify_constant(&mut self, cell: Cell, constant: Cell) -> bool {
        let cell = self.resolve(cell);
        if cell.is_var() {
            self.bind(cell, constant);
            return true;
        }
        cell == constant
    }

    #[inline(always)]
    pub(super) fn unify_inline(&mut self, left: Cell, right: Cell) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        self.unify_shallow(left, right).unwrap_or_else(|| self.unify_deep(left, right))
    }

    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        self.unify_inline(left, right)
    }

    /// Unifies two resolved cells, unless it takes a look at what they point to.
    #[inline(always)]
    fn unify_shallow(&mut self, left: Cell, right: Cell) -> Option<bool> {
        if left == right {
            return Some(true);
        }
        if left.is_var() | right.is_var() {
            // A plain variable is bound before an attributed one, and a younger before an older.
            let binds_left = !right.is_var() || left.is_var() && (left.tag() as u8, right) < (right.tag() as u8, left);
            let (variable, value) = if binds_left { (left, right) } else { (right, left) };
            self.bind(variable, value);
            return Some(true);
        }
        (left.is_immediate() || left.tag() != right.tag()).then_some(false)
    }

    #[inline(never)]
    fn unify_deep(&mut self, mut left: Cell, mut right: Cell) -> bool {
        let mut guard = CycleGuard::new(&self.heap);
        let mut arguments = (0..0).zip(0..0);
        self.unify_stack.clear();
        loop {
            match (self.unify_shallow(left, right), left.tag()) {
                (Some(true), _) => {}
                (None, Tag::Boxed) if self.heap.blob(left) == self.heap.blob(right) => {}
                (None, Tag::List | Tag::Struct) if self.heap.key(left) == self.heap.key(right) => {
                    let slots = self.heap.slots(left);
                    if guard.enter((left, right), slots.len()) {
                        let rest = std::mem::replace(&mut arguments, slots.zip(self.heap.slots(right)));
                        if rest.len() > 0 {
                            self.unify_stack.push(rest);
                        }
                    }
                }
                _ => return false,
            }
            if arguments.len() == 0 {
                arguments = self.unify_stack.pop().unwrap_or(arguments);
            }
            let Some((next_left, next_right)) = arguments.next() else { return true };
            (left, right) = (self.resolve(self.load(next_left)), self.resolve(self.load(next_right)));
        }
    }
}
