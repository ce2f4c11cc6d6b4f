//! Numbers outside a store.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};
use std::cmp::Ordering;
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    /// Never a value that fits `Int`.
    Big(BigInt),
    Float(f64),
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        value.to_i64().map_or(Self::Big(value), Self::Int)
    }
}

impl Number {
    pub fn is_integer(&self) -> bool {
        !matches!(self, Self::Float(_))
    }

    /// The nearest float; infinite if there is none.
    pub fn to_float(&self) -> f64 {
        match self {
            Self::Int(value) => *value as f64,
            Self::Big(value) => value.to_f64().unwrap_or(f64::INFINITY),
            Self::Float(value) => *value,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Int(value) => value.checked_neg().map_or_else(|| Self::Big(-BigInt::from(value)), Self::Int),
            Self::Big(value) => Self::from(-value),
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
            (Self::Float(a), integer) => match a.partial_cmp(&integer.to_float())? {
                // Rounding can make unequal values look equal, but never swaps them.
                Ordering::Equal => match BigInt::from_f64(*a) {
                    Some(exact) => Self::from(exact).compare(integer),
                    None => a.partial_cmp(&0.0),
                },
                order => Some(order),
            },
            _ => other.compare(self).map(Ordering::reverse),
        }
    }
}

/// Prolog syntax, with the fewest digits that read back as the same number.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(value) => write!(out, "{value}"),
            Self::Big(ref value) => write!(out, "{value}"),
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
