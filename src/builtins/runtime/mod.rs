//! Control and inspection of the machine itself.

use super::Builtin;

pub const TOPICS: &[&[Builtin]] = &[];
