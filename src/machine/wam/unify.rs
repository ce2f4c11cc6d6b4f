//! Binding and unification.

use crate::machine::Machine;
use crate::program::OccursCheck;
use crate::term::{Cell, Result, Tag};
use rustc_hash::FxHashSet;

/// Two runs of arguments that are still to be unified, pair by pair.
#[derive(Clone, Copy)]
pub struct Arguments {
    /// The address of the next argument of each side.
    left: usize,
    right: usize,
    count: usize,
}

impl Arguments {
    const NONE: Self = Self { left: 0, right: 0, count: 0 };
}

/// The stack that takes the place of recursion in unification: the WAM's PDL.
pub type PushDownList = Vec<Arguments>;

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
    /// Binds a resolved variable.
    #[inline(always)]
    pub(super) fn bind(&mut self, variable: Cell, value: Cell) {
        let address = variable.address();
        self.trail.record(address, variable);
        self.heap.overwrite(address, value);
        if variable.tag() == Tag::AttributedVar {
            self.schedule(variable);
        }
    }

    /// Binds a resolved variable, unless it is attributed or the trail is full.
    #[inline(always)]
    pub(super) fn bind_if_simple(&mut self, variable: Cell, value: Cell) -> bool {
        let address = variable.address();
        let is_simple = variable.tag() == Tag::Var && self.trail.record_if_room(address, variable);
        if is_simple {
            self.heap.overwrite(address, value);
        }
        is_simple
    }

    /// Overwrites a heap cell until backtracking.
    #[inline(always)]
    pub fn assign(&mut self, address: usize, value: Cell) {
        self.trail.record(address, self.heap.get(address));
        self.heap.store.set(address, self.heap.checked(value));
    }

    /// Overwrites a heap cell for good. `value` must be newly copied, so that backtracking has nothing to undo in it.
    pub fn assign_permanently(&mut self, address: usize, value: Cell) {
        self.heap.store.set(address, self.heap.checked(value));
        if value.is_pointer() {
            self.freeze_heap();
        }
    }

    /// Makes all that is now on the heap survive backtracking.
    pub(in crate::machine) fn freeze_heap(&mut self) {
        let top = self.heap.len();
        self.heap.frozen = top;
        self.heap.old_top = top;
        self.trail.boundary = top;
    }

    /// Runs `attempt` and takes back its bindings. Also tells whether they would have woken goals.
    pub fn trial<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let trail = self.trail.len();
        let pending = self.pending.len();
        let boundary = std::mem::replace(&mut self.trail.boundary, self.heap.len());

        let outcome = attempt(self);
        let wakes_goals = self.pending.len() > pending;

        self.undo_bindings(trail);
        self.pending.truncate(pending);
        self.trail.boundary = boundary;
        (outcome, wakes_goals)
    }

    /// Runs `work`, and then takes back its bindings and the terms that it has made. Those of an error stay.
    pub fn with_temporary_terms(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let top = self.heap.len();
        self.trial(work).0?;
        self.heap.backtrack_to(top);
        Ok(())
    }

    /// Unifies a term with an atom or a small integer.
    #[inline(always)]
    pub(in crate::machine) fn unify_constant(&mut self, cell: Cell, constant: Cell) -> bool {
        let cell = self.heap.resolve(cell);
        if cell.is_var() {
            self.bind(cell, constant);
            return true;
        }
        cell == constant
    }

    /// Undoes the bindings that have been trailed since the trail had length `top`.
    pub(in crate::machine) fn undo_bindings(&mut self, top: usize) {
        self.trail.unwind(top, &mut self.heap);
    }

    /// Unifies two terms on the heap, as `=/2` does. If it fails, some bindings stay until backtracking.
    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        if self.program.occurs_check != OccursCheck::Off {
            return self.unify_checking_occurs(left, right, self.program.occurs_check);
        }
        self.heap.check_all(&[left, right]);
        self.unify_inline(left, right)
    }

    /// `unify` without any check, for the machine's own loops.
    #[inline(always)]
    pub(in crate::machine) fn unify_inline(&mut self, left: Cell, right: Cell) -> bool {
        let left = self.heap.dereference(left);
        let right = self.heap.dereference(right);
        self.unify_shallow(left, right).unwrap_or_else(|| self.unify_deep(left, right))
    }

    /// Unifies two terms, or else leaves them as they were. It also leaves them, with `None`, if goals would be woken.
    pub(super) fn unify_unless_waking(&mut self, left: Cell, right: Cell) -> Option<bool> {
        let trail = self.trail.len();
        let pending = self.pending.len();
        let boundary = std::mem::replace(&mut self.trail.boundary, self.heap.len());
        let unifies = self.unify_inline(left, right);
        self.trail.boundary = boundary;
        if unifies && self.pending.len() == pending {
            return Some(true);
        }

        self.undo_bindings(trail);
        self.pending.truncate(pending);
        (!unifies).then_some(false)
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
        let mut rest = Arguments::NONE;
        self.push_down_list.clear();
        loop {
            // Compare the functors of the pair, and go into its arguments.
            let these = left.address();
            let those = right.address();
            let inner = match left.tag() {
                Tag::List => Arguments { left: these, right: those, count: 2 },
                Tag::Struct if self.heap.load(these) == self.heap.load(those) => {
                    Arguments { left: these + 1, right: those + 1, count: self.heap.load(these).to_functor().arity }
                }
                Tag::Boxed if self.heap.blob(left) == self.heap.blob(right) => Arguments::NONE,
                _ => return Some(false),
            };
            if inner.count > 0 && enter(left, right, inner.count)? {
                if rest.count > 0 {
                    self.push_down_list.push(rest);
                }
                rest = inner;
            }

            // Unify arguments up to the next pair of pointers.
            loop {
                if rest.count == 0 {
                    let Some(outer) = self.push_down_list.pop() else { return Some(true) };
                    rest = outer;
                }
                left = self.heap.dereference(self.heap.load(rest.left));
                right = self.heap.dereference(self.heap.load(rest.right));
                rest = Arguments { left: rest.left + 1, right: rest.right + 1, count: rest.count - 1 };
                match self.unify_shallow(left, right) {
                    Some(true) => {}
                    Some(false) => return Some(false),
                    None => break,
                }
            }
        }
    }
}
