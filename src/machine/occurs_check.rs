//! Unification with the occurs check: for `unify_with_occurs_check/2`, and for all unifications under the flag.
//!
//! The handlers never check. While the flag is set, clauses are compiled so that every unification which could make a
//! cycle is a call of `=/2`: see `Program::lower_to_run`.

use super::Machine;
use crate::program::{Change, OccursCheck};
use crate::term::{Cell, Store, atom};
use rustc_hash::FxHashSet;

impl Machine {
    /// Sets the flag `occurs_check`. A clause that is running goes on as it was compiled.
    pub fn set_occurs_check(&mut self, setting: OccursCheck) {
        if std::mem::replace(&mut self.program.occurs_check, setting) != setting {
            self.program.changes.push(Change::Rebound);
            self.synchronize();
        }
    }

    /// Unifies two terms, unless that would bind a variable to a term which contains it. Cycles that were there before
    /// are allowed. With `OccursCheck::Error` it succeeds even so, and leaves a pending goal that raises the error.
    #[inline(never)]
    pub fn unify_checking_occurs(&mut self, left: Cell, right: Cell, setting: OccursCheck) -> bool {
        self.heap.check_all(&[left, right]);

        // Trail every binding, so that the trail tells which variables were bound.
        let start = self.trail.len();
        let boundary = std::mem::replace(&mut self.trail.boundary, self.heap.len());
        let unifies = self.unify_inline(left, right);
        self.trail.boundary = boundary;
        let Some((variable, value)) = unifies.then(|| self.cyclic_binding(start)).flatten() else { return unifies };
        if setting != OccursCheck::Error {
            return false;
        }

        self.undo_bindings(start);
        let formal = self.compound("occurs_check", &[variable, value]);
        let context = self.heap.new_var();
        let error = self.heap.compound(atom::ERROR, &[formal, context]);
        let throw = self.compound("throw", &[error]);
        self.pending.clear();
        self.schedule(throw);
        true
    }

    /// A variable that has been bound since the trail had length `start` and occurs in its own value, with that value.
    fn cyclic_binding(&mut self, start: usize) -> Option<(Cell, Cell)> {
        let bindings = self.trail.entries[start..].iter().map(|entry| (entry.old, self.heap.get(entry.address)));
        let suspects: Vec<(Cell, Cell)> = bindings.filter(|(_, value)| value.is_compound()).collect();

        // One walk over all values settles the usual case, in which there is no cycle at all.
        let top = self.heap.len();
        let values = self.heap.list(suspects.iter().map(|&(_, value)| value));
        let has_cycle = self.heap.is_cyclic(values);
        self.heap.store.truncate(top);
        if !has_cycle {
            return None;
        }

        for (variable, value) in suspects {
            if leads_to_itself(&self.heap, variable.address()) {
                return Some((variable, value));
            }
            // If a limit is due, the poll that is asked for here ends the query before the outcome can matter.
            if self.is_stop_due() {
                self.schedule(Cell::TRUE);
                break;
            }
        }
        None
    }
}

/// Whether following the cell at `home` can lead back to that cell.
fn leads_to_itself(heap: &Store, home: usize) -> bool {
    let mut seen = FxHashSet::default();
    let mut rest = vec![home];
    while let Some(address) = rest.pop() {
        let cell = heap.get(address);
        let next = if cell.is_var() { cell.address()..cell.address() + 1 } else { heap.slots(cell) };
        if next.contains(&home) {
            return true;
        }
        rest.extend(next.filter(|&slot| seen.insert(slot)));
    }
    false
}
