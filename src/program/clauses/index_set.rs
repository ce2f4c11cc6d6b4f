//! The indexes of one predicate. Each is built when a call first needs it, by whichever clone of the program makes that
//! call, and then serves all clones that have added no clause to the predicate.
//!
//! A clone that adds a clause gets a set of its own, and remembers the one that it has left as its *ancestor*. An index
//! that it needs later is built there, for all to share, and it adds only its own clauses to a copy.

use super::index::Index;
use super::keys::{Features, members};
use super::store::{ClauseId, ClauseStore};
use crate::cow::CowVec;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use triomphe::Arc;

/// So few candidates are not worth a better index.
pub const FEW: usize = 8;

/// The indexes of fewer clauses are so quick to build that they need no ancestor.
const MANY: usize = 256;

/// The index to use for calls that have certain features.
#[derive(Clone, Copy)]
pub struct Selection {
    /// The features of the calls.
    pub bound: Features,
    /// The position of the index, if any helps.
    pub index: Option<usize>,
    /// It leaves many candidates.
    pub is_poor: bool,
    /// The number of clauses beyond which the choice is made again.
    pub valid_up_to: usize,
}

/// A list of indexes that can be read while another thread appends to it.
#[derive(Default)]
struct Link(OnceLock<Box<(Index, Link)>>);

/// The indexes of a list of clauses, and of all lists that differ from it only in what has been erased.
#[derive(Default)]
pub struct IndexSet {
    /// Running calls refer to an index by its position, so none is ever removed.
    first: Link,
    /// Whoever builds an index holds this lock, so that none is built twice.
    selections: Mutex<Vec<Selection>>,
    ancestor: Option<Box<Ancestor>>,
}

/// An earlier state of a list, which other clones may still be in.
#[derive(Clone)]
struct Ancestor {
    clauses: ClauseStore,
    /// It has no ancestor itself.
    indexes: Arc<IndexSet>,
    /// The clauses that have been added since, oldest first.
    added: CowVec<ClauseId>,
}

impl Ancestor {
    /// One of its indexes, brought up to date with `clauses`.
    fn inherit(&self, index: &Index, clauses: &ClauseStore) -> Index {
        let mut index = index.clone();
        for id in (0..self.added.len()).map(|position| self.added[position]) {
            index.add(id, clauses, clauses.is_prepended(id));
        }
        index
    }
}

/// What may be done while the set is shared.
impl IndexSet {
    #[inline(always)]
    pub fn get(&self, position: usize) -> &Index {
        self.iter().nth(position).expect("the index has been selected")
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = &Index> {
        let mut link = &self.first;
        std::iter::from_fn(move || {
            let (index, next) = &**link.0.get()?;
            link = next;
            Some(index)
        })
    }

    /// The position of the index on these features, which is made if there is none. The caller must hold the lock, or
    /// be the only owner.
    fn position(&self, features: Features, make: impl FnOnce() -> Index) -> usize {
        let mut link = &self.first;
        let mut position = 0;
        while let Some((index, next)) = link.0.get().map(|node| &**node) {
            if index.features == features {
                return position;
            }
            link = next;
            position += 1;
        }
        link.0.get_or_init(|| Box::new((make(), Link::default())));
        position
    }

    /// A panic in another clone leaves the selections as they were.
    fn lock(&self) -> MutexGuard<'_, Vec<Selection>> {
        self.selections.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The best index for calls with these features, which is built if need be.
    pub fn select(&self, bound: Features, clauses: &ClauseStore) -> Selection {
        let mut selections = self.lock();
        let is_valid = |selection: &Selection| selection.bound == bound && clauses.len() <= selection.valid_up_to;
        if let Some(selection) = selections.iter().copied().find(is_valid) {
            return selection;
        }

        let inherited = self.ancestor.as_ref().map(|ancestor| {
            let selection = ancestor.indexes.select(bound, &ancestor.clauses);
            self.inherit(selection, ancestor, clauses)
        });
        let selection = inherited.filter(is_valid).unwrap_or_else(|| self.select_anew(bound, clauses));
        selections.retain(|other| other.bound != bound);
        selections.push(selection);
        selection
    }

    /// Takes over a selection of the ancestor, with its index.
    fn inherit(&self, selection: Selection, ancestor: &Ancestor, clauses: &ClauseStore) -> Selection {
        let theirs = selection.index.map(|position| ancestor.indexes.get(position));
        let index = theirs.map(|index| self.position(index.features, || ancestor.inherit(index, clauses)));
        Selection { index, ..selection }
    }

    fn select_anew(&self, bound: Features, clauses: &ClauseStore) -> Selection {
        let mut trials: Vec<Index> = Vec::new();
        let mut cost_of = |features: Features| {
            if let Some(index) = self.iter().find(|index| index.features == features) {
                return index.cost(clauses);
            }
            let trial = Index::build(features, clauses);
            let cost = trial.cost(clauses);
            trials.push(trial);
            cost
        };

        // Try an index on each feature until one is good, and then one on the best two together.
        let mut costs: Vec<(usize, Features)> = Vec::new();
        for feature in members(bound) {
            costs.push((cost_of(1 << feature), 1 << feature));
            costs.sort_unstable();
            if costs[0].0 <= FEW {
                break;
            }
        }
        if let [(cost, best), (_, second), ..] = costs[..]
            && cost > FEW
        {
            costs.push((cost_of(best | second) * 2, best | second));
        }

        // Of the indexes that were built to be tried, keep only the best.
        let is_poor = costs.iter().all(|&(cost, _)| cost > FEW);
        let best = costs.into_iter().min().filter(|&(cost, _)| cost < clauses.len());
        let index = best.map(|(_, features)| {
            let is_best = |trial: &Index| trial.features == features;
            self.position(features, || trials.into_iter().find(is_best).expect("the index has been tried"))
        });
        Selection { bound, index, is_poor, valid_up_to: clauses.len() * 4 }
    }

    /// A set for a list that is about to differ from the others that share `shared`. Its indexes keep their positions.
    pub fn diverging_from(shared: &Arc<Self>, clauses: &ClauseStore) -> Self {
        // Without the lock, a write need not wait for another clone to finish an index. The selections are read first,
        // so that their indexes are among those that are copied.
        let selections = shared.selections.try_lock().map(|selections| selections.clone()).unwrap_or_default();
        let ancestor = shared.ancestor.clone().or_else(|| {
            let ancestor = || Ancestor { clauses: clauses.clone(), indexes: shared.clone(), added: CowVec::default() };
            (clauses.len() >= MANY).then(|| Box::new(ancestor()))
        });
        let own = Self { first: Link::default(), selections: Mutex::new(selections), ancestor };
        for index in shared.iter() {
            own.position(index.features, || index.clone());
        }
        own
    }
}

/// What only a sole owner may do.
impl IndexSet {
    #[inline(always)]
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Index> {
        let mut link = Some(&mut self.first);
        std::iter::from_fn(move || {
            let (index, next) = &mut **link.take()?.0.get_mut()?;
            link = Some(next);
            Some(index)
        })
    }

    /// Takes in a clause that has just been added.
    #[inline]
    pub fn add(&mut self, id: ClauseId, clauses: &ClauseStore, at_front: bool) {
        for index in self.iter_mut() {
            index.add(id, clauses, at_front);
        }
        if let Some(ancestor) = &mut self.ancestor {
            ancestor.added.set(ancestor.added.len(), id);
            self.release_ancestor(clauses);
        }
    }

    /// Lets go of the ancestor once nobody else has it, or it is far behind. Its indexes are not lost.
    #[cold]
    fn release_ancestor(&mut self, clauses: &ClauseStore) {
        let is_useless = |ancestor: &mut Box<Ancestor>| {
            ancestor.indexes.is_unique() || ancestor.added.len() > ancestor.clauses.len() / 2
        };
        let Some(ancestor) = self.ancestor.take_if(is_useless) else { return };

        let theirs = ancestor.indexes.lock().clone();
        let mut selections = self.lock();
        for selection in theirs {
            if selections.iter().all(|own| own.bound != selection.bound) {
                selections.push(self.inherit(selection, &ancestor, clauses));
            }
        }
    }

    /// See `Program::merge_changes`.
    pub fn merge(&mut self, clauses: &ClauseStore) {
        self.release_ancestor(clauses);
        for index in self.iter_mut() {
            index.merge();
        }
    }

    /// Follows a sweep, after which the ids of freed clauses will be used again.
    pub fn rebuild(&mut self, clauses: &ClauseStore) {
        self.ancestor = None;
        let ids = if self.first.0.get().is_none() { Vec::new() } else { clauses.retained() };
        for index in self.iter_mut() {
            index.rebuild(&ids, clauses);
        }
    }
}
