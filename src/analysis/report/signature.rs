//! One predicate in one line, as a PlDoc comment would describe it.

use super::page::Page;
use super::spelling;
use crate::syntax::Location;
use std::fmt;

/// The arguments of a predicate with their names, modes and types, and its determinism. It displays on one line.
///
/// ```
/// let mut engine = oldt::Engine::new();
/// engine.load_text("len.pl", "len([], 0).\nlen([_|Items], Length) :- len(Items, N), Length is N + 1.")?;
/// let signatures = engine.signatures(&[], None)?;
/// let signature = signatures.predicates[0].signature.as_ref().unwrap();
/// assert_eq!(signature.arguments[1].description, "int");
/// assert_eq!(signature.pldoc(80), "%!  len(+Items:list, -Length:int) is det.\n");
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredicateSignature {
    /// Its module, unless that is `user`.
    pub module: Option<String>,
    /// Its name, in quotes if it needs them.
    pub name: String,
    /// All of its arguments, even those that are not written.
    pub arguments: Vec<SignatureArgument>,
    /// It is written as a grammar rule, without its last two arguments. Its determinism is that of parsing a ground list.
    pub is_nonterminal: bool,
    /// If this is false, it certainly has no answer. Otherwise it may have.
    pub succeeds: bool,
    /// `det`, `semidet`, `multi`, `nondet` or `fails`, for any call that keeps to the modes, whose inputs have their types,
    /// and whose arguments carry no delayed goals. `None` if it has not been worked out, or if no call returns.
    pub determinism: Option<String>,
    /// The start of its first clause, if it has one in a text.
    pub location: Option<Location>,
}

/// One argument of a [`PredicateSignature`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SignatureArgument {
    /// A variable name, taken from the clauses where they have one. No two arguments have the same.
    pub name: String,
    /// How it is passed.
    pub mode: ArgumentMode,
    /// Its type whenever the predicate succeeds, as `writeq/1` writes it. If it never does, its type at the call.
    pub description: String,
}

/// How far an argument is bound at the call. It displays as its sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ArgumentMode {
    /// `++`: an input that is ground, although its type does not say so.
    Ground,
    /// `+`: an input, which is bound.
    Input,
    /// `-`: an output, which is a fresh variable.
    Output,
    /// `?`: any term.
    #[default]
    Either,
}

impl fmt::Display for ArgumentMode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Ground => "++",
            Self::Input => "+",
            Self::Output => "-",
            Self::Either => "?",
        })
    }
}

impl fmt::Display for SignatureArgument {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.mode.fmt(out)?;
        out.write_str(&self.name)?;
        match self.description.as_str() {
            "any" => Ok(()),
            description => write!(out, ":{}", spelling::tidy_operand(description)),
        }
    }
}

impl PredicateSignature {
    /// The arguments that its text shows.
    pub(super) fn written_arguments(&self) -> &[SignatureArgument] {
        let hidden = if self.is_nonterminal { 2 } else { 0 };
        &self.arguments[..self.arguments.len().saturating_sub(hidden)]
    }

    /// The header of a PlDoc comment: lines that start with `%!` and have at most `width` columns.
    pub fn pldoc(&self, width: usize) -> String {
        let mut page = Page::new(width);
        page.term("%!  ", "%!  ", &self.to_string());
        page.into_text()
    }
}

impl fmt::Display for PredicateSignature {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)?;
        let arguments = self.written_arguments();
        for (position, argument) in arguments.iter().enumerate() {
            out.write_str(if position == 0 { "(" } else { ", " })?;
            argument.fmt(out)?;
        }
        if !arguments.is_empty() {
            out.write_str(")")?;
        }
        if self.is_nonterminal {
            out.write_str("//")?;
        }
        match self.determinism.as_deref() {
            Some("fails") => out.write_str(" is failure."),
            Some(determinism) => write!(out, " is {determinism}."),
            None if self.is_nonterminal => out.write_str(" ."),
            None => out.write_str("."),
        }
    }
}
