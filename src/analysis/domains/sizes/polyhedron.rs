//! Convex sets of tuples of numbers. Whatever gets too large to compute with becomes the set of all tuples.

use super::cone::{Cone, Vector, combine, product, shorten};
use crate::analysis::state::Linear;

/// The tuples that satisfy some constraints. Those that `enclosing` makes are canonical.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polyhedron {
    /// Forms that are 0.
    pub equalities: Vec<Linear>,
    /// Forms that are at least 0.
    pub inequalities: Vec<Linear>,
}

/// The coordinates of the vectors of a cone, after the denominator.
#[derive(Clone, Copy)]
pub struct Axes<'a> {
    /// In ascending order.
    pub leaves: &'a [usize],
    /// No coordinate is negative, which no constraint needs to say.
    pub are_natural: bool,
}

impl Axes<'_> {
    /// The coefficients of a form, with its constant first.
    pub fn vector(self, form: &Linear) -> Vector {
        let mut vector = vec![0; self.leaves.len() + 1];
        vector[0] = form.constant;
        for (leaf, coefficient) in &form.terms {
            vector[1 + self.leaves.partition_point(|other| other < leaf)] = *coefficient;
        }
        vector
    }

    fn form(self, vector: &[i64]) -> Linear {
        let terms = self.leaves.iter().copied().zip(vector[1..].iter().copied()).filter(|&(_, factor)| factor != 0);
        Linear { terms: terms.collect(), constant: vector[0] }
    }

    /// Whether a form is at least 0 on all of the axes, so that no constraint need say so.
    fn implies(self, form: &Linear) -> bool {
        form.constant >= 0 && form.terms.iter().all(|&(_, factor)| self.are_natural && factor > 0)
    }
}

impl Polyhedron {
    /// Adds the constraints of another tuple, whose leaves come after the first `offset`.
    pub fn append(&mut self, other: &Self, offset: usize) {
        self.equalities.extend(other.equalities.iter().map(|form| form.shifted(offset)));
        self.inequalities.extend(other.inequalities.iter().map(|form| form.shifted(offset)));
    }

    /// Adds the constraints of another tuple, whose leaves get new numbers in the same order.
    pub fn append_renamed(&mut self, other: &Self, new_number: impl Fn(usize) -> usize) {
        let renamed = |form: &Linear| Linear {
            terms: form.terms.iter().map(|&(leaf, coefficient)| (new_number(leaf), coefficient)).collect(),
            constant: form.constant,
        };
        self.equalities.extend(other.equalities.iter().map(renamed));
        self.inequalities.extend(other.inequalities.iter().map(renamed));
    }

    /// The forms of its equalities and inequalities.
    pub fn constraints(&self) -> impl Iterator<Item = &Linear> {
        self.equalities.iter().chain(&self.inequalities)
    }

    /// The polyhedron that has only some of these constraints.
    pub fn filtered(&self, is_kept: impl Fn(&&Linear) -> bool) -> Self {
        let kept = |forms: &[Linear]| forms.iter().filter(&is_kept).cloned().collect();
        Self { equalities: kept(&self.equalities), inequalities: kept(&self.inequalities) }
    }

    /// The same, with its constraints in canonical order.
    pub fn sorted(mut self) -> Self {
        self.equalities.sort_unstable();
        self.inequalities.sort_unstable();
        self
    }

    /// The generators of the set of values that `forms` take together.
    pub fn image(&self, forms: &[Linear], are_natural: bool) -> Option<Cone> {
        // There is an axis for each leaf that occurs.
        let all = self.constraints().chain(forms);
        let mut leaves: Vec<usize> = all.flat_map(|form| &form.terms).map(|&(leaf, _)| leaf).collect();
        leaves.sort_unstable();
        leaves.dedup();
        let axes = Axes { leaves: &leaves, are_natural };

        // Convert the constraints to generators.
        let vectors = |forms: &[Linear]| forms.iter().map(|form| axes.vector(form)).collect::<Vec<_>>();
        let mut constraints = Cone { lines: vectors(&self.equalities), rays: vectors(&self.inequalities) };
        constraints.rays.push(axes.vector(&Linear::constant(1)));
        constraints.rays.extend(leaves.iter().filter(|_| are_natural).map(|&leaf| axes.vector(&Linear::leaf(leaf))));
        let generators = constraints.dual(leaves.len() + 1)?;
        if !generators.has_vertex() {
            return Some(Cone::default());
        }

        // Map each generator through the forms.
        let rows = vectors(forms);
        let mapped = |vectors: &[Vector]| {
            let map = |vector: &Vector| {
                let mut image = Vector::with_capacity(forms.len() + 1);
                image.push(vector[0]);
                for row in &rows {
                    image.push(product(row, vector)?);
                }
                Some(image)
            };
            let mut images: Vec<Vector> = vectors.iter().map(map).collect::<Option<_>>()?;
            images.retain(|image| image.iter().any(|&coordinate| coordinate != 0));
            Some(images)
        };
        Some(Cone { lines: mapped(&generators.lines)?, rays: mapped(&generators.rays)? })
    }

    /// The generators of its projection onto some axes.
    pub fn projection(&self, axes: Axes<'_>) -> Option<Cone> {
        self.image(&axes.leaves.iter().map(|&leaf| Linear::leaf(leaf)).collect::<Vec<_>>(), axes.are_natural)
    }

    pub fn is_empty(&self, are_natural: bool) -> bool {
        self.image(&[], are_natural).is_some_and(|cone| !cone.has_vertex())
    }

    /// The set that has these generators.
    pub fn enclosing(generators: Option<Cone>, axes: Axes<'_>) -> Self {
        let constraints = generators.and_then(|cone| reduced(cone.dual(axes.leaves.len() + 1)?)).unwrap_or_default();
        let forms = |vectors: &[Vector]| vectors.iter().map(|vector| axes.form(vector)).collect::<Vec<_>>();
        let equalities = forms(&constraints.lines);
        let mut inequalities = forms(&constraints.rays);
        inequalities.retain(|form| !axes.implies(form));
        Self { equalities, inequalities }.sorted()
    }

    /// The convex hull of the two.
    pub fn hull(&self, other: &Self, axes: Axes<'_>) -> Self {
        let both = self.projection(axes).zip(other.projection(axes)).map(|(mut one, other)| {
            one.lines.extend(other.lines);
            one.rays.extend(other.rays);
            one
        });
        Self::enclosing(both, axes)
    }

    /// The set that is bounded by those of the `candidates` that hold all over this one.
    pub fn rounded(&self, candidates: impl Iterator<Item = Linear>, axes: Axes<'_>) -> Self {
        let Some(generators) = self.projection(axes) else { return Self::default() };
        let inequalities = candidates.filter(|form| generators.satisfies(&axes.vector(form))).collect();
        Self::enclosing(Self { equalities: Vec::new(), inequalities }.projection(axes), axes)
    }

    /// The widening: keeps the constraints that `joined` still satisfies, and adds those of a fixed, finite set that it
    /// does.
    pub fn widened(&self, joined: Self, axes: Axes<'_>) -> Self {
        // The dimension can only grow so often.
        if joined.equalities.len() < self.equalities.len() || joined == *self {
            return joined;
        }
        let reversed = self.equalities.iter().filter_map(|form| form.times(-1));
        let own = self.inequalities.iter().chain(&self.equalities).cloned().chain(reversed);
        let near = orderings(axes.leaves).flat_map(|form| [-1, 0, 1].map(|amount| form.offset(amount))).flatten();
        joined.rounded(own.chain(near), axes)
    }
}

/// That each leaf is at least 0, and at least each other leaf.
pub fn orderings(leaves: &[usize]) -> impl Iterator<Item = Linear> {
    leaves.iter().flat_map(move |&high| {
        let lows = leaves.iter().filter(move |&&low| low != high);
        lows.filter_map(move |&low| Linear::leaf(high).minus(&Linear::leaf(low))).chain([Linear::leaf(high)])
    })
}

/// The same constraints, in which the last coordinate of each equality occurs in no other constraint.
fn reduced(Cone { lines: mut pending, mut rays }: Cone) -> Option<Cone> {
    let mut lines: Vec<Vector> = Vec::new();
    for axis in (0..pending.first().map_or(0, Vec::len)).rev() {
        let Some(at) = pending.iter().position(|line| line[axis] != 0) else { continue };
        let mut pivot = pending.swap_remove(at);
        let sign = pivot[axis].signum();
        shorten(&mut pivot, sign);
        for vector in pending.iter_mut().chain(&mut lines).chain(&mut rays).filter(|vector| vector[axis] != 0) {
            let height = vector[axis];
            combine(pivot[axis], vector, height, &pivot)?;
        }
        lines.push(pivot);
    }
    Some(Cone { lines, rays })
}
