//! Groundness dependencies: "X is ground once Y and Z are", which holds for good once it holds.

use super::bits::Bits;

/// The most supports that a leaf keeps, so that every operation is polynomial. Leaving one out only loses a dependency.
const MAX_SUPPORTS: usize = 12;

/// The supports of a term: sets of leaves that together have all its variables, so that it is ground once they are.
/// None contains another.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Supports(Vec<Bits>);

impl Supports {
    /// The supports of a ground term: the empty set.
    pub fn ground() -> Self {
        Self(vec![Bits::default()])
    }

    pub fn iter(&self) -> impl Iterator<Item = &Bits> {
        self.0.iter()
    }

    /// Adds a support, and tells whether that says something new.
    pub fn insert(&mut self, support: Bits) -> bool {
        if self.0.iter().any(|known| known.is_subset(&support)) {
            return false;
        }
        self.0.retain(|known| !support.is_subset(known));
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

/// Carries dependencies over to a new tuple, each term of which has the old leaves in one of `parts`.
///
/// `old` has the supports of each old leaf, or `None` if it is ground.
pub fn project(old: &[Option<&Supports>], parts: &[Bits]) -> Vec<Supports> {
    // Find supports of each old leaf among the new ones. To begin with, each term supports the leaves in it.
    let mut found: Vec<Supports> =
        old.iter().map(|leaf| if leaf.is_none() { Supports::ground() } else { Supports::default() }).collect();
    for (new, leaves) in parts.iter().enumerate() {
        for leaf in leaves.iter() {
            found[leaf].insert(Bits::of(new));
        }
    }
    let of_all = |found: &[Supports], leaves: &Bits| match leaves.iter().any(|leaf| found[leaf].0.is_empty()) {
        true => Supports::default(),
        false => leaves.iter().fold(Supports::ground(), |all, leaf| all.product(&found[leaf])),
    };

    // Each round follows every dependency one step further.
    for _ in 0..old.len() {
        let mut has_grown = false;
        for (leaf, supports) in old.iter().enumerate() {
            for support in supports.iter().flat_map(|supports| supports.iter()) {
                for new in of_all(&found, support).0 {
                    has_grown |= found[leaf].insert(new);
                }
            }
        }
        if !has_grown {
            break;
        }
    }

    parts.iter().enumerate().map(|(new, leaves)| of_all(&found, leaves).normalized(new)).collect()
}
