//! What can go wrong, as the host sees it.

use super::Term;
use super::causes::{self, Cause};
use super::term::{ANONYMOUS, Export};
use crate::builtins::host::{Diagnostic, Severity, report_as};
use crate::builtins::messages::describe;
use crate::machine::Machine;
use crate::syntax::Location;
use crate::term::{self, ErrorKind, Limit};
use std::fmt;

/// Any error of the host's own, as a closure returns it. The `?` operator converts to it.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// Why something could not be done. The engine stays usable after any of these but [`Error::Internal`].
///
/// ```
/// use oldt::{Engine, Error};
///
/// let Err(Error::Exception { term, .. }) = Engine::new().run("X is 1 / 0") else { panic!() };
/// assert_eq!(term.arguments()[0].to_string(), "evaluation_error(zero_divisor)");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The text of a query or a term is wrong.
    Query(Box<Diagnostic>),
    /// A program has errors, which are among these diagnostics. The rest of it has been loaded.
    Load(Vec<Diagnostic>),
    /// An exception was not caught. Running out of memory is one: `resource_error(memory)`.
    #[non_exhaustive]
    Exception {
        /// What was thrown.
        term: Term,
        /// The same in words.
        message: String,
        /// The nearest of the program's own calls that led there, innermost first. A last call leaves no trace.
        backtrace: Vec<Frame>,
        /// What `source` and [`Error::downcast_ref`] return.
        #[doc(hidden)]
        cause: Option<Box<Cause>>,
    },
    /// The query was stopped from outside, which no `catch/3` can prevent. If tables had grown large, a
    /// [diagnostic](super::Engine::take_diagnostics) with the code `table-growth` names their predicates.
    Stopped(Limit),
    /// The program called `halt/1` with this status. It is for the host to decide whether to exit.
    Halt(i32),
    /// A term cannot be converted to the Rust type that was asked for.
    #[non_exhaustive]
    Type {
        /// What it should have been.
        expected: String,
        /// What it is.
        found: Term,
        /// Where it is, if it is a part of what was converted: `lines[2].count`.
        field: Option<String>,
    },
    /// The host gave something that cannot be used, such as too few parameters.
    Invalid(String),
    /// The engine has panicked, which is a bug in oldt. It gives this error for everything from then on.
    Internal(String),
}

/// A clause that was running when an exception was raised.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Its predicate, as `name/arity`.
    pub predicate: String,
    /// The goal that it had come to, if it was read from a text.
    pub location: Option<Location>,
}

impl Error {
    /// The error that a closure returns in order to throw `term`.
    pub fn throw(term: impl Into<Term>) -> Self {
        let term = term.into();
        let message = format!("uncaught exception: {}", term.brief());
        Self::Exception { message, term, backtrace: Vec::new(), cause: None }
    }

    /// The error that a closure returns in order to throw `error(Formal, _)`, and to get `cause` back from
    /// [`downcast_ref`](Self::downcast_ref) if that ends the query.
    pub fn with_cause(formal: impl Into<Term>, cause: impl Into<HostError>) -> Self {
        let formal = formal.into();
        let cause = cause.into();
        Self::Exception {
            term: Term::compound("error", [formal.clone(), Term::variable(ANONYMOUS)]),
            message: cause.to_string(),
            backtrace: Vec::new(),
            cause: Some(Box::new(Cause::new(formal, cause))),
        }
    }

    /// An [`Error::Type`]. From a closure it becomes a type error, or an instantiation error if `found` is a variable.
    pub fn expected(expected: impl Into<String>, found: &Term) -> Self {
        Self::Type { expected: expected.into(), found: found.clone(), field: None }
    }

    /// The error that a closure returned, if that has led to this exception and is a `T`. It is also the
    /// [`source`](std::error::Error::source).
    ///
    /// Within one query, the program may catch the exception and throw it again, or a term that contains it.
    ///
    /// ```
    /// use std::num::{IntErrorKind, ParseIntError};
    ///
    /// let mut engine = oldt::Engine::new();
    /// engine.define("byte", |(digits,): (String,)| Ok(Some((digits.parse::<u8>()?,))))?;
    /// let error = engine.run("catch(byte('256', _), E, throw(bad_input(E)))").unwrap_err();
    /// assert_eq!(error.downcast_ref::<ParseIntError>().unwrap().kind(), &IntErrorKind::PosOverflow);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn downcast_ref<T: std::error::Error + 'static>(&self) -> Option<&T> {
        std::error::Error::source(self)?.downcast_ref()
    }

    /// The same error of a conversion, for the part at `path` of something larger.
    pub(super) fn in_field(self, path: &str) -> Self {
        match self {
            Self::Type { expected, found, .. } => Self::Type { expected, found, field: Some(path.to_owned()) },
            Self::Invalid(message) => Self::Invalid(format!("in `{path}`: {message}")),
            other => other,
        }
    }

    /// Converts an error of the host, which may be one of these already.
    pub(super) fn from_host(error: HostError) -> Self {
        error.downcast().map_or_else(|other| Self::Invalid(other.to_string()), |own| *own)
    }

    /// Converts the error that has just ended a query, with its backtrace.
    pub(super) fn from_query(machine: &mut Machine, error: &term::Error) -> Self {
        let mut error = Self::from_machine(machine, error);
        if let Self::Exception { backtrace, .. } = &mut error {
            let goals = machine.take_backtrace().into_iter();
            let program = &machine.program;
            let own = goals.filter(|&(predicate, _)| !program[program[predicate].module].is_library);
            backtrace.extend(own.map(|(predicate, text)| Frame {
                predicate: program.indicator_text(predicate),
                location: text.map(|(source, span)| program.source(source).locate(span)),
            }));
        }
        error
    }

    /// Converts an error whose cells are on the heap.
    pub(super) fn from_machine(machine: &mut Machine, error: &term::Error) -> Self {
        match *error.0 {
            ErrorKind::Halt(status) => Self::Halt(status),
            ErrorKind::Stopped(limit) => {
                if let Some(growth) = machine.take_table_growth() {
                    report_as(machine, Severity::Warning, "table-growth", growth, None);
                }
                Self::Stopped(limit)
            }
            _ => {
                let ball = machine.heap.build(|heap| error.to_ball(heap, &mut machine.program.atoms, None));
                let term = Export::new(&machine.heap, &machine.program.atoms, &[ball]).term(ball);
                let cause = causes::of_ball(machine, ball).map(Box::new);
                Self::Exception { term, message: describe(machine, error), backtrace: Vec::new(), cause }
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Query(diagnostic) => out.write_str(&diagnostic.message),
            Self::Load(diagnostics) => {
                let errors = diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
                out.write_str(&errors.map(ToString::to_string).collect::<Vec<_>>().join("\n"))
            }
            Self::Exception { message, .. } | Self::Invalid(message) => out.write_str(message),
            Self::Stopped(Limit::Inferences) => out.write_str("the inference limit was reached"),
            Self::Stopped(Limit::Time) => out.write_str("the time limit was reached"),
            Self::Stopped(Limit::Interrupt) => out.write_str("interrupted"),
            Self::Internal(message) => write!(out, "internal error, after which the engine cannot go on: {message}"),
            Self::Halt(status) => write!(out, "the program halted with status {status}"),
            Self::Type { expected, found, field } => {
                if let Some(field) = field {
                    write!(out, "in `{field}`: ")?;
                }
                write!(out, "expected {expected}, found {}", found.brief())
            }
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Exception { cause, .. } => cause.as_deref().map(Cause::error),
            _ => None,
        }
    }
}
