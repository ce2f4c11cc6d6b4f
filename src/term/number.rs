//! Numbers outside a store.

use super::{Ratio, float_quotient};
use dashu_int::ops::{BitTest, Gcd};
use std::cmp::Ordering;
use std::fmt;

/// An integer of any size.
pub type BigInt = dashu_int::IBig;

/// A number as arithmetic works on it. Each value has one form, so `==` is Prolog's `==/2`, except on NaN and zeros.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    /// Never a value that fits `Int`: make it with `Number::from`.
    Big(BigInt),
    Ratio(Box<Ratio>),
    Float(f64),
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        i64::try_from(&value).map_or(Self::Big(value), Self::Int)
    }
}

impl Number {
    /// The most bits of an integer that is read, or made by a product, a power or a shift.
    ///
    /// Multiplying, dividing and printing cannot be interrupted. At this size each takes less than a second.
    pub const MAX_BITS: usize = 1 << 23;

    /// A fraction that is known to be in lowest terms, with a positive denominator.
    pub fn from_coprime(numerator: BigInt, denominator: BigInt) -> Self {
        if denominator.is_one() { numerator.into() } else { Self::Ratio(Box::new(Ratio { numerator, denominator })) }
    }

    /// Any fraction whose denominator is not 0. The time is quadratic in the size of the smaller part.
    pub fn from_fraction(numerator: BigInt, denominator: BigInt) -> Option<Self> {
        if denominator.is_zero() {
            return None;
        }
        let divisor = denominator.signum() * (&numerator).gcd(&denominator);
        Some(Self::from_coprime(numerator / &divisor, denominator / divisor))
    }

    /// The integer or ratio that equals a float. An infinity or NaN has none.
    pub fn from_float_exactly(value: f64) -> Option<Self> {
        let (mantissa, exponent) = binary_parts(value)?;
        if mantissa == 0 {
            return Some(Self::Int(0));
        }
        let odd = BigInt::from(mantissa >> mantissa.trailing_zeros());
        let exponent = exponent + mantissa.trailing_zeros() as i32;
        let power = BigInt::ONE << exponent.unsigned_abs() as usize;
        Some(if exponent < 0 { Self::from_coprime(odd, power) } else { Self::from(odd * power) })
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Big(_))
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Int(0) | Self::Float(0.0))
    }

    pub fn is_float(&self) -> bool {
        matches!(self, Self::Float(_))
    }

    /// The value of an integer.
    pub fn into_integer(self) -> Result<BigInt, Self> {
        match self {
            Self::Int(value) => Ok(value.into()),
            Self::Big(value) => Ok(value),
            other => Err(other),
        }
    }

    /// The numerator and denominator of an integer or a ratio.
    pub fn into_fraction(self) -> Result<(BigInt, BigInt), Self> {
        match self {
            Self::Ratio(ratio) => Ok((ratio.numerator, ratio.denominator)),
            other => Ok((other.into_integer()?, BigInt::ONE)),
        }
    }

    /// The size of the number in bits, as a measure of what work on it costs.
    pub fn bits(&self) -> usize {
        match self {
            Self::Big(value) => value.bit_len(),
            Self::Ratio(ratio) => ratio.numerator.bit_len().max(ratio.denominator.bit_len()),
            Self::Int(_) | Self::Float(_) => 64,
        }
    }

    /// The nearest float; infinite if there is none.
    pub fn to_float(&self) -> f64 {
        match self {
            Self::Int(value) => *value as f64,
            Self::Big(value) => value.to_f64().value(),
            Self::Ratio(ratio) => float_quotient(&ratio.numerator, &ratio.denominator),
            Self::Float(value) => *value,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Int(value) => value.checked_neg().map_or_else(|| Self::Big(-BigInt::from(value)), Self::Int),
            Self::Big(value) => Self::from(-value),
            Self::Ratio(ratio) => Self::from_coprime(-ratio.numerator, ratio.denominator),
            Self::Float(value) => Self::Float(-value),
        }
    }

    /// Compares by exact value. Only NaN has no order.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Some(a.cmp(b)),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(b),
            (Self::Big(a), Self::Big(b)) => Some(a.cmp(b)),
            (Self::Big(a), Self::Int(b)) => Some(a.cmp(&BigInt::from(*b))),
            (Self::Int(_), Self::Big(_)) => other.compare(self).map(Ordering::reverse),
            (Self::Float(a), exact) => match a.partial_cmp(&exact.to_float())? {
                // Rounding can make unequal values look equal, but never swaps them.
                Ordering::Equal => match Self::from_float_exactly(*a) {
                    Some(own) => own.compare(exact),
                    None => a.partial_cmp(&0.0),
                },
                order => Some(order),
            },
            (_, Self::Float(_)) => other.compare(self).map(Ordering::reverse),
            (Self::Ratio(_), _) | (_, Self::Ratio(_)) => {
                let (numerator, denominator) = self.clone().into_fraction().ok()?;
                let (other_numerator, other_denominator) = other.clone().into_fraction().ok()?;
                Some((numerator * other_denominator).cmp(&(other_numerator * denominator)))
            }
        }
    }

    /// The standard order: by value, with a float before the exact number that equals it, and NaN before every number.
    pub fn standard_order(&self, other: &Self) -> Ordering {
        let is_ordered = |number: &Self| !matches!(number, Self::Float(value) if value.is_nan());
        self.compare(other)
            .unwrap_or_else(|| is_ordered(self).cmp(&is_ordered(other)))
            .then_with(|| other.is_float().cmp(&self.is_float()))
            .then_with(|| self.to_float().total_cmp(&other.to_float()))
    }
}

/// The `(mantissa, exponent)` for which a finite float is `mantissa * 2^exponent`.
fn binary_parts(value: f64) -> Option<(i64, i32)> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let fraction = (value.to_bits() & ((1 << FRACTION_BITS) - 1)) as i64;
    let (size, exponent) = match (value.to_bits() >> FRACTION_BITS & 0x7ff) as i32 {
        0x7ff => return None,
        0 => (fraction, -1074),
        biased => (fraction | 1 << FRACTION_BITS, biased - 1075),
    };
    Some((if value.is_sign_negative() { -size } else { size }, exponent))
}

/// Prolog syntax, with the fewest digits that read back as the same number.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(value) => write!(out, "{value}"),
            Self::Big(ref value) => write!(out, "{value}"),
            Self::Ratio(ref ratio) => write!(out, "{}r{}", ratio.numerator, ratio.denominator),
            Self::Float(value) if value.is_nan() => out.write_str("1.5NaN"),
            Self::Float(value) if value.is_infinite() => write!(out, "{:.1}Inf", value.signum()),
            Self::Float(value) if value == 0.0 || (1e-4..1e15).contains(&value.abs()) => write!(out, "{value:?}"),
            Self::Float(value) => {
                let text = format!("{value:e}");
                let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
                let point = if digits.contains('.') { "" } else { ".0" };
                write!(out, "{digits}{point}e{:+}", exponent.parse::<i32>().unwrap_or(0))
            }
        }
    }
}
