//! Control and inspection of tables.

use super::Builtin;

pub const TOPICS: &[&[Builtin]] = &[];
