//! Binding and unification.

use super::Machine;
use super::stacks::{Undo, push_if_room};
use crate::term::{Cell, Tag};
use rustc_hash::FxHashSet;

/// Pairs of arguments that are still to unify: the addresses of the first, and how many there are.
pub type Arguments = (usize, usize, usize);

/// The variable to bind and its value, if either of two resolved cells is a variable. A plain variable is bound before
/// an attributed one, and a younger before an older.
#[inline(always)]
pub fn binding(left: Cell, right: Cell) -> Option<(Cell, Cell)> {
    match (left.is_var(), right.is_var()) {
        (false, false) => None,
        (true, true) if (right.tag() as u8, left) < (left.tag() as u8, right) => Some((right, left)),
        (true, _) => Some((left, right)),
        (false, true) => Some((right, left)),
    }
}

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

    /// Binds a resolved variable, unless it is attributed or the trail is full.
    #[inline(always)]
    pub(super) fn bind_if_simple(&mut self, variable: Cell, value: Cell) -> bool {
        let address = variable.address();
        let is_simple = variable.tag() == Tag::Var
            && (address >= self.heap_mark || push_if_room(&mut self.trail, [Undo { address, old: variable }]));
        if is_simple {
            self.store(address, value);
        }
        is_simple
    }

    /// Overwrites a heap cell until backtracking.
    pub fn assign(&mut self, address: usize, value: Cell) {
        if address < self.heap_mark {
            self.trail.push(Undo { address, old: self.heap.get(address) });
        }
        self.heap.set(address, value);
    }

    /// Overwrites a heap cell for good. `value` must be newly copied, so that backtracking has nothing to undo in it.
    pub fn assign_permanently(&mut self, address: usize, value: Cell) {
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
        if let Some((variable, value)) = binding(left, right) {
            self.bind(variable, value);
            return Some(true);
        }
        (left.is_immediate() || left.tag() != right.tag()).then_some(false)
    }

    /// Unifies two resolved pointers with the same tag.
    #[inline(never)]
    pub(super) fn unify_deep(&mut self, left: Cell, right: Cell) -> bool {
        self.allow_for_walk();
        // Two trees have fewer parts than the heap has cells. Only beyond that is it worth looking out for cycles.
        let mut parts_left = self.heap.len();
        let is_tree = |_, _, count| {
            parts_left = parts_left.checked_sub(count)?;
            Some(true)
        };
        self.unify_parts(left, right, is_tree).unwrap_or_else(|| self.unify_cyclic(left, right))
    }

    #[cold]
    #[inline(never)]
    fn unify_cyclic(&mut self, left: Cell, right: Cell) -> bool {
        let mut seen = FxHashSet::default();
        self.unify_parts(left, right, |left, right, _| Some(seen.insert((left, right)))) == Some(true)
    }

    /// `enter` tells whether to go into a pair of compound terms with so many arguments, or with `None` to give up.
    #[inline(always)]
    fn unify_parts(
        &mut self,
        mut left: Cell,
        mut right: Cell,
        mut enter: impl FnMut(Cell, Cell, usize) -> Option<bool>,
    ) -> Option<bool> {
        let mut rest: Arguments = (0, 0, 0);
        self.unify_stack.clear();
        loop {
            let (these, those) = (left.address(), right.address());
            let inner = match left.tag() {
                Tag::List => (these, those, 2),
                Tag::Struct if self.load(these) == self.load(those) => {
                    (these + 1, those + 1, self.load(these).to_functor().arity)
                }
                Tag::Boxed if self.heap.blob(left) == self.heap.blob(right) => (0, 0, 0),
                _ => return Some(false),
            };
            if inner.2 > 0 && enter(left, right, inner.2)? {
                if rest.2 > 0 {
                    self.unify_stack.push(rest);
                }
                rest = inner;
            }
            loop {
                if rest.2 == 0 {
                    let Some(outer) = self.unify_stack.pop() else { return Some(true) };
                    rest = outer;
                }
                (left, right) = (self.resolve(self.load(rest.0)), self.resolve(self.load(rest.1)));
                rest = (rest.0 + 1, rest.1 + 1, rest.2 - 1);
                match self.unify_shallow(left, right) {
                    Some(true) => {}
                    Some(false) => return Some(false),
                    None => break,
                }
            }
        }
    }
}
