//! Floating-point operations, with ISO's errors in place of infinities and NaN.

use crate::term::{Error, Number, Result};

/// An operand as a float.
pub fn float(x: &Number) -> Result<f64> {
    let value = x.to_float();
    if !x.is_float() && value.is_infinite() { Err(Error::evaluation("float_overflow")) } else { Ok(value) }
}

/// The result of an operation. It may be infinite or NaN only if an operand was.
pub fn checked(value: f64, operands: &[f64]) -> Result<Number> {
    if value.is_nan() && !operands.iter().any(|operand| operand.is_nan()) {
        return Err(Error::evaluation("undefined"));
    }
    if value.is_infinite() && operands.iter().all(|operand| operand.is_finite()) {
        return Err(Error::evaluation("float_overflow"));
    }
    Ok(Number::Float(value))
}

/// Applies a function of one float.
pub fn on_float(x: &Number, function: fn(f64) -> f64) -> Result<Number> {
    let x = float(x)?;
    checked(function(x), &[x])
}

/// Applies a function of two floats.
pub fn on_floats(x: &Number, y: &Number, function: fn(f64, f64) -> f64) -> Result<Number> {
    let x = float(x)?;
    let y = float(y)?;
    checked(function(x, y), &[x, y])
}

pub fn logarithm(x: &Number, function: fn(f64) -> f64) -> Result<Number> {
    if x.to_float() <= 0.0 { Err(Error::evaluation("undefined")) } else { on_float(x, function) }
}
