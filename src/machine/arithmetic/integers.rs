//! Operations on integers of any size.

use super::functions::Random;
use crate::machine::Machine;
use crate::term::{Error, Number, Result};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

/// One operation cannot be interrupted, and on larger integers than this it would take seconds.
const MAX_BITS: u64 = 1 << 23;

pub fn bits(x: &Number) -> u64 {
    if let Number::Big(value) = x { value.bits() } else { 64 }
}

/// Checks that a result of this size may be computed.
pub fn afford(machine: &mut Machine, bits: u64) -> Result<()> {
    if bits > MAX_BITS {
        return Err(Error::resource("integer_size").explained(format!("a product or power may have {MAX_BITS} bits")));
    }
    if bits > 1 << 14 { machine.check_limits() } else { Ok(()) }
}

pub fn big(machine: &mut Machine, x: Number) -> Result<BigInt> {
    match x {
        Number::Int(value) => Ok(value.into()),
        Number::Big(value) => Ok(value),
        Number::Float(_) => Err(Error::expected("integer", machine.heap.number(&x))),
    }
}

pub fn positive(machine: &mut Machine, x: Number) -> Result<BigInt> {
    match big(machine, x)? {
        value if value.is_positive() => Ok(value),
        value => Err(Error::expected("not_less_than_one", machine.heap.number(&value.into()))),
    }
}

pub fn on_integers(
    machine: &mut Machine,
    x: Number,
    y: Number,
    small: fn(i64, i64) -> Option<i64>,
    large: fn(BigInt, BigInt) -> BigInt,
) -> Result<Number> {
    if let (&Number::Int(x), &Number::Int(y)) = (&x, &y)
        && let Some(value) = small(x, y)
    {
        return Ok(Number::Int(value));
    }
    Ok(large(big(machine, x)?, big(machine, y)?).into())
}

pub fn divide_with(
    machine: &mut Machine,
    x: Number,
    y: Number,
    small: fn(i64, i64) -> Option<i64>,
    large: fn(BigInt, BigInt) -> BigInt,
) -> Result<Number> {
    if x.is_integer() && y == Number::Int(0) {
        Err(Error::evaluation("zero_divisor"))
    } else {
        on_integers(machine, x, y, small, large)
    }
}

pub fn shift_left(machine: &mut Machine, x: Number, by: &BigInt) -> Result<Number> {
    let (x, distance) = (big(machine, x)?, by.magnitude().to_u64().unwrap_or(u64::MAX));
    if by.is_negative() || x.is_zero() {
        let distance = distance.min(x.bits());
        return Ok((x >> distance).into());
    }
    afford(machine, x.bits().saturating_add(distance))?;
    Ok((x << distance).into())
}

pub fn power(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    if let (&Number::Int(base), &Number::Int(exponent @ 0..64)) = (&x, &y)
        && let Some(value) = base.checked_pow(exponent as u32)
    {
        return Ok(Number::Int(value));
    }
    let exponent = big(machine, y)?;
    match x {
        Number::Int(-1) if exponent.is_even() => Ok(Number::Int(1)),
        Number::Int(0) if exponent.is_negative() => Err(Error::evaluation("zero_divisor")),
        Number::Int(-1..=1) => Ok(x),
        _ if exponent.is_negative() => Err(Error::expected("float", machine.heap.number(&x))),
        _ => {
            let (size, exponent) =
                (x.to_float().abs().log2().min(bits(&x) as f64), exponent.to_u32().unwrap_or(u32::MAX));
            afford(machine, (size * f64::from(exponent)) as u64)?;
            Ok(big(machine, x)?.pow(exponent).into())
        }
    }
}

pub fn random_below(machine: &mut Machine, limit: Number) -> Result<Number> {
    let limit = positive(machine, limit)?;
    let random = &mut machine.state::<Random>().0;
    // The surplus digits make the bias of taking a remainder negligible.
    let digits = (0..limit.bits() / 32 + 3).map(|_| random.u32(..)).collect();
    Ok((BigInt::from(BigUint::new(digits)) % limit).into())
}
