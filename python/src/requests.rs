//! The arguments of a query, as Python gives them: a goal, its parameters and its limits.

use crate::values::{Compound, to_row, to_term};
use oldt::{Engine, Error, Query, Term};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDelta, PyDict, PyMapping, PyString, PyTuple};
use std::time::Duration;

/// A goal that has been read once, and takes values for its parameters: see `Engine.prepare`.
///
/// It belongs to no engine, so threads and copies can share it.
#[pyclass(frozen, module = "oldt")]
pub struct Prepared {
    goal: oldt::Prepared,
    /// The text that it was read from.
    #[pyo3(get)]
    text: String,
    names: Vec<String>,
}

/// A query whose text has yet to be read.
pub struct Request {
    goal: Goal,
    limits: Limits,
}

enum Goal {
    /// With the names and the values of its parameters.
    Text(String, Vec<String>, Vec<Term>),
    Ready(Query),
}

/// A length of time, from seconds or a `timedelta`.
#[derive(Clone, Copy)]
pub struct Seconds(pub Duration);

/// A limit on bytes or inferences. Unlike an integer, it may be written as `1e6`.
#[derive(Clone, Copy)]
pub struct Count(pub u64);

/// The limits of one query, as the tuple `(timeout, max_inferences, max_memory, max_added_memory)`.
#[derive(Default)]
pub struct Limits {
    time: Option<Seconds>,
    inferences: Option<Count>,
    memory: Option<Count>,
    added_memory: Option<Count>,
}

impl Prepared {
    pub fn read(engine: &mut Engine, text: String, names: Vec<String>) -> Result<Self, Error> {
        let goal = engine.prepare(&text, &names.iter().map(String::as_str).collect::<Vec<_>>())?;
        Ok(Self { goal, text, names })
    }

    /// The values of the parameters in their order, from those that are given by name.
    fn values(&self, named: &Bound<'_, PyDict>) -> PyResult<Vec<Term>> {
        let mut values = Vec::with_capacity(self.names.len());
        for name in &self.names {
            let missing = || PyTypeError::new_err(format!("the parameter {name} has no value"));
            values.push(to_term(&named.get_item(name)?.ok_or_else(missing)?)?);
        }
        if named.len() > values.len() {
            let is_known = |key: &Bound<'_, PyAny>| key.extract().is_ok_and(|key| self.names.contains(&key));
            if let Some(extra) = named.keys().iter().find(|key| !is_known(key)) {
                return Err(PyTypeError::new_err(format!("the prepared query has no parameter {extra}")));
            }
        }
        Ok(values)
    }
}

#[pymethods]
impl Prepared {
    /// The names of its parameters.
    #[getter]
    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.names)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<oldt.Prepared {} with {}>", PyString::new(py, &self.text).repr()?, self.parameters(py)?.repr()?))
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }
}

impl Request {
    /// `parameters` is a mapping, or for a prepared query a sequence too.
    pub fn new(goal: &Bound<'_, PyAny>, parameters: Option<&Bound<'_, PyAny>>, limits: Limits) -> PyResult<Self> {
        let goal = if let Ok(prepared) = goal.cast::<Prepared>() {
            prepared_goal(prepared.get(), goal.py(), parameters)?
        } else if let Ok(text) = goal.cast::<PyString>() {
            text_goal(text.to_str()?, parameters)?
        } else if let Ok(compound) = goal.cast::<Compound>() {
            if parameters.map_or(Ok(false), PyAnyMethods::is_truthy)? {
                return Err(PyTypeError::new_err("a Compound takes no parameters: put the values into it"));
            }
            Goal::Ready(Query::from(&compound.get().term))
        } else {
            let class = goal.get_type().name()?;
            return Err(PyTypeError::new_err(format!("a goal must be a str, a Prepared or a Compound, not {class}")));
        };
        Ok(Self { goal, limits })
    }

    /// Reads the goal if it is text, and gives the query.
    pub fn into_query(self, engine: &mut Engine) -> Result<Query, Error> {
        let query = match self.goal {
            Goal::Text(text, names, values) => Prepared::read(engine, text, names)?.goal.with(values),
            Goal::Ready(query) => query,
        };
        Ok(self.limits.apply(query))
    }
}

fn prepared_goal(prepared: &Prepared, py: Python<'_>, parameters: Option<&Bound<'_, PyAny>>) -> PyResult<Goal> {
    let values = match parameters {
        None => prepared.values(&PyDict::new(py))?,
        Some(parameters) => match as_dict(parameters)? {
            Some(named) => prepared.values(&named)?,
            None => to_row(parameters, "parameters that are not a mapping")?,
        },
    };
    if values.len() != prepared.names.len() {
        let names = prepared.names.join(", ");
        let message = format!("the parameters are ({names}), but the number of values is {}", values.len());
        return Err(PyTypeError::new_err(message));
    }
    Ok(Goal::Ready(prepared.goal.with(values)))
}

fn text_goal(text: &str, parameters: Option<&Bound<'_, PyAny>>) -> PyResult<Goal> {
    let mut names = Vec::new();
    let mut values = Vec::new();
    if let Some(parameters) = parameters {
        let Some(named) = as_dict(parameters)? else {
            let class = parameters.get_type().name()?;
            return Err(PyTypeError::new_err(format!("parameters must map variables to values, and not be a {class}")));
        };
        for entry in named.items() {
            let (name, value): (String, Bound<'_, PyAny>) = entry.extract()?;
            names.push(name);
            values.push(to_term(&value)?);
        }
    }
    Ok(Goal::Text(text.to_owned(), names, values))
}

/// Any mapping as a dict.
fn as_dict<'py>(value: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyDict>>> {
    if let Ok(dict) = value.cast::<PyDict>() {
        return Ok(Some(dict.clone()));
    }
    // Asking whether something is a mapping is slow, and prepared queries mostly get tuples.
    if value.is_instance_of::<PyTuple>() {
        return Ok(None);
    }
    let Ok(mapping) = value.cast::<PyMapping>() else { return Ok(None) };
    let dict = PyDict::new(value.py());
    dict.update(mapping)?;
    Ok(Some(dict))
}

impl Limits {
    fn apply(self, mut query: Query) -> Query {
        if let Some(Seconds(time)) = self.time {
            query = query.timeout(time);
        }
        if let Some(Count(inferences)) = self.inferences {
            query = query.max_inferences(inferences);
        }
        if let Some(memory) = self.memory {
            query = query.max_memory(memory.bytes());
        }
        if let Some(memory) = self.added_memory {
            query = query.max_added_memory(memory.bytes());
        }
        query
    }
}

impl Count {
    pub fn bytes(self) -> usize {
        self.0.try_into().unwrap_or(usize::MAX)
    }
}

impl FromPyObject<'_, '_> for Limits {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (time, inferences, memory, added_memory) = value.extract()?;
        Ok(Self { time, inferences, memory, added_memory })
    }
}

impl FromPyObject<'_, '_> for Seconds {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let seconds = match value.extract::<f64>() {
            Err(_) if value.is_instance_of::<PyDelta>() => value.call_method0("total_seconds")?.extract()?,
            seconds => seconds?,
        };
        Ok(Self(Duration::try_from_secs_f64(not_negative(seconds)?).unwrap_or(Duration::MAX)))
    }
}

impl FromPyObject<'_, '_> for Count {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(not_negative(value.extract()?)? as u64))
    }
}

fn not_negative(limit: f64) -> PyResult<f64> {
    if limit >= 0.0 { Ok(limit) } else { Err(PyValueError::new_err(format!("a limit must be 0 or more, not {limit}"))) }
}
