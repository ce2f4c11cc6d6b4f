//! Makes Python's values of terms.

use super::{CONS, Compound, NIL, NULL, POLL_INTERVAL};
use crate::classes::{FRACTION, STRING, TAGGED_DICT, VARIABLE};
use oldt::{Term, TermView};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyInt, PyList, PyString, PyTuple};
use std::collections::{HashMap, HashSet};

/// A shorter text is copied wherever it occurs.
const MIN_SHARED_LENGTH: usize = 64;

/// Python's lists cannot share their tails, so a value can take far more memory than its term. This is the most.
const MAX_BYTES: usize = 2 << 30;

/// Converts terms that belong together. The lists, dicts and long texts that they share stay shared.
pub struct ToPython<'py, 't> {
    py: Python<'py>,
    /// The values that may come again, by the address of their arguments or their text.
    made: HashMap<usize, Bound<'py, PyAny>>,
    work: Vec<Task<'t>>,
    done: Vec<Bound<'py, PyAny>>,
    steps: usize,
    bytes: usize,
}

/// What is left to do for a subterm. The last two find their parts on top of `done`.
enum Task<'t> {
    Enter(&'t Term),
    List { address: usize, length: usize },
    Dict { address: usize, tag: &'t Term, entries: &'t [[Term; 2]] },
}

pub fn to_python<'py>(py: Python<'py>, term: &Term) -> PyResult<Bound<'py, PyAny>> {
    ToPython::new(py).convert(term)
}

impl<'py, 't> ToPython<'py, 't> {
    pub fn new(py: Python<'py>) -> Self {
        Self { py, made: HashMap::new(), work: Vec::new(), done: Vec::new(), steps: 0, bytes: 0 }
    }

    pub fn convert(&mut self, term: &'t Term) -> PyResult<Bound<'py, PyAny>> {
        let mut value = self.enter(term)?;
        while let Some(task) = self.work.pop() {
            self.poll()?;
            self.done.extend(value);
            value = match task {
                Task::Enter(term) => self.enter(term)?,
                Task::List { address, length } => {
                    let list = PyList::new(self.py, self.done.drain(self.done.len() - length..))?;
                    Some(self.remember(address, list.into_any()))
                }
                Task::Dict { address, tag, entries } => {
                    let dict = self.dict(tag, entries)?;
                    Some(self.remember(address, dict))
                }
            };
        }
        Ok(value.expect("the last task makes the whole value"))
    }

    pub fn convert_all(&mut self, terms: &'t [Term]) -> PyResult<Bound<'py, PyTuple>> {
        let values: PyResult<Vec<_>> = terms.iter().map(|term| self.convert(term)).collect();
        PyTuple::new(self.py, values?)
    }

    /// Converts the tail of a partial list, without a search for its end.
    pub(super) fn convert_partial_tail(&mut self, tail: &'t Term) -> PyResult<Bound<'py, PyAny>> {
        match tail.view() {
            TermView::Compound(CONS, [_, _]) => Compound::new(tail.clone(), true).into_bound_py_any(self.py),
            _ => self.convert(tail),
        }
    }

    /// The value of a term, or `None` if tasks have been left to make it.
    fn enter(&mut self, term: &'t Term) -> PyResult<Option<Bound<'py, PyAny>>> {
        let TermView::Compound(name, arguments) = term.view() else { return self.leaf(term).map(Some) };
        let address = arguments.as_ptr().addr();
        if let Some(known) = self.made.get(&address) {
            return Ok(Some(known.clone()));
        }

        let is_list_cell = name == CONS && arguments.len() == 2;
        if let Some(elements) = is_list_cell.then(|| term.elements()).flatten() {
            self.charge(elements.len() * size_of::<usize>())?;
            self.work.push(Task::List { address, length: elements.len() });
            self.work.extend(elements.into_iter().rev().map(Task::Enter));
            return Ok(None);
        }
        if let Some((tag, entries)) = term.as_dict().filter(|(tag, entries)| is_well_formed(tag, entries)) {
            self.work.push(Task::Dict { address, tag, entries });
            self.work.extend(entries.iter().rev().map(|[_, value]| Task::Enter(value)));
            return Ok(None);
        }

        let compound = Compound::new(term.clone(), is_list_cell).into_bound_py_any(self.py)?;
        Ok(Some(if is_list_cell { self.remember(address, compound) } else { compound }))
    }

    /// The value of a term that has no arguments.
    fn leaf(&mut self, term: &Term) -> PyResult<Bound<'py, PyAny>> {
        let py = self.py;
        match term.view() {
            TermView::Integer(value) => value.into_bound_py_any(py),
            TermView::Float(value) => value.into_bound_py_any(py),
            TermView::Atom(name @ ("true" | "false")) => (name == "true").into_bound_py_any(py),
            TermView::Atom(NULL) => Ok(py.None().into_bound(py)),
            TermView::Atom(NIL) => Ok(PyList::empty(py).into_any()),
            TermView::Atom(name) => self.text(name, Ok),
            TermView::String(text) => self.text(text, |text| STRING.get(py)?.call1((text,))),
            TermView::Variable(name) => VARIABLE.get(py)?.call1((name,)),
            _ => {
                if let Some(bytes) = term.integer_bytes() {
                    self.charge(bytes.len())?;
                    let options = [("signed", true)].into_py_dict(py)?;
                    let arguments = (PyBytes::new(py, &bytes), "little");
                    py.get_type::<PyInt>().call_method("from_bytes", arguments, Some(&options))
                } else if let Some((numerator, denominator)) = term.fraction() {
                    FRACTION.get(py)?.call1((self.leaf(&numerator)?, self.leaf(&denominator)?))
                } else {
                    Compound::new(term.clone(), false).into_bound_py_any(py)
                }
            }
        }
    }

    /// What `wrap` makes of a `str`. A long text is copied only once.
    fn text(
        &mut self,
        text: &str,
        wrap: impl FnOnce(Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if text.len() < MIN_SHARED_LENGTH {
            return wrap(PyString::new(self.py, text).into_any());
        }
        let address = text.as_ptr().addr();
        if let Some(known) = self.made.get(&address) {
            return Ok(known.clone());
        }
        let value = wrap(PyString::new(self.py, text).into_any())?;
        Ok(self.remember(address, value))
    }

    /// Makes a dict of the values on top of `done`. Its keys and its tag are never `True`, `None` or a list.
    fn dict(&mut self, tag: &Term, entries: &[[Term; 2]]) -> PyResult<Bound<'py, PyAny>> {
        let dict = PyDict::new(self.py);
        let values = self.done.drain(self.done.len() - entries.len()..);
        for ([key, _], value) in entries.iter().zip(values) {
            match key.view() {
                TermView::Integer(key) => dict.set_item(key, value)?,
                _ => dict.set_item(key.name(), value)?,
            }
        }
        match tag.name() {
            Some(tag) => TAGGED_DICT.get(self.py)?.call1((tag, dict)),
            None => Ok(dict.into_any()),
        }
    }

    /// Keeps a value for the next occurrence of its term.
    fn remember(&mut self, address: usize, value: Bound<'py, PyAny>) -> Bound<'py, PyAny> {
        self.made.insert(address, value.clone());
        value
    }

    fn charge(&mut self, bytes: usize) -> PyResult<()> {
        self.bytes += bytes;
        if self.bytes > MAX_BYTES {
            return Err(PyMemoryError::new_err("as Python's values, this term would take more than 2 GiB"));
        }
        Ok(())
    }

    fn poll(&mut self) -> PyResult<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(POLL_INTERVAL) { self.py.check_signals() } else { Ok(()) }
    }
}

/// Whether a Python dict can stand for these parts. A program can put anything into a `'$dict'` term.
fn is_well_formed(tag: &Term, entries: &[[Term; 2]]) -> bool {
    let mut seen = HashSet::new();
    let is_new_key = |[key, _]: &[Term; 2]| {
        matches!(key.view(), TermView::Atom(_) | TermView::Integer(_)) && seen.insert(key.clone())
    };
    matches!(tag.view(), TermView::Atom(_) | TermView::Variable(_)) && entries.iter().all(is_new_key)
}
