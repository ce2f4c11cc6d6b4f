//! Operations on integers of any size.

use super::functions::Random;
use crate::machine::Machine;
use crate::term::{Error, Number, Result};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

/// One operation cannot be interrupted, and on larger integers than this it would take seconds.
const MAX_BITS: u64 = 1 << 22;

pub fn bits(x: &Number) -> u64 {
    if let Number::Big(value) = x { value.bits() } else { 64 }
}

/// Checks that a result of this size may be computed.
pub fn afford(machine: &mut Machine, bits: u64) -> Result<()> {
    if bits > MAX_BITS {
        return Err(Error::resource("integer_size").explained(format!("a product or power may have {MAX_BITS} bits")));
    }
    pace(machine, bits)
}

/// Work on integers of this size is slow enough to look at the limits each time.
fn pace(machine: &mut Machine, bits: u64) -> Result<()> {
    if bits > 1 << 14 { machine.reserve(bits as usize / 64).and_then(|()| machine.check_limits()) } else { Ok(()) }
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
        value => Err(Error::domain("not_less_than_one", machine.heap.number(&value.into()))),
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
    pace(machine, bits(&x).max(bits(&y)))?;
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

pub fn gcd(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    if let (&Number::Int(x), &Number::Int(y)) = (&x, &y)
        && x.min(y) > i64::MIN
    {
        return Ok(Number::Int(x.gcd(&y)));
    }
    // Euclid's steps, between which the limits are heeded.
    let (mut x, mut y) = (big(machine, x)?, big(machine, y)?);
    while !y.is_zero() {
        pace(machine, y.bits())?;
        (y, x) = (x % &y, y);
    }
    Ok(x.abs().into())
}

pub fn lcm(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    afford(machine, bits(&x) + bits(&y))?;
    let divisor = gcd(machine, x.clone(), y.clone()).and_then(|divisor| big(machine, divisor))?;
    let (x, y) = (big(machine, x)?, big(machine, y)?);
    Ok(if divisor.is_zero() { divisor } else { (x / divisor * y).abs() }.into())
}

pub fn bit(machine: &mut Machine, x: Number, position: Number) -> Result<Number> {
    let mut natural = |number: Number| match big(machine, number)? {
        value if value.is_negative() => Err(Error::domain("not_less_than_zero", machine.heap.number(&value.into()))),
        value => Ok(value),
    };
    let (x, position) = (natural(x)?, natural(position)?);
    Ok(Number::Int(position.to_u64().is_some_and(|position| x.bit(position)).into()))
}

/// The float nearest to a quotient, which may exist though neither integer has one.
pub fn ratio(x: BigInt, y: BigInt) -> f64 {
    let scale = 66 + y.bits() as i64 - x.bits() as i64;
    let (quotient, remainder) = (x.magnitude() << scale.max(0)).div_rem(&(y.magnitude() << (-scale).max(0)));
    // The last bit records that something was left, so that rounding goes the right way.
    let digits = (quotient.to_u128().unwrap_or(0) | u128::from(!remainder.is_zero())) as f64;
    let exponent = (-scale).clamp(-2000, 2000) as i32;
    let size = digits * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2);
    if x.is_negative() == y.is_negative() { size } else { -size }
}

pub fn random_below(machine: &mut Machine, limit: Number) -> Result<Number> {
    if let Number::Int(limit @ 1..) = limit {
        return Ok(Number::Int(machine.state::<Random>().0.i64(0..limit)));
    }
    let limit = positive(machine, limit)?;
    let random = &mut machine.state::<Random>().0;
    // The surplus digits make the bias of taking a remainder negligible.
    let digits = (0..limit.bits() / 32 + 3).map(|_| random.u32(..)).collect();
    Ok((BigInt::from(BigUint::new(digits)) % limit).into())
}
