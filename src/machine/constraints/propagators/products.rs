//! Bounds propagation on products and powers.

use super::sums::{Relation, Sum};
use crate::machine::constraints::int::{Int, ONE, ZERO};
use crate::machine::constraints::sets::{IntSet, Range};
use crate::machine::constraints::store::{Outcome, Solver, Status, Var};
use crate::term::Number;

/// A bound with more bits is not multiplied or computed. A weaker one stands in for it.
const BOUND_BITS: usize = Number::MAX_BITS / 4;

const TWO: Int = Int::Small(2);

/// The least range that has all products of a member of each.
pub(super) fn product(left: &Range, right: &Range) -> Range {
    let at_low = left.scaled(&right.low);
    let at_high = left.scaled(&right.high);
    Range::new(at_low.low.min(at_high.low), at_low.high.max(at_high.high))
}

/// The bounds of the factors that give a member of `products` with a member of `factors`, which are positive.
fn cofactors_of_positive(products: &Range, factors: &Range) -> Range {
    let low = products.low.div_ceil(if products.low >= ZERO { &factors.high } else { &factors.low });
    let high = products.high.div_floor(if products.high >= ZERO { &factors.low } else { &factors.high });
    Range::new(low, high)
}

/// The same for factors of either sign, zero aside.
fn cofactors(products: &Range, factors: &Range) -> Range {
    let with_positive = factors.positive_part().map(|factors| cofactors_of_positive(products, &factors));
    let with_negative =
        factors.negated().positive_part().map(|factors| cofactors_of_positive(&products.negated(), &factors));
    with_positive.unwrap_or(Range::EMPTY).hull(with_negative.unwrap_or(Range::EMPTY))
}

/// The bounds of the powers of bases that are not negative, to exponents that are not negative.
fn powers(bases: &Range, exponents: &Range) -> Range {
    let low = match bases.low {
        ZERO if exponents.high > ZERO => ZERO,
        _ => bases.low.power_within(&exponents.low, BOUND_BITS).unwrap_or_else(|| bases.low.clone()),
    };
    let high = bases.high.power_within(&exponents.high, BOUND_BITS).unwrap_or(Int::Sup);
    Range::new(low, if exponents.low == ZERO { high.max(ONE) } else { high })
}

/// The bases that are not negative and whose power lies in a range.
fn roots(powers: &Range, degree: &Int) -> Range {
    if powers.high < ZERO {
        Range::EMPTY
    } else {
        Range::new(powers.low.root_ceil(degree), powers.high.root_floor(degree))
    }
}

/// The image of a range under a function that is symmetric about the origin, given its image of what is not negative.
fn odd_image(range: &Range, image: impl Fn(&Range) -> Range) -> Range {
    let image_of_part = |range: &Range| match range.overlap(&Range::at_least(ZERO)) {
        part if part.is_empty() => Range::EMPTY,
        part => image(&part),
    };
    image_of_part(range).hull(image_of_part(&range.negated()).negated())
}

impl Solver<'_> {
    /// The bounds of a variable, weakened where they are too large to multiply.
    #[inline]
    pub(super) fn tame_bounds(&self, var: Var) -> Range {
        let Range { low, high } = self.bounds(var);
        let tame = |bound: Int, infinity: Int| match bound.signum() {
            _ if bound.bits() <= BOUND_BITS => bound,
            sign if sign == infinity.signum() => infinity,
            sign => Int::Small(sign),
        };
        Range::new(tame(low, Int::Inf), tame(high, Int::Sup))
    }

    /// `Z #= X * Y`.
    pub(super) fn run_times(&mut self, z: Var, x: Var, y: Var) -> Outcome<Status> {
        if x == y {
            return self.run_fixed_power(z, x, &TWO);
        }
        match (self.value(x), self.value(y)) {
            (Some(factor), _) => return self.run_multiple(z, factor, y),
            (_, Some(factor)) => return self.run_multiple(z, factor, x),
            _ => {}
        }

        self.narrow_to(z, &product(&self.tame_bounds(x), &self.tame_bounds(y)))?;
        let can_be_zero = self.contains(z, &ZERO);
        if !can_be_zero {
            self.exclude(x, 0)?;
            self.exclude(y, 0)?;
        }
        for (this, other) in [(x, y), (y, x)] {
            if !can_be_zero || !self.contains(other, &ZERO) {
                self.narrow_to(this, &cofactors(&self.bounds(z), &self.bounds(other)))?;
            }
        }
        Ok(Status::Unstable)
    }

    /// `Z #= factor * X`. Each range of one domain is mapped to a range of the other.
    fn run_multiple(&mut self, z: Var, factor: Int, x: Var) -> Outcome<Status> {
        if matches!(factor, Int::Small(-1..=1)) || z == x {
            let mut sum = Sum::of(&[(-1, z)], ZERO);
            sum.add(factor, x);
            return self.post_sum(sum, Relation::Equal).map(|()| Status::Entailed);
        }
        if self.has_holes(x) || self.has_holes(z) {
            self.restrict(x, &self.domain(z).map(|range| range.divided(&factor)))?;
            self.restrict(z, &self.domain(x).map(|range| range.scaled(&factor)))?;
            return Ok(Status::Stable);
        }
        self.narrow_to(x, &self.bounds(z).divided(&factor))?;
        self.narrow_to(z, &self.bounds(x).scaled(&factor))?;
        Ok(Status::Stable)
    }

    /// `Z #= X ^ Y`. A negative exponent needs a base of 1 or -1.
    pub(super) fn run_power(&mut self, z: Var, x: Var, y: Var) -> Outcome<Status> {
        if let Some(exponent) = self.value(y) {
            return self.run_fixed_power(z, x, &exponent);
        }
        if self.value(x) == Some(ONE) {
            return self.narrow(z, 1, 1).map(|()| Status::Entailed);
        }
        let can_be_unit = |solver: &Self, var| solver.contains(var, &ONE) || solver.contains(var, &-ONE);
        if !can_be_unit(self, z) {
            self.exclude(x, 1)?;
            self.exclude(x, -1)?;
            self.at_least(y, ONE)?;
        } else if !can_be_unit(self, x) {
            self.at_least(y, ZERO)?;
        }
        if !self.contains(x, &ZERO) {
            self.exclude(z, 0)?;
        }

        // The rest is about magnitudes. A negative exponent gives the same as 0 does.
        let bases = self.tame_bounds(x);
        let Range { low, high } = self.bounds(y);
        let exponents = Range::new(low.max(ZERO), high.max(ZERO));
        let sizes = powers(&bases.magnitudes(), &exponents);
        self.narrow_to(z, &if bases.low >= ZERO { sizes } else { sizes.negated().hull(sizes) })?;

        let bases = self.bounds(x).magnitudes();
        let sizes = self.bounds(z).magnitudes();
        if exponents.low >= ONE {
            let greatest = sizes.high.root_floor(&exponents.low);
            self.narrow_to(x, &Range::new(-&greatest, greatest))?;
        }
        if bases.low >= TWO {
            self.at_most(y, sizes.high.log_floor(&bases.low))?;
        }
        if bases.high >= TWO && sizes.low >= TWO {
            self.at_least(y, (sizes.low - ONE).log_floor(&bases.high) + ONE)?;
        }
        Ok(Status::Unstable)
    }

    fn run_fixed_power(&mut self, z: Var, x: Var, exponent: &Int) -> Outcome<Status> {
        if *exponent == TWO && self.run_small_square(z, x)? {
            return Ok(Status::Unstable);
        }
        if *exponent < ZERO {
            self.restrict(x, &IntSet::from(Range::single(ONE)).with_both_signs())?;
        }
        if *exponent <= ONE {
            let result = if exponent.is_odd() { x } else { Var(self.encode(&ONE)) };
            return self.equate(z, result).map(|()| Status::Entailed);
        }

        let exponents = Range::single(exponent.clone());
        if exponent.is_odd() {
            self.narrow_to(z, &odd_image(&self.tame_bounds(x), |bases| powers(bases, &exponents)))?;
            self.narrow_to(x, &odd_image(&self.bounds(z), |sizes| roots(sizes, exponent)))?;
        } else {
            let mut sizes = powers(&self.tame_bounds(x).magnitudes(), &exponents);
            if sizes.low == ZERO && !self.contains(x, &ZERO) {
                sizes.low = ONE;
            }
            self.narrow_to(z, &sizes)?;
            let magnitudes = roots(&self.bounds(z), exponent);
            self.narrow_to(z, &powers(&magnitudes.overlap(&Range::at_least(ZERO)), &exponents))?;
            let is_settled = magnitudes.is_single() && self.is_fixed(z) && x != z;
            self.restrict(x, &IntSet::from(magnitudes).with_both_signs())?;
            if is_settled {
                return Ok(Status::Entailed);
            }
        }
        Ok(Status::Unstable)
    }

    /// `Z #= X ^ 2` on machine words. Returns false, and does nothing, unless `X` is small and not negative.
    #[inline]
    pub(super) fn run_small_square(&mut self, z: Var, x: Var) -> Outcome<bool> {
        const GREATEST: i64 = 1 << 26;
        let (Some((mut min @ 0..=GREATEST, mut max @ 0..=GREATEST)), Some((low @ 0.., high @ 0..))) =
            (self.small_bounds(x), self.small_bounds(z))
        else {
            return Ok(false);
        };

        // Below 2^52 a float's square root, rounded down, is exact. Above that, the bounds cross in any case.
        let root = |value: i64| (value as f64).sqrt() as i64;
        if min * min < low {
            min = root(low - 1) + 1;
        }
        if max * max > high {
            max = root(high);
        }
        self.narrow(x, min, max)?;
        self.narrow(z, min * min, max * max)?;
        Ok(true)
    }
}
