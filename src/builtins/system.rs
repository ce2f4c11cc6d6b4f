//! Clocks, counters and halting.

use super::host::require_system_access;
use super::{Builtin, arguments, text};
use crate::machine::Machine;
use crate::machine::arithmetic::Random;
use crate::program::builtin::Ending;
use crate::term::{Cell, Error, ErrorKind, Result};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("halt is failure", |machine, _| halt(machine, Cell::int(0))).ending(Ending::Halts),
    Builtin::effect("halt(+int) is failure", |m, a| halt(m, a[0])).ending(Ending::Halts),
    Builtin::effect("statistics(+atom, -number|list(int)) is det", statistics),
    Builtin::effect("get_time(-float) is det", |machine, arguments| {
        let now = machine.heap.float(since_epoch().as_secs_f64());
        Ok(machine.unify(arguments[0], now))
    }),
    Builtin::effect("set_random(++compound) is det", set_random),
];

fn since_epoch() -> Duration {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
}

fn halt(machine: &mut Machine, status: Cell) -> Result<bool> {
    let code = arguments::integer(machine, status)?;
    require_system_access(machine, "halt", "process", status)?;
    Err(ErrorKind::Halt(code as i32).into())
}

/// What `runtime`, `walltime` and `real_time` last gave.
#[derive(Default)]
struct LastReadings([usize; 3]);

fn statistics(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let and_since_last = |machine: &mut Machine, nth: usize, now: u128| {
        let last = std::mem::replace(&mut machine.state::<LastReadings>().0[nth], now as usize);
        machine.heap.list([now as usize, (now as usize).saturating_sub(last)].map(Cell::size))
    };
    let used = machine.memory_used();
    let limit = machine.limits.memory.min(Cell::MAX_INT as usize);

    let value = match machine.program.atoms.name(arguments::atom(arguments[0])?) {
        "runtime" => and_since_last(machine, 0, machine.cpu_time().as_millis()),
        "walltime" => and_since_last(machine, 1, machine.uptime().as_millis()),
        "real_time" => and_since_last(machine, 2, since_epoch().as_secs().into()),
        "cputime" | "process_cputime" => machine.heap.float(machine.cpu_time().as_secs_f64()),
        "epoch" => machine.heap.float(since_epoch().saturating_sub(machine.uptime()).as_secs_f64()),
        "inferences" => Cell::size(machine.inferences() as usize),
        "memory" => machine.heap.list([used, limit.saturating_sub(used)].map(Cell::size)),
        "globalused" => Cell::size(size_of_val(machine.heap.cells())),
        "stack" => Cell::size(used),
        "stack_limit" => Cell::size(limit),
        _ => return Err(Error::domain("statistics_key", arguments[0])),
    };
    Ok(machine.unify(arguments[1], value))
}

fn set_random(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = machine.program.atoms.intern("seed");
    let option = arguments::compound(arguments[0])?;
    let [seed] = machine.heap.matching(option, name).ok_or_else(|| Error::domain("random_option", option))?;
    let generator = match text::of_atomic(machine, seed).ok_or_else(|| Error::expected("seed", seed))?.as_ref() {
        "random" => fastrand::Rng::new(),
        text => {
            fastrand::Rng::with_seed(text.bytes().fold(0, |seed: u64, byte| seed.wrapping_mul(257) ^ u64::from(byte)))
        }
    };
    machine.state::<Random>().0 = generator;
    Ok(true)
}
