//! Floating-point operations, with ISO's errors in place of infinities and NaN.

use crate::term::{Error, Number, Result};
use num_bigint::BigInt;
use num_traits::FromPrimitive;

pub fn float(x: &Number) -> Result<f64> {
    let value = x.to_float();
    if x.is_integer() && value.is_infinite() { Err(Error::evaluation("float_overflow")) } else { Ok(value) }
}

/// A special value passes only if an operand was already one.
pub fn checked(value: f64, operands: &[f64]) -> Result<Number> {
    if value.is_nan() && !operands.iter().any(|operand| operand.is_nan()) {
        return Err(Error::evaluation("undefined"));
    }
    if value.is_infinite() && operands.iter().all(|operand| operand.is_finite()) {
        return Err(Error::evaluation("float_overflow"));
    }
    Ok(Number::Float(value))
}

pub fn on_float(x: &Number, function: fn(f64) -> f64) -> Result<Number> {
    let x = float(x)?;
    checked(function(x), &[x])
}

pub fn on_floats(x: &Number, y: &Number, function: fn(f64, f64) -> f64) -> Result<Number> {
    let (x, y) = (float(x)?, float(y)?);
    checked(function(x, y), &[x, y])
}

pub fn logarithm(x: &Number, function: fn(f64) -> f64) -> Result<Number> {
    if x.to_float() <= 0.0 { Err(Error::evaluation("undefined")) } else { on_float(x, function) }
}

pub fn to_integer(x: Number, rounding: fn(f64) -> f64) -> Result<Number> {
    match x {
        Number::Float(value) if value.abs() < 1e18 => Ok(Number::Int(rounding(value) as i64)),
        Number::Float(value) => BigInt::from_f64(value).map(Number::from).ok_or_else(|| Error::evaluation("undefined")),
        integer => Ok(integer),
    }
}
