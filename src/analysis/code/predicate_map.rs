//! A map from predicates, as an array.

use crate::program::PredicateId;
use std::ops::Index;

/// The entries of a page.
const PAGE: usize = 64;

/// A value for some of the predicates. Neighbours in the source are neighbours in memory, as they would not be in a hash
/// table. It has pages, so that an analysis of a small part of a large program pays only for that part.
pub struct PredicateMap<T> {
    pages: Vec<Option<Box<[Option<T>; PAGE]>>>,
}

impl<T> Default for PredicateMap<T> {
    fn default() -> Self {
        Self { pages: Vec::new() }
    }
}

impl<T> PredicateMap<T> {
    #[inline]
    pub fn get(&self, predicate: &PredicateId) -> Option<&T> {
        let number = predicate.0 as usize;
        self.pages.get(number / PAGE)?.as_ref()?[number % PAGE].as_ref()
    }

    pub fn get_mut(&mut self, predicate: &PredicateId) -> Option<&mut T> {
        let number = predicate.0 as usize;
        self.pages.get_mut(number / PAGE)?.as_mut()?[number % PAGE].as_mut()
    }

    pub fn contains_key(&self, predicate: &PredicateId) -> bool {
        self.get(predicate).is_some()
    }

    /// The place for the value of a predicate.
    pub fn slot(&mut self, predicate: PredicateId) -> &mut Option<T> {
        let number = predicate.0 as usize;
        if self.pages.len() <= number / PAGE {
            self.pages.resize_with(number / PAGE + 1, || None);
        }
        let page = self.pages[number / PAGE].get_or_insert_with(|| Box::new([const { None }; PAGE]));
        &mut page[number % PAGE]
    }

    pub fn insert(&mut self, predicate: PredicateId, value: T) {
        *self.slot(predicate) = Some(value);
    }
}

impl<T> Index<&PredicateId> for PredicateMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, predicate: &PredicateId) -> &T {
        self.get(predicate).expect("the predicate has been entered")
    }
}

impl<T> FromIterator<(PredicateId, T)> for PredicateMap<T> {
    fn from_iter<I: IntoIterator<Item = (PredicateId, T)>>(entries: I) -> Self {
        let mut map = Self::default();
        for (predicate, value) in entries {
            map.insert(predicate, value);
        }
        map
    }
}
