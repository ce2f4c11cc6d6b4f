//! The numbers by which each mode decides when to profile, and what to compile.

use super::JitMode;
use std::ops::RangeInclusive;

/// How soon and how much a mode compiles.
pub struct Thresholds {
    /// The inferences before the first window. Each wait is twice as long as the one before.
    pub first_wait: u64,
    /// How many instructions a window may profile.
    pub steps: RangeInclusive<u64>,
    /// Units are not joined beyond so many instructions that are not cold.
    pub max_unit_size: usize,
    /// A unit is compiled once its instructions have run as bytecode so many times each, on average.
    pub payback: u64,
    /// A window leads to the compiling of one instruction for so many inferences since the last, or of one unit. So the
    /// thread is mostly idle, since it may share a processor with the program. With 0 there is no bound.
    pub inferences_per_instruction: u64,
    /// Predicates are left to the bytecode if their native code would be left or exit too often.
    pub avoids_losses: bool,
}

/// The first wait takes about a millisecond.
const ADAPTIVE: Thresholds = Thresholds {
    first_wait: 50_000,
    steps: 8_000..=80_000,
    max_unit_size: 500,
    payback: 3_000,
    inferences_per_instruction: 1_000,
    avoids_losses: true,
};

/// Its units are small, since they are compiled again and again.
const EAGER: Thresholds = Thresholds {
    first_wait: 0,
    steps: 50..=50,
    max_unit_size: 50,
    payback: 0,
    inferences_per_instruction: 0,
    avoids_losses: false,
};

impl JitMode {
    /// Only the modes that profile use them.
    pub(super) fn thresholds(self) -> &'static Thresholds {
        if self == Self::Eager { &EAGER } else { &ADAPTIVE }
    }
}
