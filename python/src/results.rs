//! What an engine returns, as instances of the classes in `oldt._results`.

use crate::classes;
use crate::values::ToPython;
use oldt::{Answer, Diagnostic, Finding, Frame, Inference, Location, Report};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyTuple};

type Made<'py> = PyResult<Bound<'py, PyAny>>;

pub fn answer<'py>(py: Python<'py>, answer: &Answer) -> Made<'py> {
    let made = classes::ANSWER.get(py)?.call0()?;
    let bindings = made.cast::<PyDict>()?;
    let mut converter = ToPython::new(py);
    for (name, value) in answer.bindings() {
        bindings.set_item(name, converter.convert(value)?)?;
    }

    // The class has the values of these two for a plain answer.
    if !answer.pending_goals().is_empty() {
        made.setattr("pending_goals", converter.convert_all(answer.pending_goals())?)?;
    }
    if let Some(undefined) = answer.undefined() {
        let fields = (&undefined.condition, PyTuple::new(py, &undefined.clauses)?, undefined.is_cut_short);
        made.setattr("undefined", classes::UNDEFINED.get(py)?.call1(fields)?)?;
    }
    Ok(made)
}

pub fn diagnostic<'py>(py: Python<'py>, diagnostic: &Diagnostic) -> Made<'py> {
    let place = optional_location(py, diagnostic.location.as_ref())?;
    classes::DIAGNOSTIC.get(py)?.call1((diagnostic.severity.to_string(), diagnostic.code, &diagnostic.message, place))
}

pub fn diagnostics<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    all.iter().map(|one| diagnostic(py, one)).collect()
}

pub fn backtrace<'py>(py: Python<'py>, frames: &[Frame]) -> Made<'py> {
    tuple(py, frames, |frame| {
        classes::FRAME.get(py)?.call1((&frame.predicate, optional_location(py, frame.location.as_ref())?))
    })
}

pub fn report<'py>(py: Python<'py>, report: &Report) -> Made<'py> {
    let findings = tuple(py, &report.findings, |one| finding(py, one))?;
    classes::REPORT.get(py)?.call1((findings, PyTuple::new(py, &report.notes)?))
}

pub fn inference<'py>(py: Python<'py>, inference: &Inference) -> Made<'py> {
    let dict = |pairs: &Vec<(String, String)>| Ok(pairs.iter().cloned().into_py_dict(py)?.into_any());
    let fields = PyDict::new(py);
    fields.set_item("domain", &inference.domain)?;
    fields.set_item("succeeds", inference.succeeds)?;
    fields.set_item("bindings", dict(&inference.bindings)?)?;
    fields.set_item("solutions", tuple(py, &inference.solutions, dict)?)?;
    fields.set_item("types", dict(&inference.types)?)?;
    fields.set_item("sharing", inference.sharing.as_ref().map(|pairs| PyTuple::new(py, pairs)).transpose()?)?;
    fields.set_item("shapes", inference.shapes.as_ref().map(dict).transpose()?)?;
    fields.set_item("verdict", &inference.verdict)?;
    fields.set_item("witness", &inference.witness)?;
    fields.set_item("notes", PyTuple::new(py, &inference.notes)?)?;
    fields.set_item("advice", PyTuple::new(py, &inference.advice)?)?;
    fields.set_item("text", inference.to_string())?;
    classes::INFERENCE.get(py)?.call((), Some(&fields))
}

fn finding<'py>(py: Python<'py>, finding: &Finding) -> Made<'py> {
    let step = |(place, label): &(Location, String)| Ok((location(py, place)?, label).into_pyobject(py)?.into_any());
    classes::FINDING.get(py)?.call1((
        finding.severity.to_string(),
        finding.code,
        &finding.message,
        location(py, &finding.location)?,
        &finding.expected,
        &finding.found,
        tuple(py, &finding.trail, step)?,
    ))
}

fn location<'py>(py: Python<'py>, location: &Location) -> Made<'py> {
    let Location { file, line, column, width, source_line, .. } = location;
    classes::LOCATION.get(py)?.call1((file, line, column, width, source_line))
}

fn optional_location<'py>(py: Python<'py>, place: Option<&Location>) -> PyResult<Option<Bound<'py, PyAny>>> {
    place.map(|place| location(py, place)).transpose()
}

fn tuple<'py, T>(py: Python<'py>, items: &[T], convert: impl Fn(&T) -> Made<'py>) -> Made<'py> {
    let converted: PyResult<Vec<_>> = items.iter().map(convert).collect();
    Ok(PyTuple::new(py, converted?)?.into_any())
}
