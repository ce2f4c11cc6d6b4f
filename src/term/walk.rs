//! Walks over the parts of a term.

use super::{Cell, Store, Tag};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::Hash;
use std::ops::Range;

/// Ends a walk over cyclic terms, and keeps one over shared terms linear.
///
/// A walk over a tree passes fewer cells than its store holds, so nothing is remembered until it has.
pub struct CycleGuard<Key> {
    free_cells: usize,
    seen: FxHashSet<Key>,
}

impl<Key: Hash + Eq> CycleGuard<Key> {
    #[inline]
    pub fn new(store: &Store) -> Self {
        Self { free_cells: store.len(), seen: FxHashSet::default() }
    }

    /// Whether to walk the `cells` arguments of the compound term, or pair of them, that `key` stands for.
    #[inline]
    pub fn enter(&mut self, key: Key, cells: usize) -> bool {
        self.free_cells = self.free_cells.saturating_sub(cells);
        self.free_cells > 0 || self.seen.insert(key)
    }
}

/// A map that allocates nothing for the few variables that most terms have.
pub(super) struct CellMap {
    few: [(Cell, Cell); 8],
    count: usize,
    many: FxHashMap<Cell, Cell>,
}

impl CellMap {
    #[inline]
    pub(super) fn new() -> Self {
        Self { few: [(Cell::from_bits(0), Cell::from_bits(0)); 8], count: 0, many: FxHashMap::default() }
    }

    #[inline]
    pub(super) fn get_or_insert(&mut self, key: Cell, make: impl FnOnce() -> Cell) -> Cell {
        if let Some(&(_, value)) = self.few[..self.count].iter().find(|pair| pair.0 == key) {
            return value;
        }
        let Some(free) = self.few.get_mut(self.count) else { return *self.many.entry(key).or_insert_with(make) };
        *free = (key, make());
        self.count += 1;
        free.1
    }
}

impl Store {
    /// The resolved subterms, depth first from the left. A subterm that is shared may come only once.
    pub fn subterms(&self, root: Cell) -> impl Iterator<Item = Cell> + '_ {
        let mut guard = CycleGuard::new(self);
        let mut first = Some(root);
        let mut siblings = 0..0;
        let mut outer = Vec::new();
        std::iter::from_fn(move || {
            if first.is_none() && Range::is_empty(&siblings) {
                siblings = outer.pop()?;
            }
            let cell = self.resolve(first.take().or_else(|| siblings.next().map(|slot| self.get(slot)))?);

            let slots = self.slots(cell);
            if !slots.is_empty() && guard.enter(cell, slots.len()) {
                let rest = std::mem::replace(&mut siblings, slots);
                if !rest.is_empty() {
                    outer.push(rest);
                }
            }
            Some(cell)
        })
    }

    /// The distinct variables, in order of first occurrence.
    pub fn variables(&self, root: Cell) -> Vec<Cell> {
        let mut seen = CellMap::new();
        let mut variables = Vec::new();
        self.any_variable(root, |variable| {
            seen.get_or_insert(variable, || {
                variables.push(variable);
                variable
            });
            false
        });
        variables
    }

    pub fn is_ground(&self, root: Cell) -> bool {
        !self.any_variable(root, |_| true)
    }

    /// Whether one of the variables among the [`subterms`](Self::subterms) passes a test. It is quicker than that walk.
    #[inline(always)]
    fn any_variable(&self, root: Cell, mut passes: impl FnMut(Cell) -> bool) -> bool {
        let mut guard = CycleGuard::new(self);
        let mut siblings = std::slice::from_ref(&root);
        let mut outer: SmallVec<[&[Cell]; 8]> = SmallVec::new();
        loop {
            while let [first, rest @ ..] = siblings {
                let cell = self.resolve(*first);
                siblings = rest;
                if cell.is_compound() && guard.enter(cell, self.slots(cell).len()) {
                    if !rest.is_empty() {
                        outer.push(rest);
                    }
                    siblings = &self.cells()[self.slots(cell)];
                } else if cell.is_var() && passes(cell) {
                    return true;
                }
            }
            let Some(rest) = outer.pop() else { return false };
            siblings = rest;
        }
    }

    pub fn is_cyclic(&self, root: Cell) -> bool {
        self.find_cycle_by_brent(root).unwrap_or_else(|| self.has_cycle(root))
    }

    /// A depth-first search for a cycle. It is linear however much the term shares, but remembers every subterm.
    fn has_cycle(&self, root: Cell) -> bool {
        let mut on_path: FxHashMap<Cell, bool> = FxHashMap::default();
        let mut work = vec![(self.resolve(root), false)];
        while let Some((cell, leaving)) = work.pop() {
            match on_path.get(&cell) {
                _ if leaving => _ = on_path.insert(cell, false),
                Some(true) => return true,
                Some(false) => {}
                None => {
                    on_path.insert(cell, true);
                    work.push((cell, true));
                    let arguments = self.arguments(cell).iter().map(|&argument| self.resolve(argument));
                    work.extend(arguments.filter(|argument| argument.is_compound()).map(|argument| (argument, false)));
                }
            }
        }
        false
    }

    /// Looks for a cycle by Brent's method along each path. It gives up on a term that, written out, is larger than this
    /// store.
    fn find_cycle_by_brent(&self, root: Cell) -> Option<bool> {
        let mut free_cells = self.len();
        let mut next = Some((self.resolve(root), 1_usize));
        let mut rest = Vec::new();
        // One term on the present path. It is replaced each time the depth doubles, and when the walk leaves it.
        let mut ancestor = Cell::NIL;
        let mut ancestor_depth = 1;

        while let Some((cell, depth)) = next.take().or_else(|| rest.pop()) {
            if depth > ancestor_depth && cell == ancestor {
                return Some(true);
            }
            if depth <= ancestor_depth || depth.is_power_of_two() {
                ancestor = cell;
                ancestor_depth = depth;
            }

            let arguments = &self.cells()[self.slots(cell)];
            free_cells = free_cells.checked_sub(arguments.len())?;
            for inner in arguments.iter().rev().map(|&inner| self.resolve(inner)).filter(|inner| inner.is_compound()) {
                if let Some(later) = next.replace((inner, depth + 1)) {
                    rest.push(later);
                }
            }
        }
        Some(false)
    }

    /// The number of list cells at the start of a term, and what follows them: another list cell if they form a cycle.
    pub fn skip_list(&self, list: Cell) -> (usize, Cell) {
        let mut length = 0;
        let mut rest = self.resolve(list);
        while rest.tag() == Tag::List && length <= self.len() {
            length += 1;
            rest = self.resolve(self.get(rest.address() + 1));
        }
        (length, rest)
    }

    /// The resolved elements at the start of a list. It ends on a cyclic list too.
    pub fn elements(&self, list: Cell) -> impl Iterator<Item = Cell> + '_ {
        let mut rest = self.resolve(list);
        let next = move || {
            let pair = (rest.tag() == Tag::List).then(|| rest.address())?;
            rest = self.resolve(self.get(pair + 1));
            Some(self.resolve(self.get(pair)))
        };
        std::iter::from_fn(next).take(self.len())
    }
}
