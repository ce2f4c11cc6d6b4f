//! Groundness dependencies: "X is ground once Y and Z are", which holds for good once it holds.

use super::bits::Bits;
use crate::analysis::state::Few;
use smallvec::SmallVec;

/// The most supports that a leaf keeps, so that every operation is polynomial. Leaving one out only loses a dependency.
const MAX_SUPPORTS: usize = 12;

/// The supports of a term: sets of leaves that together have all its variables, so that it is ground once they are.
/// None contains another.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Supports(SmallVec<[Bits; 2]>);

impl Clone for Supports {
    /// Each step copies all leaves, and nearly all of those have at most one support.
    #[inline]
    fn clone(&self) -> Self {
        match self.0.as_slice() {
            [] => Self::default(),
            [only] => Self::only(only.clone()),
            _ => Self(self.0.clone()),
        }
    }
}

impl Supports {
    /// The supports of a ground term: the empty set.
    pub fn ground() -> Self {
        Self::only(Bits::default())
    }

    fn only(support: Bits) -> Self {
        let mut supports = Self::default();
        supports.0.push(support);
        supports
    }

    pub fn iter(&self) -> impl Iterator<Item = &Bits> {
        self.0.iter()
    }

    /// Adds a support, and tells whether that says something new.
    pub fn insert(&mut self, support: Bits) -> bool {
        if self.0.iter().any(|known| known.is_subset(&support)) {
            return false;
        }
        if !self.0.is_empty() {
            self.0.retain(|known| !support.is_subset(known));
        }
        let has_room = self.0.len() < MAX_SUPPORTS;
        if has_room {
            self.0.push(support);
        }
        has_room
    }

    /// The supports of two terms together. It is also what is true of one term, whichever of the two describes it.
    pub fn product(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for left in &self.0 {
            for right in &other.0 {
                product.insert(left.union(right));
            }
        }
        product
    }

    /// The supports of the leaf `own` in canonical order, without those that have it in them, which say nothing.
    pub fn normalized(mut self, own: usize) -> Self {
        if let [only] = self.0.as_slice() {
            return if only.contains(own) { Self::default() } else { self };
        }
        self.0.retain(|support| !support.contains(own));
        self.0.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
        self
    }

    /// What both say. Where `self` says no more than `other`, it is kept as it is, whatever the bound would drop.
    pub fn join(&self, other: &Self, own: usize) -> Self {
        let is_implied = |support: &Bits| other.0.iter().any(|known| known.is_subset(support));
        if self.0.iter().all(is_implied) { self.clone() } else { self.product(other).normalized(own) }
    }

    pub fn shifted(&self, offset: usize) -> Self {
        Self(self.0.iter().map(|support| support.shifted(offset)).collect())
    }
}

/// The supports of some leaves together, given those that have been `found` for each.
fn of_all(found: &[Supports], leaves: &Bits) -> Supports {
    if leaves.iter().any(|leaf| found[leaf].0.is_empty()) {
        return Supports::default();
    }
    let mut each = leaves.iter().map(|leaf| &found[leaf]);
    let first = each.next().map_or_else(Supports::ground, Supports::clone);
    each.fold(first, |all, one| all.product(one))
}

/// Carries dependencies over to a new tuple, each term of which has the old leaves in one of `parts`.
///
/// `old` has the supports of each old leaf, or `None` if it is ground. Those of each new leaf are given to `take`.
pub fn project<'a>(
    old: &[Option<&Supports>],
    parts: impl Iterator<Item = &'a Bits> + Clone,
    mut take: impl FnMut(usize, Supports),
) {
    // Find supports of each old leaf among the new ones. To begin with, each term supports the leaves in it.
    let mut found = Few::new();
    found.extend(old.iter().map(|leaf| if leaf.is_none() { Supports::ground() } else { Supports::default() }));
    for (new, leaves) in parts.clone().enumerate() {
        for leaf in leaves.iter() {
            found[leaf].insert(Bits::of(new));
        }
    }

    // Each round follows every dependency one step further.
    for _ in 0..old.len() {
        let mut has_grown = false;
        for (leaf, supports) in old.iter().enumerate() {
            let Some(supports) = supports else { continue };
            for support in supports.iter() {
                for new in of_all(&found, support).iter() {
                    has_grown |= found[leaf].insert(new.clone());
                }
            }
        }
        if !has_grown {
            break;
        }
    }

    for (new, leaves) in parts.enumerate() {
        take(new, of_all(&found, leaves).normalized(new));
    }
}
