//! What stays true of terms whose arguments may be overwritten, as by `setarg/3`.
//!
//! A description is *stable* if no overwriting can make it false. If the program stores integers in the argument of
//! `box/1`, then `[box(0), a]` is not stable, and `[box(int), a]` is.

use super::{Description, Domain, Workspace};
use crate::program::Types;
use crate::term::{Atom, Cell, Functor};
use std::collections::BTreeSet;

/// Some arguments of the terms with one name. `None` stands for every arity, or every position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot {
    pub name: Atom,
    pub arity: Option<usize>,
    /// Counted from 0.
    pub position: Option<usize>,
}

impl Slot {
    pub fn has(self, functor: Functor, position: usize) -> bool {
        self.name == functor.name
            && self.arity.is_none_or(|arity| arity == functor.arity)
            && self.position.is_none_or(|own| own == position)
    }
}

/// Where a program may overwrite terms, and with what.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Overwritten {
    pub slots: BTreeSet<Slot>,
    /// Any part of any term may be replaced, and so may the value of a variable that lives in an argument.
    pub is_anywhere: bool,
    /// For each of `kinds`, whether some value that is stored may not be of it.
    misses: [bool; 6],
}

/// What is remembered of stored values. Each comes before those that include it.
fn kinds() -> [Description; 6] {
    [
        Description::Int,
        Description::number(),
        Description::Atom,
        Description::atomic(),
        Description::Ground,
        Description::Nonvar,
    ]
}

impl Overwritten {
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty() && !self.is_anywhere
    }

    pub fn has(&self, functor: Functor, position: usize) -> bool {
        self.is_anywhere || self.slots.iter().any(|slot| slot.has(functor, position))
    }

    /// Takes in a value that is stored. `fits` tells whether it certainly fits a description.
    pub fn note_value(&mut self, mut fits: impl FnMut(&Description) -> bool) {
        for (misses, kind) in self.misses.iter_mut().zip(kinds()) {
            *misses = *misses || !fits(&kind);
        }
    }

    /// The narrowest description of both an old value and all that are stored. `fits` tests the old value.
    pub fn with_stored(&self, mut fits: impl FnMut(&Description) -> bool) -> Description {
        let mut of_stored = kinds().into_iter().zip(self.misses).filter(|&(_, misses)| !misses).map(|(kind, _)| kind);
        of_stored.find(|kind| fits(kind)).unwrap_or(Description::Any)
    }

    /// Whether a ground term stays ground.
    pub fn keeps_ground(&self) -> bool {
        self.with_stored(|kind| *kind == Description::Ground) == Description::Ground
    }
}

/// The terms that `Workspace::stabilize` has taken out, and those that it has put in.
type Exchanged = Vec<Cell>;

impl<D: Domain> Workspace<'_, D> {
    /// Terms that cover `roots`, and all that overwriting may make of them.
    ///
    /// Equal terms need not be one term in memory, and so need not stay equal. So each occurrence of a leaf becomes a
    /// leaf of its own, unless the leaf is atomic or a free variable.
    pub fn stabilize(&mut self, types: &Types, roots: &[Cell], overwritten: &Overwritten) -> Vec<Cell> {
        let mut exchanged = Exchanged::new();
        let mut stable = Vec::new();
        for &root in roots {
            stable.push(match overwritten.is_anywhere {
                true => self.overwrite(types, root, overwritten, &mut exchanged),
                false => self.copy_around_slots(types, root, overwritten, true, &mut exchanged),
            });
        }
        self.disturb(&exchanged);
        stable
    }

    /// The same for terms whose leaves are stable already, and stay as they are.
    pub fn stabilize_structure(&mut self, types: &Types, roots: &[Cell], overwritten: &Overwritten) -> Vec<Cell> {
        let mut exchanged = Exchanged::new();
        let mut stable = Vec::new();
        for &root in roots {
            stable.push(self.copy_around_slots(types, root, overwritten, false, &mut exchanged));
        }
        self.disturb(&exchanged);
        stable
    }

    /// A copy of a term with a new leaf in each slot, and if `renews_leaves`, for each leaf that may have a slot.
    fn copy_around_slots(
        &mut self,
        types: &Types,
        root: Cell,
        overwritten: &Overwritten,
        renews_leaves: bool,
        exchanged: &mut Exchanged,
    ) -> Cell {
        let home = self.terms.len();
        self.terms.push(root);

        // Each item is an address that holds a term of the original. Shared structure is copied only so far.
        let mut allowance = self.terms.len();
        let mut work = vec![home];
        while let Some(address) = work.pop() {
            let cell = self.terms.resolve(self.terms.get(address));
            if renews_leaves && cell.is_var() {
                let renewed = self.renew(types, cell, overwritten, exchanged);
                self.terms.set(address, renewed);
            }
            let Some(functor) = self.terms.functor(cell).filter(|functor| functor.arity > 0) else { continue };
            let Some(left) = allowance.checked_sub(functor.arity) else {
                let unknown = self.fresh();
                exchanged.extend([cell, unknown]);
                self.terms.set(address, unknown);
                continue;
            };
            allowance = left;

            let arguments = self.terms.arguments(cell).to_vec();
            let layer = self.terms.compound(functor.name, &arguments);
            self.terms.set(address, layer);
            for (position, slot) in self.terms.slots(layer).enumerate() {
                if overwritten.has(functor, position) {
                    let value = self.overwrite(types, arguments[position], overwritten, exchanged);
                    self.terms.set(slot, value);
                } else {
                    work.push(slot);
                }
            }
        }
        self.terms.get(home)
    }

    /// A new leaf that covers a term, and any value that may take its place.
    fn overwrite(&mut self, types: &Types, old: Cell, overwritten: &Overwritten, exchanged: &mut Exchanged) -> Cell {
        let kind = overwritten.with_stored(|kind| self.entails(types, old, kind));
        let new = self.some(&kind).unwrap_or_else(|| self.fresh());
        exchanged.extend([old, new]);
        new
    }

    /// A leaf that covers what a leaf may be once slots inside it have been overwritten.
    fn renew(&mut self, types: &Types, old: Cell, overwritten: &Overwritten, exchanged: &mut Exchanged) -> Cell {
        let mut fits = |description: &Description| self.entails(types, old, description);
        if fits(&Description::Var) || fits(&Description::atomic()) {
            return old;
        }
        let kind = if overwritten.keeps_ground() && fits(&Description::Ground) {
            Description::Ground
        } else if fits(&Description::Nonvar) {
            Description::Nonvar
        } else {
            Description::Any
        };

        let Some(leaf) = self.terms.leaf(old) else { return old };
        self.domain.add_overwritten(&mut self.leaves, leaf, overwritten, &kind);
        let new = self.terms.new_leaf();
        exchanged.extend([old, new]);
        new
    }
}
