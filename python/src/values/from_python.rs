//! Makes terms of Python's values.

use super::{Compound, NULL, POLL_INTERVAL};
use crate::classes::{FRACTION, SIMPLIFY, STRING, TAGGED_DICT, VARIABLE};
use oldt::Term;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{
    IntoPyDict, PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyFrozenSet, PyInt, PyList, PyMapping, PySet, PyString,
    PyTuple,
};
use std::collections::HashMap;

/// The state of a walk over containers.
#[derive(Default)]
struct FromPython<'py> {
    /// Each container by its address, which holding it keeps unique. The term is `None` while it is being made.
    made: HashMap<usize, (Bound<'py, PyAny>, Option<Term>)>,
    work: Vec<Task<'py>>,
    done: Vec<Term>,
}

/// What is left to do for a value.
enum Task<'py> {
    Enter(Bound<'py, PyAny>),
    /// Make the term of a container, whose `length` parts are on top of `done`.
    Leave {
        address: usize,
        shape: Shape,
        length: usize,
    },
}

/// What the parts of a container become.
enum Shape {
    List,
    /// A list in the standard order, since a set has no order of its own.
    Set,
    Dict {
        tag: Term,
        keys: Vec<Term>,
    },
    /// The only part is a simpler value that stands for the whole.
    Simplified,
}

pub fn to_term(value: &Bound<'_, PyAny>) -> PyResult<Term> {
    match leaf(value)? {
        Some(term) => Ok(term),
        None => FromPython::default().convert(value),
    }
}

/// The terms for the items of a sequence. `role` names it in an error.
pub fn to_row(items: &Bound<'_, PyAny>, role: &str) -> PyResult<Vec<Term>> {
    if let Ok(tuple) = items.cast::<PyTuple>() {
        return tuple.iter().map(|item| to_term(&item)).collect();
    }
    let is_unordered = |items: &Bound<'_, PyAny>| is_set(items) || items.cast::<PyMapping>().is_ok();
    let is_refused = !items.is_instance_of::<PyList>() && (is_text(items) || is_unordered(items));
    match items.try_iter() {
        Ok(iterator) if !is_refused => iterator.map(|item| to_term(&item?)).collect(),
        _ => Err(PyTypeError::new_err(format!("{role} must be a tuple or a list, not {}", items.get_type().name()?))),
    }
}

/// The arguments of a fact for each item of `rows`.
pub fn to_rows(rows: &Bound<'_, PyAny>) -> PyResult<Vec<Vec<Term>>> {
    let mut converted = Vec::new();
    for row in rows.try_iter()? {
        converted.push(to_row(&row?, "each row")?);
        if converted.len().is_multiple_of(POLL_INTERVAL) {
            rows.py().check_signals()?;
        }
    }
    Ok(converted)
}

impl<'py> FromPython<'py> {
    fn convert(mut self, value: &Bound<'py, PyAny>) -> PyResult<Term> {
        self.open(value)?;
        let mut steps: usize = 0;
        while let Some(task) = self.work.pop() {
            match task {
                Task::Enter(part) => match leaf(&part)? {
                    Some(term) => self.done.push(term),
                    None => self.open(&part)?,
                },
                Task::Leave { address, shape, length } => self.close(address, shape, length)?,
            }
            steps += 1;
            if steps.is_multiple_of(POLL_INTERVAL) {
                value.py().check_signals()?;
            }
        }
        Ok(self.done.swap_remove(0))
    }

    /// Leaves the tasks for a container, unless it has been converted before.
    fn open(&mut self, container: &Bound<'py, PyAny>) -> PyResult<()> {
        let address = container.as_ptr().addr();
        if let Some((_, known)) = self.made.get(&address) {
            let cyclic = || PyValueError::new_err("a value that contains itself cannot become a term");
            self.done.push(known.clone().ok_or_else(cyclic)?);
            return Ok(());
        }

        let (shape, parts) = parts(container)?;
        self.made.insert(address, (container.clone(), None));
        self.work.push(Task::Leave { address, shape, length: parts.len() });
        self.work.extend(parts.into_iter().rev().map(Task::Enter));
        Ok(())
    }

    fn close(&mut self, address: usize, shape: Shape, length: usize) -> PyResult<()> {
        let mut parts = self.done.split_off(self.done.len() - length);
        let term = match shape {
            Shape::List => Term::list(parts),
            Shape::Set => {
                parts.sort();
                Term::list(parts)
            }
            Shape::Dict { tag, keys } => Term::dict(tag, keys.into_iter().zip(parts))
                .ok_or_else(|| PyValueError::new_err("the keys of a dict must differ, and an int must fit 61 bits"))?,
            Shape::Simplified => parts.swap_remove(0),
        };
        if let Some((_, made)) = self.made.get_mut(&address) {
            *made = Some(term.clone());
        }
        self.done.push(term);
        Ok(())
    }
}

/// The term for a value that has no parts to convert, or `None` for any other.
fn leaf(value: &Bound<'_, PyAny>) -> PyResult<Option<Term>> {
    let py = value.py();
    let term = if let Ok(text) = value.cast::<PyString>() {
        let is_string = !value.is_exact_instance_of::<PyString>() && STRING.has_instance(value)?;
        if is_string { Term::string(text.to_str()?) } else { Term::atom(text.to_str()?) }
    } else if let Ok(truth) = value.cast::<PyBool>() {
        truth.is_true().into()
    } else if value.is_instance_of::<PyInt>() {
        integer(value)?
    } else if let Ok(float) = value.cast::<PyFloat>() {
        float.value().into()
    } else if let Ok(compound) = value.cast::<Compound>() {
        compound.get().term.clone()
    } else if value.is_none() {
        Term::atom(NULL)
    } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() || value.is_instance_of::<PyDict>()
    {
        return Ok(None);
    } else if VARIABLE.has_instance(value)? {
        Term::variable(value.getattr(intern!(py, "name"))?.extract::<&str>()?)
    } else if FRACTION.has_instance(value)? {
        let numerator = integer(&value.getattr(intern!(py, "numerator"))?)?;
        let denominator = integer(&value.getattr(intern!(py, "denominator"))?)?;
        Term::rational(numerator, denominator).ok_or_else(|| PyValueError::new_err("the denominator is 0"))?
    } else {
        return Ok(None);
    };
    Ok(Some(term))
}

/// The term for an `int`. A large one goes as bytes, since Python limits the length of decimal text.
fn integer(value: &Bound<'_, PyAny>) -> PyResult<Term> {
    if let Ok(small) = value.extract::<i64>() {
        return Ok(small.into());
    }
    let bits: usize = value.call_method0("bit_length")?.extract()?;
    let options = [("signed", true)].into_py_dict(value.py())?;
    let bytes = value.call_method("to_bytes", (bits / 8 + 1, "little"), Some(&options))?;
    Ok(Term::from_integer_bytes(bytes.cast::<PyBytes>()?.as_bytes()))
}

/// Takes a container apart. Python code simplifies a value of any other type, or raises a `TypeError`.
fn parts<'py>(container: &Bound<'py, PyAny>) -> PyResult<(Shape, Vec<Bound<'py, PyAny>>)> {
    let items = || container.try_iter()?.collect::<PyResult<Vec<_>>>();
    if container.is_instance_of::<PyList>() || container.is_instance_of::<PyTuple>() {
        return Ok((Shape::List, items()?));
    }
    if is_set(container) {
        return Ok((Shape::Set, items()?));
    }
    let Ok(dict) = container.cast::<PyDict>() else {
        return Ok((Shape::Simplified, vec![SIMPLIFY.get(container.py())?.call1((container,))?]));
    };

    let tag = match TAGGED_DICT.has_instance(container)? {
        true => Term::atom(container.getattr("tag")?.extract::<&str>()?),
        false => Term::variable("_"),
    };
    // The entries are copied first, since converting a key may run code that changes the dict.
    let entries: Vec<_> = dict.iter().collect();
    let keys = entries.iter().map(|(key, _)| dict_key(key)).collect::<PyResult<_>>()?;
    Ok((Shape::Dict { tag, keys }, entries.into_iter().map(|(_, value)| value).collect()))
}

fn dict_key(key: &Bound<'_, PyAny>) -> PyResult<Term> {
    if let Ok(text) = key.cast::<PyString>() {
        Ok(Term::atom(text.to_str()?))
    } else if key.is_instance_of::<PyInt>() && !key.is_instance_of::<PyBool>() {
        integer(key)
    } else {
        Err(PyTypeError::new_err(format!("a key of a dict must be a str or an int, not {}", key.get_type().name()?)))
    }
}

fn is_set(value: &Bound<'_, PyAny>) -> bool {
    value.is_instance_of::<PySet>() || value.is_instance_of::<PyFrozenSet>()
}

fn is_text(value: &Bound<'_, PyAny>) -> bool {
    value.is_instance_of::<PyString>() || value.is_instance_of::<PyBytes>() || value.is_instance_of::<PyByteArray>()
}
