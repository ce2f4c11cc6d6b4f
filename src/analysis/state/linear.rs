//! Linear forms over the leaves of a pattern. An operation that would overflow has no result.

/// A sum of leaves, each times a coefficient, and a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Linear {
    /// Leaves in ascending order, each with a coefficient other than 0.
    pub terms: Vec<(usize, i64)>,
    pub constant: i64,
}

impl Linear {
    pub fn constant(constant: i64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn leaf(leaf: usize) -> Self {
        Self { terms: vec![(leaf, 1)], constant: 0 }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let mut terms = self.terms.clone();
        for &(leaf, coefficient) in &other.terms {
            let added = coefficient.checked_mul(factor)?;
            match terms.binary_search_by_key(&leaf, |&(known, _)| known) {
                Ok(at) => terms[at].1 = terms[at].1.checked_add(added)?,
                Err(at) => terms.insert(at, (leaf, added)),
            }
        }
        terms.retain(|&(_, coefficient)| coefficient != 0);
        let constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        Some(Self { terms, constant })
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.plus(-1, other)
    }

    pub fn times(&self, factor: i64) -> Option<Self> {
        Self::default().plus(factor, self)
    }

    pub fn offset(&self, amount: i64) -> Option<Self> {
        self.plus(1, &Self::constant(amount))
    }

    /// The same form, after `count` leaves have been put before all others.
    pub fn shifted(&self, count: usize) -> Self {
        let terms = self.terms.iter().map(|&(leaf, coefficient)| (leaf + count, coefficient)).collect();
        Self { terms, constant: self.constant }
    }
}
