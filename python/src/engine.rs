//! The class that `oldt.Engine` passes its calls to, and the functions that need no engine.
//!
//! Each method converts its arguments, makes one call of the engine, and converts the result. `oldt.Engine` documents them.

use crate::calls::{self, Host};
use crate::errors::plain_exception;
use crate::functions::{Definition, connect_streams};
use crate::lazy_queries::Cursor;
use crate::requests::{Count, Limits, Prepared, Request, Seconds};
use crate::results;
use crate::sharing::SharedEngine;
use crate::transactions::{self, Step};
use crate::values::{to_python, to_row, to_rows, to_term};
use oldt::{Diagnostic, Engine, Error, Hints, Options, TableMode, Term, Topic};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};
use std::path::PathBuf;

type Value<'py> = Bound<'py, PyAny>;

/// The engine behind an `oldt.Engine`.
#[pyclass(frozen, module = "oldt._native")]
pub struct Core(SharedEngine);

/// Loads something. With `atomic`, an error undoes all of it.
fn load<T>(engine: &mut Engine, atomic: bool, work: impl FnOnce(&mut Engine) -> Result<T, Error>) -> Result<T, Error> {
    if atomic { engine.atomically(work) } else { work(engine) }
}

fn table_mode_named(name: &str) -> PyResult<TableMode> {
    match name {
        "auto" => Ok(TableMode::Auto),
        "declared" => Ok(TableMode::Declared),
        "all" => Ok(TableMode::All),
        _ => Err(PyValueError::new_err(format!("table_mode must be 'auto', 'declared' or 'all', not '{name}'"))),
    }
}

impl Core {
    fn around(mut engine: Engine, host: Host, busy_timeout: std::time::Duration) -> Self {
        connect_streams(&mut engine);
        Self(SharedEngine::new(engine, host, busy_timeout))
    }

    /// Makes a call that gives diagnostics.
    fn diagnosed<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&mut Engine) -> Result<Vec<Diagnostic>, Error> + Send,
    ) -> PyResult<Vec<Value<'py>>> {
        results::diagnostics(py, &self.0.call(py, work)?)
    }
}

#[pymethods]
impl Core {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "a `TypeError` then names the option")]
    fn new(
        streams: Value<'_>,
        table_mode: &str,
        iso: bool,
        max_memory: Count,
        max_inferences: Option<Count>,
        timeout: Option<Seconds>,
        system_access: bool,
        inspect: bool,
        argv: Vec<String>,
        busy_timeout: Seconds,
    ) -> PyResult<Self> {
        let mut options = Options::default();
        options.table_mode = table_mode_named(table_mode)?;
        options.iso = iso;
        options.max_memory = max_memory.bytes();
        options.max_inferences = max_inferences.map(|count| count.0);
        options.timeout = timeout.map(|seconds| seconds.0);
        options.system_access = system_access;
        options.inspect = inspect;
        options.argv = argv;

        let engine = streams.py().detach(|| Engine::with_options(&options));
        Ok(Self::around(engine, Host::new(streams), busy_timeout.0))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.0.host.traverse(&visit)
    }

    fn copy(&self, py: Python<'_>, streams: Value<'_>) -> PyResult<Self> {
        let host = Host::new(streams);
        let engine = self.0.call(py, |engine| {
            // No other thread can define a predicate between these two steps.
            calls::call_back(|py, own| {
                host.functions.bind(py).update(own.functions.bind(py).as_mapping()).map_err(calls::abort)
            });
            Ok(engine.clone())
        })?;
        Ok(Self::around(engine, host, self.0.busy_timeout))
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.0.close(py)
    }

    fn interrupt(&self) {
        self.0.host.interrupt();
    }

    fn load_text<'py>(&self, py: Python<'py>, name: &str, text: &str, atomic: bool) -> PyResult<Vec<Value<'py>>> {
        self.diagnosed(py, |engine| load(engine, atomic, |engine| engine.load_text(name, text)))
    }

    fn load_file<'py>(&self, py: Python<'py>, path: PathBuf, atomic: bool) -> PyResult<Vec<Value<'py>>> {
        self.diagnosed(py, |engine| load(engine, atomic, |engine| engine.load_file(path)))
    }

    fn add_clauses<'py>(&self, py: Python<'py>, name: &str, text: &str, atomic: bool) -> PyResult<Vec<Value<'py>>> {
        self.diagnosed(py, |engine| load(engine, atomic, |engine| engine.add_clauses(name, text)))
    }

    fn reload(&self, py: Python<'_>, atomic: bool) -> PyResult<Vec<String>> {
        self.0.call(py, |engine| load(engine, atomic, Engine::reload))
    }

    fn load_facts<'py>(&self, predicate: &str, path: PathBuf, options: &Value<'py>) -> PyResult<Vec<Value<'py>>> {
        let terms = to_row(options, "options")?;
        self.diagnosed(options.py(), |engine| engine.load_facts(predicate, path, &terms))
    }

    fn add_facts(&self, py: Python<'_>, name: &str, rows: &Value<'_>) -> PyResult<()> {
        let rows = to_rows(rows)?;
        self.0.call(py, |engine| engine.add_facts(name, rows))
    }

    fn remove_facts(&self, py: Python<'_>, name: &str, rows: &Value<'_>) -> PyResult<usize> {
        let rows = to_rows(rows)?;
        self.0.call(py, |engine| engine.remove_facts(name, rows))
    }

    fn requirement(&self, goal: &Value<'_>, parameters: Option<&Value<'_>>) -> PyResult<Step> {
        let request = Request::new(goal, parameters, Limits::default())?;
        self.0.call(goal.py(), |engine| Step::requiring(engine, request))
    }

    fn commit(&self, py: Python<'_>, steps: Vec<Py<Step>>) -> PyResult<Option<usize>> {
        self.0.call(py, |engine| transactions::commit(engine, &steps))
    }

    fn define(&self, py: Python<'_>, definition: Definition, function: Py<PyAny>) -> PyResult<()> {
        self.0.call(py, |engine| definition.install(engine, &function))
    }

    fn set_input(&self, py: Python<'_>, text: String) -> PyResult<()> {
        self.0.call(py, |engine| {
            engine.set_input(std::io::Cursor::new(text));
            Ok(())
        })
    }

    fn take_diagnostics<'py>(&self, py: Python<'py>) -> PyResult<Vec<Value<'py>>> {
        self.diagnosed(py, |engine| Ok(engine.take_diagnostics()))
    }

    fn run_halt_hooks(&self, py: Python<'_>) -> PyResult<()> {
        self.0.call(py, Engine::run_halt_hooks)
    }

    fn prepare(&self, py: Python<'_>, text: String, parameters: Vec<String>) -> PyResult<Prepared> {
        self.0.call(py, |engine| Prepared::read(engine, text, parameters))
    }

    fn run(&self, goal: &Value<'_>, parameters: Option<&Value<'_>>, limits: Limits) -> PyResult<bool> {
        let request = Request::new(goal, parameters, limits)?;
        self.0.call(goal.py(), |engine| {
            let query = request.into_query(engine)?;
            engine.run(query)
        })
    }

    fn query_once<'py>(
        &self,
        goal: &Value<'py>,
        parameters: Option<&Value<'py>>,
        limits: Limits,
    ) -> PyResult<Option<Value<'py>>> {
        let request = Request::new(goal, parameters, limits)?;
        let answer = self.0.call(goal.py(), |engine| {
            let query = request.into_query(engine)?;
            engine.query(query)?.next().transpose()
        })?;
        answer.map(|answer| results::answer(goal.py(), &answer)).transpose()
    }

    fn cursor(&self, goal: &Value<'_>, parameters: Option<&Value<'_>>, limits: Limits) -> PyResult<Cursor> {
        let request = Request::new(goal, parameters, limits)?;
        let interrupts = self.0.host.interrupts();
        let query = self.0.call(goal.py(), |engine| request.into_query(engine))?;
        Ok(Cursor::new(query, interrupts))
    }

    fn fetch<'py>(&self, py: Python<'py>, cursor: &Cursor) -> PyResult<Option<Value<'py>>> {
        self.0.fetch(py, cursor)?.map(|answer| results::answer(py, &answer)).transpose()
    }

    fn release(&self, py: Python<'_>, cursor: &Cursor) -> PyResult<()> {
        self.0.release(py, cursor)
    }

    fn infer<'py>(&self, py: Python<'py>, query: &str) -> PyResult<Value<'py>> {
        results::inference(py, &self.0.call(py, |engine| engine.infer(query))?)
    }

    fn explain(&self, py: Python<'_>, query: &str, variable: Option<&str>) -> PyResult<String> {
        self.0.call(py, |engine| engine.explain(query, variable.map_or(Topic::Failure, Topic::Variable)))
    }

    fn check<'py>(&self, py: Python<'py>, entries: Vec<String>, hints: bool) -> PyResult<Value<'py>> {
        let entries: Vec<&str> = entries.iter().map(String::as_str).collect();
        let hints = if hints { Hints::Report } else { Hints::Omit };
        results::report(py, &self.0.call(py, |engine| engine.check_with(&entries, hints))?)
    }

    /// The first answer of `proving`. If there is none, the text that tells why `goal` fails from the same start.
    fn prove<'py>(
        &self,
        proving: &Value<'py>,
        parameters: &Value<'py>,
        limits: Limits,
        goal: &str,
    ) -> PyResult<Value<'py>> {
        let py = proving.py();
        let request = Request::new(proving, Some(parameters), limits)?;
        let outcome = self.0.call(py, |engine| {
            let query = request.into_query(engine)?;
            let before = engine.checkpoint();
            let answer = engine.query(query)?.next().transpose()?;
            match answer {
                Some(answer) => Ok(Ok(answer)),
                None => match engine.explain_run(&before, goal, false) {
                    Ok(reason) | Err(Error::Invalid(reason)) => Ok(Err(reason)),
                    Err(error) => Err(error),
                },
            }
        })?;
        match outcome {
            Ok(answer) => results::answer(py, &answer),
            Err(reason) => Ok(reason.into_pyobject(py)?.into_any()),
        }
    }
}

/// Reads one term with the standard operators, and gives its value. The full stop is optional.
#[pyfunction]
pub fn parse<'py>(py: Python<'py>, text: &str) -> PyResult<Value<'py>> {
    let term: Term = text.parse().map_err(|error| plain_exception(py, &error))?;
    to_python(py, &term)
}

/// Writes a value as Prolog text that `parse` reads back.
#[pyfunction]
pub fn unparse(value: &Value<'_>) -> PyResult<String> {
    Ok(to_term(value)?.to_string())
}

/// A text without the full stop that ends it, and what follows that.
#[pyfunction]
pub fn without_full_stop(text: &str) -> &str {
    let Some(length) = Engine::query_length(text) else { return text };
    text[..length].trim_end().strip_suffix('.').unwrap_or(text)
}
