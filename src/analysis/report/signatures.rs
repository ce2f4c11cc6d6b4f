//! The call and exit patterns of a whole program.

use crate::analysis::state::Shown;
use crate::syntax::Location;
use std::fmt;

/// How each predicate of a program is called, and how it then succeeds. It displays as a signature to a line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signatures {
    /// The domain, as it is written after `using`.
    pub domain: String,
    /// The program's own predicates that the entries may reach, in the order of the source.
    pub predicates: Vec<PredicatePatterns>,
    /// Each type name in use, with its definition.
    pub types: Vec<(String, String)>,
    /// What the analysis could not follow.
    pub notes: Vec<String>,
}

/// One predicate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredicatePatterns {
    /// As `name/arity`, or `module:name/arity`.
    pub name: String,
    /// Each real call fits one of these, and so do its exits.
    pub patterns: Vec<CallPattern>,
    /// The goals that call it, each with the join of its calls and exits.
    pub sites: Vec<(Location, CallPattern)>,
}

/// One way in which a predicate is called.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallPattern {
    /// The arguments at the call.
    pub call: Arguments,
    /// The arguments at any exit; `None` if there is none.
    pub exit: Option<Arguments>,
    /// What the domain concludes about such a call as a whole, if it does that.
    pub verdict: Option<String>,
}

/// What is known of the arguments of a goal at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arguments {
    /// One for each argument, as `writeq/1` writes it with the standard operators.
    pub descriptions: Vec<String>,
    /// The pairs of positions, from 0, that may share a variable, in a domain that tracks this.
    pub sharing: Option<Vec<(usize, usize)>>,
    /// The known structure of each argument, in a domain that reports it.
    pub shapes: Option<Vec<String>>,
}

impl From<Shown> for Arguments {
    fn from(Shown { descriptions, sharing, shapes }: Shown) -> Self {
        Self { descriptions, sharing, shapes }
    }
}

impl PredicatePatterns {
    /// One of its patterns as a line: `name(Call, ...) => (Exit, ...)`.
    pub fn line(&self, pattern: &CallPattern) -> String {
        let name = self.name.rsplit_once('/').map_or(self.name.as_str(), |(name, _)| name);
        let mut line = format!("{name}{}", pattern.call);
        match &pattern.exit {
            None => line += " fails",
            Some(exit) if exit.descriptions.is_empty() => {}
            Some(exit) => line += &format!(" => {exit}"),
        }
        if let Some(verdict) = pattern.verdict.as_ref().filter(|&verdict| verdict != "fails") {
            line += &format!(" is {verdict}");
        }

        let pairs = pattern.exit.iter().flat_map(|exit| exit.sharing.iter().flatten());
        let pairs: Vec<String> = pairs.map(|(left, right)| format!("{}-{}", left + 1, right + 1)).collect();
        if !pairs.is_empty() {
            line += &format!("  % may share: {}", pairs.join(" "));
        }
        line
    }
}

impl fmt::Display for Arguments {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape =
            |position: usize| self.shapes.as_ref().map(|shapes| &shapes[position]).filter(|shape| has_structure(shape));
        let texts: Vec<&str> =
            self.descriptions.iter().enumerate().map(|(at, text)| shape(at).unwrap_or(text).as_str()).collect();
        if texts.is_empty() { Ok(()) } else { write!(out, "({})", texts.join(", ")) }
    }
}

/// Whether a shape says more than its description does.
pub(super) fn has_structure(shape: &str) -> bool {
    !shape.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
}

impl fmt::Display for Signatures {
    /// The alternate form, `{:#}`, also has a line for each call site.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for predicate in &self.predicates {
            for pattern in &predicate.patterns {
                writeln!(out, "{}", predicate.line(pattern))?;
            }
            let sites = if out.alternate() { predicate.sites.as_slice() } else { &[] };
            for (Location { file, line, column, .. }, pattern) in sites {
                writeln!(out, "    {file}:{line}:{column}: {}", predicate.line(pattern))?;
            }
        }

        for (name, body) in &self.types {
            writeln!(out, "% {name} = {body}")?;
        }
        for note in &self.notes {
            writeln!(out, "% {note}")?;
        }
        Ok(())
    }
}
