//! A set of numbers that is a short list, a hash table or a bitmap, whichever suits its members.

use super::values::Id;

/// So many members need no allocation.
const FEW: usize = 5;

/// A set becomes a bitmap if that takes at most so many bits for each member.
const DENSE: usize = 128;

/// A bitmap is widened for a new member as long as it takes at most so many bits for each.
const STILL_DENSE: usize = 512;

/// A bitmap starts and ends at a multiple of so many words, so that those of one column mostly have the same range.
const ALIGNMENT: usize = 4;

/// An empty slot of a hash table.
const EMPTY: Id = Id::MAX;

pub enum IdSet {
    Few {
        len: u8,
        ids: [Id; FEW],
    },
    /// With linear probing. Each table has its own `salt`: copying one in its order into another of the same hash
    /// function would take quadratic time.
    Hashed {
        salt: u16,
        len: u32,
        slots: Box<[Id]>,
    },
    /// `first` is the position that `words[0]` would have in a bitmap that starts at 0.
    Bits {
        first: u32,
        words: Box<[u64]>,
    },
}

impl Default for IdSet {
    #[inline]
    fn default() -> Self {
        Self::Few { len: 0, ids: [EMPTY; FEW] }
    }
}

/// The slot that holds `id`, or else the empty one where it would go.
#[inline(always)]
fn probe(slots: &[Id], salt: u16, id: Id) -> usize {
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = (u64::from(salt) << 32 | u64::from(id)).wrapping_mul(SPREAD);
    let mask = slots.len() - 1;
    let mut at = ((mixed ^ mixed >> 32).wrapping_mul(SPREAD) >> 32) as usize & mask;
    while slots[at] != id && slots[at] != EMPTY {
        at = (at + 1) & mask;
    }
    at
}

/// Appends the numbers of the bits that are set in the word at `position`.
#[inline(always)]
fn append_bits(mut word: u64, position: usize, ids: &mut Vec<Id>) {
    while word != 0 {
        ids.push(position as Id * 64 + word.trailing_zeros());
        word &= word - 1;
    }
}

impl IdSet {
    #[inline(always)]
    pub fn contains(&self, id: Id) -> bool {
        match self {
            Self::Few { ids, .. } => ids.contains(&id),
            Self::Hashed { salt, slots, .. } => slots[probe(slots, *salt, id)] == id,
            Self::Bits { first, words } => {
                words.get((id / 64).wrapping_sub(*first) as usize).is_some_and(|word| word >> (id % 64) & 1 == 1)
            }
        }
    }

    /// Adds a member, and tells whether it is new. `bytes` counts the memory that this and other sets own.
    #[inline(always)]
    pub fn insert(&mut self, id: Id, bytes: &mut usize) -> bool {
        match self {
            Self::Bits { first, words } => {
                if let Some(word) = words.get_mut((id / 64).wrapping_sub(*first) as usize) {
                    let is_new = *word >> (id % 64) & 1 == 0;
                    *word |= 1 << (id % 64);
                    return is_new;
                }
            }
            Self::Few { ids, .. } if ids.contains(&id) => return false,
            Self::Few { len, ids } => {
                if let Some(slot) = ids.get_mut(usize::from(*len)) {
                    *slot = id;
                    *len += 1;
                    return true;
                }
            }
            Self::Hashed { salt, len, slots } => {
                let at = probe(slots, *salt, id);
                if slots[at] == id {
                    return false;
                }
                if (*len as usize) * 3 < slots.len() * 2 {
                    slots[at] = id;
                    *len += 1;
                    return true;
                }
            }
        }
        self.grow(id, bytes);
        true
    }

    /// Adds a new member for which there is no room.
    #[inline(never)]
    fn grow(&mut self, id: Id, bytes: &mut usize) {
        *bytes -= self.bytes();
        if !self.widen(id) {
            let mut members = Vec::with_capacity(32);
            members.push(id);
            self.append_to(&mut members);
            *self = Self::of(&members);
        }
        *bytes += self.bytes();
    }

    /// Makes a bitmap reach as far as `id` and adds that, unless it would be too sparse. Tells whether it did.
    fn widen(&mut self, id: Id) -> bool {
        let Self::Bits { first, words } = self else { return false };
        let old = *first as usize..*first as usize + words.len();
        let position = id as usize / 64;
        let members: usize = words.iter().map(|word| word.count_ones() as usize).sum();
        if (old.end.max(position + 1) - old.start.min(position)) * 64 > members * STILL_DENSE {
            return false;
        }

        // Leave room to spare, so that a set that grows in order is seldom copied.
        let spare = words.len() / 4;
        let (start, end) = match position < old.start {
            true => (position.saturating_sub(spare) / ALIGNMENT * ALIGNMENT, old.end),
            false => (old.start, (position + 1 + spare).next_multiple_of(ALIGNMENT)),
        };
        let mut wider = vec![0; end - start].into_boxed_slice();
        wider[old.start - start..old.end - start].copy_from_slice(words);
        wider[position - start] |= 1 << (id % 64);
        *self = Self::Bits { first: start as u32, words: wider };
        true
    }

    /// A bitmap or a hash table of distinct members, with room for more.
    fn of(members: &[Id]) -> Self {
        let least = members.iter().min().map_or(0, |&id| id as usize / 64);
        let greatest = members.iter().max().map_or(0, |&id| id as usize / 64);
        let first = least / ALIGNMENT * ALIGNMENT;
        let length = (greatest + 1).next_multiple_of(ALIGNMENT) - first;
        if length * 64 <= members.len() * DENSE {
            let mut words = vec![0; length].into_boxed_slice();
            for &id in members {
                words[id as usize / 64 - first] |= 1 << (id % 64);
            }
            return Self::Bits { first: first as u32, words };
        }

        let salt = members.iter().fold(0, |salt: Id, &id| salt.wrapping_mul(31).wrapping_add(id)) as u16;
        let mut slots = vec![EMPTY; (members.len() * 2).next_power_of_two()].into_boxed_slice();
        for &id in members {
            slots[probe(&slots, salt, id)] = id;
        }
        Self::Hashed { salt, len: members.len() as u32, slots }
    }

    /// Appends the members to a list.
    #[inline(always)]
    pub fn append_to(&self, list: &mut Vec<Id>) {
        let start = list.len();
        match self {
            Self::Few { len, ids } => {
                list.extend_from_slice(ids);
                list.truncate(start + usize::from(*len));
            }
            Self::Hashed { len, slots, .. } => {
                // An empty slot is written too, and then overwritten. A branch here would be hard to predict.
                list.resize(start + *len as usize + 1, EMPTY);
                let mut end = start;
                for &id in slots {
                    list[end] = id;
                    end += usize::from(id != EMPTY);
                }
                list.truncate(end);
            }
            Self::Bits { first, words } => {
                for (nth, &word) in words.iter().enumerate() {
                    append_bits(word, *first as usize + nth, list);
                }
            }
        }
    }

    /// Adds the members of `other`, and makes `added` the list of those that are new.
    #[inline(always)]
    pub fn absorb(&mut self, other: &Self, added: &mut Vec<Id>, bytes: &mut usize) {
        added.clear();
        let Self::Few { len, ids } = other else { return self.absorb_many(other, added, bytes) };
        for &id in &ids[..usize::from(*len)] {
            if self.insert(id, bytes) {
                added.push(id);
            }
        }
    }

    #[inline(never)]
    fn absorb_many(&mut self, other: &Self, added: &mut Vec<Id>, bytes: &mut usize) {
        if let (Self::Bits { first, words }, Self::Bits { first: other_first, words: others }) = (&mut *self, other) {
            let missed = absorb_words((*first as usize, words), (*other_first as usize, others), added);
            for &id in &added[missed..] {
                self.insert(id, bytes);
            }
            return;
        }

        other.append_to(added);
        let mut end = 0;
        for nth in 0..added.len() {
            let id = added[nth];
            added[end] = id;
            end += usize::from(self.insert(id, bytes));
        }
        added.truncate(end);
    }

    /// The memory that it owns.
    #[inline]
    pub fn bytes(&self) -> usize {
        /// What the allocator adds to a block.
        const OVERHEAD: usize = 16;
        match self {
            Self::Few { .. } => 0,
            Self::Hashed { slots, .. } => size_of_val(&**slots) + OVERHEAD,
            Self::Bits { words, .. } => size_of_val(&**words) + OVERHEAD,
        }
    }
}

/// Adds one bitmap to another, each given with the position of its first word, and appends the new members to `added`.
/// Those from the returned position on lie outside the first bitmap, and have yet to be put in.
fn absorb_words((start, words): (usize, &mut [u64]), (from, others): (usize, &[u64]), added: &mut Vec<Id>) -> usize {
    let low = start.clamp(from, from + others.len());
    let high = (start + words.len()).clamp(low, from + others.len());

    // Most unions add nothing, which a loop without branches finds out.
    if low < high {
        let own = &mut words[low - start..high - start];
        let shared = &others[low - from..high - from];
        if own.iter().zip(shared).fold(0, |any, (own, other)| any | other & !own) != 0 {
            for (nth, (own, other)) in own.iter_mut().zip(shared).enumerate() {
                append_bits(other & !*own, low + nth, added);
                *own |= other;
            }
        }
    }

    let missed = added.len();
    for position in (from..low).chain(high..from + others.len()) {
        append_bits(others[position - from], position, added);
    }
    missed
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    fn random_set(random: &mut fastrand::Rng, bytes: &mut usize) -> (IdSet, BTreeSet<Id>) {
        let mut set = IdSet::default();
        let mut expected = BTreeSet::new();
        for _cluster in 0..random.usize(1..4) {
            let start = random.u32(..3000) * random.u32(..3).pow(10);
            let span = 1 << random.u32(1..16);
            for _ in 0..random.usize(..12).pow(3) {
                let id = start + random.u32(..span);
                assert_eq!(set.contains(id), expected.contains(&id));
                assert_eq!(set.insert(id, bytes), expected.insert(id));
            }
        }
        (set, expected)
    }

    fn sorted(mut ids: Vec<Id>) -> Vec<Id> {
        ids.sort_unstable();
        ids
    }

    #[test]
    fn every_form_agrees_with_a_tree() {
        for seed in 0..400 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let mut bytes = 0;
            let (mut set, expected) = random_set(random, &mut bytes);
            let (other, others) = random_set(random, &mut bytes);

            let mut added = Vec::new();
            set.absorb(&other, &mut added, &mut bytes);
            let mut members = Vec::new();
            set.append_to(&mut members);

            assert_eq!(sorted(added), Vec::from_iter(others.difference(&expected).copied()), "seed {seed}");
            assert_eq!(sorted(members), Vec::from_iter(others.union(&expected).copied()), "seed {seed}");
            assert_eq!(bytes, set.bytes() + other.bytes(), "seed {seed}");
        }
    }
}
