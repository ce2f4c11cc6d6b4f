//! The numbers that bound domains: integers of any size, and the two infinities.

use crate::term::{BigInt, Number};
use dashu_int::ops::{BitTest, DivEuclid, UnsignedAbs};
use std::borrow::Cow;
use std::ops::{Add, Mul, Neg, Sub};

/// An integer or an infinity. Arithmetic on `Small` values allocates nothing.
///
/// The variants are in ascending order, so the derived order is that of the values.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Int {
    Inf,
    /// Less than any `i64`.
    Below(Box<BigInt>),
    Small(i64),
    /// Greater than any `i64`.
    Above(Box<BigInt>),
    Sup,
}

use Int::{Above, Below, Inf, Small, Sup};

pub const ZERO: Int = Small(0);
pub const ONE: Int = Small(1);

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Self {
        match i64::try_from(&value) {
            Ok(small) => Small(small),
            Err(_) if value < BigInt::ZERO => Below(Box::new(value)),
            Err(_) => Above(Box::new(value)),
        }
    }
}

impl Int {
    pub fn from_number(number: Number) -> Option<Self> {
        match number {
            Number::Int(value) => Some(Small(value)),
            Number::Big(value) => Some(value.into()),
            _ => None,
        }
    }

    /// The value, unless it is infinite.
    fn as_big(&self) -> Option<Cow<'_, BigInt>> {
        match self {
            Small(value) => Some(Cow::Owned(BigInt::from(*value))),
            Below(value) | Above(value) => Some(Cow::Borrowed(value)),
            Inf | Sup => None,
        }
    }

    /// The nearest `i64`.
    #[inline]
    pub fn clamped(&self) -> i64 {
        match self {
            Small(value) => *value,
            Inf | Below(_) => i64::MIN,
            Above(_) | Sup => i64::MAX,
        }
    }

    #[inline]
    pub fn signum(&self) -> i64 {
        self.clamped().signum()
    }

    #[inline]
    pub fn is_finite(&self) -> bool {
        !matches!(self, Inf | Sup)
    }

    pub fn is_odd(&self) -> bool {
        self.modulo(&Small(2)) == ONE
    }

    /// The length of the magnitude in bits; 0 for an infinity.
    #[inline]
    pub fn bits(&self) -> usize {
        match self {
            Small(value) => 64 - value.unsigned_abs().leading_zeros() as usize,
            Below(value) | Above(value) => value.bit_len(),
            Inf | Sup => 0,
        }
    }

    pub fn abs(&self) -> Self {
        if self.signum() < 0 { -self } else { self.clone() }
    }

    fn infinity(sign: i64) -> Self {
        match sign {
            0 => ZERO,
            1.. => Sup,
            _ => Inf,
        }
    }

    /// The quotient rounded down. With an infinity it is the limit, and division by zero gives zero.
    #[inline]
    pub fn div_floor(&self, divisor: &Self) -> Self {
        match (self, divisor) {
            (&Small(dividend), &Small(divisor @ 1..)) => Small(dividend.div_euclid(divisor)),
            _ => self.div_floor_in_general(divisor),
        }
    }

    fn div_floor_in_general(&self, divisor: &Self) -> Self {
        let sign = self.signum() * divisor.signum();
        if sign == 0 || !self.is_finite() {
            return Self::infinity(sign);
        }
        if divisor.signum() < 0 {
            return (-self).div_floor(&-divisor);
        }
        match (self.as_big(), divisor.as_big()) {
            (Some(dividend), Some(divisor)) => (&*dividend).div_euclid(&*divisor).into(),
            _ => Small(sign.min(0)),
        }
    }

    #[inline]
    pub fn div_ceil(&self, divisor: &Self) -> Self {
        -(-self).div_floor(divisor)
    }

    /// The quotient rounded towards zero.
    pub fn div_truncated(&self, divisor: &Self) -> Self {
        if self.signum() == divisor.signum() { self.div_floor(divisor) } else { self.div_ceil(divisor) }
    }

    /// The remainder with the sign of the divisor.
    pub fn modulo(&self, divisor: &Self) -> Self {
        self - &self.div_floor(divisor) * divisor
    }

    /// The quotient, if there is no remainder.
    pub fn div_exact(&self, divisor: &Self) -> Option<Self> {
        let quotient = self.div_floor(divisor);
        (&quotient * divisor == *self).then_some(quotient)
    }

    /// The greatest common divisor, or 1 where both are so large that finding it would take long.
    pub fn common_divisor(&self, other: &Self) -> Self {
        const AFFORDABLE_BITS: usize = 1 << 12;
        let mut larger = self.abs();
        let mut smaller = other.abs();
        if !larger.is_finite() || !smaller.is_finite() || larger.bits().min(smaller.bits()) > AFFORDABLE_BITS {
            return ONE;
        }
        while smaller != ZERO {
            let remainder = larger.modulo(&smaller);
            larger = std::mem::replace(&mut smaller, remainder);
        }
        larger
    }

    /// The power of a value that is not negative, unless it would have more than `max_bits` bits.
    pub fn power_within(&self, exponent: &Self, max_bits: usize) -> Option<Self> {
        let exponent = usize::try_from(exponent.clamped()).ok()?;
        if exponent == 0 {
            return Some(ONE);
        }
        if matches!(self, Small(0 | 1) | Sup) {
            return Some(self.clone());
        }
        if self.bits().saturating_mul(exponent) > max_bits {
            return None;
        }
        if let Small(base) = self
            && let Some(power) = base.checked_pow(exponent as u32)
        {
            return Some(Small(power));
        }
        Some(self.as_big()?.pow(exponent).into())
    }

    /// The root of a value that is not negative, rounded down. The degree is positive.
    pub fn root_floor(&self, degree: &Self) -> Self {
        let degree = degree.clamped().max(1) as usize;
        match self {
            Sup => Sup,
            _ if self.signum() <= 0 => ZERO,
            Small(value) if degree == 2 => Small(value.isqrt()),
            _ if degree >= self.bits() => ONE,
            _ => self.as_big().map_or(Sup, |value| BigInt::from((&*value).unsigned_abs().nth_root(degree)).into()),
        }
    }

    pub fn root_ceil(&self, degree: &Self) -> Self {
        if self.signum() <= 0 { ZERO } else { (self - ONE).root_floor(degree) + ONE }
    }

    /// The greatest exponent at which `base`, which is 2 or more, does not exceed this value; -1 if there is none.
    pub fn log_floor(&self, base: &Self) -> Self {
        match (self.as_big(), base.as_big()) {
            _ if self.signum() <= 0 => Small(-1),
            (Some(value), Some(base)) if *base > BigInt::ONE => Small(value.ilog(&(&*base).unsigned_abs()) as i64),
            (Some(_), None) => ZERO,
            _ => Sup,
        }
    }

    /// Where infinities of both signs meet, the first wins. Callers add only bounds of one side.
    fn add_in_general(&self, other: &Self) -> Self {
        match (self, other) {
            (Inf | Sup, _) => self.clone(),
            (_, Inf | Sup) => other.clone(),
            _ => self.combine_big(other, |left, right| left + right),
        }
    }

    /// Zero times an infinity is zero, as it is for the bounds of a product.
    fn mul_in_general(&self, other: &Self) -> Self {
        if self.is_finite() && other.is_finite() {
            self.combine_big(other, |left, right| left * right)
        } else {
            Self::infinity(self.signum() * other.signum())
        }
    }

    #[cold]
    fn combine_big(&self, other: &Self, combine: fn(&BigInt, &BigInt) -> BigInt) -> Self {
        self.as_big().zip(other.as_big()).map_or(ZERO, |(left, right)| combine(&left, &right).into())
    }

    fn sub_in_general(&self, other: &Self) -> Self {
        self.add_in_general(&-other)
    }
}

impl Neg for &Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        match self {
            Small(value) if *value != i64::MIN => Small(-value),
            Inf => Sup,
            Sup => Inf,
            _ => ZERO.combine_big(self, |zero, value| zero - value),
        }
    }
}

impl Neg for Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

/// Implements an operator for values and references alike.
macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident, $in_general:ident) => {
        operator!($trait, $method, $checked, $in_general, Int, Int);
        operator!($trait, $method, $checked, $in_general, Int, &Int);
        operator!($trait, $method, $checked, $in_general, &Int, Int);
        operator!($trait, $method, $checked, $in_general, &Int, &Int);
    };
    ($trait:ident, $method:ident, $checked:ident, $in_general:ident, $left:ty, $right:ty) => {
        impl $trait<$right> for $left {
            type Output = Int;

            #[inline]
            fn $method(self, other: $right) -> Int {
                if let (Small(left), Small(right)) = (&self, &other)
                    && let Some(result) = left.$checked(*right)
                {
                    return Small(result);
                }
                self.$in_general(&other)
            }
        }
    };
}

operator!(Add, add, checked_add, add_in_general);
operator!(Sub, sub, checked_sub, sub_in_general);
operator!(Mul, mul, checked_mul, mul_in_general);
