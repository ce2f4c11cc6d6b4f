//! Polyhedral cones, and Chernikova's conversion between their generators and their constraints.

use crate::analysis::state::Few;
use num_integer::Integer;

/// The most rays or inequalities of a cone, so that the set of those which a ray saturates fits a `u128`.
const MAX_RAYS: usize = 128;

pub type Vector = Vec<i64>;

/// All sums of any multiples of the lines and of nonnegative multiples of the rays.
///
/// For a polyhedron, coordinate 0 is the denominator: a ray is a vertex if that is positive, and else a direction.
#[derive(Clone, Debug, Default)]
pub struct Cone {
    pub lines: Vec<Vector>,
    pub rays: Vec<Vector>,
}

/// The scalar product, unless it overflows.
pub fn product(left: &[i64], right: &[i64]) -> Option<i64> {
    left.iter().zip(right).try_fold(0_i64, |sum, (&a, &b)| sum.checked_add(a.checked_mul(b)?))
}

/// Makes `left` the shortest vector in the direction of `a * left - b * right`, unless that overflows.
pub fn combine(a: i64, left: &mut [i64], b: i64, right: &[i64]) -> Option<()> {
    for (x, &y) in left.iter_mut().zip(right) {
        *x = a.checked_mul(*x)?.checked_sub(b.checked_mul(y)?).filter(|&n| n != i64::MIN)?;
    }
    shorten(left, 1);
    Some(())
}

/// Divides a vector by the common divisor of its coordinates, and multiplies it by a sign. No coordinate is `i64::MIN`.
pub fn shorten(vector: &mut [i64], sign: i64) {
    let has_unit = vector.iter().any(|coordinate| coordinate.abs() == 1);
    let divisor = if has_unit { 1 } else { vector.iter().fold(0, |divisor: i64, coordinate| divisor.gcd(coordinate)) };
    if divisor > 1 || sign < 0 {
        for coordinate in vector {
            *coordinate /= sign * divisor.max(1);
        }
    }
}

impl Cone {
    /// The vectors whose product is 0 with each line and nonnegative with each ray, by as few generators as can be.
    /// `None` if the numbers or the generators get too large.
    pub fn dual(&self, dimension: usize) -> Option<Self> {
        let mut inequalities: Vec<&Vector> = self.rays.iter().collect();
        inequalities.sort_unstable();
        inequalities.dedup();
        if inequalities.len() > MAX_RAYS {
            return None;
        }

        // Start from the whole space, and cut it with one constraint after another.
        let unit = |axis| (0..dimension).map(|other| i64::from(other == axis)).collect();
        let mut cut = Cutting { lines: (0..dimension).map(unit).collect(), rays: Vec::with_capacity(dimension) };
        for equality in &self.lines {
            cut.take_line(equality, 0)?;
        }
        for (number, inequality) in inequalities.into_iter().enumerate() {
            let bit = 1 << number;
            match cut.take_line(inequality, bit)? {
                Some(ray) => cut.rays.push((ray, bit - 1)),
                None => cut.cut_rays(inequality, bit)?,
            }
        }
        Some(Self { lines: cut.lines, rays: cut.rays.into_iter().map(|(ray, _)| ray).collect() })
    }

    /// Whether the polyhedron that it stands for is not empty.
    pub fn has_vertex(&self) -> bool {
        self.rays.iter().any(|ray| ray[0] > 0)
    }

    /// Whether the form with these coefficients is nonnegative all over the cone.
    pub fn satisfies(&self, form: &[i64]) -> bool {
        self.lines.iter().all(|line| product(line, form) == Some(0))
            && self.rays.iter().all(|ray| product(ray, form).is_some_and(|value| value >= 0))
    }
}

/// A cone that is cut by one constraint after another.
struct Cutting {
    lines: Vec<Vector>,
    /// Each with the inequalities so far that it saturates.
    rays: Vec<(Vector, u128)>,
}

impl Cutting {
    /// If some line crosses the constraint, takes it out, pointing inwards, and slides all else onto the boundary.
    fn take_line(&mut self, constraint: &[i64], bit: u128) -> Option<Option<Vector>> {
        let Some(at) = self.lines.iter().position(|line| product(line, constraint) != Some(0)) else {
            return Some(None);
        };
        let mut pivot = self.lines.swap_remove(at);
        let sign = product(&pivot, constraint)?.signum();
        shorten(&mut pivot, sign);
        let slope = product(&pivot, constraint)?;

        for (_, saturated) in &mut self.rays {
            *saturated |= bit;
        }
        for vector in self.lines.iter_mut().chain(self.rays.iter_mut().map(|(ray, _)| ray)) {
            let height = product(vector, constraint)?;
            if height != 0 {
                combine(slope, vector, height, &pivot)?;
            }
        }
        Some(Some(pivot))
    }

    /// Cuts the cone with an inequality that no line crosses. `bit` is its place in the sets of saturated ones.
    fn cut_rays(&mut self, constraint: &[i64], bit: u128) -> Option<()> {
        let mut heights = Few::new();
        for (ray, _) in &self.rays {
            heights.push(product(ray, constraint)?);
        }
        let on_side = |sign: i64| heights.iter().enumerate().filter(move |(_, height)| height.signum() == sign);

        // Find where the edges from an outer ray to an inner one cross the boundary.
        let mut crossings = Vec::new();
        for (outer, &depth) in on_side(-1) {
            for (inner, &height) in on_side(1) {
                let common = self.rays[outer].1 & self.rays[inner].1;
                // Only two rays that span an edge give a ray that no others imply.
                if self.rays.iter().filter(|(_, saturated)| saturated & common == common).nth(2).is_none() {
                    let mut crossing = self.rays[outer].0.clone();
                    combine(height, &mut crossing, depth, &self.rays[inner].0)?;
                    crossings.push((crossing, common | bit));
                }
            }
        }

        // Keep the rays inside and on the boundary, and add the crossings.
        for (at, _) in on_side(0) {
            self.rays[at].1 |= bit;
        }
        let mut are_inside = heights.iter().map(|&height| height >= 0);
        self.rays.retain(|_| are_inside.next().unwrap_or(true));
        self.rays.extend(crossings);
        (self.rays.len() <= MAX_RAYS).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::{Cone, product};
    use fastrand::Rng;

    #[test]
    fn the_dual_of_the_dual_has_the_same_points() {
        let mut random = Rng::with_seed(1968);
        for round in 0..400 {
            let lines = random.usize(..2);
            let rays = random.usize(..7);
            let mut vectors =
                |count| (0..count).map(|_| (0..4).map(|_| random.i64(-2..3)).collect()).collect::<Vec<Vec<_>>>();
            let constraints = Cone { lines: vectors(lines), rays: vectors(rays) };
            let points = vectors(60);

            let generators = constraints.dual(4).unwrap();
            assert!(generators.rays.iter().all(|ray| constraints.satisfies(ray)), "round {round}");
            assert!(
                generators.lines.iter().all(|line| constraints.rays.iter().all(|row| product(row, line) == Some(0)))
            );
            let again = generators.dual(4).unwrap();
            assert!(again.rays.len() <= constraints.rays.len(), "round {round}");
            for point in points {
                assert_eq!(again.satisfies(&point), constraints.satisfies(&point), "round {round}");
            }
        }
    }
}
