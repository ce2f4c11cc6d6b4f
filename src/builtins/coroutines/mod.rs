//! Attributed variables.

use super::Builtin;

pub const TOPICS: &[&[Builtin]] = &[];
