//! `Z #= Function(X, Y)`: evaluation once the arguments are fixed, and the functions that need little propagation.

use super::quotients::Rounding;
use crate::machine::constraints::int::{Int, ONE, ZERO};
use crate::machine::constraints::names::Function;
use crate::machine::constraints::sets::Range;
use crate::machine::constraints::store::{Failure, Outcome, Propagator, Solver, Status, Var, require};
use crate::term::Cell;

/// The farthest shift by which bounds are computed.
const SHIFT_BITS: i64 = 1 << 12;

impl Solver<'_> {
    #[inline]
    pub(super) fn run_function(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [z, x, y, Var(function)] = self.operands(propagator);
        let function = Function::from_cell(function).ok_or(Failure)?;
        if function == Function::Power && y.0 == Cell::int(2) && self.run_small_square(z, x)? {
            return Ok(if self.has_holes(x) || self.has_holes(z) || x == z {
                Status::Unstable
            } else {
                Status::Stable
            });
        }
        if let (Some(left), Some(right)) = (self.value_cell(x), self.value_cell(y)) {
            let value = self.evaluate(function, left, right)?;
            return self.fix(z, value).map(|()| Status::Entailed);
        }

        match function {
            Function::Times => self.run_times(z, x, y),
            Function::Power => self.run_power(z, x, y),
            Function::Abs => self.run_abs(z, x),
            Function::Min => self.run_extremum(z, x, y, &ONE),
            Function::Max => self.run_extremum(z, x, y, &-ONE),
            Function::Quotient => self.run_quotient(z, x, y, Rounding::TowardsZero),
            Function::Div => self.run_quotient(z, x, y, Rounding::Down),
            Function::Mod => self.run_mod(z, x, y),
            Function::Rem => self.run_rem(z, x, y),
            _ => self.narrow_to(z, &self.bitwise_bounds(function, x, y)).map(|()| Status::Unstable),
        }
    }

    /// The value of a function on two integers. It fails where the function is not defined.
    pub fn evaluate(&mut self, function: Function, left: Cell, right: Cell) -> Outcome<Cell> {
        if let Some(value) = left.as_int().zip(right.as_int()).and_then(|(left, right)| on_small(function, left, right))
        {
            return Ok(value);
        }
        match function {
            Function::Quotient | Function::Div | Function::Mod | Function::Rem => require(right != Cell::int(0))?,
            Function::Power => require(self.decode(right) >= ZERO || self.decode(left).abs() == ONE)?,
            _ => {}
        }

        let name = self.names().functions[function as usize];
        let expression = self.host.heap_mut().compound(name, &[left, right][..function.arity()]);
        let value = self.host.evaluate(expression);
        let value = Int::from_number(self.check(value)?).ok_or(Failure)?;
        Ok(self.encode(&value))
    }

    /// `Z #= abs(X)`, with the holes of both.
    fn run_abs(&mut self, z: Var, x: Var) -> Outcome<Status> {
        self.restrict(z, &self.domain(x).map(Range::magnitudes))?;
        self.restrict(x, &self.domain(z).with_both_signs())?;
        Ok(if self.is_fixed(z) { Status::Entailed } else { Status::Stable })
    }

    /// `Z #= min(X, Y)` after each has been multiplied by `sign`, which makes it the maximum for -1.
    fn run_extremum(&mut self, z: Var, x: Var, y: Var, sign: &Int) -> Outcome<Status> {
        let left = self.bounds(x).scaled(sign);
        let right = self.bounds(y).scaled(sign);
        let least = Range::new((&left.low).min(&right.low).clone(), (&left.high).min(&right.high).clone());
        self.narrow_to(z, &least.scaled(sign))?;

        let result = self.bounds(z).scaled(sign);
        let not_less = Range::at_least(result.low.clone()).scaled(sign);
        self.narrow_to(x, &not_less)?;
        self.narrow_to(y, &not_less)?;

        // Once it is clear which argument is the extreme one, only the order between them is left to keep.
        for (chosen, other, chosen_bounds, other_bounds) in [(x, y, &left, &right), (y, x, &right, &left)] {
            if chosen == other || chosen_bounds.high <= other_bounds.low || result.high < other_bounds.low {
                return self.equate(z, chosen).map(|()| Status::Entailed);
            }
        }
        Ok(Status::Unstable)
    }

    fn bitwise_bounds(&self, function: Function, x: Var, y: Var) -> Range {
        let left = self.tame_bounds(x);
        let right = self.tame_bounds(y);
        let are_natural = left.low >= ZERO && right.low >= ZERO;
        match function {
            Function::ShiftLeft => shifted(&left, &right),
            Function::ShiftRight => shifted(&left, &right.negated()),
            Function::And if are_natural => Range::new(ZERO, left.high.min(right.high)),
            Function::And if left.low >= ZERO => Range::new(ZERO, left.high),
            Function::And if right.low >= ZERO => Range::new(ZERO, right.high),
            Function::Or if are_natural => Range::new(left.low.max(right.low), left.high + right.high),
            Function::Xor if are_natural => Range::new(ZERO, left.high + right.high),
            Function::Msb | Function::Lsb | Function::Popcount if left.low >= ONE && left.high.is_finite() => {
                Range::small(0, left.high.bits() as i64)
            }
            _ => Range::ALL,
        }
    }
}

/// The most common functions, where all is small and positive enough for them to be plain.
#[inline]
fn on_small(function: Function, left: i64, right: i64) -> Option<Cell> {
    Cell::try_int(match function {
        Function::Times => left.checked_mul(right)?,
        Function::Abs => left.abs(),
        Function::Min => left.min(right),
        Function::Max => left.max(right),
        Function::Quotient if right > 0 => left / right,
        Function::Div if right > 0 => left.div_euclid(right),
        Function::Mod if right > 0 => left.rem_euclid(right),
        Function::Rem if right > 0 => left % right,
        _ => return None,
    })
}

/// The bounds of `Value << Distance`, which is monotonic in each.
fn shifted(values: &Range, distances: &Range) -> Range {
    let shift = |distance: &Int| {
        let factor = Int::Small(2).power_within(&distance.abs(), 2 * SHIFT_BITS as usize)?;
        let divided = || Range::new(values.low.div_floor(&factor), values.high.div_floor(&factor));
        Some(if *distance < ZERO { divided() } else { values.scaled(&factor) })
    };
    shift(&distances.low).zip(shift(&distances.high)).map_or(Range::ALL, |(near, far)| near.hull(far))
}
