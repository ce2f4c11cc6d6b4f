//! Operations on polyhedra, done block by block.
//!
//! Two leaves are in one *block* if a chain of constraints relates them. A polyhedron is the product of its blocks, and its
//! canonical constraints are those of the blocks together. A clause may have dozens of leaves, but a block has few, and the
//! same blocks come up again and again.

use super::polyhedron::{Axes, Polyhedron};
use crate::analysis::state::{Few, Linear, Memo};

/// Roughly what an entry of `Images` owns.
const IMAGE_BYTES: usize = 512;

/// A partition of the leaves.
struct Blocks {
    /// The first leaf of the block of each leaf.
    firsts: Few<usize>,
}

impl Blocks {
    /// The finest partition in which each form has its leaves in one block.
    fn new<'a>(forms: impl Iterator<Item = &'a Linear>) -> Self {
        let mut parents = Few::new();
        let root = |parents: &[usize], mut leaf: usize| {
            while parents[leaf] != leaf {
                leaf = parents[leaf];
            }
            leaf
        };
        for form in forms {
            let Some(&(last, _)) = form.terms.last() else { continue };
            parents.extend(parents.len()..=last);
            let mut first = root(&parents, last);
            for &(leaf, _) in &form.terms {
                let other = root(&parents, leaf);
                parents[first.max(other)] = first.min(other);
                first = first.min(other);
            }
        }

        // A parent comes before its children.
        for leaf in 0..parents.len() {
            parents[leaf] = parents[parents[leaf]];
        }
        Self { firsts: parents }
    }

    /// The block of a form, unless it is a constant.
    fn of(&self, form: &Linear) -> Option<usize> {
        form.terms.first().map(|&(leaf, _)| self.firsts[leaf])
    }

    /// The position of each leaf in its block.
    fn ranks(&self) -> Few<usize> {
        let mut sizes = Few::from_elem(0, self.firsts.len());
        let mut ranks = Few::new();
        for &first in &self.firsts {
            ranks.push(sizes[first]);
            sizes[first] += 1;
        }
        ranks
    }
}

/// A memo of the images of blocks, by their constraints and forms.
#[derive(Default)]
pub struct Images {
    known: Memo<Box<[i64]>, Polyhedron>,
    key: Vec<i64>,
}

impl Images {
    pub fn bytes(&self) -> usize {
        self.known.bytes(IMAGE_BYTES)
    }

    /// The set of values that `forms` take together over a polyhedron that is not empty. Each form has one of the axes.
    pub fn image(&mut self, of: &Polyhedron, forms: &[Linear], axes: Axes<'_>) -> Polyhedron {
        let blocks = Blocks::new(of.constraints().chain(forms));
        let ranks = blocks.ranks();
        let mut order: Few<_> = forms.iter().enumerate().map(|(position, form)| (blocks.of(form), position)).collect();
        order.sort_unstable();

        let mut image = Polyhedron::default();
        for members in order.chunk_by(|one, next| one.0.is_some() && one.0 == next.0) {
            let block = members[0].0;
            let is_own = |form: &&Linear| block.is_some() && blocks.of(form) == block;
            let own_forms = || members.iter().map(|&(_, position)| &forms[position]);

            // The key has the constraints and the forms of the block, with its leaves numbered from 0.
            self.key.clear();
            self.key.push(axes.are_natural.into());
            write_forms(&mut self.key, of.equalities.iter().filter(is_own), &ranks);
            write_forms(&mut self.key, of.inequalities.iter().filter(is_own), &ranks);
            write_forms(&mut self.key, own_forms(), &ranks);
            if self.known.get(self.key.as_slice()).is_none() {
                let generators = of.filtered(is_own).image(&Vec::from_iter(own_forms().cloned()), axes.are_natural);
                let local =
                    Polyhedron::enclosing(generators, Axes { leaves: &Vec::from_iter(0..members.len()), ..axes });
                self.known.insert(self.key.as_slice().into(), local);
            }

            if let Some(local) = self.known.get(self.key.as_slice()) {
                image.append_renamed(local, |leaf| axes.leaves[members[leaf].1]);
            }
        }
        image.sorted()
    }
}

fn write_forms<'a>(key: &mut Vec<i64>, forms: impl Iterator<Item = &'a Linear>, ranks: &[usize]) {
    for form in forms {
        key.extend([form.terms.len() as i64, form.constant]);
        for &(leaf, coefficient) in &form.terms {
            key.extend([ranks[leaf] as i64, coefficient]);
        }
    }
    key.push(-1);
}

impl Polyhedron {
    /// Whether it is empty, given that it would not be without the constraint on `form`.
    pub fn is_emptied_by(&self, form: &Linear, are_natural: bool) -> bool {
        let blocks = Blocks::new(self.constraints());
        let block = blocks.of(form);
        self.filtered(|other| blocks.of(other) == block).is_empty(are_natural)
    }

    /// The convex hull of two canonical polyhedra, projected onto some axes. A block in which they agree stays as it is.
    pub fn hull_by_blocks(&self, other: &Self, axes: Axes<'_>) -> Self {
        let blocks = Blocks::new(self.constraints().chain(other.constraints()));
        let mut differs = Few::from_elem(false, blocks.firsts.len());
        for (own, opposite) in [(&self.equalities, &other.equalities), (&self.inequalities, &other.inequalities)] {
            let unshared = own.iter().filter(|form| !opposite.contains(form));
            for form in unshared.chain(opposite.iter().filter(|form| !own.contains(form))) {
                if let Some(block) = blocks.of(form) {
                    differs[block] = true;
                }
            }
        }
        for &(leaf, _) in self.constraints().flat_map(|form| &form.terms) {
            differs[blocks.firsts[leaf]] |= axes.leaves.binary_search(&leaf).is_err();
        }

        // The other blocks become one.
        let in_other_block = |leaf: &usize| blocks.firsts.get(*leaf).is_some_and(|&block| differs[block]);
        let leaves: Few<usize> = axes.leaves.iter().copied().filter(in_other_block).collect();
        let mut hull = self.filtered(|form| blocks.of(form).is_some_and(|block| !differs[block]));
        if !leaves.is_empty() {
            let [left, right] =
                [self, other].map(|side| side.filtered(|form| blocks.of(form).is_some_and(|block| differs[block])));
            hull.append(&left.hull(&right, Axes { leaves: &leaves, ..axes }), 0);
        }
        hull.sorted()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    const LEAVES: [usize; 6] = [0, 1, 2, 3, 4, 5];

    fn form(random: &mut Rng) -> Linear {
        let mut form = Linear::constant(random.i64(-2..3));
        for _ in 0..random.usize(1..3) {
            form = form.plus(random.i64(-2..3), &Linear::leaf(random.usize(..LEAVES.len()))).unwrap();
        }
        form
    }

    fn polyhedron(random: &mut Rng, axes: Axes<'_>) -> Polyhedron {
        loop {
            let equalities = (0..random.usize(..2)).map(|_| form(random)).collect();
            let inequalities = (0..random.usize(..3)).map(|_| form(random)).collect();
            let drawn = Polyhedron { equalities, inequalities };
            if !drawn.is_empty(axes.are_natural) {
                return Polyhedron::enclosing(drawn.projection(axes), axes);
            }
        }
    }

    #[test]
    fn blocks_give_what_the_whole_polyhedron_gives() {
        let mut random = Rng::with_seed(1978);
        let mut images = Images::default();
        for round in 0..600 {
            let axes = Axes { leaves: &LEAVES, are_natural: random.bool() };
            let some = Axes { leaves: &LEAVES[random.usize(..3)..], ..axes };
            let left = polyhedron(&mut random, axes);
            let mut right = if random.bool() { left.clone() } else { polyhedron(&mut random, axes) };

            let added = form(&mut random);
            right.inequalities.push(added.clone());
            assert_eq!(
                right.is_emptied_by(&added, axes.are_natural),
                right.is_empty(axes.are_natural),
                "round {round}"
            );
            if !right.is_empty(axes.are_natural) {
                let right = Polyhedron::enclosing(right.projection(axes), axes);
                assert_eq!(left.hull_by_blocks(&right, some), left.hull(&right, some), "round {round}");
            }

            let forms: Vec<Linear> = some.leaves.iter().map(|_| form(&mut random)).collect();
            let whole = Polyhedron::enclosing(left.image(&forms, axes.are_natural), some);
            assert_eq!(images.image(&left, &forms, some), whole, "round {round}");
        }
    }
}
