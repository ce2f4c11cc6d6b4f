//! Bounds propagation on quotients and remainders.

use super::products::product;
use crate::machine::constraints::int::{Int, ONE, ZERO};
use crate::machine::constraints::sets::Range;
use crate::machine::constraints::store::{Outcome, Solver, Status, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rounding {
    Down,
    TowardsZero,
}

/// The bounds of the quotients by positive divisors.
fn quotients(dividends: &Range, divisors: &Range, rounding: Rounding) -> Range {
    let divide = |dividend: &Int, divisor: &Int| match rounding {
        Rounding::Down => dividend.div_floor(divisor),
        Rounding::TowardsZero => dividend.div_truncated(divisor),
    };
    let low = divide(&dividends.low, if dividends.low >= ZERO { &divisors.high } else { &divisors.low });
    let high = divide(&dividends.high, if dividends.high >= ZERO { &divisors.low } else { &divisors.high });
    Range::new(low, high)
}

/// The bounds of the dividends that give these quotients by positive divisors.
fn dividends(quotients: &Range, divisors: &Range, rounding: Rounding) -> Range {
    let multiples = |quotient: Int| product(&Range::single(quotient), divisors);
    let is_truncated = rounding == Rounding::TowardsZero;
    let low = if is_truncated && quotients.low <= ZERO {
        multiples(&quotients.low - ONE).low + ONE
    } else {
        multiples(quotients.low.clone()).low
    };
    let high = if is_truncated && quotients.high < ZERO {
        multiples(quotients.high.clone()).high
    } else {
        multiples(&quotients.high + ONE).high - ONE
    };
    Range::new(low, high)
}

/// The bounds of the members of `dividends` whose remainder by a positive modulus lies among `remainders`.
fn with_remainders(dividends: &Range, modulus: &Int, remainders: &Range) -> Range {
    let mut narrowed = dividends.clone();
    if dividends.low.is_finite() {
        let remainder = dividends.low.modulo(modulus);
        if !remainders.contains(&remainder) {
            narrowed.low = &dividends.low + (&remainders.low - remainder).modulo(modulus);
        }
    }
    if dividends.high.is_finite() {
        let remainder = dividends.high.modulo(modulus);
        if !remainders.contains(&remainder) {
            narrowed.high = &dividends.high - (remainder - &remainders.high).modulo(modulus);
        }
    }
    narrowed
}

impl Solver<'_> {
    /// `Z #= X // Y`, or `Z #= X div Y`.
    pub(super) fn run_quotient(&mut self, z: Var, x: Var, y: Var, rounding: Rounding) -> Outcome<Status> {
        self.exclude(y, 0)?;

        // A negative divisor is dealt with by negating it and the dividend.
        let divisors = self.tame_bounds(y);
        let positive = divisors.positive_part();
        let negative = divisors.negated().positive_part();
        let over_both = |with_positive: &dyn Fn(&Range) -> Range, with_negative: &dyn Fn(&Range) -> Range| {
            let first = positive.as_ref().map_or(Range::EMPTY, with_positive);
            first.hull(negative.as_ref().map_or(Range::EMPTY, with_negative))
        };

        let bounds = self.bounds(x);
        let results = over_both(&|divisors| quotients(&bounds, divisors, rounding), &|divisors| {
            quotients(&bounds.negated(), divisors, rounding)
        });
        self.narrow_to(z, &results)?;

        let results = self.tame_bounds(z);
        let sources = over_both(&|divisors| dividends(&results, divisors, rounding), &|divisors| {
            dividends(&results, divisors, rounding).negated()
        });
        self.narrow_to(x, &sources)?;

        // Where nothing is negative, the dividend and the quotient bound the divisor too.
        if bounds.low >= ZERO && (results.low > ZERO || results.low == ZERO && divisors.low > ZERO) {
            let least = bounds.low.div_floor(&(&results.high + ONE)) + ONE;
            let greatest = if results.low > ZERO { bounds.high.div_floor(&results.low) } else { Int::Sup };
            self.narrow_to(y, &Range::new(least, greatest))?;
        }
        Ok(Status::Unstable)
    }

    /// `Z #= X mod Y`, where the result has the sign of the divisor.
    pub(super) fn run_mod(&mut self, z: Var, x: Var, y: Var) -> Outcome<Status> {
        self.exclude(y, 0)?;
        let divisors = self.bounds(y);
        self.narrow_to(z, &Range::new((&divisors.low + ONE).min(ZERO), (&divisors.high - ONE).max(ZERO)))?;

        let remainders = self.bounds(z);
        if remainders.low > ZERO {
            self.at_least(y, remainders.low + ONE)?;
        } else if remainders.high < ZERO {
            self.at_most(y, remainders.high - ONE)?;
        }

        let divisors = self.bounds(y);
        if divisors.low > ZERO {
            self.limit_remainder(z, x, &divisors, &ONE)?;
        } else if divisors.high < ZERO {
            self.limit_remainder(z, x, &divisors.negated(), &-ONE)?;
        }
        Ok(Status::Unstable)
    }

    /// `Z #= X rem Y`, where the result has the sign of the dividend.
    pub(super) fn run_rem(&mut self, z: Var, x: Var, y: Var) -> Outcome<Status> {
        self.exclude(y, 0)?;
        let divisors = self.bounds(y).magnitudes();
        let greatest = &divisors.high - ONE;
        let bounds = self.bounds(x);
        self.narrow_to(z, &Range::new(bounds.low.min(ZERO).max(-&greatest), bounds.high.max(ZERO).min(greatest)))?;

        let remainders = self.bounds(z);
        let least = remainders.magnitudes().low;
        self.exclude_range(y, &Range::new(-&least, least))?;
        if remainders.low > ZERO {
            self.at_least(x, remainders.low)?;
        } else if remainders.high < ZERO {
            self.at_most(x, remainders.high)?;
        }

        let bounds = self.bounds(x);
        if bounds.low >= ZERO {
            self.limit_remainder(z, x, &divisors, &ONE)?;
        } else if bounds.high <= ZERO {
            self.limit_remainder(z, x, &divisors, &-ONE)?;
        }
        Ok(Status::Unstable)
    }

    /// `sign * Z #= (sign * X) mod M`, for some positive `M` among `moduli`.
    fn limit_remainder(&mut self, z: Var, x: Var, moduli: &Range, sign: &Int) -> Outcome {
        let mut dividends = self.bounds(x).scaled(sign);
        if dividends.low >= ZERO {
            let least = if dividends.high < moduli.low { dividends.low.clone() } else { ZERO };
            self.narrow_to(z, &Range::new(least, dividends.high.clone()).scaled(sign))?;
            dividends.low = dividends.low.max(self.bounds(z).scaled(sign).low);
        }

        if moduli.is_single() {
            let modulus = &moduli.low;
            dividends = with_remainders(&dividends, modulus, &self.bounds(z).scaled(sign));
            let is_one_period = dividends.low.div_floor(modulus) == dividends.high.div_floor(modulus);
            if is_one_period && !dividends.is_empty() {
                let remainders = Range::new(dividends.low.modulo(modulus), dividends.high.modulo(modulus));
                self.narrow_to(z, &remainders.scaled(sign))?;
            }
        }
        self.narrow_to(x, &dividends.divided(sign))
    }
}
