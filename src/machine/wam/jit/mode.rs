//! When native code is made.

/// When native code is made. The last two modes are for tests: they compile without a thread, and their code checks each
/// fact that it relies on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum JitMode {
    /// Never.
    Off,
    /// For predicates that have run for long enough to repay it.
    #[default]
    Adaptive,
    /// From very short profiles, so that the code is often wrong about what will happen, and is often replaced.
    Eager,
    /// For each predicate at its first call, and for every case of every instruction.
    All,
}

impl JitMode {
    /// The mode with this name, in lower case.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "off" => Some(Self::Off),
            "adaptive" => Some(Self::Adaptive),
            "eager" => Some(Self::Eager),
            "all" => Some(Self::All),
            _ => None,
        }
    }
}
