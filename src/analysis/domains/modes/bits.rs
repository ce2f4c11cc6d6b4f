//! A set of leaves. Nearly all fit one word, and those need no allocation.

/// A set of the numbers of leaves.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bits {
    low: u64,
    /// The further words. There is at least one, and the last is not zero, so equal sets are equal values.
    #[expect(clippy::box_collection, reason = "a thin pointer keeps the common case small")]
    high: Option<Box<Vec<u64>>>,
}

impl Bits {
    /// The set of one leaf.
    #[inline]
    pub fn of(leaf: usize) -> Self {
        let mut bits = Self::default();
        bits.insert(leaf);
        bits
    }

    fn high(&self) -> &[u64] {
        self.high.as_deref().map_or(&[], Vec::as_slice)
    }

    /// The further words, of which there are then at least `count`.
    #[cold]
    fn high_mut(&mut self, count: usize) -> &mut [u64] {
        let high = self.high.get_or_insert_default();
        high.resize(count.max(high.len()), 0);
        high
    }

    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_none()
    }

    pub fn len(&self) -> u32 {
        self.high().iter().fold(self.low.count_ones(), |count, word| count + word.count_ones())
    }

    pub fn contains(&self, leaf: usize) -> bool {
        let word = if leaf < 64 { self.low } else { self.high().get(leaf / 64 - 1).copied().unwrap_or(0) };
        word >> (leaf % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, leaf: usize) {
        let word = if leaf < 64 { &mut self.low } else { &mut self.high_mut(leaf / 64)[leaf / 64 - 1] };
        *word |= 1 << (leaf % 64);
    }

    /// Adds all leaves of another set.
    #[inline]
    pub fn add(&mut self, other: &Self) {
        self.low |= other.low;
        if let Some(high) = &other.high {
            for (own, other) in self.high_mut(high.len()).iter_mut().zip(high.iter()) {
                *own |= other;
            }
        }
    }

    pub fn subtract(&mut self, other: &Self) {
        self.low &= !other.low;
        let Some(high) = &mut self.high else { return };
        for (own, other) in high.iter_mut().zip(other.high()) {
            *own &= !other;
        }
        while high.pop_if(|word| *word == 0).is_some() {}
        self.high.take_if(|high| high.is_empty());
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        let mut union = self.clone();
        union.add(other);
        union
    }

    #[inline]
    pub fn intersects(&self, other: &Self) -> bool {
        self.low & other.low != 0 || self.high().iter().zip(other.high()).any(|(own, other)| own & other != 0)
    }

    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        let has_high_words = |high: &[u64]| {
            high.len() <= other.high().len() && high.iter().zip(other.high()).all(|(own, other)| own & !other == 0)
        };
        self.low & !other.low == 0 && self.high.as_ref().is_none_or(|high| has_high_words(high))
    }

    /// The leaves, in ascending order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        let mut word = self.low;
        let mut position = 0;
        std::iter::from_fn(move || {
            while word == 0 {
                word = *self.high().get(position)?;
                position += 1;
            }
            let leaf = position * 64 + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(leaf)
        })
    }

    /// The same set, with `offset` added to each number.
    pub fn shifted(&self, offset: usize) -> Self {
        if self.high.is_none() && offset < self.low.leading_zeros() as usize {
            return Self { low: self.low << offset, high: None };
        }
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
