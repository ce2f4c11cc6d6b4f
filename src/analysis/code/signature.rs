//! Reads the signature in a built-in's row.

use crate::analysis::state::Description;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// `++`
    Ground,
    /// `+`
    Bound,
    /// `?`
    Either,
    /// `-`
    Output,
    /// `@`
    Untouched,
    /// `:`
    Closure,
}

#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// Each with what it fits on success.
    pub arguments: Vec<(Mode, Description)>,
    /// `det`, `semidet`, `multi`, `nondet` or `failure`.
    pub determinism: &'static str,
}

const MODES: [(&str, Mode); 6] = [
    ("++", Mode::Ground),
    ("+", Mode::Bound),
    ("?", Mode::Either),
    ("-", Mode::Output),
    ("@", Mode::Untouched),
    (":", Mode::Closure),
];

impl Signature {
    pub fn parse(text: &'static str) -> Option<Self> {
        let (head, determinism) = text.rsplit_once(" is ")?;
        let arguments = head.split_once('(').map_or(Some(""), |(_, rest)| rest.strip_suffix(')'))?;
        let argument = |text: &str| {
            let (rest, mode) = MODES.iter().find_map(|&(sign, mode)| Some((text.strip_prefix(sign)?, mode)))?;
            Some((mode, description(rest)?))
        };
        let arguments = split(arguments, ',').into_iter().map(argument).collect::<Option<_>>()?;
        ["det", "semidet", "multi", "nondet", "failure"]
            .contains(&determinism)
            .then_some(Self { arguments, determinism })
    }

    /// Claims nothing.
    pub fn unknown(arity: usize) -> Self {
        Self { arguments: vec![(Mode::Either, Description::Any); arity], determinism: "nondet" }
    }

    pub fn closures(&self) -> impl Iterator<Item = usize> {
        self.arguments.iter().enumerate().filter(|(_, (mode, _))| *mode == Mode::Closure).map(|(position, _)| position)
    }
}

/// Splits at the separators outside brackets.
fn split(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |letter: char| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == separator && depth == 0
    };
    text.split(is_separator).map(str::trim).filter(|part| !part.is_empty()).collect()
}

fn description(text: &str) -> Option<Description> {
    match split(text, '|').as_slice() {
        [only] => match only.strip_prefix("list(").and_then(|rest| rest.strip_suffix(')')) {
            Some(element) => Some(Description::List(Box::new(description(element)?))),
            None => Description::predefined(if *only == "integer" { "int" } else { only }),
        },
        alternatives => {
            Some(Description::Union(alternatives.iter().map(|one| description(one)).collect::<Option<_>>()?))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Signature;

    #[test]
    fn every_built_in_has_a_signature_that_reads() {
        let program = &crate::loading::new_machine().program;
        let rows =
            program.predicate_ids().filter_map(|id| Some((program[id].summary?.signature, program[id].functor.arity)));
        let is_wrong = |&(text, arity): &(&'static str, usize)| {
            Signature::parse(text).is_none_or(|read| read.arguments.len() != arity)
        };
        assert_eq!(rows.filter(is_wrong).collect::<Vec<_>>(), []);
    }
}
