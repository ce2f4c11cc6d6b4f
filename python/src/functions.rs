//! Python's functions as predicates, and its files as streams.

use crate::calls::{self, Held, Host};
use crate::classes::{COROUTINE, GENERATOR};
use crate::errors::{plain_exception, to_host_error};
use crate::values::{ToPython, to_row, to_term};
use oldt::{Engine, Error, Head, HostError, Term};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyIterator};
use std::io;
use std::sync::Arc;

/// How a function becomes a predicate: `oldt._predicates.Definition`.
#[derive(FromPyObject)]
pub struct Definition {
    name: String,
    signature: Option<String>,
    inputs: usize,
    outputs: usize,
    /// The function returns an iterable of answers.
    many: bool,
    /// The signature says `det`, so `None` is no failure.
    det: bool,
    pure: bool,
}

/// What a closure knows of its function.
struct Function {
    /// `name/arity`, under which the host has it.
    key: String,
    outputs: usize,
    is_det: bool,
}

/// The answers that one call of a function has yet to give.
struct Rows {
    function: Arc<Function>,
    iterator: Option<Held>,
}

/// The name in a signature, and its numbers of inputs and outputs.
#[pyfunction]
pub fn count_arguments(py: Python<'_>, signature: &str) -> PyResult<(String, usize, usize)> {
    let head = Head::parse(signature).map_err(|error| plain_exception(py, &error))?;
    Ok((head.name().to_owned(), head.inputs().unwrap_or(0), head.outputs().unwrap_or(0)))
}

impl Definition {
    /// Defines the predicate, and gives `function` to the host of the call.
    pub fn install(&self, engine: &mut Engine, function: &Py<PyAny>) -> Result<(), Error> {
        let head = match &self.signature {
            Some(signature) => Head::parse(signature)?,
            None => Head::new(&self.name, self.inputs, self.outputs),
        };
        let head = if self.pure { head.pure() } else { head };

        let key = format!("{}/{}", self.name, self.arity());
        let own = Arc::new(Function { key: key.clone(), outputs: self.outputs, is_det: self.det });
        if self.many {
            engine.define_many_with(head, move |inputs: Vec<Term>| own.call_many(&inputs))?;
        } else {
            engine.define_with(head, move |inputs: Vec<Term>| own.call_once(&inputs))?;
        }
        calls::call_back(|py, host| host.functions.bind(py).set_item(key, function).map_err(calls::abort));
        Ok(())
    }

    /// An argument of the mode `?` is both an input and an output.
    fn arity(&self) -> usize {
        let arguments = self.signature.as_deref().and_then(|signature| signature.split_once('('));
        let both = arguments.map_or(0, |(_, arguments)| arguments.matches('?').count());
        (self.inputs + self.outputs).saturating_sub(both)
    }
}

impl Function {
    fn call_once(&self, inputs: &[Term]) -> Result<Option<Vec<Term>>, HostError> {
        run_python(|py, host| {
            let result = self.call(py, host, inputs)?;
            if result.is_none() && !self.is_det {
                return Ok(None);
            }
            if self.outputs > 0 {
                return self.row(&result).map(Some);
            }

            // Such an object is true whatever its code would have found.
            if !result.is_instance_of::<PyBool>()
                && (GENERATOR.has_instance(&result)? || COROUTINE.has_instance(&result)?)
            {
                let class = result.get_type().name()?;
                return Err(PyTypeError::new_err(format!(
                    "{} has returned a {class}, and not a truth value",
                    self.key
                )));
            }
            Ok((result.is_none() || result.is_truthy()?).then(Vec::new))
        })
    }

    fn call_many(self: &Arc<Self>, inputs: &[Term]) -> Result<Rows, HostError> {
        run_python(|py, host| {
            let result = self.call(py, host, inputs)?;
            let iterator = if result.is_none() { None } else { Some(Held::new(host, result.try_iter()?.as_any())?) };
            Ok(Rows { function: self.clone(), iterator })
        })
    }

    fn call<'py>(&self, py: Python<'py>, host: &Host, inputs: &[Term]) -> PyResult<Bound<'py, PyAny>> {
        let function = host.functions.bind(py).as_any().get_item(&self.key)?;
        function.call1(ToPython::new(py).convert_all(inputs)?)
    }

    /// The outputs of one answer.
    fn row(&self, answer: &Bound<'_, PyAny>) -> PyResult<Vec<Term>> {
        match self.outputs {
            0 => Ok(Vec::new()),
            1 => Ok(vec![to_term(answer)?]),
            count => {
                let row = to_row(answer, "an answer with several outputs")?;
                if row.len() != count {
                    let message = format!("{} has {count} outputs, but its answer has {}", self.key, row.len());
                    return Err(PyTypeError::new_err(message));
                }
                Ok(row)
            }
        }
    }
}

impl Iterator for Rows {
    type Item = Result<Vec<Term>, HostError>;

    fn next(&mut self) -> Option<Self::Item> {
        let held = self.iterator.as_ref()?;
        let row = run_python(|py, host| {
            let mut iterator = held.get(py, host)?.cast_into::<PyIterator>()?;
            iterator.next().map(|answer| self.function.row(&answer?)).transpose()
        });
        row.transpose()
    }
}

/// Runs the Python code of a predicate.
fn run_python<T>(work: impl FnOnce(Python<'_>, &Host) -> PyResult<T>) -> Result<T, HostError> {
    let outcome = calls::call_back(|py, host| {
        // A handler's exception is not the predicate's own, so `catch/3` must not see it.
        if let Err(error) = py.check_signals() {
            calls::abort(error);
            return Err("the query was aborted".into());
        }
        work(py, host).map_err(|error| to_host_error(py, host, error))
    });
    outcome.unwrap_or_else(|| Err("Python is shutting down".into()))
}

/// Standard output or standard error, which goes to the host's streams. An exception there ends the call.
struct Stream {
    is_error: bool,
}

impl io::Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(bytes);
        calls::call_back(|py, host| {
            if let Err(error) = host.streams.call_method1(py, intern!(py, "write"), (self.is_error, text)) {
                calls::abort(error);
            }
        });
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Sends an engine's output to the host. A copy needs this again, or it would wait while its original writes.
pub fn connect_streams(engine: &mut Engine) {
    engine.set_output(Stream { is_error: false });
    engine.set_error_output(Stream { is_error: true });
}
