//! A map from keys of a fixed width to sets: the body of an index.

use super::id_set::IdSet;
use super::values::Id;
use crate::resolution::RowIndex;

/// The keys of one column are found by their numbers, in pages of so many.
const PAGE: usize = 256;

const NONE: u32 = u32::MAX;

/// A key of so few columns lies beside its set, which saves a cache miss.
const SHORT: usize = 2;

struct Group {
    set: IdSet,
    short_key: [Id; SHORT],
}

/// Keys, each with a set. A *group* is the position of a key, in the order in which they came.
///
/// A key is given as a function from the position of a column to its value, so that nobody has to copy it first.
#[derive(Default)]
pub struct Groups {
    width: usize,
    groups: Vec<Group>,
    /// The keys that are not short, end to end.
    long_keys: Vec<Id>,
    /// What the sets own.
    set_bytes: usize,
    /// For keys of one column: where each page starts in `pages`, and the groups.
    page_starts: Vec<u32>,
    pages: Vec<u32>,
    /// For wider keys.
    by_hash: RowIndex,
}

#[inline(always)]
fn hash(width: usize, key: impl Fn(usize) -> Id) -> u32 {
    let mix = |hash: u64, nth| (hash.rotate_left(32) ^ u64::from(key(nth))).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((0..width).fold(0, mix) >> 32) as u32
}

impl Groups {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.groups.len()
    }

    #[inline(always)]
    pub fn key(&self, group: usize) -> &[Id] {
        match self.width {
            ..=SHORT => &self.groups[group].short_key[..self.width],
            _ => &self.long_keys[group * self.width..][..self.width],
        }
    }

    #[inline(always)]
    pub fn set(&self, group: usize) -> &IdSet {
        &self.groups[group].set
    }

    /// Adds a member to the set of a group, and tells whether it is new.
    #[inline(always)]
    pub fn insert(&mut self, group: usize, member: Id) -> bool {
        self.groups[group].set.insert(member, &mut self.set_bytes)
    }

    /// Adds the members of `other` to the set of a group, and makes `added` the list of those that are new.
    #[inline(always)]
    pub fn absorb(&mut self, group: usize, other: &IdSet, added: &mut Vec<Id>) {
        self.groups[group].set.absorb(other, added, &mut self.set_bytes);
    }

    /// Like `absorb`, with the set of another group.
    #[inline(always)]
    pub fn absorb_own(&mut self, group: usize, other: usize, added: &mut Vec<Id>) {
        match self.groups.get_disjoint_mut([group, other]) {
            Ok([group, other]) => group.set.absorb(&other.set, added, &mut self.set_bytes),
            Err(_) => added.clear(),
        }
    }

    #[inline(always)]
    fn has_key(&self, group: usize, key: impl Fn(usize) -> Id) -> bool {
        self.key(group).iter().enumerate().all(|(nth, &id)| id == key(nth))
    }

    #[inline(always)]
    pub fn find(&self, key: impl Fn(usize) -> Id) -> Option<usize> {
        match self.width {
            1 => {
                let id = key(0) as usize;
                let start = *self.page_starts.get(id / PAGE)?;
                self.pages.get(start as usize + id % PAGE).filter(|&&group| group != NONE).map(|&group| group as usize)
            }
            0 => (!self.groups.is_empty()).then_some(0),
            SHORT => {
                let key = [key(0), key(1)];
                self.by_hash.search(hash(SHORT, |nth| key[nth]), |group| self.groups[group].short_key == key).row()
            }
            _ => self.by_hash.search(hash(self.width, &key), |group| self.has_key(group, &key)).row(),
        }
    }

    /// The group of a key. If it is new, its set is empty, and the caller must add a member.
    #[inline(always)]
    pub fn find_or_add(&mut self, key: impl Fn(usize) -> Id) -> usize {
        self.find(&key).unwrap_or_else(|| self.add(&key))
    }

    #[inline(never)]
    fn add(&mut self, key: impl Fn(usize) -> Id) -> usize {
        let group = self.groups.len();
        let short_key = std::array::from_fn(|nth| if nth < self.width { key(nth) } else { 0 });
        self.groups.push(Group { set: IdSet::default(), short_key });
        if self.width > SHORT {
            self.long_keys.extend((0..self.width).map(&key));
        }
        match self.width {
            0 => {}
            1 => *self.entry(key(0) as usize) = group as u32,
            _ => self.by_hash.put(self.by_hash.search(hash(self.width, &key), |_| false), group),
        }
        group
    }

    /// The place for the group of a key of one column.
    fn entry(&mut self, id: usize) -> &mut u32 {
        if self.page_starts.len() <= id / PAGE {
            self.page_starts.resize(id / PAGE + 1, NONE);
        }
        if self.page_starts[id / PAGE] == NONE {
            self.page_starts[id / PAGE] = self.pages.len() as u32;
            self.pages.resize(self.pages.len() + PAGE, NONE);
        }
        &mut self.pages[self.page_starts[id / PAGE] as usize + id % PAGE]
    }

    /// Empties it for keys of another width, in a time that depends only on what it holds.
    pub fn reset(&mut self, width: usize) {
        match self.width {
            1 => {
                for group in 0..self.groups.len() {
                    *self.entry(self.groups[group].short_key[0] as usize) = NONE;
                }
            }
            _ => self.by_hash = RowIndex::default(),
        }
        self.width = width;
        self.groups.clear();
        self.long_keys.clear();
        self.set_bytes = 0;
    }

    pub fn bytes(&self) -> usize {
        let finding = size_of_val(&*self.page_starts) + size_of_val(&*self.pages) + self.by_hash.bytes();
        finding + size_of_val(&*self.long_keys) + size_of_val(&*self.groups) + self.set_bytes
    }
}
