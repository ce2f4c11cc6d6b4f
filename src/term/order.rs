//! The standard order of terms: variables, numbers, strings, atoms, compound terms.

use super::{Atoms, Cell, CycleGuard, Store, Tag, View};
use std::cmp::Ordering;

impl Store {
    /// `compare/3`.
    #[inline]
    pub fn compare(&self, atoms: &Atoms, left: Cell, right: Cell) -> Ordering {
        let left = self.resolve(left);
        let right = self.resolve(right);
        match (left.as_atom(), right.as_atom()) {
            _ if left.is_int() && right.is_int() => left.compare_small(right),
            (Some(left), Some(right)) => atoms.name(left).cmp(atoms.name(right)),
            _ => self.compare_by(left, right, |left, right| self.compare_outermost(atoms, left, right)),
        }
    }

    /// `==/2`.
    #[inline]
    pub fn identical(&self, left: Cell, right: Cell) -> bool {
        let differ = |left: Cell, right: Cell| match (left.tag(), right.tag()) {
            (Tag::Boxed, Tag::Boxed) => self.blob(left).cmp(self.blob(right)),
            _ => self.key(left).cmp(&self.key(right)),
        };
        let left = self.resolve(left);
        let right = self.resolve(right);
        left == right || !left.is_immediate() && self.compare_by(left, right, differ).is_eq()
    }

    /// Walks two terms in step until `outermost`, which never sees two equal cells, tells two subterms apart.
    pub fn compare_by(&self, left: Cell, right: Cell, mut outermost: impl FnMut(Cell, Cell) -> Ordering) -> Ordering {
        let mut guard = CycleGuard::new(self);
        let mut left = self.resolve(left);
        let mut right = self.resolve(right);
        // The addresses of the arguments still to compare: those of the innermost pair, and those further out.
        let mut pairs = (0..0).zip(0..0);
        let mut outer = Vec::new();

        loop {
            if left != right {
                let order = outermost(left, right);
                if order.is_ne() {
                    return order;
                }
                if left.is_compound() && guard.enter((left, right), self.slots(left).len()) {
                    let rest = std::mem::replace(&mut pairs, self.slots(left).zip(self.slots(right)));
                    if rest.len() > 0 {
                        outer.push(rest);
                    }
                }
            }

            if pairs.len() == 0 {
                pairs = outer.pop().unwrap_or(pairs);
            }
            let Some((next_left, next_right)) = pairs.next() else { return Ordering::Equal };
            left = self.resolve(self.get(next_left));
            right = self.resolve(self.get(next_right));
        }
    }

    fn compare_outermost(&self, atoms: &Atoms, left: Cell, right: Cell) -> Ordering {
        if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
            return left.cmp(&right);
        }
        if left.is_compound() && right.is_compound() && self.key(left) == self.key(right) {
            return Ordering::Equal;
        }
        match (self.view(left), self.view(right)) {
            (View::Var(left), View::Var(right)) => left.cmp(&right),
            (View::Number(left), View::Number(right)) => left.standard_order(&right),
            (View::String(left), View::String(right)) => left.cmp(right),
            (View::Atom(left), View::Atom(right)) => atoms.name(left).cmp(atoms.name(right)),
            (View::Compound(left, these), View::Compound(right, those)) => {
                (these.len(), atoms.name(left)).cmp(&(those.len(), atoms.name(right)))
            }
            (left, right) => rank(&left).cmp(&rank(&right)),
        }
    }
}

fn rank(view: &View<'_>) -> u8 {
    match view {
        View::Var(_) => 0,
        View::Number(_) => 1,
        View::String(_) => 2,
        View::Atom(_) => 3,
        View::Compound(..) => 4,
    }
}
