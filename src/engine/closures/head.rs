//! How the host names and describes a closure.

use crate::analysis::{Mode, Signature};
use crate::engine::Error;

/// The name and the arguments of a closure, for [`Engine::define_with`](crate::Engine::define_with).
#[derive(Clone, Debug)]
#[must_use]
pub struct Head {
    pub(super) name: String,
    pub(super) arguments: Arguments,
    pub(super) is_pure: bool,
}

/// What a head says about the arguments.
#[derive(Clone, Debug)]
pub(super) enum Arguments {
    /// Nothing: the closure's types tell their number.
    Inferred,
    Counted {
        inputs: usize,
        outputs: usize,
    },
    /// A signature, and its text without the name.
    Declared(Signature, String),
}

impl Head {
    /// The predicate whose name is exactly `name`, and whose arguments are so many inputs and then so many outputs.
    pub fn new(name: impl Into<String>, inputs: usize, outputs: usize) -> Self {
        Self { name: name.into(), arguments: Arguments::Counted { inputs, outputs }, is_pure: false }
    }

    /// Reads what [`Engine::define`](crate::Engine::define) takes: a name, or a signature such as
    /// `age(+atom, -int) is semidet`.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let refusal = |reason| Error::Invalid(format!("cannot define `{text}`: {reason}"));
        let Some(name_length) = text.find('(').or_else(|| text.rfind(" is ")) else {
            if text.rsplit_once('/').is_some_and(|(_, arity)| arity.parse::<usize>().is_ok()) {
                return Err(refusal("give the name alone, since the closure's types tell the arity"));
            }
            return Ok(Self { name: text.to_owned(), arguments: Arguments::Inferred, is_pure: false });
        };

        let malformed = || refusal("a signature looks like `name(+atom, -list(int)) is semidet`");
        let signature = Signature::parse(text).ok_or_else(malformed)?;
        let (name, rest) = text.split_at(name_length);
        let arguments = Arguments::Declared(signature, with_usual_spaces(rest));
        Ok(Self { name: name.trim().to_owned(), arguments, is_pure: false })
    }

    /// Promises that the closure's answers depend on its inputs alone, and that it does not matter when or how often it
    /// is called. A left recursion over it is then tabled like any other, and the analyses take it as pure.
    ///
    /// Nothing checks this. Tables keep the answers of a closure that breaks the promise, until it is defined again.
    pub fn pure(mut self) -> Self {
        self.is_pure = true;
        self
    }

    /// The name of the predicate.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many values the closure gets, unless the head is only a name.
    pub fn inputs(&self) -> Option<usize> {
        match &self.arguments {
            Arguments::Inferred => None,
            Arguments::Counted { inputs, .. } => Some(*inputs),
            Arguments::Declared(signature, _) => Some(count(signature, is_input)),
        }
    }

    /// How many values the closure gives for each answer, unless the head is only a name.
    pub fn outputs(&self) -> Option<usize> {
        match &self.arguments {
            Arguments::Inferred => None,
            Arguments::Counted { outputs, .. } => Some(*outputs),
            Arguments::Declared(signature, _) => Some(count(signature, is_output)),
        }
    }
}

/// Whether the closure gets an argument of this mode.
pub fn is_input(mode: Mode) -> bool {
    mode != Mode::Output
}

/// Whether the closure gives a value for an argument of this mode.
pub fn is_output(mode: Mode) -> bool {
    matches!(mode, Mode::Output | Mode::Either)
}

fn count(signature: &Signature, is_counted: fn(Mode) -> bool) -> usize {
    signature.arguments.iter().filter(|(mode, _)| is_counted(*mode)).count()
}

/// A signature without its name, spaced as the rows of built-ins are. Some readers of a row split it at `", "`.
fn with_usual_spaces(signature: &str) -> String {
    let (arguments, determinism) = signature.rsplit_once(" is ").unwrap_or_default();
    let arguments: String = arguments.split_whitespace().collect();
    let arguments: Vec<&str> = arguments.trim_start_matches('(').split(',').filter(|part| !part.is_empty()).collect();
    match arguments.as_slice() {
        [] => format!(" is {determinism}"),
        _ => format!("({} is {determinism}", arguments.join(", ")),
    }
}
