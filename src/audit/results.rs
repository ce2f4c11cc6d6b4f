//! What an audit has seen.

use std::fmt;

/// A real call or exit that the inferred patterns do not allow. It shows a fault in the analysis.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// As `name/arity`.
    pub predicate: String,
    /// `call`, `exit` or `fail`.
    pub port: &'static str,
    /// The goal at that moment, cut short if it is long.
    pub goal: String,
    /// The patterns of which it should have fitted one.
    pub patterns: Vec<String>,
}

/// What an audit has seen.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Audit {
    /// The domain, as it is written after `using`.
    pub domain: String,
    /// How many calls of the program's own predicates were tested.
    pub calls: u64,
    /// How many of their exits were tested.
    pub exits: u64,
    /// The first for each predicate and port.
    pub violations: Vec<Violation>,
    /// How many argument positions were ground at every exit of their predicate.
    pub always_ground: usize,
    /// How many of those the analysis had described as ground, or as closed.
    pub proved_ground: usize,
}

impl fmt::Display for Audit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Violation { predicate, port, goal, patterns } in &self.violations {
            writeln!(out, "violation: {predicate}, at the {port} port of {goal}")?;
            for pattern in patterns {
                writeln!(out, "  inferred: {pattern}")?;
            }
        }
        let verdict = if self.violations.is_empty() { "all fit" } else { "not all fit" };
        write!(out, "{} calls and {} exits: {verdict} the patterns of {}", self.calls, self.exits, self.domain)
    }
}
