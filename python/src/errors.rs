//! The engine's errors as Python's exceptions, and Python's exceptions as the errors of closures.

use crate::calls::{self, Held, Host};
use crate::classes::{self, Imported};
use crate::results;
use crate::values::{to_python, to_term};
use oldt::{Error, HostError, Limit, Term};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use std::fmt;

/// Why a call could not be done.
pub enum Fault {
    Engine(Error),
    /// The engine is in use in a way that waiting would not mend.
    Busy(&'static str),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

/// The exception of a predicate, while Prolog has a ball for it.
#[derive(Debug)]
struct Cause {
    exception: Held,
    message: String,
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Cause {}

/// The error that a closure returns for the exception of its function.
pub fn to_host_error(py: Python<'_>, host: &Host, error: PyErr) -> HostError {
    // `KeyboardInterrupt` and `SystemExit` are not for `catch/3` to see.
    let thrown = if error.is_instance_of::<PyException>(py) { throw(py, host, error) } else { Err(error) };
    thrown.map_or_else(
        |fatal| {
            calls::abort(fatal);
            "the query was aborted".into()
        },
        Into::into,
    )
}

/// A `PrologError` throws its term, and any other exception `error(python_error(Class, Message), _)`.
fn throw(py: Python<'_>, host: &Host, error: PyErr) -> PyResult<Error> {
    // Only the exception object has the traceback from here on.
    let exception = error.into_value(py).into_bound(py).into_any();
    let error = PyErr::from_value(exception.clone());
    if classes::PROLOG_ERROR.has_instance(&exception)? {
        let ball = to_term(&exception.getattr("term")?)?;
        calls::note_exception(error, Some(ball.clone()));
        return Ok(Error::throw(ball));
    }

    let class = exception.get_type().name()?.to_string_lossy().into_owned();
    let message = exception.str().map(|text| text.to_string_lossy().into_owned()).unwrap_or_default();
    let formal = Term::compound("python_error", [Term::atom(class), Term::string(&message)]);
    calls::note_exception(error, None);
    Ok(Error::with_cause(formal, Cause { exception: Held::new(host, &exception)?, message }))
}

/// The exception for the fault of a call. `latest` is the last exception that a predicate has raised during that.
pub fn to_exception(py: Python<'_>, fault: Fault, host: &Host, latest: Option<(PyErr, Option<Term>)>) -> PyErr {
    let error = match fault {
        Fault::Busy(message) => return raised(new(py, &classes::BUSY_ERROR, message)),
        Fault::Engine(error) => error,
    };
    if let Some(cause) = error.downcast_ref::<Cause>() {
        return raised(cause.exception.get(py, host));
    }

    match (&error, latest) {
        (Error::Exception { term, .. }, Some((thrown, Some(ball)))) if *term == ball => thrown,
        (Error::Load(_), Some((cause, _))) => {
            let exception = plain_exception(py, &error);
            exception.set_cause(py, Some(cause));
            exception
        }
        _ => plain_exception(py, &error),
    }
}

/// The `oldt.Error` for an error that no Python code has caused.
pub fn plain_exception(py: Python<'_>, error: &Error) -> PyErr {
    raised(instance(py, error))
}

fn instance<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error {
        Error::Query(diagnostic) => {
            return classes::QUERY_ERROR.get(py)?.call1((results::diagnostic(py, diagnostic)?,));
        }
        Error::Load(diagnostics) => {
            return classes::LOAD_ERROR.get(py)?.call1((results::diagnostics(py, diagnostics)?,));
        }
        Error::Exception { term, message, backtrace, .. } => {
            let arguments = (to_python(py, term)?, message, results::backtrace(py, backtrace)?);
            return classes::PROLOG_ERROR.get(py)?.call1(arguments);
        }
        Error::Halt(status) => return classes::HALT_ERROR.get(py)?.call1((status,)),
        Error::Stopped(Limit::Time) => &classes::TIME_LIMIT_ERROR,
        Error::Stopped(Limit::Inferences) => &classes::INFERENCE_LIMIT_ERROR,
        Error::Stopped(Limit::Interrupt) => &classes::INTERRUPT_ERROR,
        Error::Stopped(_) => &classes::STOPPED_ERROR,
        Error::Internal(_) => &classes::INTERNAL_ERROR,
        _ => &classes::USAGE_ERROR,
    };
    new(py, class, &error.to_string())
}

fn new<'py>(py: Python<'py>, class: &Imported, message: &str) -> PyResult<Bound<'py, PyAny>> {
    class.get(py)?.call1((message,))
}

/// Raises an exception, or else the error that has kept it from being made.
fn raised(exception: PyResult<Bound<'_, PyAny>>) -> PyErr {
    exception.map_or_else(|error| error, PyErr::from_value)
}
