//! Case analysis within one step: a goal is tried on several copies of a workspace, and the outcomes are joined.

use super::{Cut, Domain, Patterns, Workspace};
use crate::term::{Atom, Cell};

/// With more principal functors than this, a leaf is not taken apart.
const MAX_FUNCTORS: usize = 16;
/// The same for the arguments of one functor.
const MAX_ARITY: usize = 65;

impl<D: Domain> Workspace<'_, D> {
    /// Keeps the bindings that `attempt` leaves for any of `cases`, and tells whether it has succeeded for one. It must
    /// bind only the variables of `cells`.
    pub fn either<Case>(
        &mut self,
        cells: &[Cell],
        cases: impl IntoIterator<Item = Case>,
        mut attempt: impl FnMut(&mut Self, Case) -> bool,
    ) -> bool {
        let mut cases: Vec<Case> = cases.into_iter().collect();
        if cases.len() <= 1 {
            return cases.pop().is_some_and(|only| attempt(self, only));
        }

        let mut patterns = Patterns::default();
        let mut outcomes = Vec::new();
        for case in cases {
            let outcome = self.trial(|space| attempt(space, case).then(|| space.pattern(cells, |_| Cut::CLAUSE)));
            outcomes.extend(outcome.map(|pattern| patterns.intern(pattern)));
        }
        patterns.join_all(self.domain, outcomes).is_some_and(|joined| self.unify_with(cells, &patterns[joined]))
    }

    /// The keys of which a term certainly has one, if they are known and few.
    pub fn principal_functors(&mut self, term: Cell) -> Option<Vec<Cell>> {
        let keys = self.domain.principal_functors(&self.leaves, self.terms.leaf(term)?)?;
        let is_small = |key: &Cell| key.is_immediate() || key.to_functor().arity <= MAX_ARITY;
        (keys.len() <= MAX_FUNCTORS && keys.iter().all(is_small)).then_some(keys)
    }

    /// The atom or small integer that a term certainly is.
    pub fn constant(&mut self, term: Cell) -> Option<Cell> {
        let term = self.terms.resolve(term);
        let keys = self.principal_functors(term).unwrap_or_else(|| vec![term]);
        keys.first().copied().filter(|key| key.is_immediate() && keys.len() == 1)
    }

    /// The atoms of which a term certainly is one, if they are known and few.
    pub fn atoms(&mut self, term: Cell) -> Option<Vec<Atom>> {
        let keys = self.principal_functors(term).unwrap_or_else(|| vec![self.terms.resolve(term)]);
        keys.into_iter().map(Cell::as_atom).collect()
    }

    /// Like `either`, with a case for each principal functor that `term` may have, where the domain knows those.
    /// `attempt` gets the term, which is still a leaf if it does not.
    pub fn by_functor(&mut self, cells: &[Cell], term: Cell, mut attempt: impl FnMut(&mut Self, Cell) -> bool) -> bool {
        let term = self.terms.resolve(term);
        let Some(keys) = self.principal_functors(term) else { return attempt(self, term) };
        self.either(cells, keys, |space, key| {
            let arity = if key.is_immediate() { 0 } else { key.to_functor().arity };
            let parts: Vec<Cell> = (0..arity).map(|_| space.fresh()).collect();
            let skeleton = space.terms.with_key(key, &parts);
            space.unify(term, skeleton) && attempt(space, skeleton)
        })
    }
}
