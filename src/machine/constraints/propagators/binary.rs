//! Linear constraints on two variables whose coefficients are 1 or -1. The equations keep the holes of domains.

use crate::machine::constraints::int::Int;
use crate::machine::constraints::sets::Range;
use crate::machine::constraints::store::{Kind, Outcome, Propagator, Solver, Status, Var, WORD, bits_up_to, require};
use crate::term::Cell;

/// The bits from 0 to `last`, in the opposite order.
#[inline(always)]
fn mirrored(bits: u64, last: i64) -> u64 {
    bits.reverse_bits() >> (63 - last)
}

impl Solver<'_> {
    /// `X #\= Y + C`.
    pub(super) fn run_different(&mut self, propagator: Propagator) -> Outcome<Status> {
        for var in self.operands::<2>(propagator) {
            if let Some(value) = self.value_cell(var) {
                return self.differ_from(propagator, var, value).map(|()| Status::Entailed);
            }
        }
        Ok(Status::Stable)
    }

    /// The same, where one of the two variables is known to have a value.
    #[inline(always)]
    pub(super) fn differ_from(&mut self, propagator: Propagator, fixed: Var, value: Cell) -> Outcome {
        let [x, y, Var(offset)] = self.operands(propagator);
        let (other, sign) = if x == fixed { (y, -1) } else { (x, 1) };
        match (value.as_int(), offset.as_int()) {
            (Some(value), Some(offset)) => self.exclude(other, value + sign * offset),
            _ => self.exclude_int(other, &(self.decode(value) + Int::Small(sign) * self.decode(offset))),
        }
    }

    /// `X #=< Y + C`.
    #[inline]
    pub(super) fn run_precedes(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [x, y, offset] = self.operands(propagator);
        let (Some(left), Some(right), Some(offset)) = (self.small_bounds(x), self.small_bounds(y), offset.0.as_int())
        else {
            return self.run_linear_in_general(propagator);
        };
        let (x_min, x_max) = left;
        let (y_min, y_max) = right;
        if x_max <= y_min + offset {
            return Ok(Status::Entailed);
        }
        if x_max > y_max + offset {
            self.narrow(x, x_min, y_max + offset)?;
        }
        if y_min < x_min - offset {
            self.narrow(y, x_min - offset, y_max)?;
        }
        Ok(Status::Stable)
    }

    /// `X #= Y + C`, or `X + Y #= C`.
    #[inline]
    pub(super) fn run_equation(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [x, y, constant] = self.operands(propagator);
        let is_mirror = propagator.kind == Kind::Mirror;
        let (Some(left), Some(right), Some(shift)) = (self.dense(x), self.dense(y), constant.0.as_int()) else {
            return self.run_equation_on_sets(x, y, constant, is_mirror);
        };

        // The values of X within the bounds of both, and the values of Y that go with them.
        let low = left.min.max(if is_mirror { shift - right.max } else { right.min + shift });
        let high = left.max.min(if is_mirror { shift - right.min } else { right.max + shift });
        require(low <= high)?;
        let last = high - low;
        let y_low = if is_mirror { shift - high } else { low - shift };

        if !left.has_holes() && !right.has_holes() {
            self.narrow(x, low, high)?;
            self.narrow(y, y_low, y_low + last)?;
        } else if last < WORD {
            let oriented = |bits| if is_mirror { mirrored(bits, last) } else { bits };
            let partners = self.members_from(right, y_low) & bits_up_to(last);
            let common = self.members_from(left, low) & oriented(partners);
            self.keep(x, low, common)?;
            self.keep(y, y_low, oriented(common))?;
        } else {
            return self.run_equation_on_sets(x, y, constant, is_mirror);
        }
        Ok(Status::Stable)
    }

    #[inline(never)]
    fn run_equation_on_sets(&mut self, x: Var, y: Var, constant: Var, is_mirror: bool) -> Outcome<Status> {
        let constant = self.decode(constant.0);
        let image =
            |range: &Range| if is_mirror { range.negated().shifted(&constant) } else { range.shifted(&constant) };
        let preimage = |range: &Range| if is_mirror { image(range) } else { range.shifted(&-&constant) };
        if self.has_holes(x) || self.has_holes(y) {
            self.restrict(x, &self.domain(y).map(image))?;
            self.restrict(y, &self.domain(x).map(preimage))?;
        } else {
            self.narrow_to(x, &image(&self.bounds(y)))?;
            self.narrow_to(y, &preimage(&self.bounds(x)))?;
        }
        Ok(Status::Stable)
    }
}
