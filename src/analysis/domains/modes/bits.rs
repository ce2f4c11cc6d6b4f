//! A set of leaves. Nearly all fit one word, and those need no allocation.

/// A set of the numbers of leaves. `high` never ends in a zero word, so equal sets are equal values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bits {
    low: u64,
    high: Vec<u64>,
}

impl Bits {
    /// The set of one leaf.
    pub fn of(leaf: usize) -> Self {
        Self::from_iter([leaf])
    }

    fn words(&self) -> impl Iterator<Item = u64> + '_ {
        std::iter::once(self.low).chain(self.high.iter().copied())
    }

    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_empty()
    }

    pub fn len(&self) -> u32 {
        self.words().map(u64::count_ones).sum()
    }

    pub fn contains(&self, leaf: usize) -> bool {
        let word = if leaf < 64 { self.low } else { self.high.get(leaf / 64 - 1).copied().unwrap_or(0) };
        word >> (leaf % 64) & 1 == 1
    }

    pub fn insert(&mut self, leaf: usize) {
        if leaf / 64 > self.high.len() {
            self.high.resize(leaf / 64, 0);
        }
        let word = if leaf < 64 { &mut self.low } else { &mut self.high[leaf / 64 - 1] };
        *word |= 1 << (leaf % 64);
    }

    /// Adds all leaves of another set.
    pub fn add(&mut self, other: &Self) {
        self.low |= other.low;
        if other.high.len() > self.high.len() {
            self.high.resize(other.high.len(), 0);
        }
        for (own, other) in self.high.iter_mut().zip(&other.high) {
            *own |= other;
        }
    }

    pub fn subtract(&mut self, other: &Self) {
        self.low &= !other.low;
        for (own, other) in self.high.iter_mut().zip(&other.high) {
            *own &= !other;
        }
        while self.high.pop_if(|word| *word == 0).is_some() {}
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut union = self.clone();
        union.add(other);
        union
    }

    pub fn intersects(&self, other: &Self) -> bool {
        self.low & other.low != 0 || self.high.iter().zip(&other.high).any(|(own, other)| own & other != 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.low & !other.low == 0
            && self.high.len() <= other.high.len()
            && self.high.iter().zip(&other.high).all(|(own, other)| own & !other == 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.words().enumerate().flat_map(|(position, word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| position * 64 + rest.trailing_zeros() as usize)
        })
    }

    /// The same set, with `offset` added to each number.
    pub fn shifted(&self, offset: usize) -> Self {
        self.iter().map(|leaf| leaf + offset).collect()
    }
}

impl FromIterator<usize> for Bits {
    fn from_iter<I: IntoIterator<Item = usize>>(leaves: I) -> Self {
        let mut bits = Self::default();
        for leaf in leaves {
            bits.insert(leaf);
        }
        bits
    }
}
