//! Parts of terms, named by the way to them, so that one can be followed from a goal into a clause and back.

use crate::analysis::solver::Solver;
use crate::analysis::state::{Cut, Description, Domain, PatternId, Workspace};
use crate::term::{Cell, Functor, Store};
use std::collections::VecDeque;

/// Deeper parts are not followed.
const MAX_PATH: usize = 8;
/// How many subterms are looked at in a search.
const MAX_SEARCH: usize = 1024;

/// Each step is a functor and an argument of it.
pub type Path = Vec<(Functor, usize)>;

/// A part of a variable of a clause, or of an argument.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub root: usize,
    pub path: Path,
}

impl Place {
    pub fn whole(root: usize) -> Self {
        Self { root, path: Vec::new() }
    }
}

/// What is known of a place.
pub struct Content {
    pub text: String,
    pub is_bound: bool,
    pub is_ground: bool,
}

/// Goes down a path as far as a term has structure, and returns what is left of the path. `None` if the term differs.
fn descend<'a>(
    terms: &Store,
    mut cell: Cell,
    mut path: &'a [(Functor, usize)],
) -> Option<(Cell, &'a [(Functor, usize)])> {
    while let Some((&(functor, position), rest)) = path.split_first().filter(|_| !terms.resolve(cell).is_var()) {
        terms.functor(cell).filter(|&found| found == functor)?;
        (cell, path) = (terms.arguments(cell)[position], rest);
    }
    Some((terms.resolve(cell), path))
}

/// The variables of a clause that make up a part of one of its terms.
pub fn variables_at(terms: &Store, cell: Cell, path: &[(Functor, usize)]) -> Vec<Place> {
    let Some((part, rest)) = descend(terms, cell, path) else { return Vec::new() };
    terms.variables(part).into_iter().map(|variable| Place { root: variable.address(), path: rest.to_vec() }).collect()
}

/// For each of `roots` that has `variable`, the place of its part `below`.
pub fn occurrences(terms: &Store, roots: &[Cell], variable: Cell, below: &[(Functor, usize)]) -> Vec<Place> {
    let find = |root: Cell| {
        let mut work = VecDeque::from([(root, Path::new())]);
        for _ in 0..MAX_SEARCH {
            let (cell, path) = work.pop_front()?;
            if terms.resolve(cell) == variable {
                return Some([&path, below].concat()).filter(|path| path.len() <= MAX_PATH);
            }
            let steps = terms.functor(cell).into_iter().flat_map(|functor| (0..).map(move |at| (functor, at)));
            work.extend(
                terms.arguments(cell).iter().zip(steps).map(|(&part, step)| (part, [&path[..], &[step]].concat())),
            );
        }
        None
    };
    roots.iter().enumerate().filter_map(|(root, &cell)| Some(Place { root, path: find(cell)? })).collect()
}

impl<D: Domain> Solver<'_, D> {
    /// The places of a pattern that certainly hold the same term as this one, which is first among them.
    pub(super) fn aliases(&self, pattern: PatternId, place: &Place) -> Vec<Place> {
        let pattern = &self.patterns[pattern];
        let leaf = descend(&pattern.terms, pattern.roots()[place.root], &place.path).filter(|(cell, _)| cell.is_var());
        let others = leaf.map(|(leaf, rest)| occurrences(&pattern.terms, pattern.roots(), leaf, rest));
        std::iter::once(place.clone()).chain(others.into_iter().flatten().filter(|other| other != place)).collect()
    }

    /// `None` if no term of the pattern has such a part.
    pub(super) fn content(&mut self, pattern: PatternId, place: &Place) -> Option<Content> {
        let (pattern, types) = (&self.patterns[pattern], &self.code.program().types);
        let mut space = Workspace::open(&mut self.domain, pattern, &[]);
        let cell = reach(&mut space, pattern.roots()[place.root], &place.path)?;
        let [is_bound, is_ground] =
            [Description::Nonvar, Description::Ground].map(|wanted| space.entails(types, cell, &wanted));
        let part = self.patterns.intern(space.pattern(&[cell], |_| Cut::CLAUSE));
        Some(Content { text: self.show(part, 1).descriptions.concat(), is_bound, is_ground })
    }
}

/// Makes a term have a part, and returns that.
pub fn reach<D: Domain>(space: &mut Workspace<'_, D>, root: Cell, path: &[(Functor, usize)]) -> Option<Cell> {
    path.iter().try_fold(root, |cell, &(functor, position)| {
        let parts: Vec<Cell> = (0..functor.arity).map(|_| space.fresh()).collect();
        let skeleton = space.terms.compound(functor.name, &parts);
        space.unify(cell, skeleton).then(|| parts[position])
    })
}
