//! Parts of terms, named by the way to them, so that one can be followed from a goal into a clause and back.

use crate::analysis::report::spelling::tidy;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Cut, Description, Domain, PatternId, Workspace};
use crate::term::{Cell, Functor, Store};
use std::collections::VecDeque;

/// Deeper parts are not followed.
const MAX_PATH: usize = 8;
/// How many subterms are looked at in a search.
const MAX_SEARCH: usize = 1024;

/// The way from a term to a subterm. Each step is a functor, and the position of an argument of it.
pub type Path = Vec<(Functor, usize)>;

/// A subterm of one of some roots, which are the variables of a clause or the arguments of a goal.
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
    while let Some((&(functor, position), rest)) = path.split_first()
        && !terms.resolve(cell).is_var()
    {
        if terms.functor(cell) != Some(functor) {
            return None;
        }
        cell = terms.arguments(cell)[position];
        path = rest;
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
            let Some(functor) = terms.functor(cell) else { continue };
            for (position, &argument) in terms.arguments(cell).iter().enumerate() {
                work.push_back((argument, [path.as_slice(), &[(functor, position)]].concat()));
            }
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

    /// What a pattern says of a place. `None` if none of its terms has such a part.
    pub(super) fn content(&mut self, pattern: PatternId, place: &Place) -> Option<Content> {
        let pattern = &self.patterns[pattern];
        let types = &self.code.program().types;
        let mut space = Workspace::open(&mut self.domain, pattern, &[]);
        let cell = reach(&mut space, pattern.roots()[place.root], &place.path)?;
        let [is_bound, is_ground] =
            [Description::Nonvar, Description::Ground].map(|wanted| space.entails(types, cell, &wanted));
        let part = self.patterns.intern(space.pattern(&[cell], |_| Cut::CLAUSE));
        Some(Content { text: tidy(&self.show(part, 1).descriptions.concat()), is_bound, is_ground })
    }
}

/// Binds a term as far as it must be to have a subterm at `path`, and returns that.
pub fn reach<D: Domain>(space: &mut Workspace<'_, D>, root: Cell, path: &[(Functor, usize)]) -> Option<Cell> {
    path.iter().try_fold(root, |cell, &(functor, position)| {
        let parts: Vec<Cell> = (0..functor.arity).map(|_| space.fresh()).collect();
        let skeleton = space.terms.compound(functor.name, &parts);
        space.unify(cell, skeleton).then(|| parts[position])
    })
}

/// Words for a place among the arguments of a goal.
pub fn argument(place: &Place) -> String {
    format!("{}argument {}", if place.path.is_empty() { "" } else { "a part of " }, place.root + 1)
}
