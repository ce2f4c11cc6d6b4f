//! Control and inspection of the machine itself.

mod memory;
mod time;

use super::Builtin;

pub const TOPICS: &[&[Builtin]] = &[memory::BUILTINS, time::BUILTINS];
