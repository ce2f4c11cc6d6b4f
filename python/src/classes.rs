//! The classes and functions that are written in Python. Each is imported when it is first needed.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// An attribute of a Python module.
pub struct Imported {
    module: &'static str,
    name: &'static str,
    value: PyOnceLock<Py<PyAny>>,
}

impl Imported {
    const fn new(module: &'static str, name: &'static str) -> Self {
        Self { module, name, value: PyOnceLock::new() }
    }

    pub fn get<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyAny>> {
        self.value.import(py, self.module, self.name)
    }

    pub fn has_instance(&self, value: &Bound<'_, PyAny>) -> PyResult<bool> {
        value.is_instance(self.get(value.py())?)
    }
}

pub static FRACTION: Imported = Imported::new("fractions", "Fraction");
pub static GENERATOR: Imported = Imported::new("types", "GeneratorType");
pub static COROUTINE: Imported = Imported::new("types", "CoroutineType");

pub static STRING: Imported = Imported::new("oldt._values", "String");
pub static TAGGED_DICT: Imported = Imported::new("oldt._values", "TaggedDict");
pub static VARIABLE: Imported = Imported::new("oldt._values", "Variable");
pub static DESCRIBE: Imported = Imported::new("oldt._values", "describe");
pub static SIMPLIFY: Imported = Imported::new("oldt._values", "simplify");

pub static ANSWER: Imported = Imported::new("oldt._results", "Answer");
pub static DIAGNOSTIC: Imported = Imported::new("oldt._results", "Diagnostic");
pub static FINDING: Imported = Imported::new("oldt._results", "Finding");
pub static FRAME: Imported = Imported::new("oldt._results", "Frame");
pub static INFERENCE: Imported = Imported::new("oldt._results", "Inference");
pub static LOCATION: Imported = Imported::new("oldt._results", "Location");
pub static REPORT: Imported = Imported::new("oldt._results", "Report");
pub static UNDEFINED: Imported = Imported::new("oldt._results", "Undefined");

pub static BUSY_ERROR: Imported = Imported::new("oldt._errors", "BusyError");
pub static HALT_ERROR: Imported = Imported::new("oldt._errors", "HaltError");
pub static INFERENCE_LIMIT_ERROR: Imported = Imported::new("oldt._errors", "InferenceLimitError");
pub static INTERNAL_ERROR: Imported = Imported::new("oldt._errors", "InternalError");
pub static INTERRUPT_ERROR: Imported = Imported::new("oldt._errors", "InterruptError");
pub static LOAD_ERROR: Imported = Imported::new("oldt._errors", "LoadError");
pub static PROLOG_ERROR: Imported = Imported::new("oldt._errors", "PrologError");
pub static QUERY_ERROR: Imported = Imported::new("oldt._errors", "QueryError");
pub static STOPPED_ERROR: Imported = Imported::new("oldt._errors", "StoppedError");
pub static TIME_LIMIT_ERROR: Imported = Imported::new("oldt._errors", "TimeLimitError");
pub static USAGE_ERROR: Imported = Imported::new("oldt._errors", "UsageError");
