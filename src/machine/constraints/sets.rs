//! Ranges and sets of integers, outside the heap.

use super::int::{Int, ONE, ZERO};
use smallvec::SmallVec;

/// The integers from `low` to `high`, both included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: Int,
    pub high: Int,
}

impl Range {
    pub const ALL: Self = Self::new(Int::Inf, Int::Sup);
    /// The range that adds nothing to a hull.
    pub const EMPTY: Self = Self::new(Int::Sup, Int::Inf);

    pub const fn new(low: Int, high: Int) -> Self {
        Self { low, high }
    }

    pub const fn small(low: i64, high: i64) -> Self {
        Self::new(Int::Small(low), Int::Small(high))
    }

    pub const fn at_least(low: Int) -> Self {
        Self::new(low, Int::Sup)
    }

    pub const fn at_most(high: Int) -> Self {
        Self::new(Int::Inf, high)
    }

    pub fn single(value: Int) -> Self {
        Self::new(value.clone(), value)
    }

    /// The range between two values in either order.
    pub fn between(this: Int, that: Int) -> Self {
        if this <= that { Self::new(this, that) } else { Self::new(that, this) }
    }

    pub fn is_empty(&self) -> bool {
        self.low > self.high || self.low == Int::Sup || self.high == Int::Inf
    }

    pub fn is_single(&self) -> bool {
        self.low == self.high
    }

    pub fn contains(&self, value: &Int) -> bool {
        self.low <= *value && *value <= self.high
    }

    pub fn negated(&self) -> Self {
        Self::new(-&self.high, -&self.low)
    }

    pub fn shifted(&self, by: &Int) -> Self {
        Self::new(&self.low + by, &self.high + by)
    }

    pub fn scaled(&self, factor: &Int) -> Self {
        Self::between(&self.low * factor, &self.high * factor)
    }

    /// The values that lie in this range once they are multiplied by `factor`, which is not zero.
    pub fn divided(&self, factor: &Int) -> Self {
        if factor.signum() > 0 {
            Self::new(self.low.div_ceil(factor), self.high.div_floor(factor))
        } else {
            Self::new(self.high.div_ceil(factor), self.low.div_floor(factor))
        }
    }

    /// The least range that has both.
    pub fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self::new(self.low.min(other.low), self.high.max(other.high)),
        }
    }

    pub fn overlap(&self, other: &Self) -> Self {
        Self::new((&self.low).max(&other.low).clone(), (&self.high).min(&other.high).clone())
    }

    /// The part above zero, if there is one.
    pub fn positive_part(&self) -> Option<Self> {
        (self.high > ZERO).then(|| Self::new(self.low.clone().max(ONE), self.high.clone()))
    }

    /// The absolute values.
    pub fn magnitudes(&self) -> Self {
        let least = self.low.clone().max(-&self.high).max(ZERO);
        Self::new(least, self.low.abs().max(self.high.abs()))
    }
}

/// A set of integers, as ascending ranges with gaps between them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IntSet(SmallVec<[Range; 3]>);

impl From<Range> for IntSet {
    fn from(range: Range) -> Self {
        let mut set = Self::default();
        set.push(range);
        set
    }
}

/// The union of ranges in any order.
impl FromIterator<Range> for IntSet {
    fn from_iter<Ranges: IntoIterator<Item = Range>>(ranges: Ranges) -> Self {
        let mut ranges: SmallVec<[Range; 8]> = ranges.into_iter().collect();
        ranges.sort_unstable_by(|this, that| this.low.cmp(&that.low));

        let mut set = Self::default();
        for range in ranges {
            set.push(range);
        }
        set
    }
}

impl IntSet {
    pub fn ranges(&self) -> &[Range] {
        &self.0
    }

    /// Adds a range that starts no lower than those already there.
    pub fn push(&mut self, range: Range) {
        match self.0.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if range.low <= &last.high + ONE => {
                if range.high > last.high {
                    last.high = range.high;
                }
            }
            _ => self.0.push(range),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The least and the greatest member, unless the set is empty.
    pub fn bounds(&self) -> Option<Range> {
        Some(Range::new(self.0.first()?.low.clone(), self.0.last()?.high.clone()))
    }

    pub fn size(&self) -> Int {
        self.0.iter().fold(ZERO, |size, range| size + (&range.high - &range.low) + ONE)
    }

    /// The members of a finite set, in ascending order.
    pub fn values(&self) -> impl Iterator<Item = Int> + '_ {
        self.0.iter().flat_map(|range| {
            std::iter::successors(Some(range.low.clone()), |value| (*value < range.high).then(|| value + ONE))
        })
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut common = Self::default();
        let mut these = self.ranges();
        let mut those = other.ranges();
        while let ([this, these_later @ ..], [that, those_later @ ..]) = (these, those) {
            common.push(this.overlap(that));
            if this.high < that.high {
                these = these_later;
            } else {
                those = those_later;
            }
        }
        common
    }

    pub fn complement(&self) -> Self {
        let mut gaps = Self::default();
        let mut start = Int::Inf;
        for range in &self.0 {
            gaps.push(Range::new(start, &range.low - ONE));
            start = &range.high + ONE;
        }
        gaps.push(Range::at_least(start));
        gaps
    }

    /// The union of what `image` makes of each range.
    pub fn map(&self, image: impl FnMut(&Range) -> Range) -> Self {
        self.0.iter().map(image).collect()
    }

    /// The members and their negations.
    pub fn with_both_signs(&self) -> Self {
        self.0.iter().flat_map(|range| [range.negated(), range.clone()]).collect()
    }
}
