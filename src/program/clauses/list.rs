//! The clauses of a predicate together with their indexes, which are kept in step.

use super::index::Index;
use super::index_set::{IndexSet, Selection};
use super::keys::Features;
use super::store::{ClauseId, ClauseStore};
use super::{Clause, Generation};
use crate::term::Cell;
use std::ops::Deref;
use triomphe::Arc;

/// The clauses of one predicate, in order, and their indexes. It is read as a [`ClauseStore`].
///
/// A clone shares both, and a change to either list copies only the pages that it touches.
#[derive(Clone, Default)]
pub struct ClauseList {
    store: ClauseStore,
    /// `None` until it gets a clause.
    indexes: Option<Arc<IndexSet>>,
}

impl Deref for ClauseList {
    type Target = ClauseStore;

    #[inline(always)]
    fn deref(&self) -> &ClauseStore {
        &self.store
    }
}

impl ClauseList {
    /// Only this many leading arguments have keys.
    pub const KEYED_ARGUMENTS: usize = ClauseStore::KEYED_ARGUMENTS;

    /// The key of a variable.
    pub const ANY_KEY: Cell = ClauseStore::ANY_KEY;

    /// The best index for calls with these features, which is built if need be. The list must have a clause.
    pub fn select_index(&self, bound: Features) -> Selection {
        self.index_set().select(bound, &self.store)
    }

    /// The index at a position that `select_index` has given.
    #[inline(always)]
    pub fn index_at(&self, position: usize) -> &Index {
        self.index_set().get(position)
    }

    #[inline(always)]
    fn index_set(&self) -> &IndexSet {
        self.indexes.as_ref().expect("the list has had a clause")
    }

    /// Makes the chains of an index begin at the starts that a lookup of `hash` has just found.
    #[cold]
    pub fn trim_index(&mut self, position: usize, hash: u32, starts: [ClauseId; 2]) {
        if let Some(index) = unshared(&mut self.indexes, &self.store).iter_mut().nth(position) {
            index.trim(hash, starts);
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, clause: Clause, born: Generation, is_prepended: bool) -> ClauseId {
        let indexes = unshared(&mut self.indexes, &self.store);
        let id = self.store.insert(clause, born, is_prepended);
        indexes.add(id, &self.store, is_prepended);
        id
    }

    /// Adds a fact that the list [`packs`](ClauseStore::packs).
    #[inline]
    pub(super) fn insert_packed(&mut self, arguments: &[Cell], born: Generation, is_prepended: bool) -> ClauseId {
        let indexes = unshared(&mut self.indexes, &self.store);
        let id = self.store.insert_packed(arguments, None, born, is_prepended);
        indexes.add(id, &self.store, is_prepended);
        id
    }

    /// The clause stays in the indexes until it is swept.
    #[inline]
    pub(super) fn erase(&mut self, id: ClauseId, died: Generation) {
        self.store.erase(id, died);
    }

    /// See `Program::merge_changes`. The indexes come first, since their ancestor shares the store.
    pub fn merge(&mut self) {
        if let Some(indexes) = self.indexes.as_mut().and_then(Arc::get_mut) {
            indexes.merge(&self.store);
        }
        self.store.merge();
    }

    /// See `Program::sweep`. Returns the freed clauses, and their bytes.
    pub(super) fn sweep(&mut self, running: &[Generation], first_rank: i64) -> (Vec<ClauseId>, usize) {
        let freed = self.store.sweep(running, first_rank);
        unshared(&mut self.indexes, &self.store).rebuild(&self.store);
        freed
    }
}

/// The indexes of `store`, which it is made the only owner of.
#[inline(always)]
fn unshared<'a>(indexes: &'a mut Option<Arc<IndexSet>>, store: &ClauseStore) -> &'a mut IndexSet {
    let indexes = indexes.get_or_insert_default();
    if !indexes.is_unique() {
        diverge(indexes, store);
    }
    Arc::get_mut(indexes).expect("the indexes have one owner")
}

#[cold]
#[inline(never)]
fn diverge(indexes: &mut Arc<IndexSet>, store: &ClauseStore) {
    *indexes = Arc::new(IndexSet::diverging_from(indexes, store));
}
