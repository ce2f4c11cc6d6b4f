//! Exact operations on rational numbers, of which integers are a case.

use super::floats::{checked, float};
use super::gcd::gcd;
use super::integers::{self, check_size, floored_division, poll_if_large};
use crate::machine::Machine;
use crate::term::{BigInt, Error, Number, Result, float_quotient};
use dashu_int::Sign;
use dashu_int::ops::{Abs, BitTest};

/// The numerator and denominator of an operand that must not be a float.
pub fn fraction(machine: &mut Machine, x: Number) -> Result<(BigInt, BigInt)> {
    x.into_fraction().map_err(|other| Error::expected("rational", machine.heap.number(&other)))
}

/// `a/b + c/d`. Only the common divisor of `b` and `d` can cancel (Knuth, The Art of Computer Programming, 4.5.1).
pub fn add(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    check_size(machine, x.bits() + y.bits())?;
    let (a, b) = fraction(machine, x)?;
    let (c, d) = fraction(machine, y)?;
    let common = gcd(machine, &b, &d)?;
    let b_alone = b / &common;
    let sum = a * (&d / &common) + c * &b_alone;
    let cancelled = gcd(machine, &sum, &common)?;
    Ok(Number::from_coprime(sum / &cancelled, b_alone * (d / cancelled)))
}

pub fn subtract(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    add(machine, x, y.negated())
}

/// `a/b * c/d`, cancelled crosswise.
pub fn multiply(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    check_size(machine, x.bits() + y.bits())?;
    let (a, b) = fraction(machine, x)?;
    let (c, d) = fraction(machine, y)?;
    let of_a_and_d = gcd(machine, &a, &d)?;
    let of_c_and_b = gcd(machine, &c, &b)?;
    Ok(Number::from_coprime((a / &of_a_and_d) * (c / &of_c_and_b), (b / of_c_and_b) * (d / of_a_and_d)))
}

/// `rdiv/2`.
pub fn divide(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    let factor = reciprocal(machine, y)?;
    multiply(machine, x, factor)
}

fn reciprocal(machine: &mut Machine, x: Number) -> Result<Number> {
    let (numerator, denominator) = fraction(machine, x)?;
    if numerator.is_zero() {
        return Err(Error::evaluation("zero_divisor"));
    }
    Ok(Number::from_coprime(numerator.signum() * denominator, numerator.abs()))
}

/// A power of two rational numbers. It is exact if it is rational, and otherwise a float.
pub fn power(machine: &mut Machine, base: Number, exponent: Number) -> Result<Number> {
    let approximate = exponent.to_float().abs();
    let (times, degree) = fraction(machine, exponent)?;
    let base = if times.sign() == Sign::Negative { reciprocal(machine, base)? } else { base };
    let (numerator, denominator) = fraction(machine, base.clone())?;
    let is_negative = numerator.sign() == Sign::Negative;
    if is_negative && !degree.bit(0) {
        return Err(Error::evaluation("undefined"));
    }

    // A fraction in lowest terms has a rational root only if both of its parts have whole ones.
    let roots = (exact_root(machine, numerator.abs(), &degree)?, exact_root(machine, denominator, &degree)?);
    let size = match roots {
        _ if times.is_zero() => Number::Int(1),
        (Some(numerator), Some(denominator)) => {
            let mut raise = |root: BigInt| {
                let power = integers::power(machine, root.into(), (&times).abs().into())?;
                integers::integer(machine, power)
            };
            Number::from_coprime(raise(numerator)?, raise(denominator)?)
        }
        _ => checked(float(&base)?.abs().powf(approximate), &[])?,
    };
    Ok(if is_negative && times.bit(0) { size.negated() } else { size })
}

/// The root of a natural number, if it is whole. Newton's method comes down to it from above.
fn exact_root(machine: &mut Machine, value: BigInt, degree: &BigInt) -> Result<Option<BigInt>> {
    if degree.is_one() || value <= BigInt::ONE {
        return Ok(Some(value));
    }
    let Some(degree) = usize::try_from(degree).ok().filter(|&degree| degree < value.bit_len()) else { return Ok(None) };

    let mut root = BigInt::ONE << value.bit_len().div_ceil(degree);
    loop {
        machine.tick()?;
        poll_if_large(machine, value.bit_len())?;
        let lower_power = root.pow(degree - 1);
        let next = (&root * (degree - 1) + &value / &lower_power) / degree;
        if next >= root {
            return Ok((lower_power * &root == value).then_some(root));
        }
        root = next;
    }
}

/// `rational/1`: the exact value of a number.
pub fn exact(x: Number) -> Result<Number> {
    let Number::Float(value) = x else { return Ok(x) };
    let fault = if value.is_nan() { "undefined" } else { "rational_overflow" };
    Number::from_float_exactly(value).ok_or_else(|| Error::evaluation(fault))
}

/// `rationalize/1`: the first convergent of a float's continued fraction that rounds to that float.
pub fn simplest(machine: &mut Machine, x: Number) -> Result<Number> {
    let Number::Float(value) = x else { return Ok(x) };
    let (mut dividend, mut divisor) = fraction(machine, exact(Number::Float(value.abs()))?)?;
    let mut earlier = [BigInt::ZERO, BigInt::ONE];
    let mut latest = [BigInt::ONE, BigInt::ZERO];
    loop {
        let (quotient, remainder) = floored_division(dividend, divisor.clone());
        let next = [0, 1].map(|part| &quotient * &latest[part] + &earlier[part]);
        if remainder.is_zero() || float_quotient(&next[0], &next[1]) == value.abs() {
            let [numerator, denominator] = next;
            return Ok(Number::from_coprime(if value < 0.0 { -numerator } else { numerator }, denominator));
        }
        earlier = std::mem::replace(&mut latest, next);
        dividend = std::mem::replace(&mut divisor, remainder);
    }
}

/// A way to round a number to an integer.
#[derive(Clone, Copy)]
pub enum Rounding {
    Down,
    Up,
    TowardsZero,
    /// A half goes away from zero.
    Nearest,
}

impl Rounding {
    pub fn apply(self, machine: &mut Machine, x: Number) -> Result<Number> {
        match x {
            Number::Int(_) | Number::Big(_) => Ok(x),
            Number::Float(value) if value.abs() < 1e18 => Ok(Number::Int(self.of_float(value) as i64)),
            Number::Float(value) => Number::from_float_exactly(value).ok_or_else(|| Error::evaluation("undefined")),
            Number::Ratio(_) => {
                poll_if_large(machine, x.bits())?;
                let (numerator, denominator) = fraction(machine, x)?;
                Ok(self.of_fraction(numerator, denominator).into())
            }
        }
    }

    fn of_float(self, value: f64) -> f64 {
        match self {
            Self::Down => value.floor(),
            Self::Up => value.ceil(),
            Self::TowardsZero => value.trunc(),
            Self::Nearest => value.round(),
        }
    }

    fn of_fraction(self, numerator: BigInt, denominator: BigInt) -> BigInt {
        match self {
            Self::Down => floored_division(numerator, denominator).0,
            Self::Up => -floored_division(-numerator, denominator).0,
            Self::TowardsZero => numerator / denominator,
            Self::Nearest => (numerator.signum() * &denominator + numerator * 2) / (denominator * 2),
        }
    }
}
