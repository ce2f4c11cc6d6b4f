//! Rational numbers that are not integers.

use super::BigInt;
use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};

/// A fraction in lowest terms, whose denominator is above 1. [`Number::from_coprime`](super::Number::from_coprime)
/// makes one.
///
/// `dashu`'s own rationals are not used, since they compute a greatest common divisor each time they are made from
/// their parts, which here would be each time one is read from the heap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ratio {
    pub(super) numerator: BigInt,
    pub(super) denominator: BigInt,
}

impl Ratio {
    pub fn numerator(&self) -> &BigInt {
        &self.numerator
    }

    pub fn denominator(&self) -> &BigInt {
        &self.denominator
    }
}

/// The float nearest to a quotient, which may exist though neither integer has one.
pub fn float_quotient(x: &BigInt, y: &BigInt) -> f64 {
    let dividend = x.unsigned_abs();
    let divisor = y.unsigned_abs();
    let scale = 66 + divisor.bit_len() as isize - dividend.bit_len() as isize;
    let (quotient, remainder) = (dividend << scale.max(0) as usize).div_rem(divisor << (-scale).max(0) as usize);

    // The last bit records that something was left, so that rounding goes the right way.
    let digits = (u128::try_from(quotient).unwrap_or(0) | u128::from(!remainder.is_zero())) as f64;
    let exponent = (-scale).clamp(-2000, 2000) as i32;
    let size = digits * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2);
    if x.sign() == y.sign() { size } else { -size }
}
