//! Control and inspection of the machine itself.

mod memory;

use super::Builtin;

pub const TOPICS: &[&[Builtin]] = &[memory::BUILTINS];
