//! Reads the signature and the modes in a built-in's row.

use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::Types;
use crate::term::{Cell, Functor, atom};
use std::fmt;

/// What a built-in asks of an argument, and does to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// `++`: it must be ground.
    Ground,
    /// `+`: it must be bound.
    Bound,
    /// `?`: it may get bound.
    Either,
    /// `-`: it is an output.
    Output,
    /// `@`: it never gets bound.
    Untouched,
    /// `:`: it may be called.
    Closure,
}

/// How many answers a call has, if it ends without an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Fails,
    Det,
    Semidet,
    Multi,
    Nondet,
}

/// A signature such as `atom_length(++ground, -int) is det`, without the name.
#[derive(Clone, Debug)]
pub struct Signature {
    /// Each argument's mode, and what it fits on success.
    pub arguments: Vec<(Mode, Description)>,
    pub determinism: Verdict,
}

/// One way to call a built-in, such as `(list, var) is det`.
#[derive(Clone, Debug)]
pub struct CallMode {
    arguments: Vec<Description>,
    /// `None` if such a call raises an instantiation error.
    pub verdict: Option<Verdict>,
}

const MODES: [(&str, Mode); 6] = [
    ("++", Mode::Ground),
    ("+", Mode::Bound),
    ("?", Mode::Either),
    ("-", Mode::Output),
    ("@", Mode::Untouched),
    (":", Mode::Closure),
];

impl Verdict {
    /// Reads the last word of a signature.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "failure" => Self::Fails,
            "det" => Self::Det,
            "semidet" => Self::Semidet,
            "multi" => Self::Multi,
            "nondet" => Self::Nondet,
            _ => return None,
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Fails => "fails",
            Self::Det => "det",
            Self::Semidet => "semidet",
            Self::Multi => "multi",
            Self::Nondet => "nondet",
        })
    }
}

impl Signature {
    pub fn parse(text: &str) -> Option<Self> {
        let (arguments, determinism) = split_signature(text)?;
        let argument = |text: &str| {
            let (rest, mode) = MODES.iter().find_map(|&(sign, mode)| Some((text.strip_prefix(sign)?, mode)))?;
            Some((mode, description(rest)?))
        };
        let arguments = arguments.into_iter().map(argument).collect::<Option<_>>()?;
        Some(Self { arguments, determinism: Verdict::named(determinism)? })
    }

    /// The signature that claims nothing.
    pub fn unknown(arity: usize) -> Self {
        Self { arguments: vec![(Mode::Either, Description::Any); arity], determinism: Verdict::Nondet }
    }

    /// The positions of the arguments that may be called.
    pub fn closures(&self) -> impl Iterator<Item = usize> {
        (0..self.arguments.len()).filter(|&position| self.arguments[position].0 == Mode::Closure)
    }
}

impl CallMode {
    pub fn parse(text: &str) -> Option<Self> {
        let (arguments, outcome) = split_signature(text)?;
        let arguments = arguments.into_iter().map(description).collect::<Option<_>>()?;
        let verdict = if outcome == "error" { None } else { Some(Verdict::named(outcome)?) };
        Some(Self { arguments, verdict })
    }

    /// The positions of its unbound arguments.
    pub fn unbound(&self) -> Vec<usize> {
        (0..self.arguments.len()).filter(|&position| self.arguments[position] == Description::Var).collect()
    }

    /// Whether a call with these arguments is certainly of this mode.
    pub fn fits<D: Domain>(&self, types: &Types, space: &mut Workspace<'_, D>, arguments: &[Cell]) -> bool {
        self.arguments.len() == arguments.len()
            && self.arguments.iter().enumerate().all(|(position, wanted)| match wanted {
                Description::Var => is_fresh(types, space, arguments, position),
                _ => space.entails(types, arguments[position], wanted),
            })
    }
}

/// Reads a tuple of types, such as `(atom, list(int))`.
pub fn descriptions(text: &str) -> Option<Vec<Description>> {
    split(text.strip_prefix('(')?.strip_suffix(')')?, ',').into_iter().map(description).collect()
}

/// Whether the argument at `position` is an unbound variable that occurs in no other argument.
pub fn is_fresh<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, arguments: &[Cell], position: usize) -> bool {
    let argument = arguments[position];
    let mut others = (0..arguments.len()).filter(|&other| other != position);
    space.entails(types, argument, &Description::Var)
        && !others.any(|other| space.may_share(argument, arguments[other]))
}

/// The arguments of `name(Argument, ...) is Word`, and the word.
fn split_signature(text: &str) -> Option<(Vec<&str>, &str)> {
    let (head, word) = text.rsplit_once(" is ")?;
    let arguments = match head.split_once('(') {
        Some((_, rest)) => rest.strip_suffix(')')?,
        None => "",
    };
    Some((split(arguments, ','), word))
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

/// Reads a type: a predefined name, `order`, `end_of_file`, `list(Type)`, `any-any`, or a union of those.
fn description(text: &str) -> Option<Description> {
    let alternatives = split(text, '|');
    let &[only] = alternatives.as_slice() else {
        return alternatives.into_iter().map(description).collect::<Option<_>>().map(Description::Union);
    };
    match only.strip_prefix("list(").and_then(|rest| rest.strip_suffix(')')) {
        Some(element) => Some(Description::list(description(element)?)),
        None if only == "order" => {
            let orders = [atom::LESS, atom::EQUALS, atom::GREATER];
            Some(Description::Union(orders.map(|order| Description::Constant(order.into())).into()))
        }
        None if only == "any-any" => {
            Some(Description::Constructor(Functor::new(atom::MINUS, 2), vec![Description::Any; 2]))
        }
        None if only == "end_of_file" => Some(Description::Constant(atom::END_OF_FILE.into())),
        None => Description::predefined(if only == "integer" { "int" } else { only }),
    }
}

#[cfg(test)]
mod tests {
    use super::{CallMode, Signature, descriptions};
    use crate::analysis::testing;

    #[test]
    fn the_signature_and_the_modes_of_every_built_in_read() {
        let program = testing::program("");
        let mut wrong = Vec::new();
        for predicate in program.predicate_ids().map(|id| &program[id]) {
            let Some(summary) = predicate.summary else { continue };
            let arity = predicate.functor.arity;
            let mode_reads = |text: &&str| CallMode::parse(text).is_some_and(|mode| mode.arguments.len() == arity);
            let reads = Signature::parse(summary.signature).is_some_and(|read| read.arguments.len() == arity);
            let outputs_read =
                summary.outputs.is_empty() || descriptions(summary.outputs).is_some_and(|all| all.len() == arity);
            if !reads || !outputs_read || !summary.modes.iter().all(mode_reads) {
                wrong.push(summary.signature);
            }
        }
        assert_eq!(wrong, [""; 0]);
    }
}
