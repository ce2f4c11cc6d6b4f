//! Waiting.

use crate::builtins::Builtin;
use crate::machine::Machine;
use crate::term::{Cell, Error, Result};
use std::time::{Duration, Instant};

pub const BUILTINS: &[Builtin] = &[Builtin::effect("sleep(+number) is det", sleep)];

/// How long a sleeping program takes to notice a limit or an interrupt.
const NAP: Duration = Duration::from_millis(10);

fn sleep(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let seconds =
        machine.heap.as_number(arguments[0]).ok_or_else(|| Error::expected("number", arguments[0]))?.to_float();
    let start = Instant::now();
    let length = Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX);
    while let Some(left) = length.checked_sub(start.elapsed()).filter(|left| !left.is_zero()) {
        std::thread::sleep(left.min(NAP));
        machine.check_limits()?;
    }
    Ok(true)
}
