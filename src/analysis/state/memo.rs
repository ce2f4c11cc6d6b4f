//! A memo of bounded size.

use rustc_hash::FxHashMap;
use std::borrow::Borrow;
use std::hash::Hash;

/// The most entries of a memo: as many as a hash table with 2^15 buckets takes.
const MAX_ENTRIES: usize = 7 << 12;

/// The latest results of an operation. When it is full, it starts again.
///
/// An analysis works on one part of a program at a time, and seldom asks again for what it computed long ago. A memo
/// that kept everything would take much memory, and each use of it would miss the processor's caches.
pub struct Memo<K, V>(FxHashMap<K, V>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Eq + Hash, V> Memo<K, V> {
    #[inline]
    pub fn get<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.0.get(key)
    }

    pub fn insert(&mut self, key: K, value: V) {
        if self.0.len() >= MAX_ENTRIES {
            self.0.clear();
        }
        self.0.insert(key, value);
    }

    /// Roughly the memory in use, if each entry owns so many bytes elsewhere.
    pub fn bytes(&self, owned: usize) -> usize {
        self.0.capacity() * size_of::<(K, V)>() + self.0.len() * owned
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_memo_stays_small_and_keeps_the_latest_result() {
        let mut memo = Memo::default();
        for number in 0..10 * MAX_ENTRIES {
            memo.insert(number, number + 1);
            assert_eq!(memo.get(&number), Some(&(number + 1)));
        }
        assert!(memo.bytes(0) <= 2 * MAX_ENTRIES * size_of::<[usize; 2]>());
    }
}
