//! The evaluable functions.

use super::floats::{checked, float, logarithm, on_float, on_floats};
use super::integers::{self, divide_with, floored_division, integer, on_integers};
use super::rationals::{self, Rounding, fraction};
use crate::machine::Machine;
use crate::term::{BigInt, Cell, Error, Number, Result, float_quotient};
use dashu_int::ops::{BitTest, UnsignedAbs};
use num_integer::Integer;
use std::cmp::Ordering;
use std::f64::consts;
use std::time::{SystemTime, UNIX_EPOCH};

type Constant = fn(&mut Machine) -> Number;
type Unary = fn(&mut Machine, Number) -> Result<Number>;
type Binary = fn(&mut Machine, Number, Number) -> Result<Number>;

/// The machine's source of random numbers.
#[derive(Default)]
pub struct Random(pub fastrand::Rng);

/// The functions that may have another value each time they are evaluated. Each calls `note_impure_evaluation`.
pub const IMPURE: &[&str] = &["random", "random_float", "cputime", "realtime"];

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("pi", |_| Number::Float(consts::PI)),
    ("e", |_| Number::Float(consts::E)),
    ("inf", |_| Number::Float(f64::INFINITY)),
    ("nan", |_| Number::Float(f64::NAN)),
    ("epsilon", |_| Number::Float(f64::EPSILON)),
    ("max_integer", |_| Number::Int(i64::MAX)),
    ("min_integer", |_| Number::Int(i64::MIN)),
    ("max_tagged_integer", |_| Number::Int(Cell::MAX_INT)),
    ("min_tagged_integer", |_| Number::Int(Cell::MIN_INT)),
    ("random_float", |machine| {
        machine.note_impure_evaluation();
        Number::Float(machine.state::<Random>().0.f64().max(f64::MIN_POSITIVE))
    }),
    ("cputime", |machine| {
        machine.note_impure_evaluation();
        Number::Float(machine.cpu_time().as_secs_f64())
    }),
    ("realtime", |machine| {
        machine.note_impure_evaluation();
        Number::Int(SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs() as i64))
    }),
];

pub const UNARY: &[(&str, Unary)] = &[
    ("-", |_, x| Ok(x.negated())),
    ("+", |_, x| Ok(x)),
    ("abs", |_, x| Ok(if x.to_float().is_sign_negative() { x.negated() } else { x })),
    ("sign", |_, x| {
        Ok(match x {
            Number::Float(value) => Number::Float(if value == 0.0 { value } else { value.signum() }),
            exact => Number::Int(exact.compare(&Number::Int(0)).map_or(0, |order| order as i64)),
        })
    }),
    ("\\", |machine, x| on_integers(machine, x, Number::Int(-1), |a, b| Some(a ^ b), |a, b| a ^ b)),
    ("succ", |machine, x| on_integers(machine, x, Number::Int(1), i64::checked_add, |a, b| a + b)),
    ("msb", |machine, x| integers::positive(machine, x).map(|x| Number::Int(x.bit_len() as i64 - 1))),
    ("lsb", |machine, x| integers::positive(machine, x).map(|x| Number::Int(x.trailing_zeros().unwrap_or(0) as i64))),
    ("popcount", |machine, x| integer(machine, x).map(|x| Number::Int(x.unsigned_abs().count_ones() as i64))),
    ("random", integers::random_below),
    ("float", |_, x| float(&x).map(Number::Float)),
    ("rational", |_, x| rationals::exact(x)),
    ("rationalize", rationals::simplest),
    ("numerator", |machine, x| fraction(machine, x).map(|(numerator, _)| numerator.into())),
    ("denominator", |machine, x| fraction(machine, x).map(|(_, denominator)| denominator.into())),
    ("integer", |machine, x| Rounding::Nearest.apply(machine, x)),
    ("round", |machine, x| round(machine, x, Rounding::Nearest)),
    ("truncate", |machine, x| round(machine, x, Rounding::TowardsZero)),
    ("floor", |machine, x| round(machine, x, Rounding::Down)),
    ("ceiling", |machine, x| round(machine, x, Rounding::Up)),
    ("trunc", |machine, x| Rounding::TowardsZero.apply(machine, x)),
    ("ceil", |machine, x| Rounding::Up.apply(machine, x)),
    ("eval", |_, x| Ok(x)),
    ("float_integer_part", |machine, x| {
        if x.is_float() { on_float(&x, f64::trunc) } else { round(machine, x, Rounding::TowardsZero) }
    }),
    ("float_fractional_part", |machine, x| {
        if x.is_float() {
            return on_float(&x, f64::fract);
        }
        let whole = round(machine, x.clone(), Rounding::TowardsZero)?;
        rationals::subtract(machine, x, whole)
    }),
    ("sqrt", |_, x| on_float(&x, f64::sqrt)),
    ("exp", |_, x| on_float(&x, f64::exp)),
    ("log", |_, x| logarithm(&x, f64::ln)),
    ("log2", |_, x| logarithm(&x, f64::log2)),
    ("log10", |_, x| logarithm(&x, f64::log10)),
    ("sin", |_, x| on_float(&x, f64::sin)),
    ("cos", |_, x| on_float(&x, f64::cos)),
    ("tan", |_, x| on_float(&x, f64::tan)),
    ("cot", |_, x| on_float(&x, |x| if x == 0.0 { f64::NAN } else { x.tan().recip() })),
    ("asin", |_, x| on_float(&x, f64::asin)),
    ("acos", |_, x| on_float(&x, f64::acos)),
    ("atan", |_, x| on_float(&x, f64::atan)),
    ("acot", |_, x| on_float(&x, |x| x.recip().atan())),
    ("sinh", |_, x| on_float(&x, f64::sinh)),
    ("cosh", |_, x| on_float(&x, f64::cosh)),
    ("tanh", |_, x| on_float(&x, f64::tanh)),
    ("asinh", |_, x| on_float(&x, f64::asinh)),
    ("acosh", |_, x| on_float(&x, f64::acosh)),
    ("atanh", |_, x| on_float(&x, f64::atanh)),
];

/// The rows up to `/` are in the order that `BinaryId` expects.
pub const BINARY: &[(&str, Binary)] = &[
    ("+", |machine, x, y| mixed(machine, x, y, i64::checked_add, |a, b| a + b, |a, b| a + b, rationals::add)),
    ("-", |machine, x, y| mixed(machine, x, y, i64::checked_sub, |a, b| a - b, |a, b| a - b, rationals::subtract)),
    ("*", |machine, x, y| {
        integers::check_size(machine, x.bits() + y.bits())?;
        mixed(machine, x, y, i64::checked_mul, |a, b| a * b, |a, b| a * b, rationals::multiply)
    }),
    ("//", |machine, x, y| divide_with(machine, x, y, i64::checked_div, |a, b| a / b)),
    ("mod", |machine, x, y| {
        divide_with(machine, x, y, |a, b| a.checked_rem(b).map(|_| a.mod_floor(&b)), |a, b| floored_division(a, b).1)
    }),
    ("min", |_, x, y| Ok(extreme(x, y, Ordering::Less))),
    ("max", |_, x, y| Ok(extreme(x, y, Ordering::Greater))),
    ("/\\", |machine, x, y| on_integers(machine, x, y, |a, b| Some(a & b), |a, b| a & b)),
    ("\\/", |machine, x, y| on_integers(machine, x, y, |a, b| Some(a | b), |a, b| a | b)),
    ("xor", |machine, x, y| on_integers(machine, x, y, |a, b| Some(a ^ b), |a, b| a ^ b)),
    (">>", |machine, x, y| integer(machine, y).and_then(|by| integers::shift_left(machine, x, &-by))),
    ("<<", |machine, x, y| integer(machine, y).and_then(|by| integers::shift_left(machine, x, &by))),
    ("rem", |machine, x, y| divide_with(machine, x, y, i64::checked_rem, |a, b| a % b)),
    ("div", |machine, x, y| {
        divide_with(
            machine,
            x,
            y,
            |a, b| a.checked_div(b).map(|_| Integer::div_floor(&a, &b)),
            |a, b| floored_division(a, b).0,
        )
    }),
    ("/", divide),
    ("rdiv", rationals::divide),
    ("gcd", integers::gcd),
    ("lcm", integers::lcm),
    ("getbit", integers::bit),
    ("**", |machine, x, y| if machine.program.read_options.iso { float_power(&x, &y) } else { power(machine, x, y) }),
    ("^", power),
    ("atan2", arc_tangent),
    ("atan", arc_tangent),
    ("nexttoward", |_, x, y| {
        on_floats(&x, &y, |from, to| {
            if from < to {
                from.next_up()
            } else if from > to {
                from.next_down()
            } else {
                to
            }
        })
    }),
    ("copysign", |_, x, y| on_floats(&x, &y, f64::copysign)),
    ("log", |machine, base, x| divide(machine, logarithm(&x, f64::ln)?, logarithm(&base, f64::ln)?)),
];

/// Applies an operation that is exact unless an operand is a float.
fn mixed(
    machine: &mut Machine,
    x: Number,
    y: Number,
    small: fn(i64, i64) -> Option<i64>,
    large: fn(BigInt, BigInt) -> BigInt,
    real: fn(f64, f64) -> f64,
    rational: Binary,
) -> Result<Number> {
    if x.is_integer() && y.is_integer() {
        on_integers(machine, x, y, small, large)
    } else if x.is_float() || y.is_float() {
        on_floats(&x, &y, real)
    } else {
        rational(machine, x, y)
    }
}

/// Whether a quotient or a power of these is rational where it can be. For two integers a flag decides.
fn stays_exact(machine: &Machine, x: &Number, y: &Number) -> bool {
    if x.is_integer() && y.is_integer() { machine.program.prefers_rationals } else { !x.is_float() && !y.is_float() }
}

/// `min/2` or `max/2`. Of two equal numbers the float wins, and any number wins over NaN.
fn extreme(x: Number, y: Number, wanted: Ordering) -> Number {
    let takes_second = match y.compare(&x) {
        None => x.to_float().is_nan(),
        Some(Ordering::Equal) => !x.is_float() || y.is_float() && y.to_float().total_cmp(&x.to_float()) == wanted,
        Some(order) => order == wanted,
    };
    if takes_second { y } else { x }
}

/// `/`: an integer if the division is exact, unless ISO's rules hold.
fn divide(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    if y.is_zero() {
        return Err(Error::evaluation(if x.is_zero() { "undefined" } else { "zero_divisor" }));
    }
    if stays_exact(machine, &x, &y) {
        return rationals::divide(machine, x, y);
    }
    if x.is_integer() && y.is_integer() {
        let remainder = divide_with(machine, x.clone(), y.clone(), i64::checked_rem, |a, b| a % b)?;
        if remainder == Number::Int(0) && !machine.program.read_options.iso {
            return divide_with(machine, x, y, i64::checked_div, |a, b| a / b);
        }
        if matches!((&x, &y), (Number::Big(_), _) | (_, Number::Big(_))) {
            return checked(float_quotient(&integer(machine, x)?, &integer(machine, y)?), &[]);
        }
    }
    on_floats(&x, &y, |a, b| a / b)
}

/// `^` and `**`. Of two integers, ISO allows only a power that is an integer too.
fn power(machine: &mut Machine, x: Number, y: Number) -> Result<Number> {
    if stays_exact(machine, &x, &y) {
        return rationals::power(machine, x, y);
    }
    let is_whole = y.to_float() >= 0.0 || x.to_float().abs() == 1.0;
    if x.is_integer() && y.is_integer() && (is_whole || machine.program.read_options.iso) {
        integers::power(machine, x, y)
    } else {
        float_power(&x, &y)
    }
}

fn float_power(x: &Number, y: &Number) -> Result<Number> {
    if x.is_zero() && y.to_float() < 0.0 { Err(Error::evaluation("zero_divisor")) } else { on_floats(x, y, f64::powf) }
}

fn arc_tangent(machine: &mut Machine, y: Number, x: Number) -> Result<Number> {
    let is_undefined = machine.program.read_options.iso && x.to_float() == 0.0 && y.to_float() == 0.0;
    if is_undefined { Err(Error::evaluation("undefined")) } else { on_floats(&y, &x, f64::atan2) }
}

/// One of ISO's rounding functions, which under its rules take floats only.
fn round(machine: &mut Machine, x: Number, rounding: Rounding) -> Result<Number> {
    if machine.program.read_options.iso && !x.is_float() {
        return Err(Error::expected("float", machine.heap.number(&x)));
    }
    rounding.apply(machine, x)
}
