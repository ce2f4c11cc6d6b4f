//! Operations on integers of any size.

use super::functions::Random;
use crate::machine::Machine;
use crate::term::{BigInt, Error, Number, Result};
use dashu_int::Sign;
use dashu_int::ops::{Abs, BitTest, DivRem, UnsignedAbs};
use num_integer::Integer;

/// Work on integers of more bits than this is slow enough to check the limits each time.
const LARGE_BITS: usize = 1 << 14;

/// Checks that an integer of this size may be computed.
pub fn check_size(machine: &mut Machine, bits: usize) -> Result<()> {
    if bits > Number::MAX_BITS {
        return Err(Error::resource("integer_size").explained(format!("an integer may have {} bits", Number::MAX_BITS)));
    }
    poll_if_large(machine, bits)
}

/// Checks the limits before work on integers of this size, unless they are small.
pub fn poll_if_large(machine: &mut Machine, bits: usize) -> Result<()> {
    if bits <= LARGE_BITS {
        return Ok(());
    }
    machine.reserve(bits / 64)?;
    machine.check_limits()
}

/// The value of an operand that must be an integer.
pub fn integer(machine: &mut Machine, x: Number) -> Result<BigInt> {
    x.into_integer().map_err(|other| Error::expected("integer", machine.heap.number(&other)))
}

/// The value of an operand that must be an integer above 0.
pub fn positive(machine: &mut Machine, x: Number) -> Result<BigInt> {
    match integer(machine, x)? {
        value if value > BigInt::ZERO => Ok(value),
        value => Err(Error::domain("not_less_than_one", machine.heap.number(&value.into()))),
    }
}

fn natural(machine: &mut Machine, x: Number) -> Result<BigInt> {
    match integer(machine, x)? {
        value if value >= BigInt::ZERO => Ok(value),
        value => Err(Error::domain("not_less_than_zero", machine.heap.number(&value.into()))),
    }
}

/// Applies an operation to two integers: `small` where it gives a result, and otherwise `large`.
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
    poll_if_large(machine, x.bits().max(y.bits()))?;
    Ok(large(integer(machine, x)?, integer(machine, y)?).into())
}

/// Like [`on_integers`], for an operation whose second operand is a divisor.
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

/// The quotient rounded down, and the remainder, which has the sign of the divisor.
pub fn floored_division(dividend: BigInt, divisor: BigInt) -> (BigInt, BigInt) {
    let (quotient, remainder) = dividend.div_rem(&divisor);
    if remainder.is_zero() || remainder.sign() == divisor.sign() {
        (quotient, remainder)
    } else {
        (quotient - 1, remainder + divisor)
    }
}

/// Shifts to the right if the distance is negative.
pub fn shift_left(machine: &mut Machine, x: Number, by: &BigInt) -> Result<Number> {
    let x = integer(machine, x)?;
    let distance = usize::try_from(by.unsigned_abs()).unwrap_or(usize::MAX);
    if by.sign() == Sign::Negative || x.is_zero() {
        poll_if_large(machine, x.bit_len())?;
        let distance = distance.min(x.bit_len() + 1);
        return Ok((x >> distance).into());
    }
    check_size(machine, x.bit_len().saturating_add(distance))?;
    Ok((x << distance).into())
}

/// A power of two integers, which must be an integer too.
pub fn power(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    if let (&Number::Int(base), &Number::Int(exponent @ 0..64)) = (&x, &y)
        && let Some(value) = base.checked_pow(exponent as u32)
    {
        return Ok(Number::Int(value));
    }

    let exponent = integer(machine, y)?;
    let is_negative = exponent.sign() == Sign::Negative;
    match x {
        Number::Int(-1) if !exponent.bit(0) => Ok(Number::Int(1)),
        Number::Int(0) if is_negative => Err(Error::evaluation("zero_divisor")),
        Number::Int(-1..=1) => Ok(x),
        _ if is_negative => Err(Error::expected("float", machine.heap.number(&x))),
        _ => {
            let base_bits = x.to_float().abs().log2().min(x.bits() as f64);
            let exponent = usize::try_from(exponent).unwrap_or(usize::MAX);
            check_size(machine, (base_bits * exponent as f64) as usize)?;
            Ok(integer(machine, x)?.pow(exponent).into())
        }
    }
}

pub fn gcd(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    if let (&Number::Int(x), &Number::Int(y)) = (&x, &y)
        && x.min(y) > i64::MIN
    {
        return Ok(Number::Int(x.gcd(&y)));
    }
    poll_if_large(machine, x.bits().max(y.bits()))?;
    let x = integer(machine, x)?;
    let y = integer(machine, y)?;
    super::gcd::gcd(machine, &x, &y).map(Number::from)
}

pub fn lcm(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    check_size(machine, x.bits() + y.bits())?;
    let x = integer(machine, x)?;
    let y = integer(machine, y)?;
    let divisor = super::gcd::gcd(machine, &x, &y)?;
    Ok(if divisor.is_zero() { divisor } else { (x / divisor * y).abs() }.into())
}

/// `getbit/2`.
pub fn bit(machine: &mut Machine, x: Number, position: Number) -> Result<Number> {
    let x = natural(machine, x)?;
    let position = usize::try_from(natural(machine, position)?);
    Ok(Number::Int(position.is_ok_and(|position| x.bit(position)).into()))
}

/// `random/1`.
pub fn random_below(machine: &mut Machine, limit: Number) -> Result<Number> {
    machine.note_impure_evaluation();
    if let Number::Int(limit @ 1..) = limit {
        return Ok(Number::Int(machine.state::<Random>().0.i64(0..limit)));
    }
    let limit = positive(machine, limit)?;
    poll_if_large(machine, limit.bit_len())?;

    // The surplus words make the bias of taking a remainder negligible.
    let random = &mut machine.state::<Random>().0;
    let words: Vec<u64> = (0..limit.bit_len() / 64 + 2).map(|_| random.u64(..)).collect();
    Ok((BigInt::from_sign_words(Sign::Positive, &words) % limit).into())
}
