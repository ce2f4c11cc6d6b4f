//! Waiting.

use crate::builtins::Builtin;
use crate::machine::Machine;
use crate::term::{Cell, Error, Number, Result};
use std::time::{Duration, Instant};

pub const BUILTINS: &[Builtin] = &[Builtin::effect("sleep(+number) is det", sleep)];

/// How long a sleeping program takes to notice a limit or an interrupt.
const NAP: Duration = Duration::from_millis(10);

fn sleep(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let seconds = match machine.heap.as_number(arguments[0]).ok_or_else(|| Error::expected("number", arguments[0]))? {
        Number::Int(seconds) => seconds as f64,
        Number::Float(seconds) => seconds,
        Number::Big(seconds) => {
            if seconds.sign() == num_bigint::Sign::Minus {
                0.0
            } else {
                f64::INFINITY
            }
        }
    };
    let (start, length) = (Instant::now(), Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX));
    while let Some(left) = length.checked_sub(start.elapsed()).filter(|left| !left.is_zero()) {
        std::thread::sleep(left.min(NAP));
        machine.check_limits()?;
    }
    Ok(true)
}
