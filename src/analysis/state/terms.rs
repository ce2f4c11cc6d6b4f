//! Terms whose unbound variables are the numbered leaves of a domain. They are never cyclic.

use crate::term::{Cell, Store};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::hash::{Hash, Hasher};
use std::ops::{Deref, DerefMut};

/// How many items a `Few` holds without allocating.
pub(super) const FEW: usize = 16;

/// A list for the length of one operation, which seldom needs to allocate.
pub type Few<T> = SmallVec<[T; FEW]>;

/// A store in which every variable is a leaf. A leaf's number is in the cell behind its variable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Terms {
    store: Store,
    leaves: Few<Cell>,
}

impl Hash for Terms {
    /// The store tells where the leaves are.
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.store.hash(hasher);
    }
}

impl Terms {
    /// A copy that has room for what a step usually adds.
    pub(super) fn working_copy(&self) -> Self {
        // With few different capacities, the allocator can hand the same blocks out again.
        let mut store = Store::with_capacity((self.len() + 48).next_multiple_of(32));
        store.cells_mut().extend_from_slice(self.cells());
        Self { store, leaves: Few::from_slice(&self.leaves) }
    }

    /// Starts again with `width` cells that are yet to be set.
    pub(super) fn reset(&mut self, width: usize) {
        self.leaves.clear();
        self.store.truncate(0);
        self.cells_mut().reserve(3 * width + 3);
        self.cells_mut().resize(width, Cell::NIL);
    }

    #[inline]
    pub fn new_leaf(&mut self) -> Cell {
        let leaf = Cell::var(self.len());
        self.store.cells_mut().extend([leaf, Cell::size(self.leaves.len())]);
        self.leaves.push(leaf);
        leaf
    }

    /// The variable of each leaf, bound or not.
    pub fn leaf_cells(&self) -> &[Cell] {
        &self.leaves
    }

    /// The number of the leaf that a term is.
    #[inline]
    pub fn leaf(&self, cell: Cell) -> Option<usize> {
        let cell = self.resolve(cell);
        cell.is_var().then(|| self.number_of(cell))
    }

    /// The number of the leaf that an unbound variable is.
    #[inline]
    pub fn number_of(&self, variable: Cell) -> usize {
        self.get(variable.address() + 1).to_size()
    }

    /// Adds all of `other`, with new leaves, and returns the address at which it starts.
    pub fn append(&mut self, other: &Self) -> usize {
        let offset = self.store.append(&other.store);
        for leaf in other.leaves.iter().map(|leaf| leaf.relocated(offset)) {
            self.store.set(leaf.address() + 1, Cell::size(self.leaves.len()));
            self.leaves.push(leaf);
        }
        offset
    }

    /// The leaves in `cells`, in ascending order. One that occurs more than once is there more than once.
    pub fn occurrences(&self, cells: &[Cell]) -> Few<usize> {
        let mut found = Few::new();
        self.visit_leaves(cells, |leaf| found.push(leaf));
        found.sort_unstable();
        found
    }

    /// Shows the leaves in `cells` to `visit`. One that occurs more than once is shown more than once.
    pub fn visit_leaves(&self, cells: &[Cell], mut visit: impl FnMut(usize)) {
        let mut siblings = cells;
        let mut compounds = Few::new();

        // A walk that passes more cells than the store has is in shared terms. From then on, each term is entered at
        // most twice, which is enough to tell that its leaves are repeated.
        let mut free_cells = self.len();
        let mut visits: FxHashMap<Cell, u8> = FxHashMap::default();
        loop {
            for &cell in siblings {
                let cell = self.resolve(cell);
                if cell.is_var() {
                    visit(self.number_of(cell));
                } else if cell.is_compound() {
                    compounds.push(cell);
                }
            }

            let Some(compound) = compounds.pop() else { return };
            siblings = self.arguments(compound);
            free_cells = free_cells.saturating_sub(siblings.len());
            if free_cells == 0 {
                let count = visits.entry(compound).or_default();
                if *count == 2 {
                    siblings = &[];
                } else {
                    *count += 1;
                }
            }
        }
    }

    /// The distinct leaves in `cells`, in ascending order.
    pub fn leaves_in(&self, cells: &[Cell]) -> Few<usize> {
        let mut leaves = self.occurrences(cells);
        leaves.dedup();
        leaves
    }

    /// Computes a value for a term from those of its arguments, in linear time however much is shared.
    pub fn fold<T: Clone>(&self, root: Cell, mut combine: impl FnMut(Cell, &[T]) -> T) -> T {
        let root = self.resolve(root);
        if !root.is_compound() {
            return combine(root, &[]);
        }

        // Most terms are flat.
        let mut values: Few<T> = Few::new();
        let parts = self.arguments(root).iter().map(|&argument| self.resolve(argument));
        if parts.clone().all(|part| !part.is_compound()) {
            for part in parts {
                values.push(combine(part, &[]));
            }
            return combine(root, &values);
        }

        // A walk that takes more steps than this is in shared terms, and remembers their values from then on.
        let mut free_steps = 2 * self.len();
        let mut known: FxHashMap<Cell, T> = FxHashMap::default();

        // A compound term is on the stack twice: to push its arguments, and then to combine their values.
        let mut work: Few<_> = smallvec![(root, false)];
        while let Some((cell, has_arguments)) = work.pop() {
            free_steps = free_steps.saturating_sub(1);
            let arguments = self.arguments(cell);
            if arguments.is_empty() {
                values.push(combine(cell, &[]));
            } else if has_arguments {
                let start = values.len() - arguments.len();
                let value = combine(cell, &values[start..]);
                values.truncate(start);
                if free_steps == 0 {
                    known.insert(cell, value.clone());
                }
                values.push(value);
            } else if let Some(value) = known.get(&cell) {
                values.push(value.clone());
            } else {
                work.push((cell, true));
                work.extend(arguments.iter().rev().map(|&argument| (self.resolve(argument), false)));
            }
        }
        values.swap_remove(0)
    }

    /// Copies the outermost layer of a resolved, bound term. Its arguments are for the caller to set.
    #[inline]
    pub fn copy_layer(&mut self, source: &Store, cell: Cell) -> Cell {
        if cell.is_immediate() {
            return cell;
        }
        match source.functor(cell) {
            Some(functor) => self.compound_skeleton(functor),
            None => self.push_blob(source.blob(cell)),
        }
    }
}

impl Deref for Terms {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl DerefMut for Terms {
    fn deref_mut(&mut self) -> &mut Store {
        &mut self.store
    }
}
