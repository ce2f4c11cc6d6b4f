//! A hash map that is one table for as long as it is not written while shared.

use hashbrown::HashTable;
use triomphe::Arc;

/// What a map can be keyed by.
pub trait Key: Copy + Eq {
    /// The table takes a position from the low bits of this, and a tag from the high ones.
    fn table_hash(&self) -> u64;
}

/// The parts of a delta. A write to a shared delta copies only one of them.
const SHARDS: usize = 256;

/// Entries that hide those of the base. One without a value says that its key has been removed.
type Shard<K, V> = HashTable<(K, Option<V>)>;

/// What has been written to a map while its base was shared.
struct Delta<K, V> {
    shards: [Option<Arc<Shard<K, V>>>; SHARDS],
    /// Of the whole map.
    len: usize,
    /// How many entries this owner has made. A clone starts at 0, so that it never pays for its parent's writes.
    own_entry_count: usize,
}

impl<K, V> Clone for Delta<K, V> {
    fn clone(&self) -> Self {
        Self { shards: self.shards.clone(), len: self.len, own_entry_count: 0 }
    }
}

/// A hash map whose clones share all entries but those that they have written.
#[derive(Clone)]
pub struct CowMap<K, V> {
    base: Arc<HashTable<(K, V)>>,
    delta: Option<Arc<Delta<K, V>>>,
}

impl<K, V> Default for CowMap<K, V> {
    fn default() -> Self {
        Self { base: Arc::default(), delta: None }
    }
}

/// The hash is mixed again, since the tables use both of its ends.
#[inline(always)]
fn shard_of(hash: u64) -> usize {
    (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % SHARDS
}

/// Reading.
impl<K: Key, V: Clone> CowMap<K, V> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { base: Arc::new(HashTable::with_capacity(capacity)), delta: None }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.delta.as_ref().map_or(self.base.len(), |delta| delta.len)
    }

    #[inline(always)]
    pub fn get(&self, key: &K) -> Option<&V> {
        self.find(key.table_hash(), |other| other == key).map(|(_, value)| value)
    }

    #[inline]
    pub fn contains_key(&self, key: &K) -> bool {
        self.get(key).is_some()
    }

    /// An entry whose key has this hash, and passes a test.
    #[inline(always)]
    pub fn find(&self, hash: u64, is_wanted: impl Fn(&K) -> bool) -> Option<(&K, &V)> {
        match &self.delta {
            None => self.find_in_base(hash, is_wanted),
            Some(delta) => self.find_through(delta, hash, is_wanted),
        }
    }

    #[inline(always)]
    fn find_in_base(&self, hash: u64, is_wanted: impl Fn(&K) -> bool) -> Option<(&K, &V)> {
        self.base.find(hash, |(key, _)| is_wanted(key)).map(|(key, value)| (key, value))
    }

    #[cold]
    #[inline(never)]
    fn find_through<'a>(
        &'a self,
        delta: &'a Delta<K, V>,
        hash: u64,
        is_wanted: impl Fn(&K) -> bool,
    ) -> Option<(&'a K, &'a V)> {
        let Some(shard) = &delta.shards[shard_of(hash)] else { return self.find_in_base(hash, is_wanted) };
        if let Some((key, Some(value))) = shard.find(hash, |(key, value)| value.is_some() && is_wanted(key)) {
            return Some((key, value));
        }
        let is_hidden = |key: &K| shard.find(hash, |(other, _)| other == key).is_some();
        self.find_in_base(hash, |key| !is_hidden(key) && is_wanted(key))
    }
}

/// Writing.
impl<K: Key, V: Clone> CowMap<K, V> {
    /// Changes the value of a key, which is first given the default if it has none.
    #[inline(always)]
    pub fn update<R>(&mut self, key: K, change: impl FnOnce(&mut V) -> R) -> R
    where
        V: Default,
    {
        match self.unshared() {
            Some(table) => change(or_insert_with(table, key, V::default)),
            None => change(self.get_or_insert_with(key, V::default)),
        }
    }

    /// Adds a key that is not there.
    #[inline(always)]
    pub fn insert_new(&mut self, key: K, value: V) {
        match self.unshared() {
            Some(table) => _ = table.insert_unique(key.table_hash(), (key, value), |(key, _)| key.table_hash()),
            None => _ = self.get_or_insert_with(key, || value),
        }
    }

    pub fn insert(&mut self, key: K, value: V) {
        match self.get_mut(&key) {
            Some(old) => *old = value,
            None => self.insert_new(key, value),
        }
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.contains_key(key).then(|| self.get_or_insert_with(*key, || unreachable!("the key is there")))
    }

    #[inline(never)]
    pub fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &mut V {
        self.prepare_write();
        match &mut self.delta {
            None => or_insert_with(Arc::make_mut(&mut self.base), key, make),
            Some(delta) => {
                let (value, len) = Arc::make_mut(delta).entry(&self.base, key);
                *len += usize::from(value.is_none());
                value.get_or_insert_with(make)
            }
        }
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        self.get(key)?;
        self.prepare_write();
        match &mut self.delta {
            None => remove(Arc::make_mut(&mut self.base), key),
            Some(delta) => Arc::make_mut(delta).remove(&self.base, key),
        }
    }

    /// Removes the entries whose keys fail a test, which is made once for each.
    pub fn retain(&mut self, mut stays: impl FnMut(&K) -> bool) {
        if let Some(table) = self.unshared() {
            return table.retain(|(key, _)| stays(key));
        }

        let shards = self.delta.as_ref().map_or(&[][..], |delta| &delta.shards);
        let is_hidden = |key: &K| {
            let hash = key.table_hash();
            let shard = shards.get(shard_of(hash)).and_then(Option::as_ref);
            shard.is_some_and(|shard| shard.find(hash, |(other, _)| other == key).is_some())
        };
        let of_base = self.base.iter().map(|(key, _)| *key).filter(|key| !is_hidden(key));
        let written = shards.iter().flatten().flat_map(|shard| shard.iter());
        let of_delta = written.filter(|(_, value)| value.is_some()).map(|(key, _)| *key);
        let doomed: Vec<K> = of_base.chain(of_delta).filter(|key| !stays(key)).collect();
        for key in &doomed {
            self.remove(key);
        }
    }

    /// Removes all entries, and keeps room for at most `capacity`.
    pub fn clear(&mut self, capacity: usize) {
        match self.unshared() {
            Some(table) => {
                table.clear();
                table.shrink_to(capacity, |(key, _)| key.table_hash());
            }
            None => *self = Self::with_capacity(capacity.min(self.len())),
        }
    }

    /// Makes it one table again, which is quicker to read, if nothing is shared any more.
    pub fn merge(&mut self) {
        if self.base.is_unique() && self.delta.as_ref().is_some_and(Arc::is_unique) {
            self.prepare_write();
        }
    }

    /// The one table, if it has no other owner.
    #[inline(always)]
    fn unshared(&mut self) -> Option<&mut HashTable<(K, V)>> {
        if self.delta.is_none() { Arc::get_mut(&mut self.base) } else { None }
    }

    /// Leaves either one table with no other owner, or a delta.
    fn prepare_write(&mut self) {
        let own_entry_count = self.delta.as_mut().map_or(0, |delta| Arc::make_mut(delta).own_entry_count);
        if !self.base.is_unique() && 2 * (own_entry_count + 1) < self.len() {
            let len = self.base.len();
            self.delta
                .get_or_insert_with(|| Arc::new(Delta { shards: [const { None }; SHARDS], len, own_entry_count: 0 }));
            return;
        }

        let table = Arc::make_mut(&mut self.base);
        let Some(delta) = self.delta.take() else { return };
        for (key, value) in Arc::unwrap_or_clone(delta).shards.into_iter().flatten().flat_map(Arc::unwrap_or_clone) {
            remove(table, &key);
            if let Some(value) = value {
                or_insert_with(table, key, || value);
            }
        }
    }
}

impl<K: Key, V: Clone> Delta<K, V> {
    /// The value of a key, which is copied from the base if need be, and the length to keep up to date with it.
    fn entry(&mut self, base: &HashTable<(K, V)>, key: K) -> (&mut Option<V>, &mut usize) {
        let hash = key.table_hash();
        let shard = Arc::make_mut(self.shards[shard_of(hash)].get_or_insert_default());
        let value = or_insert_with(shard, key, || {
            self.own_entry_count += 1;
            base.find(hash, |(other, _)| *other == key).map(|(_, value)| value.clone())
        });
        (value, &mut self.len)
    }

    /// Removes a key that is there. It stays behind only if it has an entry of the base to hide.
    fn remove(&mut self, base: &HashTable<(K, V)>, key: &K) -> Option<V> {
        self.len -= 1;
        let hash = key.table_hash();
        if base.find(hash, |(other, _)| other == key).is_some() {
            return self.entry(base, *key).0.take();
        }
        self.own_entry_count = self.own_entry_count.saturating_sub(1);
        remove(Arc::make_mut(self.shards[shard_of(hash)].as_mut()?), key)?
    }
}

#[inline(always)]
fn or_insert_with<K: Key, V>(table: &mut HashTable<(K, V)>, key: K, make: impl FnOnce() -> V) -> &mut V {
    let entry = table.entry(key.table_hash(), |(other, _)| *other == key, |(other, _)| other.table_hash());
    &mut entry.or_insert_with(|| (key, make())).into_mut().1
}

fn remove<K: Key, V>(table: &mut HashTable<(K, V)>, key: &K) -> Option<V> {
    let entry = table.find_entry(key.table_hash(), |(other, _)| other == key).ok()?;
    let ((_, value), _) = entry.remove();
    Some(value)
}
