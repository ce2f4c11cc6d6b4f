//! The class of compound terms.

use super::{ToPython, pickling, to_row};
use crate::classes::DESCRIBE;
use oldt::Term;
use pyo3::basic::CompareOp;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple, PyType};
use std::hash::{DefaultHasher, Hash, Hasher};

/// A compound term, such as `Compound("point", (1, 2))` for `point(1, 2)`.
///
/// It is immutable and hashable, and safe to compare, print and pickle however deep it is. Terms are equal if `==/2`
/// says so, with variables compared by name, and they sort in the standard order. `str` gives Prolog text.
///
///     match value:
///         case Compound("point", (x, y)):
///             ...
#[pyclass(frozen, module = "oldt")]
pub struct Compound {
    pub term: Term,
    /// It is known to be a list cell that leads to no `[]`. Its tail need not be searched for one again.
    is_partial_list: bool,
}

impl Compound {
    pub fn new(term: Term, is_partial_list: bool) -> Self {
        Self { term, is_partial_list }
    }
}

/// `name(arguments...)`, or `name()` if there are none.
pub fn compound_term(name: &str, arguments: Vec<Term>) -> Term {
    if arguments.is_empty() { Term::empty_compound(name) } else { Term::compound(name, arguments) }
}

#[pymethods]
impl Compound {
    #[new]
    fn from_parts(name: &str, args: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self::new(compound_term(name, to_row(args, "the arguments of a Compound")?), false))
    }

    #[classattr]
    fn __match_args__() -> (&'static str, &'static str) {
        ("name", "args")
    }

    /// The name.
    #[getter]
    fn name(&self) -> &str {
        self.term.name().unwrap_or_default()
    }

    /// The arguments. Lists and dicts among them are new at each access.
    #[getter]
    fn args<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let mut converter = ToPython::new(py);
        match self.term.arguments() {
            [head, tail] if self.is_partial_list => {
                PyTuple::new(py, [converter.convert(head)?, converter.convert_partial_tail(tail)?])
            }
            arguments => converter.convert_all(arguments),
        }
    }

    fn __richcmp__(&self, other: &Self, operator: CompareOp) -> bool {
        operator.matches(self.term.cmp(&other.term))
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.term.hash(&mut hasher);
        hasher.finish()
    }

    fn __str__(&self) -> String {
        self.term.to_string()
    }

    fn __repr__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        DESCRIBE.get(this.py())?.call1((this,))
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyList>,))> {
        let nodes = pickling::flatten(this.py(), &this.get().term)?;
        Ok((this.get_type().getattr("_unpickle")?, (nodes,)))
    }

    #[classmethod]
    fn _unpickle(_class: &Bound<'_, PyType>, nodes: &Bound<'_, PyList>) -> PyResult<Self> {
        Ok(Self::new(pickling::restore(nodes)?, false))
    }
}
