//! What can go wrong, as the host sees it.

use crate::builtins::host::Diagnostic;
use crate::builtins::messages::describe;
use crate::machine::Machine;
use crate::syntax::WriteOptions;
use crate::term::{self, ErrorKind, Limit};
use std::fmt;

/// Why a query or a load ended early. The engine stays usable after any of these.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The text of the query is wrong.
    Query(Box<Diagnostic>),
    /// An exception was not caught.
    #[non_exhaustive]
    Exception {
        /// The exception as `writeq/1` writes it, cut short if it is very long.
        term: String,
        /// The same in words.
        message: String,
    },
    /// The query was stopped from outside.
    Stopped(Limit),
    /// The program called `halt/1` with this status. It is for the host to decide whether to exit.
    Halt(i32),
}

impl Error {
    pub(super) fn from_machine(machine: &mut Machine, error: &term::Error) -> Self {
        match *error.0 {
            ErrorKind::Halt(status) => Self::Halt(status),
            ErrorKind::Stopped(limit) => Self::Stopped(limit),
            _ => {
                let ball = error.to_ball(&mut machine.heap, &mut machine.program.atoms, None);
                let term = machine.program.write(
                    &machine.heap,
                    ball,
                    &WriteOptions { max_length: 1 << 16, ..WriteOptions::quoted() },
                );
                Self::Exception { term, message: describe(machine, error) }
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Query(diagnostic) => out.write_str(&diagnostic.message),
            Self::Exception { message, .. } => out.write_str(message),
            Self::Stopped(Limit::Inferences) => out.write_str("the inference limit was reached"),
            Self::Stopped(Limit::Time) => out.write_str("the time limit was reached"),
            Self::Stopped(Limit::Interrupt) => out.write_str("interrupted"),
            Self::Halt(status) => write!(out, "the program halted with status {status}"),
        }
    }
}

impl std::error::Error for Error {}
